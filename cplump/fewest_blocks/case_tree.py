"""One tree of cases, which decides one number of blocks, and the workers' ways through it."""

import base64
import math
import threading
import zlib
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.base.wording import counted
from cplump.engine.problem import Problem
from cplump.fewest_blocks.bounds import from_cliques
from cplump.kernels import cases
from cplump.kernels.case_tables import CASES, OWN_PART, WORK, CaseGraph, CaseTables
from cplump.structure.bound import Bound
from cplump.structure.counting import counting_bound, pairs_needed

CORE_STATES = 512  # the most that a tree places
WITNESS_CASES = 250_000
WORK_PER_SECOND = 60_000_000  # when compiled

Kernel = Callable[[CaseGraph, CaseTables, int], int]


class _Core(NamedTuple):
    """The part of a chain that the search places, which is all of a small chain."""

    states: Ints
    graph: CaseGraph
    cliques: Callable[[], Any]  # gives the witness of the states' needs


def _core_of(problem: Problem, size: int, budget: Budget) -> _Core:
    structure = problem.structure
    marked = problem.shared(from_cliques, budget)

    most_conflicts_first = np.argsort(-structure.conflict_load, kind="stable")
    states = np.sort(most_conflicts_first[:size])
    part = structure.induced(states)

    graph = CaseGraph.of(
        sources=part.sources,
        targets=part.targets,
        conflicts=structure.conflict_table(states),
        least_need=pairs_needed(structure, marked)[states],
    )
    cliques = counting_bound(structure, marked, problem.chain.states).evidence
    return _Core(states=states, graph=graph, cliques=cliques)


class CaseTree:
    """The tree that decides whether `num_blocks` blocks suffice.

    Each worker goes through it with a `Walker`, and they share out its parts. The first walker
    records its cases. They are the witness if it has done the whole tree within `WITNESS_CASES`.

    It places only the `core_size` states with the most conflicts. If even they do not fit, the
    whole chain does not.
    """

    def __init__(
        self, problem: Problem, num_blocks: int, budget: Budget, core_size: int = CORE_STATES
    ) -> None:
        self.num_blocks = num_blocks
        self.core_size = min(core_size, CORE_STATES)
        self._names = problem.chain.states
        self._core = _core_of(problem, self.core_size, budget)

        self._parts = count()
        self._lock = threading.Lock()
        self._walkers: list[Walker] = []
        self.first_walker = self.add_walker(recorded_cases=WITNESS_CASES)

    def add_walker(self, recorded_cases: int = 0) -> "Walker":
        """Return a new walker, which must then go on to its end for the tree to be exhausted."""
        tables = CaseTables.empty(self._core.graph, self.num_blocks, recorded_cases)
        walker = Walker(self._core.graph, tables, next_part=self._next_part)
        with self._lock:
            self._walkers.append(walker)
        return walker

    def _next_part(self) -> int:
        with self._lock:
            return next(self._parts)

    @property
    def is_whole_chain(self) -> bool:
        """Whether a labelling of the states that it places is one of the chain."""
        return len(self._core.states) == len(self._names)

    @property
    def is_exhausted(self) -> bool:
        """Whether every case has failed, so that `num_blocks` blocks are too few."""
        with self._lock:
            return all(walker.outcome == cases.EXHAUSTED for walker in self._walkers)

    @property
    def has_witness(self) -> bool:
        """Whether the record holds every case so far."""
        return len(self._walkers) == 1 and self.first_walker.num_cases <= WITNESS_CASES

    def seconds_left(self) -> float:
        """Estimate the work that is left from the share that is done. It is often too low."""
        with self._lock:
            work = sum(walker.work for walker in self._walkers)
            share_done = max(walker.share_done for walker in self._walkers)

        if share_done == 0:
            return math.inf
        return work / WORK_PER_SECOND * (1 / share_done - 1)

    def bound(self) -> Bound:
        """Return the bound that the tree proves once it is exhausted."""
        ruled_out = f"rules out {counted(self.num_blocks, 'block')}"
        if not self.has_witness:
            reason = (
                f"a search by cases {ruled_out}; it took more than {WITNESS_CASES:,}, which are "
                "too many to save as a witness"
            )
            return Bound(value=self.num_blocks + 1, kind="cases", reason=reason)

        # The witness numbers only the states that it branches on.
        record = self.first_walker.recorded_cases()
        branched_on, record[:, 2] = np.unique(record[:, 2], return_inverse=True)
        return Bound(
            value=self.num_blocks + 1,
            kind="cases",
            reason=f"a search of {counted(len(record), 'case')} {ruled_out}",
            witness=tuple(self._names[state] for state in self._core.states[branched_on]),
            evidence=partial(_witness, record=record, cliques=self._core.cliques),
        )


def _witness(record: np.ndarray, cliques: Callable[[], Any]) -> dict[str, Any]:
    packed = zlib.compress(record.astype("<u2").tobytes())
    return {**cliques(), "bound_cases": base64.b64encode(packed).decode("ascii")}


class Walker:
    """One worker's depth-first search through a tree of cases."""

    def __init__(self, graph: CaseGraph, tables: CaseTables, next_part: Callable[[], int]) -> None:
        self.graph = graph
        self.tables = tables
        self._next_part = next_part

        self.outcome = cases.PAUSED
        self.share_done = 0.0  # as of its last pause

    @property
    def work(self) -> int:
        """The work done so far."""
        return int(self.tables.counters[WORK])

    @property
    def num_cases(self) -> int:
        """The cases opened so far."""
        return int(self.tables.counters[CASES])

    def advance(self, kernel: Kernel, work: int) -> float:
        """Search for so much work or until there is an `outcome`, and return the seconds done."""
        work_before = self.work
        while True:
            outcome = kernel(self.graph, self.tables, work_before + work)
            if outcome != cases.NEEDS_PART:
                break
            self.tables.counters[OWN_PART] = self._next_part()

        self.outcome = outcome
        if outcome == cases.PAUSED:
            self.share_done = self.tables.share_done()
        return (self.work - work_before) / WORK_PER_SECOND

    def labels(self) -> Ints:
        """Return the labelling, once all states are placed."""
        return self.tables.label.copy()

    def recorded_cases(self) -> np.ndarray:
        """Return a row for each case: its depth, the block that led to it, and its state."""
        return self.tables.record[: self.num_cases].copy()


interpreted: Kernel = cases.SEARCH.interpret
