"""The model file: plain JSON that is verified again when it is opened.

It holds the chain and the labels, not the table of contexts. So each state's row is stored once,
however many contexts name that state.
"""

import hashlib
import json
from typing import Any

import numpy as np

from cplump.base.errors import unreadable_as
from cplump.base.formats import MODEL, check_format, stamp
from cplump.base.limits import check_size
from cplump.base.output import FilePath
from cplump.chain import Chain, Reading, Transitions
from cplump.chain.chain import chain_from
from cplump.chain.reading import Scope, fields_of
from cplump.chain.weights import weights_within
from cplump.criterion import Criterion
from cplump.lumped.application import notes_on_columns
from cplump.lumped.lumping import Lumping
from cplump.partition import Partition, numbered
from cplump.readers import load_json, opened

# These fields of a `Reading` are always saved. The others are saved only if they are set.
_ALWAYS_SAVED = (
    "unit",
    "ngram",
    "fold",
    "jump_chain",
    "threshold",
    "dropped_transitions",
    "dropped_mass",
)
_SINCE_VERSION_4 = {"roles", "where", "boundary", "date_order"}
_SINCE_VERSION_5 = {"kind", "select", "encoding", "transpose", "bare", "grams"}
_SUM_TOLERANCE = 1e-8


def model_content(lumping: Lumping) -> dict[str, Any]:
    """Return what the model's file holds."""
    chain = lumping.chain
    weights = weights_within(chain).weights
    origin = _origin_record(chain)
    content = {
        **stamp(MODEL, _format_version(lumping, origin)),
        "criterion": lumping.criterion.name,
        "digest": lumping.digest,
        "origin": origin,
        "states": list(chain.states),
        "labels": lumping.partition.labels.tolist(),
        "sources": chain.sources.tolist(),
        "targets": chain.targets.tolist(),
        "probabilities": chain.probabilities.tolist(),
        "weights": None if weights is None else weights.tolist(),
    }
    if lumping.num_exceptions:
        content["exceptions"] = np.flatnonzero(lumping.exceptions).tolist()
    if _has_own_numbers(lumping.partition):
        content["num_blocks"] = lumping.partition.num_blocks
    if chain.groups:
        content["groups"] = chain.groups.members(chain.states)
    if notes := notes_on_columns(chain):
        content["notes"] = notes
    content["checksum"] = _checksum(content)
    return content


def _origin_record(chain: Chain) -> dict[str, Any]:
    """Return how the chain was read. Its groups and weights have keys of their own."""
    origin = chain.origin.without(*fields_of(Scope.STATES))
    record = origin.to_record() | {name: getattr(origin, name) for name in _ALWAYS_SAVED}
    if origin.kind == origin.unit:  # new data is tried as that unit anyway
        record.pop("kind", None)
    if "roles" not in chain.reading_record():  # cplump's own headings need no remembering
        record.pop("roles", None)
    return record


def _format_version(lumping: Lumping, origin: dict[str, Any]) -> int:
    """Return the lowest version of the format that can hold the model."""
    if origin.keys() & _SINCE_VERSION_5 or _has_own_numbers(lumping.partition):
        return 5
    if origin.keys() & _SINCE_VERSION_4:
        return 4
    if lumping.chain.groups or lumping.needs_both_ends:
        return 3
    if lumping.num_exceptions:
        return 2
    return 1


def _has_own_numbers(partition: Partition) -> bool:
    """Return whether the blocks are not simply numbered in the order of their first states."""
    return Partition(partition.states, partition.labels).blocks != partition.blocks


def _checksum(content: dict[str, Any]) -> str:
    """Return a hash of the whole file. The digest covers only what a code depends on."""
    rest = {key: value for key, value in content.items() if key != "checksum"}
    plain = json.loads(json.dumps(rest), parse_int=float)  # other tools write 1.0 as 1
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def load_lumping(path: FilePath) -> Lumping:
    """Open a model file, and verify its partition, its digest and its numbers."""
    with opened(path) as source:
        content: Any = None
        if source.head.lstrip().startswith(b"{") or source.suffix == ".json":
            content = load_json(source)
        check_format(content, MODEL)

        with unreadable_as("a model", "Make it again with `lump`."):
            chain = _chain_in(content)
            lumping = Lumping(
                chain,
                _partition_in(content, chain),
                Criterion.named(content["criterion"]),
                exceptions=np.isin(np.arange(chain.num_transitions), content.get("exceptions", [])),
            )
            if lumping.digest != content["digest"]:
                raise ValueError("its checksum does not match")
            _check_numbers(content)
            return lumping


def _partition_in(content: dict[str, Any], chain: Chain) -> Partition:
    if "num_blocks" not in content:
        return Partition(chain.states, content["labels"], content["criterion"])

    labels = np.array(content["labels"], dtype=np.int64)
    num_blocks = int(content["num_blocks"])
    check_size(num_blocks)
    if labels.min() < 0 or labels.max() >= num_blocks:
        raise ValueError("its labels are no block numbers")
    return numbered(chain.states, labels, content["criterion"], num_blocks)


def _chain_in(content: dict[str, Any]) -> Chain:
    transitions = Transitions(
        names=[str(name) for name in content["states"]],
        sources=np.array(content["sources"], dtype=np.int64),
        targets=np.array(content["targets"], dtype=np.int64),
        values=np.array(content["probabilities"], dtype=float),
        form="a saved model",
        kind="probabilities",
        notes=[str(note) for note in content.get("notes", [])],
        origin=Reading.from_record(content["origin"]),
    )
    chain = chain_from(transitions)
    if content["weights"] is not None:
        chain = chain.with_weights(content["weights"])
    return chain.with_groups(content.get("groups"))


def _check_numbers(content: dict[str, Any]) -> None:
    """Check the checksum, which is optional, and that each row and the weights sum to 1."""
    if "checksum" in content and content["checksum"] != _checksum(content):
        raise ValueError("its checksum does not match")

    row_sums = np.bincount(np.array(content["sources"], dtype=int), content["probabilities"])
    sums = list(row_sums[row_sums != 0])
    if content["weights"]:
        sums.append(sum(content["weights"]))
    if not np.allclose(sums, 1, rtol=0, atol=_SUM_TOLERANCE):
        raise ValueError("its probabilities do not sum to 1")
