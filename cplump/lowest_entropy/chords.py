"""The lowest H(Y) by the CP-SAT model with the entropy surrogate.

The surrogate never exceeds H(Y), so its minimum is a lower bound. After each solve it is made exact
at the partitions that were found, and the model is solved again, until the bound meets the best.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import count

from cplump.base.arrays import Floats, Ints, block_entropy
from cplump.base.budget import OutOfTime
from cplump.cpsat.domains import Domains, anchored
from cplump.cpsat.entropy import UNITS_PER_BIT, Chords
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.full_model import solver_bound
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure

_REASON = "CP-SAT proves it for chords that lie below H(Y)"

_MOST_TERMS = 200_000
_FIRST_TRY_WORK = 0.05  # deterministic seconds for all solves of the first try together
_FIRST_WORK = 2.0  # deterministic seconds for each solve of the first step
_GROWTH = 3  # of the work, from one step to the next
_SHARE_IF_LEADING = 1 / 3  # of the worker's time, while this bound is the best
_SHARE_OTHERWISE = 1 / 24


def first_try(turn: Turn[LowestEntropy]) -> None:
    """Spend a moment on the model, which settles the smallest chains with no compiled kernel."""
    domains = anchored(turn.structure, turn.goal.heaviest_first)
    if domains is None or not domains.fit(turn.stage.remaining):
        return

    prover = EntropyProver(turn.structure, domains, turn.goal.weights, work_in_all=_FIRST_TRY_WORK)
    solve_for_goal(turn, prover, Effort(turn.stage, seed=turn.run.seed))


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Try to prove the lowest H(Y), with more work and a new seed in each step."""
    goal = turn.goal
    domains = anchored(turn.structure, goal.heaviest_first)
    if domains is None or domains.terms > _MOST_TERMS:
        return
    prover = EntropyProver(turn.structure, domains, goal.weights)

    for attempt in count():
        if goal.met or not domains.fit(turn.stage.remaining):
            return
        work = _FIRST_WORK * _GROWTH**attempt
        effort = Effort(turn.stage, work=work, seed=turn.run.seed + attempt)
        is_leading = solve_for_goal(turn, prover, effort)

        turn.share = _SHARE_IF_LEADING if is_leading else _SHARE_OTHERWISE
        yield work


def solve_for_goal(turn: Turn[LowestEntropy], prover: "EntropyProver", effort: Effort) -> bool:
    """Put the prover's partitions and its bound on the scoreboard.

    Returns whether the model's bound on H(Y) is now the best that is known.
    """
    goal = turn.goal
    outcome = prover.prove(
        incumbent=goal.labels,
        blocks=goal.open_sizes,
        tolerance=goal.tolerance,
        effort=effort,
        receive=turn.offer,
    )

    is_leading = False
    if outcome.bound < math.inf:
        is_leading = goal.prove(outcome.bound, "solver", _REASON)
    else:
        # Splitting a block keeps a partition valid, so none has fewer blocks either.
        turn.board.prove_blocks(solver_bound(goal.sizes[1] + 1))

    if outcome.finished:
        turn.stage.stop()  # any gap that is left is rounding, which no strategy can close
    return is_leading


class EntropyProver:
    """Solves the model and refines its chords in turn. The domains must be anchored.

    It keeps the chords from one call of `prove` to the next. All its solves together spend at most
    `work_in_all` deterministic seconds.
    """

    def __init__(
        self, structure: Structure, domains: Domains, weights: Floats, work_in_all: float = math.inf
    ) -> None:
        self._structure = structure
        self._domains = domains
        self._weights = weights
        self._work_left = work_in_all
        self._chords = Chords(structure, domains, weights)

    def prove(
        self,
        incumbent: Ints,
        blocks: tuple[int, int],
        tolerance: float,
        effort: Effort,
        receive: Callable[[Ints], object],
    ) -> Outcome:
        """Bound H(Y), in bits, for the partitions with `blocks[0]` to `blocks[1]` blocks.

        The search starts from the labels `incumbent`, and hands each solution to `receive`. Each
        solve may spend all of `effort`, and the first one that does not finish ends the proof.
        """
        fewest, most = blocks
        found: list[Ints] = []
        if fewest <= len(set(incumbent.tolist())) <= most:
            found.append(incumbent)
        bound = -math.inf

        def keep(labels: Ints) -> None:
            found.append(labels)
            receive(labels)

        self._chords.refine_at(incumbent)
        while self._work_left > 0:
            start = min(found, key=self._entropy, default=incumbent)
            try:
                outcome = self._solve_once(start, blocks, tolerance, effort, keep)
            except OutOfTime:
                break  # the bound of the earlier solves still holds
            bound = max(bound, outcome.bound / UNITS_PER_BIT)

            refinements = [self._chords.refine_at(labels) for labels in found]
            gap = min(map(self._entropy, found), default=math.inf) - bound
            if not outcome.finished or not any(refinements) or gap <= tolerance:
                return Outcome(finished=outcome.finished, bound=bound)
        return Outcome(finished=False, bound=bound)

    def _solve_once(
        self,
        start: Ints,
        blocks: tuple[int, int],
        tolerance: float,
        effort: Effort,
        receive: Callable[[Ints], object],
    ) -> Outcome:
        """Minimise the surrogate as it stands, to half of the tolerance."""
        model = LumpingModel(self._structure, self._domains, effort.budget)
        model.limit_blocks(*blocks)
        model.cp.minimize(model.entropy(self._chords))
        model.hint(start)

        outcome = solve(
            model.cp,
            replace(effort, work=min(effort.work, self._work_left)),
            Solutions(model, receive),
            absolute_gap_limit=tolerance / 2 * UNITS_PER_BIT,
            linearization_level=2,
        )
        self._work_left -= outcome.work
        return outcome

    def _entropy(self, labels: Ints) -> float:
        return block_entropy(labels, self._weights)
