"""Reading a file as another of the same input was read.

That is quicker than to recognise each of a thousand files. It is also safer, because a short run
shows little of its layout: three numbers may be an edge. Such a reading only counts if it gives
mostly the model's states, so that a file of settings does not pass for a run.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from cplump.base.errors import InputError
from cplump.chain import Reading, Transitions
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.pieces import Stream
from cplump.readers.text.source import Source

Reader = Callable[[Source, Reading], Content]

_JUDGED_CHUNKS = 3


def holding(content: Content) -> str:
    """Say in a word what a file holds."""
    if isinstance(content, Transitions):
        return "transitions"
    return "trajectories" if content.unit == "sequence" else "text"


class LikeModel:
    """Reads further files, given what one of them holds."""

    def __init__(self, model: Content, request: Reading, content_of: Reader) -> None:
        self._model = model
        self._request = request
        self._content_of = content_of
        self._states = set(_first_states(model))

    def read(self, source: Source) -> Content:
        """Return what the file holds: by the model's layout, by its own, or as the model's kind."""
        if quick := self._by_same_layout(source):
            return quick

        try:
            content = self._content_of(source, self._request)
        except InputError:
            if (forced := self._as_same_kind(source)) is None:
                raise
            return forced
        if holding(content) == holding(self._model):
            return content
        return self._as_same_kind(source) or content

    def _by_same_layout(self, source: Source) -> Content | None:
        model = self._model
        if isinstance(model, Transitions):
            return None if model.is_matrix else self._as_same_kind(source)
        if not isinstance(model, Stream) or model.unit != "sequence" or model.layout.is_fasta:
            return None

        with suppress(InputError):
            if source.suffix != model.source.suffix or not _is_plain_like(source, model):
                return None
            content = replace(model, source=source, notes=[], doubtful_first=None)
            states = _first_states(content)
            if model.doubtful_first and states[:1] == [model.doubtful_first[1]]:
                content.doubtful_first = model.doubtful_first
            if self._are_known(states[:1]) and self._are_known(states):
                return content
        return None

    def _as_same_kind(self, source: Source) -> Content | None:
        model = self._model
        if self._request.kind is not None:
            return None

        if isinstance(model, Transitions):
            kind = "matrix" if model.is_matrix else "edges"
        else:
            kind = model.unit
        with suppress(InputError):
            content = self._content_of(source, self._request.replacing(kind=kind))
            if self._are_known(_first_states(content)):
                return content
        return None

    def _are_known(self, states: list[str]) -> bool:
        """Say whether most are the model's. Among numbered states, any number will do."""
        unknown = set(states) - self._states
        is_numbered = isinstance(self._model, Stream) and self._model.layout.is_whole
        if is_numbered and all(map(str.isdecimal, unknown)):
            return bool(states)
        return 2 * len(unknown) < len(set(states))


def _is_plain_like(source: Source, model: Stream) -> bool:
    """Say whether the file has the model's header, and nothing that needs a note of its own."""
    header_lines = model.layout.header_lines
    header = [line.strip() for line in islice(source.lines(), header_lines)]
    if header != [line.strip() for line in islice(model.source.lines(), header_lines)]:
        return False

    marks = (b'"', b"#") if b"#" not in model.source.head else (b'"',)
    has_marks = any(mark in chunk for chunk in source.byte_chunks() for mark in marks)
    return not has_marks and not source.encoding.guessed


def _first_states(content: Content) -> list[str]:
    """Return the states at the start of a file, of which the first comes first."""
    if isinstance(content, Transitions):
        return list(content.names)
    chunks = islice(content.pieces(), _JUDGED_CHUNKS)
    return [symbol for pieces in chunks for symbol in pieces.symbols if isinstance(symbol, str)]
