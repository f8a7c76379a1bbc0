"""Applies a model to new data: it scores the data, and gives it back with its blocks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import InputError
from cplump.base.output import FilePath, write_csv
from cplump.chain import Chain, Origin, Transitions
from cplump.chain.symbols import END, Pieces
from cplump.lumped import reading, rows
from cplump.lumped.columns import Columns, as_frame, rows_of
from cplump.lumped.long_table import RowNumbering
from cplump.lumped.lumping import Lumping
from cplump.lumped.reading import ReadingOptions
from cplump.lumped.score import Naming, Score, Tally
from cplump.lumped.trail import NO_BLOCK, Trail, Visits
from cplump.readers.formats.memory import trajectories_in_memory
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.symbols import Symbols, Trajectories
from cplump.readers.text.grid import Grid
from cplump.readers.text.source import Source, opened

if TYPE_CHECKING:
    import pandas as pd

_LONG_HEADINGS = ("trajectory", "step", "state", "block")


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
        self._content = content
        self._frame = frame
        self._notes = list(content.notes)
        self._trail = Trail(lumping, origin)
        self._naming = Naming(lumping)
        self._tally = Tally(lumping, self._trail)
        self._chunks = self._follow()

    def _follow(self) -> Iterator[_Chunk]:
        """Yield the data in chunks, and count each towards the score."""
        content = self._content
        for pieces in content.pieces() if isinstance(content, Symbols) else [_as_pairs(content)]:
            visits = self._trail.follow(pieces)
            is_misnamed = self._naming.misnamed(visits)
            self._tally.add(visits, is_misnamed, pieces.repeats)
            yield _Chunk(pieces, visits, is_misnamed)

    def score(self) -> Score:
        """Return the score of the whole data."""
        for _ in self._chunks:  # those that no table has taken
            pass
        return self._tally.score(_description(self._content), self._notes)

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the data with its blocks."""
        import pandas as pd

        if observations := self._observations():
            return rows.extended_frame(*observations, self._frame)
        parts = [as_frame(columns) for columns in self._long_table()]
        if not parts:
            return pd.DataFrame(columns=_LONG_HEADINGS).astype({"block": "Int64"})
        return pd.concat(parts, ignore_index=True)

    def write(self, path: FilePath) -> None:
        """Write the data with its blocks."""
        if observations := self._observations():
            self._notes += rows.write_extended(path, *observations)
        else:
            long_rows = (row for columns in self._long_table() for row in rows_of(columns))
            write_csv(path, _LONG_HEADINGS, long_rows)

    def _observations(self) -> tuple[Grid, rows.Additions] | None:
        """Return the table and what to add to it, if the data has one row an observation."""
        content = self._content
        if isinstance(content, Transitions):
            raise InputError(
                f"this is {content.form}, which has no steps to label. Leave out -o; --csv beside "
                "a result gives each state's block."
            )
        if not isinstance(content, Trajectories) or content.rows is None:
            return None

        grid, lines = content.rows
        blocks = np.concatenate([self._blocks(chunk) for chunk in self._chunks])
        blocks = blocks[content.codes != content.symbols.index(END)]
        entries = np.append(np.arange(blocks.max() + 1), NO_BLOCK)
        entry_of_line = np.full(int(lines.max()) + 1, rows.NO_ROW, dtype=np.int32)
        entry_of_line[lines] = np.where(blocks == NO_BLOCK, len(entries) - 1, blocks)
        columns: Columns = {"block": np.ma.masked_equal(entries, NO_BLOCK)}
        return grid, rows.Additions(columns, entry_of_line)

    def _long_table(self) -> Iterator[Columns]:
        """Yield the long table in parts. It serves every other layout."""
        numbering = RowNumbering()
        for chunk in self._chunks:
            positions, trajectories, steps = numbering.rows(chunk.pieces)
            if len(positions):
                yield {
                    "trajectory": trajectories,
                    "step": steps,
                    "state": self._state_names(chunk)[positions],
                    "block": np.ma.masked_equal(self._blocks(chunk)[positions], NO_BLOCK),
                }

    def _blocks(self, chunk: _Chunk) -> Ints:
        return self._trail.blocks(chunk.pieces, chunk.visits)

    def _state_names(self, chunk: _Chunk) -> np.ndarray:
        """Return each piece's state, or else its symbol if it completes no n-gram, or None."""
        pieces, visits, _ = chunk
        symbols = [symbol if isinstance(symbol, str) else None for symbol in pieces.symbols]
        names = np.array(symbols, dtype=object)[pieces.order]
        names[visits.positions] = np.array(self._trail.names, dtype=object)[visits.met]
        return names


@contextmanager
def applied(lumping: Lumping, data: Any, options: ReadingOptions) -> Iterator[Application]:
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


def _applied_to_file(lumping: Lumping, source: Source, options: ReadingOptions) -> Application:
    content = reading.content_in_file(lumping.chain, source, options)
    return Application(lumping, content, _origin(lumping.chain, content))


def _applied_to_trajectories(lumping: Lumping, data: Any, options: ReadingOptions) -> Application:
    if isinstance(data, Iterator):  # its start is read twice
        data = list(data)
    symbols = trajectories_in_memory(data, reading.request_for(lumping.chain, options))
    first_chunk = next(symbols.pieces(), Pieces.of([], str))
    return Application(lumping, symbols, reading.origin_in_memory(lumping.chain, first_chunk))


def _origin(chain: Chain, content: Content) -> Origin:
    if isinstance(content, Symbols):
        return reading.origin_for(chain, content.unit)
    return replace(chain.origin, ngram=2, fold=False)  # a table of transitions names whole states


def _description(content: Content) -> str:
    if isinstance(content, Transitions):
        return content.form
    if content.form:
        return content.form
    return "trajectories" if content.unit == "sequence" else content.unit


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
