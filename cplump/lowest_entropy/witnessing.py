"""Looks for a witness of a lowest H(Y) that a prover without one has already settled."""

from typing import NamedTuple

from cplump.base.threads import LOADING
from cplump.criterion import Fact
from cplump.engine.run import Run
from cplump.engine.strategy import Steps, Strategy, Turn
from cplump.lowest_entropy import starts
from cplump.lowest_entropy.goal import Entropy, LowestEntropy
from cplump.lowest_entropy.prices.states import may_be_priced
from cplump.structure.bound import CostBound

# The prices' seconds of work in all after which they end, unless the witnessed bound is within so
# large a share of the answer. The answer stands either way, so it is not worth a long wait.
_PATIENCE = ((1.2, 0.05), (3.0, 0.01), (8.0, 0.0))


class _Witnessed(LowestEntropy):
    """The goal of the lowest H(Y), in which only the bounds with a witness count."""

    def bound(self) -> float:
        return self.board.witnessed_bound(self.sizes).value


class Bounds(NamedTuple):
    """The bounds on H(Y) that a result saves."""

    main: CostBound
    witnessed: CostBound | None  # the best with a witness, if the main one has none


def seek_witness(run: Run, goal: LowestEntropy, entropy: Entropy) -> None:
    """If the goal is met on the solver's word, give the prices a short try."""
    if goal.met and run.board.best(goal.sizes):
        run.follow(_PLAN, _Witnessed(run.board, entropy, goal.sizes))


def bounds_to_save(goal: LowestEntropy) -> Bounds:
    """Return the best bound, or one with a witness if that settles the question as well."""
    best = goal.board.cost_bound(goal.sizes)
    witnessed = goal.board.witnessed_bound(goal.sizes)
    if witnessed.value >= best.value or goal.entropy() - witnessed.value <= goal.tolerance:
        return Bounds(main=witnessed, witnessed=None)

    has_answer = goal.board.best(goal.sizes) is not None
    return Bounds(main=best, witnessed=witnessed if has_answer and witnessed.value > 0 else None)


def _needs_witness(turn: Turn[LowestEntropy]) -> bool:
    """The verifier decides a tiny chain by itself."""
    return not starts.is_tiny(turn) and may_be_priced(turn.goal.weights, turn.goal.tolerance)


def _short_try(turn: Turn[LowestEntropy]) -> Steps:
    with LOADING:
        from cplump.lowest_entropy.prices import strategy

    for seconds in strategy.steps(turn):
        yield seconds
        spent = strategy.seconds_spent(turn)
        entropy, bound = turn.goal.standing()
        if any(spent > limit and entropy - bound > share * entropy for limit, share in _PATIENCE):
            return


_PLAN = (Strategy(name="prices", needs=Fact.NAMED, steps=_short_try, applies=_needs_witness),)
