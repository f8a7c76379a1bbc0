"""The model file: plain JSON that is verified again when it is opened."""

import hashlib
import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from cplump.base.errors import unreadable_as
from cplump.base.formats import MODEL, check_format, stamp
from cplump.base.output import FilePath
from cplump.chain import Origin, Transitions
from cplump.chain.chain import chain_from, weights_within
from cplump.criterion import Criterion
from cplump.lumped.lumping import Lumping
from cplump.partition import Partition
from cplump.readers.formats.documents import load_json
from cplump.readers.text.source import opened

# The fields of an `Origin` that are saved only if they are set.
_OPTIONAL = (
    "columns",
    "missing",
    "separator",
    "date_format",
    "roles",
    "where",
    "boundary",
    "date_order",
)


def model_content(lumping: Lumping) -> dict[str, Any]:
    """Each state's row is stored once, however many block pairs decode to that state."""
    chain, weights = lumping.chain, weights_within(lumping.chain).weights
    exceptions = np.flatnonzero(lumping.exceptions).tolist()
    content = {
        **stamp(MODEL, 3 if chain.groups or lumping.needs_both_ends else 2 if exceptions else 1),
        "criterion": lumping.criterion.name,
        "digest": lumping.digest,
        "origin": {
            name: value
            for name, value in asdict(chain.origin).items()
            if name not in _OPTIONAL or value not in (None, (), False)
        },
        "states": list(chain.states),
        "labels": lumping.partition.labels.tolist(),
        "sources": chain.sources.tolist(),
        "targets": chain.targets.tolist(),
        "probabilities": chain.probabilities.tolist(),
        "weights": None if weights is None else weights.tolist(),
        **({"exceptions": exceptions} if exceptions else {}),
        **({"groups": chain.groups.members(chain.states)} if chain.groups else {}),
    }
    return content | {"checksum": _checksum(content)}


def _checksum(content: dict[str, Any]) -> str:
    """The digest covers only what a code depends on. This covers the numbers too."""
    rest = {key: value for key, value in content.items() if key != "checksum"}
    plain = json.loads(json.dumps(rest), parse_int=float)  # other tools write 1.0 as 1
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


def _check_numbers(content: dict[str, Any]) -> None:
    """Early models have no checksum, but their rows and their weights sum to 1."""
    if "checksum" in content and content["checksum"] != _checksum(content):
        raise ValueError("its checksum does not match")
    sums = np.bincount(np.array(content["sources"], dtype=int), content["probabilities"])
    if not np.allclose([*sums[sums != 0], sum(content["weights"] or [1])], 1, rtol=0, atol=1e-8):
        raise ValueError("its probabilities do not sum to 1")


def load_lumping(path: FilePath) -> Lumping:
    with opened(path) as source:
        content = (
            load_json(source)
            if source.head.lstrip()[:1] == b"{" or source.suffix == ".json"
            else None
        )
        check_format(content, MODEL)
        with unreadable_as("a model", "Make it again with `lump`."):
            assert content is not None
            ends = (np.array(content[side], dtype=np.int64) for side in ("sources", "targets"))
            values = np.array(content["probabilities"], dtype=float)
            names = [str(name) for name in content["states"]]
            origin = Origin(**content["origin"])
            origin = replace(
                origin,
                columns=tuple((role, name) for role, name in origin.columns),
                missing=tuple(origin.missing),
            )
            chain = chain_from(
                Transitions(
                    names,
                    next(ends),
                    next(ends),
                    values,
                    "a saved model",
                    "probabilities",
                    origin=origin,
                )
            )
            if content["weights"] is not None:
                chain = chain.with_weights(content["weights"])
            chain = chain.with_groups(content.get("groups"))
            lumping = Lumping(
                chain,
                Partition(chain.states, content["labels"], content["criterion"]),
                Criterion.named(content["criterion"]),
                np.isin(np.arange(chain.num_transitions), content.get("exceptions", [])),
            )
            if lumping.digest != content["digest"]:
                raise ValueError("its checksum does not match")
            _check_numbers(content)
            return lumping
