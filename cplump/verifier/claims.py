"""Whether a saved result's lower bounds follow from their witnesses, with no solver."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from cplump.base.display import percent
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.criterion import CRITERIA, Criterion
from cplump.partition import Partition
from cplump.verifier.block_bounds import confirms_blocks
from cplump.verifier.definitions import find_violation
from cplump.verifier.entropy_bounds import proven_bits
from cplump.verifier.error_bounds import proven_error
from cplump.verifier.exceptions import find_exceptions

_ROUNDING = 1e-8  # weights are right to 1e-9 in total, and may have been solved on another machine


class Confirmation(NamedTuple):
    holds: bool | None
    account: str
    title: str = "Lower bound"


def confirm(chain: Chain, partition: Partition, saved: Mapping[str, Any] | None) -> Confirmation:
    """False if any bound fails; otherwise the outcome for the bound that the query was about."""
    if not saved or "bound_kind" not in saved:
        return Confirmation(None, "there is none: this is a bare partition")
    if saved.get("fingerprint") != chain.fingerprint:
        return Confirmation(None, "not checked: the result belongs to another chain")
    try:
        criterion = CRITERIA[saved["criterion"]]
        if saved.get("query") == "approximate":
            return _on_approximation(chain, partition, criterion, saved)._replace(title="Claims")
        blocks = counted(saved["lower_bound"], "block")
        outcomes = [_outcome(confirms_blocks(chain, criterion, saved), blocks, saved["bound_kind"])]
        if saved.get("entropy_lower_bound") is not None:
            outcomes.append(_on_entropy(chain, partition, criterion, saved, outcomes[0]))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return Confirmation(False, "NOT confirmed: the witness is damaged")
    return _together(outcomes)


def _together(outcomes: list[Confirmation]) -> Confirmation:
    holds = False if any(outcome.holds is False for outcome in outcomes) else outcomes[-1].holds
    return Confirmation(holds, "\n".join(outcome.account for outcome in outcomes))


def _outcome(holds: bool | None, claim: str, kind: str) -> Confirmation:
    if holds is None:
        return Confirmation(
            None, f"{claim} is not checked: it rests on a solver, or has no witness"
        )
    if holds:
        return Confirmation(True, f"{claim} is confirmed from its witness ({kind})")
    return Confirmation(False, f"{claim} is NOT confirmed: its witness ({kind}) does not prove it")


def _on_entropy(
    chain: Chain,
    partition: Partition,
    criterion: Criterion,
    saved: Mapping[str, Any],
    on_blocks: Confirmation,
) -> Confirmation:
    claimed, kind = saved["entropy_lower_bound"], saved.get("entropy_bound_kind")
    claim, weights = f"H(Y) ≥ {claimed:.4f} bits", chain._weights_within().weights
    if weights is None or abs((partition.entropy(chain) or 0.0) - saved["entropy"]) > _ROUNDING:
        return Confirmation(None, f"{claim} is not checked: it was found under other weights")
    if kind is None:  # the first release named no kind, so those without a witness are tried
        for kind in ("rate", "labels"):
            if claimed <= (proven_bits(chain, weights, criterion, kind, saved) or 0.0) + _ROUNDING:
                return _outcome(True, claim, kind)
        return _outcome(None, claim, "")
    proven = proven_bits(chain, weights, criterion, kind, saved)
    holds = None if proven is None else bool(claimed <= proven + _ROUNDING)
    return _outcome(on_blocks.holds if holds and kind == "size" else holds, claim, kind)


def _on_approximation(
    chain: Chain, partition: Partition, criterion: Criterion, saved: Mapping[str, Any]
) -> Confirmation:
    """The exceptions and their error first, then the bounds on the error and on the blocks."""
    exceptions = chain._marked(saved["exceptions"])
    if find_violation(chain._keeping(~exceptions), partition, criterion):
        return Confirmation(
            False, f"NOT confirmed: beyond its exceptions, it still breaks {criterion.title}"
        )
    weights = chain._weights_or_equal()
    flows = weights[chain.sources] * chain.probabilities
    if not math.isclose(flows[exceptions].sum(), saved["error"], rel_tol=1e-7, abs_tol=1e-12):
        if not _has_saved_weights(chain, criterion, saved):
            return Confirmation(None, "not checked: the error was found under other weights")
        return Confirmation(False, "NOT confirmed: its exceptions have another error than it says")
    number = counted(int(exceptions.sum()), "exception")
    valid = Confirmation(True, f"{criterion.title} holds without the {number}")

    claimed, kind = saved["error_lower_bound"], saved["error_bound_kind"]
    proven = proven_error(chain, weights, criterion, saved["asked_blocks"] or partition.num_blocks)
    holds: bool | None = bool(claimed <= proven * (1 + 1e-7) + 1e-12)
    if not holds and kind != "flows" and claimed <= saved["error"]:
        holds = None
    on_error = _outcome(holds, f"an error of at least {percent(claimed)}", "flows")

    allowed = saved["error"] if saved["max_error"] is None else saved["max_error"]
    fewest, kind = saved["lower_bound"], saved["bound_kind"]
    if fewest > partition.num_blocks:
        holds = False
    elif kind == "flows":
        holds = bool(proven_error(chain, weights, criterion, fewest - 1) > allowed * (1 + 1e-12))
    else:  # a bound on lossless partitions counts where even the lightest exception is too much
        holds = confirms_blocks(chain, criterion, saved)
        holds = holds and bool(allowed < flows.min(initial=1.0))
    on_blocks = _outcome(holds, counted(fewest, "block"), kind)
    asked_last = [on_blocks, on_error] if saved["max_error"] is None else [on_error, on_blocks]
    return _together([valid, *asked_last])


def _has_saved_weights(chain: Chain, criterion: Criterion, saved: Mapping[str, Any]) -> bool:
    """The fingerprint covers which transitions exist, not how likely they are."""
    if saved["weights"] != (chain.weights_source or "equal") or chain._weights_within().note:
        return False
    one_block = Partition(chain.states, [0] * chain.num_states)
    found = find_exceptions(chain, one_block, criterion, chain._weights_or_equal())
    return math.isclose(found.error, saved["single_block_error"], rel_tol=1e-7)
