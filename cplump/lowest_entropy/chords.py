"""The lowest H(Y) by the CP-SAT model with the entropy surrogate.

The surrogate never exceeds H(Y), so its minimum is a lower bound. After each solve it is made exact
at the partitions that were found, and the model is solved again, until the bound meets the best.
"""

import math
from collections.abc import Callable
from itertools import count

from cplump.base.arrays import Floats, Ints, block_entropy
from cplump.cpsat.domains import Domains, anchored
from cplump.cpsat.entropy import UNITS_PER_BIT, Chords
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure import Structure

REASON = "CP-SAT proves it for chords that lie below H(Y)"

_MOST_TERMS = 200_000
_FIRST_WORK = 2.0  # deterministic seconds for each solve of the first attempt
_GROWTH = 3  # of the work, from one attempt to the next
_SHARE_IF_LEADING = 1 / 3  # of the worker's time, while this bound is the best
_SHARE_OTHERWISE = 1 / 24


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
        outcome = prover.prove(
            incumbent=goal.labels,
            blocks=goal.open_sizes,
            tolerance=goal.tolerance,
            effort=Effort(turn.stage, work=work, seed=turn.run.seed + attempt),
            receive=turn.offer,
        )

        is_leading = goal.prove(outcome.bound, "solver", REASON)
        if outcome.finished:
            turn.stage.stop()  # any gap that is left is rounding, which no strategy can close
        turn.share = _SHARE_IF_LEADING if is_leading else _SHARE_OTHERWISE
        yield work


class EntropyProver:
    """Solves the model and refines its chords in turn. The domains must be anchored.

    It keeps the chords from one call of `prove` to the next.
    """

    def __init__(self, structure: Structure, domains: Domains, weights: Floats) -> None:
        self._structure = structure
        self._domains = domains
        self._weights = weights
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
        found = [incumbent]
        bound = -math.inf

        def keep(labels: Ints) -> None:
            found.append(labels)
            receive(labels)

        self._chords.refine_at(incumbent)
        while True:
            model = LumpingModel(self._structure, self._domains, effort.budget)
            model.limit_blocks(*blocks)
            model.cp.minimize(model.entropy(self._chords))
            model.hint(min(found, key=self._entropy))

            outcome = solve(
                model.cp,
                effort,
                Solutions(model, keep),
                absolute_gap_limit=tolerance / 2 * UNITS_PER_BIT,
                linearization_level=2,
            )
            bound = max(bound, outcome.bound / UNITS_PER_BIT)

            refinements = [self._chords.refine_at(labels) for labels in found]
            gap = min(map(self._entropy, found)) - bound
            if not outcome.finished or not any(refinements) or gap <= tolerance:
                return Outcome(finished=outcome.finished, bound=bound)

    def _entropy(self, labels: Ints) -> float:
        return block_entropy(labels, self._weights)
