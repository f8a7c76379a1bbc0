"""Whether a saved result's lower bounds follow from their witnesses, with no solver."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.criterion import CRITERIA, Criterion
from cplump.partition import Partition
from cplump.verifier.block_bounds import confirms_blocks
from cplump.verifier.entropy_bounds import proven_bits

_ROUNDING = 1e-8  # weights are right to 1e-9 in total, and may have been solved on another machine


class Confirmation(NamedTuple):
    holds: bool | None
    account: str


def confirm(chain: Chain, partition: Partition, saved: Mapping[str, Any] | None) -> Confirmation:
    """False if any bound fails; otherwise the outcome for the bound that the query was about."""
    if not saved or "bound_kind" not in saved:
        return Confirmation(None, "there is none: this is a bare partition")
    if saved.get("fingerprint") != chain.fingerprint:
        return Confirmation(None, "not checked: the result belongs to another chain")
    try:
        criterion = CRITERIA[saved["criterion"]]
        blocks = counted(saved["lower_bound"], "block")
        outcomes = [_outcome(confirms_blocks(chain, criterion, saved), blocks, saved["bound_kind"])]
        if saved.get("entropy_lower_bound") is not None:
            outcomes.append(_on_entropy(chain, partition, criterion, saved, outcomes[0]))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        return Confirmation(False, "NOT confirmed: the witness is damaged")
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
