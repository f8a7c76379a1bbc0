"""The weights of a chain's states, and the flows on its transitions.

Entropies and errors are taken under weights. Those are often the stationary distribution, which
can be slow to find or impossible to trust. The functions here differ in what they do then.
"""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats, frozen
from cplump.base.budget import Budget, OutOfTime
from cplump.base.errors import InputError
from cplump.base.threads import within
from cplump.base.wording import quoted
from cplump.chain.stationary import Withheld

if TYPE_CHECKING:
    from cplump.chain.chain import Chain

_DEFAULT_WAIT_SECONDS = 10.0
_LEAST_NEEDED_WAIT_SECONDS = 2.0
_INSTANT_STATES = 400  # up to this size, solving is quicker than starting a thread to watch
_TOO_SLOW = (
    "the stationary distribution was not found in time. Give state weights with --weights, or "
    "allow a longer --time-limit."
)


class Weighing(NamedTuple):
    """A chain's weights, or None. The note says why, if the chain has weights that were missed."""

    weights: Floats | None
    note: str | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """The note as an answer shows it, if there is one."""
        return (f"No entropies: {self.note}",) if self.note else ()


def stationary_within(chain: "Chain", budget: Budget | None = None) -> Weighing:
    """Return the stationary distribution if it is found in time, and never raise.

    Without a `budget` this waits a few seconds, and not at all if that was too short before.
    """
    if not chain.is_irreducible:
        return Weighing(None)

    known = chain._stationary
    if budget is None:
        budget = Budget(0 if known.is_slow else _DEFAULT_WAIT_SECONDS)

    try:
        if known.is_settled or chain.num_states <= _INSTANT_STATES:
            return Weighing(chain._solve_stationary(Budget()))
        return Weighing(within(budget, lambda: chain._solve_stationary(budget)))
    except Withheld as error:
        return Weighing(None, note=str(error))
    except OutOfTime:
        if budget.elapsed >= _DEFAULT_WAIT_SECONDS:
            known.is_slow = True
        return Weighing(None, note=_TOO_SLOW)


def weights_within(chain: "Chain", budget: Budget | None = None) -> Weighing:
    """Return the chain's weights, of whatever source, if they are found in time."""
    if chain.weights_source == "stationary":
        return stationary_within(chain, budget)
    return Weighing(chain.weights)


def weights_or_equal(chain: "Chain", budget: Budget | None = None) -> Floats:
    """Return the chain's weights if they are found in time, and otherwise equal ones."""
    weights = weights_within(chain, budget).weights
    if weights is None:
        return np.full(chain.num_states, 1 / chain.num_states)
    return weights


def needed_weights(chain: "Chain", budget: Budget) -> Floats:
    """Return the weights for a question that depends on them.

    A chain that has none gets equal ones. Raises `InputError` if they are withheld or too slow.
    """
    wait = Budget(max(budget.remaining, _LEAST_NEEDED_WAIT_SECONDS))
    if note := weights_within(chain, wait).note:
        raise InputError(note)
    return weights_or_equal(chain)


def flows_of(chain: "Chain", weights: Floats) -> Floats:
    """Return each transition's share of all steps, given the chain's `weights` or equal ones."""
    if chain.weights_source == "observed":
        flows = chain.values
    else:
        flows = weights[chain.sources] * chain.probabilities
    return flows / (flows.sum() or 1)


def checked_distribution(weights: Any, states: tuple[str, ...]) -> Floats:
    """Check that `weights` are one number for each state, and scale them to a sum of 1."""
    try:
        masses = np.array(weights, dtype=float).reshape(len(states))
    except (TypeError, ValueError):
        raise InputError(
            f"the weights are not {len(states):,} numbers. Give one for each state."
        ) from None

    is_bad = ~np.isfinite(masses) | (masses < 0)
    if is_bad.any():
        state = is_bad.argmax()
        raise InputError(
            f"the weight of {quoted(states[state])} is {masses[state]:g}. Give a number, 0 or more."
        )
    if not masses.any():
        raise InputError("all weights are 0. Give at least one state a positive weight.")

    masses /= masses.max()  # first, so that the sum cannot overflow
    return frozen(masses / masses.sum())
