"""A bound on the error from crowds of states that are kept together, and outnumber the blocks.

A state loses the flow beyond its M heaviest successors. Call what each of those has above the next
heaviest its *excess*. Of those that share a block, all but the largest excess is lost as well.
CP-SAT finds the least such loss within a crowd. What that proof used of the excess is taken off, so
that the next crowd's loss adds to it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import count, takewhile

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Floats, Ints, block_masses
from cplump.cpsat.solver import Effort, Solutions, solve
from cplump.engine.strategy import Steps, Turn
from cplump.least_error.flow_bound import split_at
from cplump.least_error.goals import ErrorGoal

_MOST_BLOCKS = 40
_WITHIN_REACH = 0.5  # the share of the error that the flows must prove, for crowds to matter

_CANDIDATES, _ROWS, _SEEDS = 300, 1000, 100
_LARGEST_CROWD = 80
_UNITS = 1 << 24  # in the largest excess that can be lost
_REUSES = 100
_PATIENCE, _WORTH_GOING_ON = 6, 0.005
_JOINING = 4  # states, after each solve


def steps(turn: Turn[ErrorGoal]) -> Steps:
    structure, error = turn.structure, turn.goal.error
    for lap in count():
        turn.share = 1 / (0.5 + 2 * lap)  # later laps add little
        for blocks, most in takewhile(lambda claim: claim[0] <= _MOST_BLOCKS, turn.goal.claims()):
            beyond, excess = split_at(structure, error.flows, blocks)
            work = 5e-4 * max(8, blocks) ** 2 * 3 ** min(lap, 20)
            effort = Effort(turn.stage, work, turn.run.seed + lap)
            if beyond >= _WITHIN_REACH * most:
                for loss in crowd_losses(
                    structure.sources, structure.targets, excess, blocks, effort
                ):
                    error.prove(blocks, beyond + loss)
                    yield work
        turn.spent += 0.3 * 3 ** min(lap, 20)
        yield 0.0


def crowd_losses(
    sources: Ints, targets: Ints, excess: Floats, blocks: int, effort: Effort
) -> Iterator[float]:
    """After each solve, the excess that is proven lost. `effort` is for each."""
    part = _heaviest_part(sources, targets, excess)
    if not part.any() or part.shape[1] <= blocks:
        return
    largest, total = float(_second_largest(part).max()), 0
    unit = largest / _UNITS or 1.0
    table = np.floor(np.minimum(part, _REUSES * largest) / unit).astype(np.int64)
    random, failures = np.random.default_rng(effort.seed), 0
    while failures < _PATIENCE and table.any():
        losses = np.array([_loss_beside(table, column) for column in table.T])
        np.fill_diagonal(losses, 0)
        crowd = _closest_clique(losses, blocks + 1) or _neighbourhood(losses, blocks + 1, random)
        loss, proven = 0, crowd
        while solved := _CrowdModel(table[:, crowd], blocks, effort).least_loss(loss):
            if solved[0] > loss:
                loss, proven = solved[0], crowd
            yield (total + loss) * unit
            joining = _worst_fitting(table, crowd, solved[1], blocks)
            if not joining or len(crowd) >= _LARGEST_CROWD:
                break
            crowd = crowd + joining
        failures = 0 if loss > _WORTH_GOING_ON * total else failures + 1
        # The proof holds with no excess above its loss, or above its row's second largest.
        table[:, proven] -= np.minimum(
            table[:, proven], _second_largest(table[:, proven]).clip(0, loss)
        )
        total += loss


def _second_largest(table: np.ndarray) -> np.ndarray:
    return np.sort(table)[:, -2:-1]


def _heaviest_part(sources: Ints, targets: Ints, excess: Floats) -> Floats:
    """A row for each source, a column for each target."""
    ranks = [np.argsort(np.argsort(-block_masses(end, excess))) for end in (sources, targets)]
    rows, columns = ranks[0][sources], ranks[1][targets]
    inside = (rows < _ROWS) & (columns < _CANDIDATES)
    table = np.zeros((min(_ROWS, len(ranks[0])), min(_CANDIDATES, len(ranks[1]))))
    table[rows[inside], columns[inside]] = excess[inside]
    return table[np.count_nonzero(table, axis=1) > 1]


def _closest_clique(losses: Ints, size: int) -> list[int]:
    """Greedily, states of which any two would lose most by sharing a block."""
    best: tuple[float, list[int]] = (0, [])
    for seed in np.argsort(-losses.sum(axis=0))[:_SEEDS].tolist():
        clique, least, to_clique = [seed], np.inf, losses[seed]
        while len(clique) < size and least > best[0]:
            clique.append(int(to_clique.argmax()))
            least = min(least, to_clique.max())
            to_clique = np.minimum(to_clique, losses[clique[-1]])
        if least > best[0]:
            best = least, clique
    return best[1]


def _neighbourhood(losses: Ints, size: int, random: np.random.Generator) -> list[int]:
    ties = np.log1p(losses)
    np.fill_diagonal(ties, -np.inf)
    crowd = [int(random.choice(np.argsort(-losses.sum(axis=0))[:_SEEDS]))]
    while len(crowd) < size:
        crowd.append(int(ties[crowd].sum(axis=0).argmax()))
    return crowd


def _loss_beside(table: Ints, column: Ints) -> Ints:
    rows = np.flatnonzero(column)
    return np.minimum(table[rows], column[rows, None]).sum(axis=0)


def _worst_fitting(table: Ints, crowd: list[int], labels: Ints, blocks: int) -> list[int]:
    """Other states that would lose most, even in their best block of this solution."""
    largest = np.zeros((blocks, len(table)), dtype=np.int64)
    np.maximum.at(largest, labels, table.T[crowd])
    joining: list[int] = []
    for _ in range(_JOINING):
        losses = np.array([_loss_beside(table, column) for column in largest])
        scores = np.array([100, 1][:blocks]) @ np.sort(losses, axis=0)[:2] + np.log1p(losses).mean(
            axis=0
        )
        scores[crowd + joining] = 0
        if scores.any():
            joining.append(state := int(scores.argmax()))
            block = losses[:, state].argmin()
            largest[block] = np.maximum(largest[block], table[:, state])
    return joining


class _CrowdModel:
    def __init__(self, table: Ints, blocks: int, effort: Effort) -> None:
        self._cp, self._effort = cp_model.CpModel(), effort
        self._inside: list[list[cp_model.IntVar]] = []
        self._together: dict[tuple[int, int], cp_model.IntVar] = {}
        for state in range(table.shape[1]):
            self._add_state(min(blocks, state + 1))
        costs: dict[tuple[int, frozenset[int]], int] = defaultdict(int)
        for row in table[np.count_nonzero(table, axis=1) > 1]:
            falling = np.argsort(-row, kind="stable")[: np.count_nonzero(row)].tolist()
            for rank, state in enumerate(falling[1:], 1):
                costs[state, frozenset(falling[:rank])] += int(row[state])
        lost = [self._joins_any(state, heavier) for state, heavier in costs]
        self._loss = cp_model.LinearExpr.weighted_sum(lost, list(costs.values()))

    def least_loss(self, at_least: int) -> tuple[int, Ints] | None:
        """With its labels; None unless it is proven."""
        self._cp.add(self._loss >= at_least)
        self._cp.minimize(self._loss)
        found: list[Ints] = []
        outcome = solve(
            self._cp, self._effort, Solutions(self, found.append), linearization_level=0
        )
        return (round(outcome.bound), found[-1]) if outcome.finished else None

    def read(self, value: Callable[[cp_model.IntVar], int]) -> Ints:
        return np.array([list(map(value, inside)).index(1) for inside in self._inside])

    def _add_state(self, blocks: int) -> None:
        inside = [self._cp.new_bool_var("") for _ in range(blocks)]
        self._cp.add_exactly_one(inside)
        for block in range(1, blocks):  # blocks open in order
            earlier = (other[block - 1] for other in self._inside[block - 1 :])
            self._cp.add_bool_or([~inside[block], *earlier])
        self._inside.append(inside)

    def _joins_any(self, state: int, others: frozenset[int]) -> cp_model.IntVar:
        self._effort.budget.check()
        joins = self._cp.new_bool_var("")
        for other in sorted(others):
            pair = min(state, other), max(state, other)
            if pair not in self._together:
                self._together[pair] = self._cp.new_bool_var("")
                for one, two in zip(self._inside[state], self._inside[other], strict=False):
                    self._cp.add_bool_or([~one, ~two, self._together[pair]])
            self._cp.add_implication(self._together[pair], joins)
        return joins
