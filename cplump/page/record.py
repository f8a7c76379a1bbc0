"""What a saved result says about its run. The page repeats it only where it applies."""

from typing import Any

from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.criterion import CRITERIA, SFS2
from cplump.partition import Partition

Record = dict[str, Any]

_RECORD_TYPES = {
    "query": str,
    "status": str,
    "criterion": str,
    "asked_blocks": int | None,
    "lower_bound": int,
    "reason": str,
    "entropy_lower_bound": float | None,
    "seed": int,
    "seconds": float,
    "history": list,
}


def trusted_record(chain: Chain, partition: Partition, saved: Record | None) -> Record | None:
    """A saved result's account of its run, if that run was on this chain and gave these blocks."""
    if not saved or saved.get("fingerprint") != chain.fingerprint:
        return None
    if saved.get("criterion") != partition.criterion or not all(
        name in saved and isinstance(saved[name], kind) for name, kind in _RECORD_TYPES.items()
    ):
        return None
    is_weighed = chain._weights_within().weights is not None
    entropy, recorded = partition.entropy(chain) if is_weighed else None, saved.get("entropy")
    same_weights = (
        isinstance(recorded, float) and entropy is not None and abs(entropy - recorded) < 1e-9
    )
    if saved.get("num_blocks") != partition.num_blocks or (
        saved["query"] == "compress" and not same_weights
    ):
        return None
    return saved


def recorded_verdict(record: Record) -> str:
    gap, asked = record["num_blocks"] - record["lower_bound"], record["asked_blocks"]
    if record["query"] == "compress":
        goal = "the lowest H(Y)" + (f" within {counted(asked, 'block')}" if asked else "")
        proven = record["status"] == "optimal"
        return f"Optimal: {goal}." if proven else f"Best found: {goal} is not proven."
    if gap == 0:
        criterion = CRITERIA.get(record["criterion"], SFS2).title
        return f"Optimal: no {criterion} lumping has fewer blocks."
    word = "Attained" if record["query"] == "attain" else "Best found"
    return f"{word}: {counted(gap, 'block')} above the lower bound."
