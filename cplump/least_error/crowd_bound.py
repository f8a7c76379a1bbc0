"""The strategy "crowds": a bound on the error from sets of states that cannot all be kept apart.

With M blocks, a state loses the flow beyond its M heaviest transitions, which is the bound `flows`.
Call what each of those M has above the next heaviest its *excess*. If several of their targets
share a block, all but the largest excess is lost as well.

A *crowd* is a set of more than M states with many predecessors in common. Some of them must share
a block, and CP-SAT finds the least excess that this loses. The excess that the proof has used is
then taken off, so that the loss of the next crowd adds to it.

The functions here work on a table of the excess, with a row for each source and a column for each
target.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from cplump.base.arrays import Floats, Ints, block_masses
from cplump.cpsat.solver import Effort
from cplump.engine.strategy import Steps, Turn
from cplump.least_error.crowd_model import CrowdModel
from cplump.least_error.flow_bound import split_at
from cplump.least_error.goals import ErrorGoal, lap_length

_MOST_BLOCKS = 40
_WITHIN_REACH = 0.5  # the share of the error that the flows must prove, for crowds to matter
_WORK_PER_BLOCK_PAIR = 5e-4  # CP-SAT's deterministic seconds for a solve of the first lap
_FEWEST_BLOCKS_OF_WORK = 8
_PAUSE_SECONDS = 0.3  # charged after the first lap, so that the other rows get their turn

_MOST_SOURCES = 1000
_MOST_TARGETS = 300
_UNITS = 1 << 24  # in the largest excess that can be lost
_MOST_REUSES = 100  # of one excess by the proofs of several crowds

_SEEDS = 100  # the states from which a crowd may be started
_LARGEST_CROWD = 80
_JOINING = 4  # the states that join a crowd after each solve

# The search ends after so many crowds in a row that each add less than this share to the bound.
_PATIENCE = 6
_USEFUL_GAIN = 0.005


def steps(turn: Turn[ErrorGoal]) -> Steps:
    """Bound the error of each of the goal's claims, with more work for each solve in each lap."""
    structure = turn.structure
    error = turn.goal.error

    for lap in count():
        turn.share = 1 / (0.5 + 2 * lap)  # later laps add little
        for blocks, claimed_error in turn.goal.claims():
            if blocks > _MOST_BLOCKS:
                break
            beyond, excess = split_at(structure, error.flows, blocks)
            if beyond < _WITHIN_REACH * claimed_error:
                continue

            pairs = max(_FEWEST_BLOCKS_OF_WORK, blocks) ** 2
            work = _WORK_PER_BLOCK_PAIR * pairs * lap_length(lap)
            effort = Effort(turn.stage, work=work, seed=turn.run.seed + lap)
            for loss in crowd_losses(structure.sources, structure.targets, excess, blocks, effort):
                error.prove(blocks, beyond + loss)
                yield work

        turn.spent += _PAUSE_SECONDS * lap_length(lap)
        yield 0.0


def crowd_losses(
    sources: Ints, targets: Ints, excess: Floats, blocks: int, effort: Effort
) -> Iterator[float]:
    """Yield, after each solve, the total excess that is proven lost. `effort` is for one solve."""
    heaviest = _heaviest_table(sources, targets, excess)
    if not heaviest.any() or heaviest.shape[1] <= blocks:
        return

    # Whole units, rounded down. A row's largest excess is never lost.
    largest_loss = float(_second_largest(heaviest).max())
    unit = largest_loss / _UNITS or 1.0
    table = np.floor(np.minimum(heaviest, _MOST_REUSES * largest_loss) / unit).astype(np.int64)

    random = np.random.default_rng(effort.seed)
    total = 0
    failures = 0
    while failures < _PATIENCE and table.any():
        loss = 0
        crowd: list[int] = []
        for proof in _grow_crowd(table, blocks, effort, random):
            loss, crowd = proof
            yield (total + loss) * unit

        failures = 0 if loss > _USEFUL_GAIN * total else failures + 1
        total += loss

        # The proof holds with no excess above its loss, or above its row's second largest. So only
        # that much of each is used up.
        if crowd:
            columns = table[:, crowd]
            table[:, crowd] -= np.minimum(columns, _second_largest(columns).clip(0, loss))


def _grow_crowd(
    table: Ints, blocks: int, effort: Effort, random: np.random.Generator
) -> Iterator[tuple[int, list[int]]]:
    """Start a crowd, and add states as long as CP-SAT can solve it.

    Yields, after each solve, the loss that is proven and the smallest crowd that proved it.
    """
    pair_losses = np.array([_loss_beside(table, column) for column in table.T])
    np.fill_diagonal(pair_losses, 0)
    crowd = _costliest_clique(pair_losses, size=blocks + 1)
    if not crowd:
        crowd = _neighbourhood(pair_losses, size=blocks + 1, random=random)

    loss = 0
    proving_crowd = crowd
    while optimum := CrowdModel(table[:, crowd], blocks, effort).least_loss(at_least=loss):
        if optimum.loss > loss:
            loss = optimum.loss
            proving_crowd = crowd
        yield loss, proving_crowd

        joining = _worst_fitting(table, crowd, optimum.labels, blocks)
        if not joining or len(crowd) >= _LARGEST_CROWD:
            return
        crowd = crowd + joining


def _second_largest(table: np.ndarray) -> np.ndarray:
    """Return the second largest entry of each row, as a column."""
    return np.sort(table)[:, -2:-1]


def _heaviest_table(sources: Ints, targets: Ints, excess: Floats) -> Floats:
    """Return the table for the states with most excess, without the rows that can lose nothing."""
    source_ranks = np.argsort(np.argsort(-block_masses(sources, excess)))
    target_ranks = np.argsort(np.argsort(-block_masses(targets, excess)))
    rows = source_ranks[sources]
    columns = target_ranks[targets]

    inside = (rows < _MOST_SOURCES) & (columns < _MOST_TARGETS)
    shape = (min(_MOST_SOURCES, len(source_ranks)), min(_MOST_TARGETS, len(target_ranks)))
    table = np.zeros(shape)
    table[rows[inside], columns[inside]] = excess[inside]
    return table[np.count_nonzero(table, axis=1) > 1]


def _loss_beside(table: Ints, column: Ints) -> Ints:
    """Return what each state would lose in a block whose largest excess by row is `column`."""
    rows = np.flatnonzero(column)
    return np.minimum(table[rows], column[rows, None]).sum(axis=0)


def _seeds(pair_losses: Ints) -> Ints:
    """Return the states that lose most beside the others."""
    return np.argsort(-pair_losses.sum(axis=0))[:_SEEDS]


def _costliest_clique(pair_losses: Ints, size: int) -> list[int]:
    """Greedily find states whose cheapest pair loses most. Return none if that is nothing."""
    best_clique: list[int] = []
    best_loss = 0.0
    for seed in _seeds(pair_losses).tolist():
        clique = [seed]
        cheapest_pair = np.inf
        cheapest_partner = pair_losses[seed]  # each state's least loss beside a member
        while len(clique) < size and cheapest_pair > best_loss:
            state = int(cheapest_partner.argmax())
            clique.append(state)
            cheapest_pair = min(cheapest_pair, cheapest_partner[state])
            cheapest_partner = np.minimum(cheapest_partner, pair_losses[state])

        if cheapest_pair > best_loss:
            best_clique = clique
            best_loss = cheapest_pair
    return best_clique


def _neighbourhood(pair_losses: Ints, size: int, random: np.random.Generator) -> list[int]:
    """Start at a random seed, and add the state that is most strongly tied to those so far."""
    ties = np.log1p(pair_losses)
    np.fill_diagonal(ties, -np.inf)  # so that no member is taken again

    crowd = [int(random.choice(_seeds(pair_losses)))]
    while len(crowd) < size:
        crowd.append(int(ties[crowd].sum(axis=0).argmax()))
    return crowd


def _worst_fitting(table: Ints, crowd: list[int], labels: Ints, blocks: int) -> list[int]:
    """Return a few other states that would lose most, even in their best block of this solution."""
    largest = np.zeros((blocks, len(table)), dtype=np.int64)  # the excess, by block and row
    np.maximum.at(largest, labels, table.T[crowd])

    joining: list[int] = []
    for _ in range(_JOINING):
        losses = np.array([_loss_beside(table, column) for column in largest])

        # A state's cheapest block counts most. Its second cheapest, and the rest, break ties.
        two_cheapest = np.sort(losses, axis=0)[:2]
        scores = np.array([100, 1][:blocks]) @ two_cheapest + np.log1p(losses).mean(axis=0)
        scores[crowd + joining] = 0
        if not scores.any():
            break

        state = int(scores.argmax())
        joining.append(state)
        block = losses[:, state].argmin()
        largest[block] = np.maximum(largest[block], table[:, state])
    return joining
