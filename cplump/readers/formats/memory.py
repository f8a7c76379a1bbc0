"""Data that is already in memory: DataFrames, and lists of trajectories."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from cplump.base.errors import InputError
from cplump.chain import Reading, objects
from cplump.chain.symbols import BREAK, Pieces
from cplump.chain.transitions import is_missing
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.text.headings import role_of
from cplump.readers.text.source import Records, Source


@dataclass(kw_only=True)
class _InMemory(Symbols):
    data: Any
    missing: tuple[str, ...]

    def pieces(self) -> Iterator[Pieces]:
        """Yield the symbols, which have no spellings since they stand in no file."""
        for pieces in objects.trajectory_pieces(self.data):
            symbols = [BREAK if symbol in self.missing else symbol for symbol in pieces.symbols]
            yield Pieces(spellings=[""] * len(symbols), symbols=symbols, order=pieces.order)


def trajectories_in_memory(data: Any, request: Reading) -> Symbols:
    """Return the symbols of one trajectory, or of a list of trajectories."""
    return _InMemory(data=data, missing=request.missing, notes=objects.order_notes(data))


def cell_of(value: Any) -> Any:
    """Return a value as a table's cell. A list becomes a path, and a missing value is empty."""
    if isinstance(value, list | np.ndarray):
        return " → ".join("" if is_missing(item) else objects.label_of(item) for item in value)
    if isinstance(value, str | int) and not isinstance(value, bool):
        return value
    return "" if is_missing(value) else objects.label_of(value)


def table_of_frame(frame: Any, request: Reading) -> Source:
    """Return a DataFrame of pandas as a table."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"a {type(frame).__name__} is no data frame of pandas or Polars, and no table of "
            "Arrow's. Give one, or use Chain.from_sequence."
        )

    named_columns = [*_index_columns(frame), *frame.items()]
    columns = [
        _cells_of(column, is_time=_is_time(str(name), position, request))
        for position, (name, column) in enumerate(named_columns, 1)
    ]
    rows = chain([[str(name) for name, _ in named_columns]], zip(*columns, strict=True))
    return Source.of_records(rows, Records("row"))


def _index_columns(frame: Any) -> list[tuple[Any, Any]]:
    """Return the levels of the index as columns, if any has a name of its own or holds times."""
    index = frame.index
    levels = [index.get_level_values(at).to_series() for at in range(index.nlevels)]
    names = [
        "time" if name is None and objects.holds_times(level) else name
        for name, level in zip(index.names, levels, strict=True)
    ]
    if all(name is None or name in frame.columns for name in names):
        return []
    headings = [f"level_{at}" if name is None else name for at, name in enumerate(names)]
    return list(zip(headings, levels, strict=True))


def _is_time(heading: str, position: int, request: Reading) -> bool:
    """Say whether a column is the time: by its given or remembered role, or else by its heading."""
    known = request.columns or request.roles
    roles = [role for role, name in known if name in (heading, str(position))]
    return "time" in roles if roles else role_of(heading) == "time"


def _cells_of(column: Any, is_time: bool) -> Iterator[Any]:
    """Return a Series as cells. Ordered categories that are times become their ranks."""
    if is_time and getattr(column.dtype, "ordered", False):
        column = column.cat.codes.where(column.notna())

    if column.dtype.kind == "m":  # durations
        column = column.dt.total_seconds()
    elif column.dtype.kind == "M":  # dates
        column = column.astype(str).where(column.notna())
    return map(cell_of, column.tolist())
