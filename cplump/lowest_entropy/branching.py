"""Branch and bound on H(Y), in passes under a rising cutoff.

A pass visits every node whose bound is below its cutoff. When it is over, the least bound of any
node that it left unexpanded holds for all partitions. So the bound rises with each pass, long
before the whole tree could be searched. `kernels.branch_and_bound` explains the tree.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.scoreboard import Sizes
from cplump.engine.strategy import Steps, Turn
from cplump.kernels import branch_and_bound as kernel
from cplump.kernels.branch_and_bound import EntropyTree
from cplump.kernels.twin_sets import new_twin_sets
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure
from cplump.structure.first_fit import first_fit
from cplump.verifier.rejoining import Undecided

_REASON = "branch and bound on the heaviest states finds nothing lower"

_MOST_STATES = 600  # in the tree
# The unplaced states that a node's bound looks at one by one. With a least number of blocks the
# light states matter too, since some of them must open blocks.
_WINDOW = 40
_WIDE_WINDOW = 128

_WORK_PER_SECOND = 1e9
_SLICE_WORK = 30_000_000
_FIRST_RISE = 0.05  # bits by which the cutoff exceeds the bound
_GROWTH = 4  # the most by which the work may grow from one pass to the next
_SLACK = 0.7  # the share of the tolerance by which a node must promise to improve
_ROUNDING = 1e-12

# The first try. Its interpreted part takes about as long as it would take to load the kernel.
_FROM_BOUND_TRY_WORK = 500_000
_INTERPRETED_TRY_WORK = 2_000_000
_INTERPRETED_SLICE_WORK = 100_000
_COMPILED_TRY_WORK = 500_000_000

_TRIAL_SECONDS = 1.0  # after this much work, it keeps its share only while its bound is the best
_TRAILING_SHARE = 0.125

_Explore = Callable[[EntropyTree, float, int], int]


class Progress(NamedTuple):
    """What one step of the search has brought."""

    seconds: float
    bound: float = -math.inf
    placed: Ints | None = None  # good blocks for the heaviest states, in the order of their weights


@dataclass
class _Compiler:
    """Tells the later rows of a frontier whether the compiled kernel is there."""

    is_done: bool = False


def _compiler_of(problem: Problem) -> _Compiler:
    return _Compiler()


def first_try(turn: Turn[LowestEntropy]) -> Steps:
    """Search for a moment, which settles most tiny chains, and many of them with no compiler."""
    if not turn.problem.shared(_compiler_of).is_done:
        # If the bound so far is tight, as on a cycle, only a partition that meets it is lacking.
        from_bound = _search(turn, _explore_interpreted, known=turn.goal.bound())
        yield from _cut_short(from_bound, _FROM_BOUND_TRY_WORK)
        yield from _cut_short(_search(turn, _explore_interpreted), _INTERPRETED_TRY_WORK)

    yield from _compiled_try(turn)


def _compiled_try(turn: Turn[LowestEntropy]) -> Steps:
    """Search for a moment with the compiled kernel."""
    explore = yield from _compiled_kernel(turn)
    turn.problem.shared(_compiler_of).is_done = True
    yield from _cut_short(_search(turn, explore), _COMPILED_TRY_WORK)


def while_compiling(turn: Turn[LowestEntropy]) -> Steps:
    """Search in the interpreter until the kernel is compiled. A tiny tree often ends sooner."""
    example = _example_tree(turn)
    search = _search(turn, _explore_interpreted)
    while not kernel.EXPLORE.is_compiled(example, 0.0, 0):
        seconds = next(search, None)
        if seconds is None:
            return
        yield seconds


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Search with the compiled kernel, for as long as it takes."""
    explore = yield from _compiled_kernel(turn)
    yield from _search(turn, explore)


def _cut_short(search: Steps, work: int) -> Steps:
    spent = 0.0
    for seconds in search:
        yield seconds
        spent += seconds
        if spent >= work / _WORK_PER_SECOND:
            return


def _compiled_kernel(turn: Turn[LowestEntropy]) -> Generator[float, None, _Explore]:
    """Let the other strategies work until the kernel is compiled, and then return it."""
    return turn.compiled(kernel.EXPLORE, _example_tree(turn), 0.0, 0)


def _example_tree(turn: Turn[LowestEntropy]) -> EntropyTree:
    goal = turn.goal
    return _tree(turn.structure, goal.weights, goal.sizes, goal.tolerance)


def _explore_interpreted(tree: EntropyTree, cutoff: float, work: int) -> int:
    soon = int(tree.counters[kernel.WORK]) + _INTERPRETED_SLICE_WORK
    return kernel.EXPLORE.interpret(tree, cutoff, min(work, soon))


def _search(turn: Turn[LowestEntropy], explore: _Explore, known: float = 0.0) -> Steps:
    """Prove ever higher bounds, and complete the good placements that turn up by first fit."""
    goal = turn.goal
    structure = turn.structure
    full_share = turn.share
    spent = 0.0

    for progress in branching_steps(
        structure, goal.weights, goal.sizes, goal.entropy, goal.tolerance, explore, known
    ):
        if progress.placed is not None:
            placed = progress.placed.tolist()
            labels = first_fit(structure, goal.heaviest_first, turn.stage, placed=placed)
            with suppress(Undecided):
                if turn.offer_if_valid(labels) and labels.max() < goal.most_blocks:
                    goal.seeds[:] = [labels]

        spent += progress.seconds
        leads = goal.prove(progress.bound, "branching", _REASON)
        turn.share = full_share if leads or spent < _TRIAL_SECONDS else _TRAILING_SHARE
        yield progress.seconds


def branching_steps(
    structure: Structure,
    weights: Floats,
    sizes: Sizes,
    best: Callable[[], float],
    tolerance: float,
    explore: _Explore,
    known: float = 0.0,
) -> Iterator[Progress]:
    """Make passes until the bound is within `tolerance` of a leaf, or of the H(Y) from `best`.

    `explore` is the kernel, compiled or not, and `known` is the bound from which the cutoff rises.
    Under SFS(k) with k > 2 only the conflicts are enforced, so a leaf need not be valid. Nor need
    it be under information preservation, if the chain has more states than the twin sets follow.
    """
    tree = _tree(structure, weights, sizes, tolerance)
    bound = known
    lowest_leaf = math.inf
    rise = _FIRST_RISE
    allowance = _SLICE_WORK // 10  # the work after which a pass is given up

    def enough() -> float:
        """Return the bound that would end the search."""
        return min(best(), lowest_leaf) - _SLACK * tolerance

    while bound < enough():
        rise = min(rise, enough() - bound + tolerance)
        kernel.restart(tree)
        status = kernel.PAUSED
        work = 0

        while status != kernel.EXHAUSTED and work < allowance:
            cutoff = min(bound + rise, enough())
            status = explore(tree, cutoff, min(work + _SLICE_WORK, allowance))
            seconds = (tree.counters[kernel.WORK] - work) / _WORK_PER_SECOND
            work = int(tree.counters[kernel.WORK])
            if status == kernel.LEAF:
                lowest_leaf = float(tree.values[kernel.LEAF_BOUND])
                yield Progress(seconds, placed=_deepest(tree))
            else:
                yield Progress(seconds)

        # Only after a long pass is its deepest node worth completing.
        placed = _deepest(tree) if work > _SLICE_WORK else None
        if status == kernel.EXHAUSTED:
            bound = float(tree.values[kernel.LEAST_CUT])
            yield Progress(0.0, bound=bound - _ROUNDING, placed=placed)
            if work < allowance / _GROWTH**2:
                rise *= 1.5
            allowance = max(allowance, _GROWTH * work)
        else:  # the tree grows too fast for such a rise
            yield Progress(0.0, placed=placed)
            rise /= 2
            allowance *= 2


def _deepest(tree: EntropyTree) -> Ints:
    return tree.deepest[: tree.counters[kernel.DEEPEST]].copy()


def _tree(structure: Structure, weights: Floats, sizes: Sizes, tolerance: float) -> EntropyTree:
    order = np.argsort(-weights, kind="stable")
    unplaced = np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)

    # On a large chain, leave out the lightest states if together they can hardly add to H(Y).
    size = min(structure.size, _MOST_STATES)
    if structure.size > _WIDE_WINDOW:
        rest = np.maximum(unplaced[1:size], 1e-300)
        most_added = rest * np.log2(structure.size / rest)
        size = 1 + int(np.count_nonzero(most_added > tolerance / 10))
    states = order[:size]

    transitions = np.zeros((size, size), dtype=bool)
    if structure.criterion.has(Fact.NAMED_BY_PAIR):
        transitions = structure.adjacency[states][:, states].toarray() > 0

    followed = states if structure.criterion.has(Fact.NAMED_BY_ENDS) else states[:0]

    fewest_blocks, _ = sizes
    return kernel.new_tree(
        weights=weights[states],
        unplaced=unplaced[: size + 1].copy(),
        conflicts=structure.conflict_table(states),
        transitions=transitions,
        twins=new_twin_sets(structure, followed),
        sizes=sizes,
        window=_WIDE_WINDOW if fewest_blocks > 1 else _WINDOW,
        num_states=structure.size,
    )
