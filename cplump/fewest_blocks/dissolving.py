"""The search for fewer information-preserving blocks: dissolve one, and place its states again."""

from typing import Any

import numpy as np

from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn
from cplump.kernels.compiling import call
from cplump.kernels.pair_table import PLACED, WORK
from cplump.kernels.place_and_eject import Graph, Table, empty_table, graph_of, search

_WORK_PER_SECOND = 2.5e8
_SLICE_WORK = 10_000_000
_RENTS = (0.01, 0.1, 0.5)
_FIRST_PATIENCE = 1.0  # seconds of work for one block


def _graph(problem: Problem) -> Graph:
    return graph_of(problem.structure)


def steps(turn: Turn[Any]) -> Steps:
    graph, random = turn.problem.shared(_graph), np.random.default_rng([turn.run.seed, turn.worker])
    demand, patience = turn.structure.out_degrees + turn.structure.in_degrees + 1, _FIRST_PATIENCE
    while True:
        given = turn.board.fewest.partition.labels.astype(np.int32)
        table = empty_table(graph, given, random.choice(_RENTS), int(random.integers(2**62)))
        while (block := _lightest_block(table, np.bincount(given, demand), random)) is not None:
            table.block_group[block], table.counters[PLACED], table.counters[WORK] = -1, 0, 0
            size, is_done = (table.block_group >= 0).sum(), False
            while not is_done and size < turn.board.fewest.num_blocks:
                work = int(table.counters[WORK])
                if work > patience * _WORK_PER_SECOND:
                    patience *= 1.5
                    break
                is_done = call(search, turn.stage, graph, table, given, work + _SLICE_WORK)
                yield (table.counters[WORK] - work) / _WORK_PER_SECOND
            if not is_done:
                break
            turn.offer(given := table.label.copy())
        else:
            return


def _lightest_block(table: Table, loads: np.ndarray, random: np.random.Generator) -> int | None:
    """Roughly, and among those whose group has another."""
    blocks = np.flatnonzero(table.block_group[: len(loads)] >= 0)
    groups = table.block_group[blocks]
    blocks = blocks[np.bincount(groups)[groups] > 1]
    if not len(blocks):
        return None
    return int(blocks[np.argmin(loads[blocks] * random.uniform(0.5, 1, len(blocks)))])
