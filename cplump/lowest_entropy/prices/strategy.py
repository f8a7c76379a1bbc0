"""The strategy `prices`: it raises the bound, and offers the partitions that turn up."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.lowest_entropy.prices.diving import dives
from cplump.lowest_entropy.prices.kernels import Kernels, are_compiled, compiled_kernels
from cplump.lowest_entropy.prices.pricing import Proof
from cplump.lowest_entropy.prices.simplex import Unsolved
from cplump.lowest_entropy.prices.states import PricedStates, states_to_price
from cplump.lowest_entropy.prices.tree import Tree
from cplump.lowest_entropy.prices.witness import witness_of
from cplump.lowest_entropy.prices.workshop import Workshop
from cplump.partition import Partition
from cplump.structure.bound import CostBound
from cplump.structure.first_fit import first_fit
from cplump.verifier import find_violation
from cplump.verifier.rejoining import Undecided

_REASON = "the states have prices at which no valid block is worth more than it costs"

# Its share of a worker's time. Most chains that it settles take only a few seconds of work, so it
# has the most while it leads early on. It is hopeful while more columns may take it into the lead.
_EARLY_SHARE = 24.0
_LEADING_SHARE = 8.0
_HOPEFUL_SHARE = 4.0
_TRAILING_SHARE = 0.25
_EARLY_SECONDS = 12.0
_TRIAL_SECONDS = 0.5  # for which it is hopeful in any case


@dataclass
class _Memory:
    """What one search leaves to the next, such as to the next row of a frontier."""

    states: PricedStates
    kernels: Kernels | None = None
    latest: tuple[Proof, Bools] | None = None  # a proof for all partitions, and good blocks
    seconds: float = 0.0


def _memory_of(problem: Problem, goal: LowestEntropy) -> _Memory:
    positions = states_to_price(goal.weights, goal.tolerance)
    assert positions is not None
    return _Memory(PricedStates.of(problem.structure, goal.weights, positions))


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Solve the relaxation, dive for a partition, and then split cases while that is of use."""
    memory = turn.problem.shared(_memory_of, turn.goal)
    if memory.kernels is None:
        yield from turn.wait_until(are_compiled)
        memory.kernels = compiled_kernels(turn.stage)

    shop = _workshop(turn, memory.states, memory.kernels)
    tree = _first_tree(turn, shop, memory)

    goal = turn.goal
    spent = 0.0
    for seconds in _search(shop, tree, memory):
        if tree.bound > turn.board.witnessed_bound(goal.sizes).value:
            witness = witness_of(tree.root, turn.problem.chain.states)
            turn.board.prove_cost(CostBound(tree.bound, "prices", _REASON, witness), goal.sizes)

        spent += seconds
        memory.seconds += seconds
        turn.share = _share(tree, goal.bound(), spent)
        yield seconds


def seconds_spent(turn: Turn[LowestEntropy]) -> float:
    """Return the work that has gone into the prices of this problem, in all its searches."""
    return turn.problem.shared(_memory_of, turn.goal).seconds


def _share(tree: Tree, best_bound: float, spent: float) -> float:
    if tree.bound >= best_bound:
        return _EARLY_SHARE if spent < _EARLY_SECONDS else _LEADING_SHARE
    if tree.prospect >= best_bound or spent < _TRIAL_SECONDS:
        return _HOPEFUL_SHARE
    return _TRAILING_SHARE


def _workshop(turn: Turn[LowestEntropy], states: PricedStates, kernels: Kernels) -> Workshop:
    goal = turn.goal
    fewest = max(1, goal.fewest_blocks - states.num_unpriced)  # each of those may be a block
    return Workshop(
        states=states,
        sizes=(fewest, goal.most_blocks),
        tolerance=goal.tolerance,
        best=goal.entropy,
        receive=partial(_offer_if_valid, turn, states),
        kernels=kernels,
        budget=turn.stage,
        random=np.random.default_rng(turn.run.seed),
    )


def _first_tree(turn: Turn[LowestEntropy], shop: Workshop, memory: _Memory) -> Tree:
    blocks = shop.states.blocks_of(turn.goal.labels)
    if memory.latest is None:
        return Tree(shop, blocks)

    proof, earlier_blocks = memory.latest
    shop.master.add_cuts(list(proof.price_list.fines))
    return Tree(shop, np.vstack((blocks, earlier_blocks)), proof)


def _search(shop: Workshop, tree: Tree, memory: _Memory) -> Iterator[float]:
    yield 0.0  # an earlier proof may be enough already

    with suppress(Unsolved):  # the bounds so far stay true
        root = tree.root
        for seconds in tree.solve(root):
            assert root.proof
            memory.latest = (root.proof, root.blocks)
            yield seconds

        if root.pair is not None and tree.bound < shop.enough:
            yield from dives(shop, root)
        yield from tree.grow()


def _offer_if_valid(turn: Turn[LowestEntropy], states: PricedStates, blocks: Bools) -> None:
    """Offer a whole solution of the relaxation, and let the annealing improve on it."""
    chain = turn.problem.chain
    labels = _completed(turn, states, blocks)
    with suppress(Undecided):
        if not find_violation(chain, Partition(chain.states, labels), turn.problem.criterion):
            turn.offer(labels)
            if labels.max() < turn.goal.most_blocks:
                turn.goal.seeds[:] = [labels]


def _completed(turn: Turn[LowestEntropy], states: PricedStates, blocks: Bools) -> Ints:
    """Return labels for all states of the chain. Those without a price are placed by first fit."""
    numbers: dict[int, int] = {}
    heaviest_first = blocks.argmax(axis=0)[::-1].tolist()
    placed = [numbers.setdefault(block, len(numbers)) for block in heaviest_first]

    priced = states.positions[::-1]
    others = turn.goal.heaviest_first[~np.isin(turn.goal.heaviest_first, priced)]
    return first_fit(turn.structure, np.append(priced, others), turn.stage, placed=placed)
