"""Data that is already in memory: DataFrames, and lists of trajectories."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from cplump.base.errors import InputError
from cplump.chain import objects
from cplump.chain.symbols import BREAK, Pieces
from cplump.chain.transitions import is_missing
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.request import Request
from cplump.readers.text.headings import role_of
from cplump.readers.text.source import Records, Source


@dataclass(kw_only=True)
class _InMemory(Symbols):
    data: Any
    missing: tuple[str, ...]

    def pieces(self) -> Iterator[Pieces]:
        for pieces in objects.trajectory_pieces(self.data):
            symbols = [BREAK if symbol in self.missing else symbol for symbol in pieces.symbols]
            yield Pieces([""] * len(symbols), symbols, pieces.order)


def trajectories_in_memory(data: Any, request: Request) -> Symbols:
    return _InMemory(data=data, missing=request.origin.missing)


def cell_of(value: Any) -> Any:
    """A value as a table's cell. A list becomes a path."""
    if isinstance(value, list | np.ndarray):
        return " → ".join("" if is_missing(item) else objects.label_of(item) for item in value)
    if isinstance(value, str | int) and not isinstance(value, bool):
        return value
    return "" if is_missing(value) else objects.label_of(value)


def table_of_frame(frame: Any, request: Request) -> Source:
    """A named index, or one of dates, counts as a column. Ordered categories are times by rank."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"a {type(frame).__name__} is not a DataFrame. Give one, or use Chain.from_sequence."
        )
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = []
    for at, (name, column) in enumerate(frame.items(), 1):
        known = request.origin.columns or request.origin.roles
        roles = [role for role, given in known if given in (str(name), str(at))]
        if getattr(column.dtype, "ordered", False) and "time" in (
            roles or [str(role_of(str(name)))]
        ):
            column = column.cat.codes.where(column.notna())
        if column.dtype.kind == "m":
            column = column.dt.total_seconds()
        is_dates = column.dtype.kind == "M"
        cells = column.astype(str).where(column.notna()) if is_dates else column.tolist()
        columns.append(map(cell_of, cells))
    rows = chain([list(map(str, frame.columns))], zip(*columns, strict=True))
    return Source.of_records(rows, Records("row"))
