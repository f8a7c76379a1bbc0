"""Encodes and decodes data that is in memory."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Ints, frozen
from cplump.base.errors import InputError
from cplump.base.wording import counted, first_of, quoted
from cplump.chain import BOUNDARY, Chain, Reading
from cplump.chain.chain import positions_of
from cplump.chain.objects import label_of, pieces_of, trajectories_of
from cplump.chain.symbols import BREAK, Pieces
from cplump.lumped.between import closes_a_stretch
from cplump.lumped.grams import origin_for, origin_in_memory
from cplump.lumped.lumping import NOT_SPELLED, Lumping
from cplump.lumped.segments import NO_WALK, Decoder, Encoder, Segment, path_from
from cplump.readers import Source, spelled_like

_SHOWN_LABELS = 12


class _Items(NamedTuple):
    """The Python objects of a trajectory. Several can have one name, such as 1 and "1"."""

    by_name: dict[str, list[Any]]
    variants: Ints  # for each item, which of the objects with its name it is


class _Input(NamedTuple):
    """The data to encode, cut into pieces."""

    origin: Reading
    chunks: list[Pieces]
    items: _Items | None  # None for a string


@dataclass(frozen=True)
class _Spelling:
    """What turns the states back into exactly the data that was encoded."""

    origin: Reading
    segments: list[Segment]
    items: _Items | None


@dataclass(frozen=True, eq=False, repr=False)
class Code:
    """Block labels, with all that `decode` needs beside them. It reads like a sequence of labels.

    Attributes
    ----------
    labels
        The block of each state. If the model has a boundary, a gap has the boundary's label. The
        boundary before the first state and after the last is implied.
    first_state
        The state behind the first label.
    last_state
        The state behind the last label, only where bare labels cannot be decoded without it.
    num_exceptions
        The exceptions among the steps. The state after each is spelled out beside the labels.
    unseen_steps
        The steps that the model lacks, which `allow_new` spells out too.
    new_state_visits
        The visits to states that the model lacks. They are spelled out, and have no label.
    """

    labels: Ints
    first_state: str | None
    _digest: str  # of the model
    _spelling: _Spelling | None = None  # None for a simulation
    num_exceptions: int = 0
    _spelled: Ints | None = None  # for a simulation: after each step its state, or NOT_SPELLED
    unseen_steps: int = 0
    new_state_visits: int = 0
    last_state: str | None = None

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, position: Any) -> Any:
        return self.labels[position]

    def __iter__(self) -> Iterator[int]:
        return iter(self.labels.tolist())

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.labels, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        shown = first_of(map(str, self.labels[:_SHOWN_LABELS]), len(self))
        return f"<Code of {counted(len(self), 'label')} from state {self.first_state!r}: {shown}>"


def encode(lumping: Lumping, data: Any, allow_new: bool) -> Code:
    """Return the code of a text, or of one trajectory."""
    chain = lumping.chain
    is_text = isinstance(data, str)
    given = _cut_text(lumping, data) if is_text else _cut_trajectory(chain, data)
    encoder = Encoder(lumping, given.origin, allow_new=allow_new, has_lines=is_text)
    segments = [encoder.encode(pieces) for pieces in given.chunks if len(pieces.order)]
    if closing := encoder.finish():
        segments.append(closing)

    labels = np.concatenate(
        [np.zeros(0, dtype=np.int64), *(segment.labels for segment in segments)]
    )
    if lumping.boundary is not None:
        labels = labels[:-1]  # the boundary after the last state
    return Code(
        labels=frozen(labels),
        first_state=None if encoder.first_state is None else chain.states[encoder.first_state],
        last_state=_needed_last_state(lumping, encoder.last_state),
        num_exceptions=encoder.num_exceptions,
        unseen_steps=encoder.unseen_steps,
        new_state_visits=encoder.new_state_visits,
        _digest=lumping.digest,
        _spelling=_Spelling(given.origin, segments, given.items),
    )


def code_of_path(lumping: Lumping, first: int, path: Ints) -> Code:
    """Return the code of a walk on the chain. `path` starts with `first`, unless it is empty."""
    is_exception = lumping.are_exceptions(path[:-1], path[1:])
    is_spelled = is_exception
    if lumping.needs_both_ends:
        is_spelled = is_exception | closes_a_stretch(~is_exception)
    return Code(
        labels=frozen(lumping.partition.labels[path]),
        first_state=lumping.chain.states[first],
        last_state=_needed_last_state(lumping, int(path[-1]) if len(path) else None),
        num_exceptions=int(is_exception.sum()),
        _digest=lumping.digest,
        _spelled=np.where(is_spelled, path[1:], NOT_SPELLED),
    )


def _needed_last_state(lumping: Lumping, last: int | None) -> str | None:
    if lumping.needs_both_ends and last is not None:
        return lumping.chain.states[last]
    return None


def _cut_text(lumping: Lumping, text: str) -> _Input:
    with spelled_like(lumping.earlier, Source.of_string(text), {}) as (later, _, in_order):
        spelled = list(in_order)
    if any(chunk.places is not None for chunk in spelled):
        raise InputError("the rows are not in the order of their trajectories. Use encode_file.")
    chunks = [chunk.pieces for chunk in spelled]
    return _Input(origin_for(lumping.chain, later.reading.unit), chunks, items=None)


def _cut_trajectory(chain: Chain, data: Any) -> _Input:
    """Cut a trajectory into pieces that are spelled by their names. A gap's name is empty."""
    trajectory, *others = trajectories_of(data)
    if others:
        raise InputError("these are several trajectories. Encode each one by itself.")
    typed = pieces_of(trajectory.tolist() if hasattr(trajectory, "tolist") else trajectory)
    names = [symbol if isinstance(symbol, str) else "" for symbol in typed.symbols]

    by_name: dict[str, list[Any]] = {}
    variants = []
    for name, (_, item) in zip(names, typed.spellings, strict=True):
        objects = by_name.setdefault(name, [])
        variants.append(len(objects))
        objects.append(item)
    items = _Items(by_name, np.array(variants, dtype=int)[typed.order])

    symbols = [BREAK if symbol in chain.origin.missing else symbol for symbol in typed.symbols]
    pieces = Pieces(names, symbols, typed.order)
    return _Input(origin_in_memory(chain, pieces), [pieces], items)


def decode(lumping: Lumping, code: Any, first_state: Any, last_state: Any) -> Any:
    """Return the data behind a `Code`, or the names of the states behind bare labels."""
    if not isinstance(code, Code):
        if lumping.num_exceptions:
            raise InputError(
                "this model has exceptions, so bare labels do not tell the states. Give the whole "
                "code that `encode` or `simulate` returned."
            )
        return _decode_bare(lumping, np.array(list(code)), first_state, last_state)

    if code._digest != lumping.digest:
        raise InputError("this was encoded with a different model. Decode it with that one.")
    if code._spelling is None:
        return _decode_labels(
            lumping, code.labels, code.first_state, code.last_state, spelled=code._spelled
        )
    return _restored(lumping, code._spelling)


def _restored(lumping: Lumping, spelling: _Spelling) -> str | list[Any]:
    decoder = Decoder(lumping, spelling.origin)
    texts = [text for segment in spelling.segments for text in decoder.decode(segment)]
    if spelling.items is None:
        return "".join(texts)
    by_name, variants = spelling.items
    names = texts[: len(variants)]  # without the empty piece that a boundary adds
    return [by_name[name][variant] for name, variant in zip(names, variants, strict=True)]


def _decode_bare(
    lumping: Lumping, labels: np.ndarray, first_state: Any, last_state: Any
) -> list[str]:
    """Decode labels that come without a `Code`. A boundary stands in for an end not given."""
    if not len(labels):
        return []
    _check_labels(labels, lumping.partition.num_blocks)
    if lumping.boundary is None:
        return _decode_labels(lumping, labels, first_state, last_state)

    boundary_label = int(lumping.partition.labels[lumping.boundary])
    before = []
    after = []
    if first_state is None:
        first_state = BOUNDARY
        if labels[0] != boundary_label:
            before.append(boundary_label)
    if last_state is None and lumping.needs_both_ends:
        last_state = BOUNDARY
        if labels[-1] != boundary_label:
            after.append(boundary_label)

    enclosed = np.array([*before, *labels.tolist(), *after])
    names = _decode_labels(lumping, enclosed, first_state, last_state)
    return names[len(before) : len(before) + len(labels)]


def _decode_labels(
    lumping: Lumping,
    labels: np.ndarray,
    first_state: Any,
    last_state: Any,
    spelled: Ints | None = None,
) -> list[str]:
    """Return the name of the state behind each label."""
    if not len(labels):
        return []
    first = _end_state(lumping, first_state, labels[0], "first")
    needs_last = lumping.needs_both_ends and len(labels) > 1
    last = None
    if needs_last or last_state is not None:
        last = _end_state(lumping, last_state, labels[-1], "last")

    if spelled is None:
        spelled = np.full(len(labels) - 1, NOT_SPELLED)
        if needs_last and last is not None:
            spelled[-1] = last
    path = path_from(lumping, first, labels[1:].astype(np.int64), spelled)

    # A state that is spelled out is taken on trust, so the last one must be checked here.
    if last is not None:
        is_walk = lumping.has_transitions(path[:-1], path[1:]).all()
        if not is_walk or path[-1] != last:
            raise InputError(NO_WALK)
    return [lumping.chain.states[state] for state in path]


def _check_labels(labels: np.ndarray, num_blocks: int) -> None:
    are_integers = labels.ndim == 1 and labels.dtype.kind in "iu"
    if not are_integers or labels.min() < 0 or labels.max() >= num_blocks:
        raise InputError(
            f"these are not this model's labels. Give numbers from 0 to {num_blocks - 1}."
        )


def _end_state(lumping: Lumping, given: Any, label: int, end: str) -> int:
    """Return the number of the state that was given for the "first" or the "last" label."""
    if given is None:
        raise InputError(f"bare labels do not tell the {end} state. Give it as `{end}_state`.")
    name = label_of(given)
    (state,) = positions_of(lumping.chain, [name])
    if lumping.partition.labels[state] != label:
        raise InputError(
            f"state {quoted(name)} is not in block {label}. Give the {end} label's state."
        )
    return state
