"""Coded data in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cplump.base.arrays import Ints, frozen
from cplump.base.errors import InputError
from cplump.base.wording import counted, first_of, quoted
from cplump.chain import Origin
from cplump.chain.chain import positions_of
from cplump.chain.objects import label_of, pieces_of, trajectories_of
from cplump.chain.symbols import BREAK, Pieces
from cplump.lumped.between import closes_a_stretch
from cplump.lumped.frames import NO_WALK, Decoder, Encoder, Frame, path_from
from cplump.lumped.lumping import Lumping
from cplump.lumped.reading import options_of, origin_for, origin_in_memory, symbols_to_encode
from cplump.lumped.spelling import spelled_in
from cplump.readers.request import Request
from cplump.readers.text.source import Source


@dataclass(frozen=True)
class _Spelling:
    """What turns the states back into exactly the data that was encoded."""

    origin: Origin
    frames: list[Frame]
    # Unless the data was a string: the Python objects behind each name, such as 1 and "1", and
    # which of them each item was.
    items: dict[str, list[Any]] | None
    variants: Ints | None


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """Block labels and the first state. It reads like a sequence of the labels."""

    labels: Ints
    first_state: str | None
    _model: str
    _spelling: _Spelling | None = None
    num_exceptions: int = 0  # steps whose state is spelled out beside the labels
    _spelled: Ints | None = None  # for a simulation: the state after each exception, else -1
    unseen_steps: int = 0  # spelled out too, with `allow_new`
    new_state_visits: int = 0  # likewise; these have no label
    last_state: str | None = None  # only where bare labels cannot be decoded without it

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, position: Any) -> Any:
        return self.labels[position]

    def __iter__(self) -> Iterator[int]:
        return iter(self.labels.tolist())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.labels, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        shown = first_of(map(str, self.labels[:12]), len(self))
        return f"<Code of {counted(len(self), 'label')} from state {self.first_state!r}: {shown}>"


def encode(lumping: Lumping, data: Any, allow_new: bool) -> Code:
    chain, items, variants = lumping.chain, None, None
    if isinstance(data, str):
        source = Source.of_string(data)
        symbols = symbols_to_encode(chain, source, Request(origin=options_of(chain)))
        origin, spelled = origin_for(chain, symbols.unit), list(spelled_in(source, symbols))
        if any(places is not None for _, places in spelled):
            raise InputError(
                "the rows are not in the order of their trajectories. Use encode_file."
            )
        stream = [pieces for pieces, _ in spelled]
    else:
        trajectory, *others = trajectories_of(data)
        if others:
            raise InputError("these are several trajectories. Encode each one by itself.")
        pieces, items, variants = _named_pieces(trajectory, chain.origin.missing)
        origin = origin_in_memory(chain, pieces)
        stream = [pieces]
    encoder = Encoder(lumping, origin, allow_new, has_lines=items is None)
    frames = [encoder.encode(pieces) for pieces in stream if len(pieces.order)]
    labels = np.concatenate([np.zeros(0, dtype=np.int64), *(frame.labels for frame in frames)])
    first = next((chain.states[state] for frame in frames for state in frame.starts), None)
    ends = [frame.starts[-1] for frame in frames if len(frame.starts) and lumping.needs_both_ends]
    spelling = _Spelling(origin, frames, items, variants)
    return Code(
        frozen(labels),
        first,
        lumping.digest,
        spelling,
        encoder.num_exceptions,
        None,
        encoder.unseen_steps,
        encoder.new_state_visits,
        chain.states[ends[-1]] if ends else None,
    )


def of_path(lumping: Lumping, first: int, path: Ints) -> Code:
    excepted = lumping.are_exceptions(path[:-1], path[1:])
    is_spelled = excepted | (closes_a_stretch(~excepted) & lumping.needs_both_ends)
    return Code(
        frozen(lumping.partition.labels[path]),
        lumping.chain.states[first],
        lumping.digest,
        num_exceptions=int(excepted.sum()),
        _spelled=np.where(is_spelled, path[1:], -1),
        last_state=lumping.chain.states[path[-1]]
        if lumping.needs_both_ends and len(path)
        else None,
    )


def _named_pieces(
    trajectory: Any, missing: tuple[str, ...]
) -> tuple[Pieces, dict[str, list[Any]], Ints]:
    given = trajectory.tolist() if hasattr(trajectory, "tolist") else trajectory
    pieces = pieces_of(given)
    names = [symbol if isinstance(symbol, str) else "" for symbol in pieces.symbols]
    items: dict[str, list[Any]] = {}
    variants = []
    for name, (_, item) in zip(names, pieces.spellings, strict=True):
        variants.append(len(items.setdefault(name, [])))
        items[name].append(item)
    symbols = [BREAK if symbol in missing else symbol for symbol in pieces.symbols]
    return Pieces(names, symbols, pieces.order), items, np.array(variants, dtype=int)[pieces.order]


def decode(lumping: Lumping, code: Any, first_state: Any, last_state: Any) -> Any:
    if not isinstance(code, Code):
        if lumping.num_exceptions:
            raise InputError(
                "this model has exceptions, so bare labels do not tell the states. Give the whole "
                "code that `encode` or `simulate` returned."
            )
        return _decode_labels(lumping, np.array(list(code)), first_state, last_state)
    if code._model != lumping.digest:
        raise InputError("this was encoded with a different model. Decode it with that one.")
    if (spelling := code._spelling) is None:
        return _decode_labels(
            lumping, code.labels, code.first_state, code.last_state, code._spelled
        )
    decoder = Decoder(lumping, spelling.origin)
    texts = [text for frame in spelling.frames for text in decoder.decode(frame)]
    if spelling.items is None or spelling.variants is None:
        return "".join(texts)
    return [spelling.items[text][at] for text, at in zip(texts, spelling.variants, strict=True)]


def _decode_labels(
    lumping: Lumping,
    labels: np.ndarray,
    first_state: Any,
    last_state: Any,
    spelled: Ints | None = None,
) -> list[str]:
    if not len(labels):
        return []
    size = lumping.partition.num_blocks
    if (
        labels.ndim != 1
        or labels.dtype.kind not in "iu"
        or not 0 <= labels.min() <= labels.max() < size
    ):
        raise InputError(f"these are not this model's labels. Give numbers from 0 to {size - 1}.")
    first = last = _end_state(lumping, first_state, labels[0], "first")
    if last_state is not None or (lumping.needs_both_ends and len(labels) > 1):
        last = _end_state(lumping, last_state, labels[-1], "last")
    if spelled is None and lumping.needs_both_ends and len(labels) > 1:
        spelled = np.append(np.full(len(labels) - 2, -1), last)
    path = path_from(lumping, first, labels[1:].astype(np.int64), spelled)
    is_walk = lumping.has_transitions(path[:-1], path[1:]).all()  # a lone step is not looked up
    if last_state is not None and not (is_walk and path[-1] == last):
        raise InputError(NO_WALK)
    return [lumping.chain.states[state] for state in path]


def _end_state(lumping: Lumping, given: Any, label: int, end: str) -> int:
    if given is None:
        raise InputError(f"bare labels do not tell the {end} state. Give it as `{end}_state`.")
    (state,) = positions_of(lumping.chain, [label_of(given)])
    if lumping.partition.labels[state] != label:
        name = quoted(label_of(given))
        raise InputError(f"state {name} is not in block {label}. Give the {end} label's state.")
    return state
