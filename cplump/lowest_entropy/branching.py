"""Branch and bound on H(Y) under a rising threshold, so that each finished pass is a bound."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.arrays import Floats, Ints
from cplump.base.budget import Budget
from cplump.criterion import Fact
from cplump.engine.strategy import Steps, Turn
from cplump.kernels import branch_and_bound as kernel
from cplump.kernels.branch_and_bound import Tree
from cplump.kernels.compiling import call
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure
from cplump.structure.first_fit import first_fit

_MOST_STATES = 600
_WINDOW, _WIDE_WINDOW = 40, 128
_WORK_PER_SECOND = 1e9
_SLICE_WORK = 30_000_000
_TRAILING = 0.125  # its share of the time while another bound is better
_GROWTH = 4  # the most by which the work may grow from one pass to the next
_SLACK = 0.7  # the share of the tolerance by which a node must promise to improve


class Progress(NamedTuple):
    seconds: float
    bound: float = -math.inf
    placed: Ints | None = None  # good blocks for the heaviest states


def steps(turn: Turn[LowestEntropy]) -> Steps:
    goal, structure, spent = turn.goal, turn.structure, 0.0
    reason, share = "branch and bound on the heaviest states finds nothing lower", turn.share
    for seconds, bits, placed in branching_steps(
        structure, goal.weights, goal.sizes, goal.entropy, goal.tolerance, turn.stage
    ):
        if placed is not None:
            labels = first_fit(structure, goal.heaviest_first, turn.stage, placed=placed.tolist())
            if turn.offer_if_valid(labels) and labels.max() < goal.sizes[1]:
                goal.seeds[:] = [labels]
        spent += seconds
        turn.share = share if goal.prove(bits, "branching", reason) or spent < 1 else _TRAILING
        yield seconds


def branching_steps(
    structure: Structure,
    weights: Floats,
    blocks: tuple[int, int],
    best: Callable[[], float],
    tolerance: float,
    budget: Budget,
) -> Iterator[Progress]:
    """`best` gives the lowest entropy known. Beyond SFS(2) only the conflicts are enforced."""
    tree = _tree(structure, weights, blocks, tolerance)
    counters, values = tree.counters, tree.values
    bound, step, allowance, lowest_leaf = 0.0, 0.05, _SLICE_WORK // 10, math.inf

    def enough() -> float:
        return min(best(), lowest_leaf) - _SLACK * tolerance

    while bound < enough():
        step = min(step, enough() - bound + tolerance)
        counters[:], counters[kernel.IS_NEW], values[kernel.LEAST_CUT] = 0, 1, math.inf
        tree.sets[:], status, work = 0, kernel.PAUSED, 0
        while status != kernel.EXHAUSTED and work < allowance:
            threshold = min(bound + step, enough())
            status = call(
                kernel.explore, budget, tree, threshold, min(work + _SLICE_WORK, allowance)
            )
            seconds = (counters[kernel.WORK] - work) / _WORK_PER_SECOND
            work = int(counters[kernel.WORK])
            placed = tree.deepest[: counters[kernel.DEEPEST]].copy()
            if status == kernel.LEAF:
                lowest_leaf = float(values[kernel.LEAF_BOUND])
            yield Progress(seconds, placed=placed if status == kernel.LEAF else None)
        if status != kernel.EXHAUSTED:  # the tree grows too fast for such a step
            step, allowance = step / 2, 2 * allowance
            yield Progress(0.0, placed=placed if work > _SLICE_WORK else None)
            continue
        bound = float(values[kernel.LEAST_CUT])
        yield Progress(0.0, bound - 1e-12, placed if work > _SLICE_WORK else None)
        step *= 1.5 if work < allowance / _GROWTH**2 else 1
        allowance = max(allowance, _GROWTH * work)


def _tree(structure: Structure, weights: Floats, blocks: tuple[int, int], tolerance: float) -> Tree:
    order = np.argsort(-weights, kind="stable")
    unplaced = np.append(np.cumsum(weights[order][::-1])[::-1], 0.0)
    size = min(structure.size, _MOST_STATES)
    if structure.size > _WIDE_WINDOW:  # where the rest can hardly add anything, it is left out
        rest = np.maximum(unplaced[1:size], 1e-300)
        size = 1 + int(np.count_nonzero(rest * np.log2(structure.size / rest) > tolerance / 10))
    states = order[:size]
    conflicts = structure.conflict_table(states)
    after = structure.adjacency[states][:, states].toarray() * (
        structure.criterion.has(Fact.NAMED_BY_PAIR)
    )
    links = csr_array(np.stack((after.T, after, np.triu(conflicts)), axis=1).reshape(-1, size))
    window = _WIDE_WINDOW if blocks[0] > 1 else _WINDOW
    widest = max(size, window, kernel.MAX_BLOCKS + 2)
    return Tree(
        weights=weights[states],
        unplaced=unplaced[: size + 1].copy(),
        conflicts=np.ascontiguousarray(conflicts),
        link_start=links.indptr.astype(np.int64),
        links=links.indices.astype(np.int64),
        limits=np.array([*blocks, window, structure.size]),
        label=np.zeros(size, dtype=np.int64),
        deepest=np.zeros(size, dtype=np.int64),
        masses=np.zeros((size + 1, kernel.MAX_BLOCKS + 2)),
        sets=np.zeros((kernel.BLOCK_ENTERED_BY + 1, widest), dtype=np.int64),
        trail=np.zeros((3 * links.nnz + 1, 3), dtype=np.int64),
        levels=np.zeros((kernel.MARK + 1, size + 1), dtype=np.int64),
        scratch=np.zeros((3, widest)),
        choices=np.zeros(widest, dtype=np.int64),
        counters=np.zeros(kernel.IS_NEW + 1, dtype=np.int64),
        values=np.zeros(kernel.LEAF_BOUND + 1),
    )
