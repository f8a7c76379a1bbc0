"""The search for fewer information-preserving blocks: dissolve one, and place its states again."""

from collections.abc import Generator
from typing import Any

import numpy as np

from cplump.engine.problem import Problem
from cplump.engine.strategy import Steps, Turn
from cplump.kernels.compiling import call
from cplump.kernels.ejection_table import (
    WORK_PER_SECOND,
    EjectionGraph,
    EjectionTable,
    empty_table,
    graph_of,
)
from cplump.kernels.place_and_eject import search
from cplump.kernels.tables import PLACED, WORK, Int32s

_SLICE_WORK = 10_000_000
_RENTS = (0.01, 0.1, 0.5)  # prices of a new pair of states that equal labels reach
_FIRST_PATIENCE = 1.0  # seconds of work for one block
_PATIENCE_GROWTH = 1.5


def steps(turn: Turn[Any]) -> Steps:
    """Dissolve one light block after another, and start again from the best after a failure."""
    return _Dissolver(turn).steps()


def _graph(problem: Problem) -> EjectionGraph:
    return graph_of(problem.structure)


class _Dissolver:
    def __init__(self, turn: Turn[Any]) -> None:
        self._turn = turn
        self._graph = turn.problem.shared(_graph)
        self._random = np.random.default_rng([turn.run.seed, turn.worker])
        self._demand = turn.structure.out_degrees + turn.structure.in_degrees + 1
        self._patience = _FIRST_PATIENCE

    def steps(self) -> Steps:
        while True:
            labels = self._turn.board.fewest.partition.labels.astype(np.int32)
            rent = self._random.choice(_RENTS)
            seed = int(self._random.integers(2**62))
            table = empty_table(self._graph, labels, rent, seed)

            while True:
                block = self._light_block(table, loads=np.bincount(labels, self._demand))
                if block is None:
                    return

                is_dissolved = yield from self._dissolve(table, labels, block)
                if not is_dissolved:
                    break

                labels = table.label.copy()
                self._turn.offer(labels)

    def _light_block(self, table: EjectionTable, loads: np.ndarray) -> int | None:
        """Return one of the lightest blocks whose group has another, if there is any."""
        blocks = np.flatnonzero(table.block_group[: len(loads)] >= 0)
        groups = table.block_group[blocks]
        blocks = blocks[np.bincount(groups)[groups] > 1]
        if len(blocks) == 0:
            return None

        noise = self._random.uniform(0.5, 1, len(blocks))
        return int(blocks[np.argmin(loads[blocks] * noise)])

    def _dissolve(
        self, table: EjectionTable, labels: Int32s, block: int
    ) -> Generator[float, None, bool]:
        """Close a block, and return whether all its states found a place elsewhere."""
        table.block_group[block] = -1
        table.counters[PLACED] = 0
        table.counters[WORK] = 0
        size = (table.block_group >= 0).sum()

        while size < self._turn.board.fewest.num_blocks:
            work = int(table.counters[WORK])
            if work > self._patience * WORK_PER_SECOND:
                self._patience *= _PATIENCE_GROWTH
                return False

            is_done = call(search, self._turn.stage, self._graph, table, labels, work + _SLICE_WORK)
            yield (table.counters[WORK] - work) / WORK_PER_SECOND
            if is_done:
                return True
        return False
