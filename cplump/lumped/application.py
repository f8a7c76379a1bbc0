"""Applies a model to new data: it scores the data, and gives it back with its blocks."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

import numpy as np

from cplump import readers
from cplump.base import accepted
from cplump.base.arrays import Bools, Ints
from cplump.base.columns import Columns, as_arrow, as_frame
from cplump.base.dialect import either
from cplump.base.errors import InputError
from cplump.base.output import FilePath, atomic
from cplump.chain import Chain, Reading, Transitions
from cplump.chain.symbols import END, Pieces, distinct
from cplump.lumped import long_table
from cplump.lumped.grams import origin_for, origin_in_memory
from cplump.lumped.lumping import Lumping
from cplump.lumped.marks import EMPTY, Marker
from cplump.lumped.score import Naming, Score, Tally
from cplump.lumped.trail import END_OF_DATA, Trail, Visits
from cplump.readers import Additions, Later, Symbols, Trajectories

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


class NewDataOptions(TypedDict, total=False):
    """The reading options that new data may be given. The others make the model's states."""

    kind: str | None
    encoding: str | None
    select: str | None
    columns: accepted.Columns | None
    where: Iterable[str] | None
    missing: Iterable[accepted.StateName] | None
    separator: str | None
    date_format: str | None


_OPTIONS = tuple(NewDataOptions.__annotations__)


class _Chunk(NamedTuple):
    """A part of the data that has been followed through the model."""

    pieces: Pieces
    visits: Visits
    is_misnamed: Bools  # for each visit


class Application:
    """Goes through the data once. Ask for at most one table, and for the score after it."""

    def __init__(self, lumping: Lumping, later: Later) -> None:
        self._lumping = lumping
        self._later = later
        self._content = later.content
        already_given = notes_on_columns(lumping.chain)
        self._notes = [note for note in later.content.notes if note not in already_given]
        self._is_flagged = False
        self._trail = Trail(lumping, _origin(lumping.chain, later))
        self._naming = Naming(lumping)
        self._tally = Tally(lumping, self._trail)
        self._chunks = self._all_chunks()

    def _all_chunks(self) -> Iterator[_Chunk]:
        """Yield the data in its own order, also if --transpose has it followed backwards."""
        content = self._content
        if not isinstance(content, Symbols):
            transitions = readers.listed_transitions(content, self._later.reading)
            yield self._follow(_as_pairs(transitions))
        elif self._later.reading.transpose:
            backwards = self._trail.follow_backwards(list(content.pieces()))
            yield from reversed([self._counted(pieces, visits) for pieces, visits in backwards])
        else:
            yield from map(self._follow, content.pieces())

        if self._trail.has_boundary:
            yield self._follow(END_OF_DATA)

    def _follow(self, pieces: Pieces) -> _Chunk:
        return self._counted(pieces, self._trail.follow(pieces))

    def _counted(self, pieces: Pieces, visits: Visits) -> _Chunk:
        """Count a chunk's visits towards the score."""
        is_misnamed = self._naming.misnamed(visits)
        self._tally.add(visits, is_misnamed)
        return _Chunk(pieces, visits, is_misnamed)

    def score(self) -> Score:
        """Return the score of the whole data."""
        for _ in self._chunks:  # those that no table has taken
            pass
        description = description_of(self._later)
        return self._tally.score(description, self._notes, is_flagged=self._is_flagged)

    def to_dataframe(self, *, flags: bool) -> Any:
        """Return the data with its blocks, and with `flags` the step that reaches each row.

        A frame comes back as one of its own kind, and any other data as a DataFrame of pandas.
        """
        marker = self._marker(flags)
        data = self._later.data
        given = data if isinstance(data, readers.Frame) else None

        if additions := self._additions(marker):
            table = readers.extended_frame(additions, given.frame if given else None)
        elif given and given.is_arrow:
            table = readers.like_frame(given.frame, self._long_arrow(marker))
        else:
            table = self._long_frame(marker)
        return table.lazy() if given and given.is_lazy else table

    def write_parquet(self, path: FilePath, *, flags: bool) -> None:
        """Write the same table as Parquet."""
        import pyarrow.parquet

        marker = self._marker(flags)
        additions = self._additions(marker)
        table = readers.extended_arrow(additions) if additions else self._long_arrow(marker)
        with atomic(path) as file:
            pyarrow.parquet.write_table(table, file)

    def write(self, path: FilePath, *, flags: bool) -> None:
        """Write the same table as text."""
        marker = self._marker(flags)
        if additions := self._additions(marker):
            self._notes += readers.write_extended(path, additions)
        else:
            long_table.write(path, list(_no_rows(marker)), self._long_table(marker))

    def _marker(self, flags: bool) -> Marker:
        if isinstance(self._content, Transitions):
            remedy = either(
                command_line="Leave out -o; `lump --encoder` gives each state's block.",
                python="Use `score`; `encoder()` gives each state's block.",
            )
            raise InputError(f"this is {self._content.form}, which has no steps to label. {remedy}")
        self._is_flagged = flags
        return Marker(self._lumping, self._trail, flags=flags)

    def _additions(self, marker: Marker) -> Additions | None:
        """Return what to add to the data, if it is a table with one row an observation."""
        content = self._content
        if not isinstance(content, Trajectories) or content.rows is None:
            return None

        grid, lines = content.rows
        marks = np.concatenate([_marks(marker, chunk) for chunk in self._chunks])
        row_pieces = np.flatnonzero(content.codes != content.symbols.index(END))
        distinct_marks, entry_of_row = distinct(marks[row_pieces])
        columns = marker.columns(np.append(distinct_marks, EMPTY))

        last_line = max(lines.max(), content.left_out.max(initial=0))
        entry_of_line = np.full(last_line + 1, readers.NO_ROW, dtype=np.int32)
        entry_of_line[lines] = entry_of_row
        entry_of_line[content.left_out] = len(distinct_marks)
        return Additions(grid, columns, entry_of_line)

    def _long_frame(self, marker: Marker) -> "pd.DataFrame":
        import pandas as pd

        parts = [as_frame(part.all_columns()) for part in self._long_table(marker)]
        return pd.concat(parts, ignore_index=True) if parts else as_frame(_no_rows(marker))

    def _long_arrow(self, marker: Marker) -> "pa.Table":
        import pyarrow as pa

        parts = [as_arrow(part.all_columns()) for part in self._long_table(marker)]
        return pa.concat_tables(parts) if parts else as_arrow(_no_rows(marker))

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
def applied(lumping: Lumping, data: Any, options: Mapping[str, Any]) -> Iterator[Application]:
    """Apply a model to data of any kind. A file stays open until the block ends."""
    if unknown := [name for name in options if name not in _OPTIONS]:
        raise TypeError(f"new data has no option {unknown[0]!r}. Use {', '.join(_OPTIONS)}.")
    with readers.read_like(lumping.earlier, data, options) as later:
        yield Application(lumping, later)


def _origin(chain: Chain, later: Later) -> Reading:
    if isinstance(later.data, readers.Lists) and isinstance(later.content, Symbols):
        return origin_in_memory(chain, next(later.content.pieces(), Pieces.of([], str)))
    return origin_for(chain, later.reading.unit)


def description_of(later: Later) -> str:
    """Return what the data was taken for, and whether its columns were read as the model's were."""
    content = later.content
    if isinstance(content, Transitions):
        return content.form
    form = content.form or ("trajectories" if content.unit == "sequence" else content.unit)
    return f"{form}, as the model remembers" if later.has_same_roles else form


def notes_on_columns(chain: Chain) -> list[str]:
    """Return the notes on a chain's input that are not given again for new data.

    A note with a number in it names a line or counts rows. It is about one file, so it is always
    given, even if an earlier file had the same.
    """
    record = chain.reading_record()
    if "roles" not in record:
        return []
    return [note for note in record.get("notes", []) if not any(char.isdigit() for char in note)]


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
