"""Gives a table with one row an observation back as a data frame, with more columns at its end."""

from typing import TYPE_CHECKING, Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.columns import Columns, as_arrow, as_series
from cplump.readers.added_columns import NO_ROW, Additions, free_heading
from cplump.readers.containers.arrow_input import is_arrow_frame
from cplump.readers.text.column_source import FIRST_ROW_LINE, ColumnSource

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa


def extended_frame(additions: Additions, frame: Any = None) -> Any:
    """Return the table with the added columns.

    If the table was read from `frame`, the result is a copy of that, of the same kind. A file gives
    a DataFrame of pandas, whose cells are text unless the file has types.
    """
    if is_arrow_frame(frame):
        added = _added(additions, _stored_lines(len(frame)), taken=_headings_of(frame))
        return _with_arrow_columns(frame, as_arrow(added))

    grid = additions.grid
    if frame is not None:
        table = frame.copy()
        lines = np.array([row.line for row in grid.table.rows() if row.line >= grid.first_line])
    elif stored := _stored_table(additions):
        table = stored.to_pandas()
        lines = _stored_lines(len(table))
    else:
        table, lines = _text_frame(additions)

    for heading, values in _added(additions, lines, taken=list(table.columns)).items():
        table[heading] = as_series(values).array
    return table


def extended_arrow(additions: Additions) -> "pa.Table":
    """Return a file's table with the added columns, as a table of Arrow's."""
    if stored := _stored_table(additions):
        return extended_frame(additions, stored)

    table, lines = _text_frame(additions)
    columns: Columns = {}
    for position, (heading, cells) in enumerate(table.items(), 1):
        name = heading if isinstance(heading, str) and heading else f"column_{position}"
        columns[free_heading(name, columns)] = cells.to_numpy(dtype=object)
    return as_arrow(columns | _added(additions, lines, taken=list(columns)))


def like_frame(frame: Any, table: "pa.Table") -> Any:
    """Return a table of Arrow's as a frame of the same library as `frame`."""
    if hasattr(frame, "append_column"):
        return table

    import polars  # which is installed, since the user has a frame of it

    return polars.from_arrow(table)


def _stored_table(additions: Additions) -> "pa.Table | None":
    source = additions.grid.table.source
    return source.whole() if isinstance(source, ColumnSource) and hasattr(source, "whole") else None


def _stored_lines(height: int) -> Ints:
    return FIRST_ROW_LINE + np.arange(height)


def _text_frame(additions: Additions) -> tuple["pd.DataFrame", Ints]:
    """Return the rows that hold data, and their lines."""
    import pandas as pd

    grid = additions.grid
    data_lines = set(np.flatnonzero(additions.entry_of_line != NO_ROW).tolist())
    rows = [row for row in grid.table.rows() if row.line in data_lines]
    cells = ((row.cells + [""] * grid.width)[: grid.width] for row in rows)
    table = pd.DataFrame(cells, columns=grid.header.cells if grid.header else None)
    return table, np.array([row.line for row in rows])


def _added(additions: Additions, lines: Ints, taken: list[Any]) -> Columns:
    """Return the added columns for the rows on these lines, under headings that are not taken."""
    # An empty row is NO_ROW, which selects the last entry: the empty one.
    entry_of_line = np.append(additions.entry_of_line, NO_ROW)
    entries = entry_of_line[np.minimum(lines, len(entry_of_line) - 1)]
    return {
        free_heading(name, taken): values[entries] for name, values in additions.columns.items()
    }


def _headings_of(frame: Any) -> list[str]:
    return list(frame.column_names if hasattr(frame, "column_names") else frame.columns)


def _with_arrow_columns(frame: Any, added: "pa.Table") -> Any:
    if not hasattr(frame, "append_column"):
        return frame.hstack(like_frame(frame, added))
    for heading, column in zip(added.column_names, added.columns, strict=True):
        frame = frame.append_column(heading, column.combine_chunks())
    return frame
