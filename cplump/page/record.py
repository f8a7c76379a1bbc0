"""What a saved result says about its run. The page repeats it only where it applies."""

import math
from typing import Any

from cplump.base.display import percent
from cplump.base.wording import counted, first_of, quoted
from cplump.chain import Chain
from cplump.criterion import CRITERIA, SFS2
from cplump.partition import Partition
from cplump.verifier.exceptions import find_exceptions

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
_ERROR_TYPES = {
    **dict.fromkeys(("error", "error_lower_bound", "single_block_error", "loss_rate_bound"), float),
    "max_error": float | None,
    "exceptions": list,
}
_SHOWN_EXCEPTIONS = 12


def trusted_record(chain: Chain, partition: Partition, saved: Record | None) -> Record | None:
    """A saved result's account of its run, if that run was on this chain and gave these blocks."""
    if not saved or saved.get("fingerprint") != chain.fingerprint:
        return None
    if saved.get("criterion") != partition.criterion or not all(
        name in saved and isinstance(saved[name], kind) for name, kind in _RECORD_TYPES.items()
    ):
        return None
    if saved["query"] == "approximate" and not _has_recorded_error(chain, partition, saved):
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


def _has_recorded_error(chain: Chain, partition: Partition, saved: Record) -> bool:
    if not all(isinstance(saved.get(name, ""), kind) for name, kind in _ERROR_TYPES.items()):
        return False
    found = find_exceptions(
        chain, partition, CRITERIA[partition.criterion], chain._weights_or_equal()
    )
    return math.isclose(found.error, saved["error"], rel_tol=1e-7, abs_tol=1e-12) and all(
        isinstance(pair, list) and len(pair) == 2 for pair in saved["exceptions"]
    )


def error_facts(record: Record) -> list[tuple[str, str]]:
    pairs = record["exceptions"]
    shown = (f"{quoted(str(u))} → {quoted(str(v))}" for u, v in pairs[:_SHOWN_EXCEPTIONS])
    single = percent(record["single_block_error"])
    return [
        ("Error", f"{percent(record['error'])} of the steps; with a single block, {single}"),
        ("Error at least", percent(record["error_lower_bound"])),
        ("Exceptions", f"{first_of(shown, len(pairs))}, the heaviest first" if pairs else "none"),
        (
            "Information lost",
            f"at most {record['loss_rate_bound']:.3g} bits a step in the labels alone",
        ),
    ]


def recorded_verdict(record: Record) -> str:
    if record["query"] == "approximate":
        word = "Optimal" if record["status"] == "optimal" else "Best found"
        number = counted(len(record["exceptions"]), "exception")
        return f"{word}: an error of {percent(record['error'])}, from {number}."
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
