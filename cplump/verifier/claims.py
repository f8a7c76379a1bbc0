"""Judges what a saved result claims, from its partition, its witnesses and the chain."""

import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats
from cplump.base.dialect import either
from cplump.base.display import bits_at_least, percent_at_least
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.weights import flows_of, weights_or_equal
from cplump.criterion import CRITERIA, Criterion
from cplump.partition import Partition
from cplump.verifier.claim_checks import OWN_BOUND, ClaimChecks, Outcome
from cplump.verifier.unwitnessed import BACKTRACKING, ConfirmedBound

_BOUND_KEYS = ("lower_bound", "entropy_lower_bound", "error_lower_bound")
_KIND_KEYS = {"lower_bound": "bound_kind", "entropy_lower_bound": "entropy_bound_kind"}


class Confirmation(NamedTuple):
    """What the verifier makes of a result's claims."""

    holds: Outcome  # False if any claim is; otherwise, of the bound that the question was about
    account: str  # the same in words, which repeat no value that is false
    outcomes: Mapping[str, Outcome] = {}  # by the claim's key; empty if nothing was checked
    is_relevant: bool = False  # the claims are about this chain and criterion, and none is false
    why_no_solution: str = ""  # a clause, for a result that has none

    # By its key, the way in which each confirmed bound was: WITNESS, BACKTRACKING or OWN_BOUND.
    confirmed_by: Mapping[str, str] = {}
    # By its key, the best that is confirmed of each bound that remains the solver's claim.
    best_confirmed: Mapping[str, ConfirmedBound] = {}
    counterexample: Partition | None = None  # a valid partition that beats a saved bound

    def bounds_to_dict(self) -> dict[str, dict[str, Any]]:
        """Return how each bound fared, as JSON holds it. It is empty if any claim is false."""
        if self.holds is False:
            return {}

        bounds = {}
        for key in _BOUND_KEYS:
            if key not in self.outcomes:
                continue
            best = self.best_confirmed.get(key)
            bounds[key] = {
                "confirmed_by": self.confirmed_by.get(key),
                "best_confirmed": best._asdict() if best else None,
            }
        return bounds


def weights_checksum(chain: Chain, weights: Floats | None) -> list[float] | None:
    """Return three sums that change with the weights, the flows and the total count.

    Unlike a hash, they survive rounding and a different order of the states.
    """
    if weights is None:
        return None

    # Each state and each transition gets an arbitrary mark that depends only on names.
    hashes = [zlib.adler32(name.encode("utf-8", "replace")) for name in chain.states]
    state_marks = np.sin(np.array(hashes, dtype=float))
    transition_marks = np.sin(1000 * state_marks[chain.sources] + 3000 * state_marks[chain.targets])

    return [
        float(weights @ state_marks),
        float(flows_of(chain, weights) @ transition_marks),
        float(chain.values.sum()) if chain.kind == "counts" else 0.0,
    ]


def has_solution(saved: Mapping[str, Any]) -> bool:
    """Tell whether a saved result holds a partition that answers its question."""
    return bool(saved.get("blocks"))


def confirm(
    chain: Chain, partition: Partition, criterion: Criterion, saved: Mapping[str, Any] | None
) -> Confirmation:
    """Check each claim of the result `saved`, whose answer or best found is `partition`."""
    if not saved or "bound_kind" not in saved:
        return Confirmation(None, "there are none: this is a bare partition")
    if saved.get("fingerprint") != chain.fingerprint:
        return _not_checked("the result belongs to another chain")
    if str(saved.get("criterion")) not in CRITERIA:
        return Confirmation(False, "NOT confirmed: the result names no known criterion")
    if saved["criterion"] != criterion.name:
        return _not_checked(f"they are about {CRITERIA[saved['criterion']].title}")

    confirmation = _checked(chain, partition, criterion, saved)
    if confirmation.holds is False:
        return confirmation
    why = "" if has_solution(saved) else _why_no_solution(saved, confirmation.outcomes)
    return confirmation._replace(is_relevant=True, why_no_solution=why)


def _checked(
    chain: Chain, partition: Partition, criterion: Criterion, saved: Mapping[str, Any]
) -> Confirmation:
    """Check the claims of a result for this chain and this criterion."""
    if saved.get("query") == "formulate":
        return _not_checked("they speak of a model with constraints of its own")

    if saved.get("groups") is None:  # a bound found without groups holds within any
        chain = replace(chain, groups=None)
    elif not _has_groups(chain, saved["groups"]):
        remedy = either(
            command_line="Give the same --within and --keep",
            python="Give the chain the same groups, by `with_groups`",
        )
        return _not_checked(f"they hold within the result's groups. {remedy}")

    checksum = weights_checksum(chain, weights_or_equal(chain)) or []
    checks = ClaimChecks(chain, partition, criterion, saved, checksum)
    if checks.needs_weights and not checks.has_same_weights:
        return _not_checked("they were found under other weights")

    outcomes = checks.run()
    if false := [key for key, outcome in outcomes.items() if outcome is False]:
        account = f"NOT confirmed: the saved {', '.join(false)} cannot be shown to hold"
        if checks.why_false:
            account += f", because {checks.why_false}"
        return Confirmation(False, account, outcomes, counterexample=checks.counterexample)

    holds = outcomes[checks.main_bound]
    if holds is None and saved["status"] == "infeasible":
        holds = outcomes["status"]

    confirmed = [key for key in _BOUND_KEYS if outcomes.get(key)]
    return Confirmation(
        holds=holds,
        account=_account(criterion, saved, checks, outcomes),
        outcomes=outcomes,
        confirmed_by={key: checks.way_of_confirming(key) for key in confirmed},
        best_confirmed={
            key: bound for key, bound in checks.established.items() if key not in confirmed
        },
    )


def _why_no_solution(saved: Mapping[str, Any], outcomes: Mapping[str, Outcome]) -> str:
    """Say why a result has no solution, and on whose word. No claim of it is false."""
    if saved.get("status") == "unknown":
        return "the search ended before it found one or ruled one out"
    if saved.get("status") != "infeasible":
        return ""
    if saved.get("query") == "formulate":
        return "the solver claims that its model has none"
    if not outcomes:
        return "the solver claims that there is none within its groups"

    answer = f"{counted(saved['asked_blocks'], 'block')} cannot be attained"
    if outcomes["status"]:
        return f"{answer}, as the verifier confirms"
    return f"the solver claims that {answer}"


def _not_checked(reason: str) -> Confirmation:
    return Confirmation(None, f"not checked: {reason}")


def _has_groups(chain: Chain, saved_groups: Any) -> bool:
    """Tell whether the chain's groups are the saved ones, under whatever names."""
    if not chain.groups or not isinstance(saved_groups, dict):
        return False
    own = [sorted(states) for states in chain.groups.members(chain.states).values()]
    lists = [states for states in saved_groups.values() if isinstance(states, list)]
    return sorted(own) == sorted(sorted(map(str, states)) for states in lists)


def _account(
    criterion: Criterion,
    saved: Mapping[str, Any],
    checks: ClaimChecks,
    outcomes: Mapping[str, Outcome],
) -> str:
    """Say in a line for each what was confirmed, given that no claim is false."""
    lines = []
    if "error" in outcomes:
        exceptions = counted(len(saved["exceptions"]), "exception")
        lines.append(f"{criterion.title} holds without the {exceptions}")

    for key in _BOUND_KEYS:
        if key not in outcomes:
            continue
        bound = bound_in_words(key, saved[key])
        if outcomes[key]:
            lines.append(f"{bound} is confirmed {_way_in_words(saved, checks, key)}")
            continue

        lines.append(f"{bound} is {solvers_claim(saved, key)}")
        if best := checks.established.get(key):
            best_bound = bound_in_words(key, best.value)
            lines.append(f"the best that is confirmed is {best_bound} ({best.kind})")

    if saved["status"] == "infeasible" and outcomes["status"]:
        no = f"the answer no, for {counted(saved['asked_blocks'], 'block')}"
        lines.append(f"so is {no}" if outcomes["lower_bound"] else f"{no}, is confirmed")
    return "\n".join(lines)


def _way_in_words(saved: Mapping[str, Any], checks: ClaimChecks, key: str) -> str:
    way = checks.way_of_confirming(key)
    established = checks.established.get(key)
    kind = established.kind if established else saved.get(_KIND_KEYS.get(key, ""))

    if way == BACKTRACKING:
        return "by the verifier's own backtracking"
    if way == OWN_BOUND:
        return f"by a bound that the verifier worked out itself ({kind})"
    return f"from its witness ({kind})" if kind else "from its witness"


def solvers_claim(saved: Mapping[str, Any], key: str) -> str:
    """Describe the bound saved under `key`, given that it could not be checked."""
    words = "the solver's claim, which the verifier cannot check"
    if key == "lower_bound" and saved["bound_kind"] == "cases":
        words += ": the search by cases was too large to save"
    return words


def bound_in_words(key: str, value: float) -> str:
    """Word a value of the bound that is saved under `key`."""
    if key == "entropy_lower_bound":
        return f"H(Y) ≥ {bits_at_least(value)}"
    if key == "error_lower_bound":
        return f"an error of at least {percent_at_least(value)}"
    return f"a bound of {counted(int(value), 'block')}"
