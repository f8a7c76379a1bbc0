"""Applies a model to new data: it scores the data, and gives it back with its blocks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.columns import Columns, as_frame
from cplump.base.errors import InputError
from cplump.base.output import FilePath
from cplump.chain import Chain, Origin, Transitions
from cplump.chain.symbols import END, Pieces, distinct
from cplump.lumped import long_table, reading
from cplump.lumped.grams import origin_for, origin_in_memory
from cplump.lumped.lumping import Lumping
from cplump.lumped.marks import EMPTY, Marker
from cplump.lumped.reading import NewDataOptions
from cplump.lumped.score import Naming, Score, Tally
from cplump.lumped.trail import END_OF_DATA, Trail, Visits
from cplump.readers import added_columns
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.symbols import Symbols, Trajectories
from cplump.readers.text.grid import Grid
from cplump.readers.text.source import Source, opened

if TYPE_CHECKING:
    import pandas as pd


class _Chunk(NamedTuple):
    """A part of the data that has been followed through the model."""

    pieces: Pieces
    visits: Visits
    is_misnamed: Bools  # for each visit


class Application:
    """Goes through the data once. Ask for at most one table, and for the score after it.

    `frame` is the DataFrame that `content` was read from, if there is one.
    """

    def __init__(
        self, lumping: Lumping, content: Content, origin: Origin, frame: Any = None
    ) -> None:
        self._lumping = lumping
        self._content = content
        self._frame = frame
        already_given = reading.notes_on_columns(lumping.chain)
        self._notes = [note for note in content.notes if note not in already_given]
        self._is_flagged = False
        self._trail = Trail(lumping, origin)
        self._naming = Naming(lumping)
        self._tally = Tally(lumping, self._trail)
        self._chunks = map(self._follow, self._all_pieces())

    def _all_pieces(self) -> Iterator[Pieces]:
        if isinstance(self._content, Symbols):
            yield from self._content.pieces()
        else:
            yield _as_pairs(self._content)
        if self._trail.has_boundary:
            yield END_OF_DATA

    def _follow(self, pieces: Pieces) -> _Chunk:
        """Follow the next chunk through the model, and count it towards the score."""
        visits = self._trail.follow(pieces)
        is_misnamed = self._naming.misnamed(visits)
        self._tally.add(visits, is_misnamed)
        return _Chunk(pieces, visits, is_misnamed)

    def score(self) -> Score:
        """Return the score of the whole data."""
        for _ in self._chunks:  # those that no table has taken
            pass
        description = reading.description_of(self._content, self._lumping.chain)
        return self._tally.score(description, self._notes, is_flagged=self._is_flagged)

    def to_dataframe(self, *, flags: bool) -> "pd.DataFrame":
        """Return the data with its blocks, and with `flags` the step that reaches each row."""
        import pandas as pd

        marker = self._marker(flags)
        if observations := self._observations(marker):
            return added_columns.extended_frame(*observations, self._frame)
        parts = [as_frame(part.all_columns()) for part in self._long_table(marker)]
        if not parts:
            return as_frame(_no_rows(marker))
        return pd.concat(parts, ignore_index=True)

    def write(self, path: FilePath, *, flags: bool) -> None:
        """Write the same table to a file."""
        marker = self._marker(flags)
        if observations := self._observations(marker):
            self._notes += added_columns.write_extended(path, *observations)
        else:
            long_table.write(path, list(_no_rows(marker)), self._long_table(marker))

    def _marker(self, flags: bool) -> Marker:
        if isinstance(self._content, Transitions):
            raise InputError(
                f"this is {self._content.form}, which has no steps to label. Leave out -o; --csv "
                "beside a result gives each state's block."
            )
        self._is_flagged = flags
        return Marker(self._lumping, self._trail, flags=flags)

    def _observations(self, marker: Marker) -> tuple[Grid, added_columns.Additions] | None:
        """Return the table and what to add to it, if the data has one row an observation."""
        content = self._content
        if not isinstance(content, Trajectories) or content.rows is None:
            return None

        grid, lines = content.rows
        marks = np.concatenate([_marks(marker, chunk) for chunk in self._chunks])
        row_pieces = np.flatnonzero(content.codes != content.symbols.index(END))
        distinct_marks, entry_of_row = distinct(marks[row_pieces])
        columns = marker.columns(np.append(distinct_marks, EMPTY))

        last_line = max(lines.max(), content.left_out.max(initial=0))
        entry_of_line = np.full(last_line + 1, added_columns.NO_ROW, dtype=np.int32)
        entry_of_line[lines] = entry_of_row
        entry_of_line[content.left_out] = len(distinct_marks)
        return grid, added_columns.Additions(columns, entry_of_line)

    def _long_table(self, marker: Marker) -> Iterator[long_table.Part]:
        """Yield the long table in parts. It serves every other layout."""
        numbering = long_table.RowNumbering()
        for chunk in self._chunks:
            rows_of_chunk = numbering.rows(chunk.pieces)
            positions = rows_of_chunk.positions
            if not len(positions):
                continue

            # Rows with the same state and the same mark share one entry.
            names, name_of_piece = self._state_names(chunk)
            marks, mark_of_row = distinct(_marks(marker, chunk)[positions])
            entries, entry_of_row = distinct(name_of_piece[positions] * len(marks) + mark_of_row)
            name_of_entry, mark_of_entry = np.divmod(entries, len(marks))
            columns = {"state": names[name_of_entry], **marker.columns(marks[mark_of_entry])}
            yield long_table.Part(rows_of_chunk, columns, entry_of_row)

    def _state_names(self, chunk: _Chunk) -> tuple[np.ndarray, Ints]:
        """Return names, and each piece's position among them.

        A piece is named by its state, or else by its symbol if it completes no n-gram, or None.
        """
        pieces, visits, _ = chunk
        symbols = [symbol if isinstance(symbol, str) else None for symbol in pieces.symbols]
        names = np.array([*symbols, *self._trail.names], dtype=object)

        name_of_piece = pieces.order.astype(np.int64)
        is_state = ~visits.is_ending
        name_of_piece[visits.positions[is_state]] = len(symbols) + visits.met[is_state]
        return names, name_of_piece


def _marks(marker: Marker, chunk: _Chunk) -> Ints:
    return marker.marks(chunk.visits, chunk.is_misnamed, num_pieces=len(chunk.pieces.order))


def _no_rows(marker: Marker) -> Columns:
    """Return the long table of no data, which has only its headings."""
    nothing = np.zeros(0, dtype=np.int64)
    return {
        "trajectory": nothing,
        "step": nothing,
        "state": nothing.astype(object),
        **marker.columns(nothing),
    }


@contextmanager
def applied(lumping: Lumping, data: Any, options: NewDataOptions) -> Iterator[Application]:
    """Apply a model to a path, an open file, a text, a DataFrame or trajectories in memory.

    A string is a path, unless it has a line break. A file stays open until the block ends.
    """
    chain = lumping.chain
    is_open_file = hasattr(data, "read") and not hasattr(data, "index")
    if isinstance(data, str) and "\n" in data:
        yield _applied_to_file(lumping, Source.of_string(data), options)
    elif isinstance(data, str | os.PathLike) or is_open_file:
        with opened(data, options.encoding) as source:
            yield _applied_to_file(lumping, source, options)
    elif hasattr(data, "columns"):
        content = reading.content_in_frame(chain, data, options)
        yield Application(lumping, content, _origin(chain, content), frame=data)
    else:
        yield _applied_to_trajectories(lumping, data, options)


def _applied_to_file(lumping: Lumping, source: Source, options: NewDataOptions) -> Application:
    content = reading.content_in_file(lumping.chain, source, options)
    return Application(lumping, content, _origin(lumping.chain, content))


def _applied_to_trajectories(lumping: Lumping, data: Any, options: NewDataOptions) -> Application:
    if isinstance(data, Iterator):  # its start is read twice
        data = list(data)
    symbols = reading.symbols_in_memory(lumping.chain, data, options)
    first_chunk = next(symbols.pieces(), Pieces.of([], str))
    return Application(lumping, symbols, origin_in_memory(lumping.chain, first_chunk))


def _origin(chain: Chain, content: Content) -> Origin:
    if isinstance(content, Symbols):
        return origin_for(chain, content.unit)
    # A table of transitions names whole states, and lists any steps of the boundary itself.
    return replace(chain.origin, ngram=2, fold=False, boundary=False)


def _as_pairs(counts: Transitions) -> Pieces:
    """Return each transition as a trajectory of two states, which occurs as often as its count."""
    values = counts.values
    if counts.kind not in (None, "counts") or (values % 1).any() or (values < 0).any():
        raise InputError(
            f"this is {counts.form} whose values are no counts, so it has no steps. Give "
            "trajectories, or counts."
        )
    symbols: list[str | int] = [*counts.names, END]
    ends = np.full(len(values), len(counts.names))
    occurs = values > 0
    trajectories = np.column_stack((counts.sources, counts.targets, ends))[occurs]
    repeats = np.repeat(values[occurs], trajectories.shape[1])
    return Pieces(symbols, symbols, trajectories.ravel(), repeats)
