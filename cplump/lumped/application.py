"""A model applied to new data: its score, and the data with its blocks."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain as joined
from typing import TYPE_CHECKING, Any

import numpy as np

from cplump.base.errors import InputError
from cplump.base.output import FilePath, write_csv
from cplump.chain import Chain, Origin, Transitions
from cplump.chain.symbols import END, IGNORED, Pieces
from cplump.lumped import reading, rows
from cplump.lumped.lumping import Lumping
from cplump.lumped.score import Score, Tally
from cplump.lumped.trail import Trail, Visits
from cplump.readers.formats.memory import table_of_frame, trajectories_in_memory
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.recognition import read_table
from cplump.readers.layouts.symbols import Symbols, Trajectories
from cplump.readers.request import Request
from cplump.readers.text.grid import Grid
from cplump.readers.text.source import Source, opened
from cplump.readers.text.table import Table

if TYPE_CHECKING:
    import pandas as pd

_LONG_HEADINGS = ("trajectory", "step", "state", "block")


class Application:
    """Goes through the data once, for the score alone or for a table too."""

    def __init__(
        self, lumping: Lumping, content: Content, origin: Origin, frame: Any = None
    ) -> None:
        self._content, self._frame, self._notes = content, frame, list(content.notes)
        self._trail = Trail(lumping, origin)
        self._tally = Tally(lumping, self._trail)
        self._stretches = self._followed()

    def _followed(self) -> Iterator[tuple[Pieces, Visits]]:
        content = self._content
        for pieces in content.pieces() if isinstance(content, Symbols) else [_as_pairs(content)]:
            visits = self._trail.follow(pieces)
            self._tally.add(visits, pieces.repeats)
            yield pieces, visits

    def score(self) -> Score:
        for _ in self._stretches:
            pass
        content = self._content
        form = content.form or {"sequence": "trajectories"}.get(
            unit := getattr(content, "unit", ""), unit
        )
        return self._tally.score(form, self._notes)

    def to_dataframe(self) -> "pd.DataFrame":
        import pandas as pd

        if not (observations := self._observations()):
            parts = [
                pd.DataFrame(dict(zip(_LONG_HEADINGS, part, strict=True))) for part in self._long()
            ]
            table = (
                pd.concat(parts, ignore_index=True)
                if parts
                else pd.DataFrame(columns=_LONG_HEADINGS)
            )
            return table.astype({"block": "Int64"})
        return rows.extended_frame(*observations, self._frame)

    def write(self, path: FilePath) -> None:
        if observations := self._observations():
            self._notes += rows.write_extended(path, *observations)
        else:
            parts = (
                zip(*(column.tolist() for column in part), strict=True) for part in self._long()
            )
            write_csv(path, _LONG_HEADINGS, joined.from_iterable(parts))

    def _observations(self) -> tuple[Grid, rows.Additions] | None:
        """For one row an observation: the table, and the block of each line."""
        content = self._content
        if isinstance(content, Transitions):
            raise InputError(
                f"this is {content.form}, which has no steps to label. Leave out -o; --csv beside "
                "a result gives each state's block."
            )
        if not isinstance(content, Trajectories) or content.rows is None:
            return None
        grid, lines = content.rows
        blocks = np.concatenate([self._trail.blocks(*stretch) for stretch in self._stretches])
        by_line = np.full(int(lines.max()) + 1, rows.NO_ROW, dtype=np.int32)
        values = np.ma.masked_less(np.append(np.arange(blocks.max() + 1), -1), 0)
        by_line[lines] = blocks[content.codes != len(content.symbols) - 1] % len(values)
        return grid, rows.Additions({"block": values}, by_line)

    def _long(self) -> Iterator[tuple[np.ndarray, ...]]:
        """The columns for one stretch after another: a row for each symbol and each gap."""
        trajectory, step, has_ended = -1, 0, True
        for pieces, visits in self._stretches:
            marks = np.array([it if isinstance(it, int) else 0 for it in pieces.symbols], dtype=int)
            marks = marks[pieces.order]
            at = np.flatnonzero(marks != IGNORED)
            ends = np.concatenate(([has_ended], marks[at] == END))
            at, opens, has_ended = at[~ends[1:]], ends[:-1][~ends[1:]], bool(ends[-1])
            if not len(at):
                continue
            symbols = [it if isinstance(it, str) else None for it in pieces.symbols]
            states = np.array(symbols, dtype=object)[pieces.order]
            states[visits.at] = np.array(self._trail.names, dtype=object)[visits.met]
            blocks, positions = self._trail.blocks(pieces, visits)[at], np.arange(len(at))
            numbers = trajectory + np.cumsum(opens)
            steps = positions - np.maximum.accumulate(np.where(opens, positions, -step))
            trajectory, step = int(numbers[-1]), int(steps[-1]) + 1
            yield numbers, steps, states[at], np.where(blocks < 0, np.array(None), blocks)


@contextmanager
def applied(
    lumping: Lumping, data: Any, request: Request, encoding: str | None = None
) -> Iterator[Application]:
    """A string is a path, unless it has a line break."""
    chain = lumping.chain
    if isinstance(data, str) and "\n" in data:
        yield _to_source(lumping, Source.of_string(data), request)
    elif isinstance(data, str | os.PathLike) or (
        hasattr(data, "read") and not hasattr(data, "index")
    ):
        with opened(data, encoding) as source:
            yield _to_source(lumping, source, request)
    elif hasattr(data, "columns"):
        content = _content_of_frame(chain, data, reading.request_for(chain, request))
        yield Application(lumping, content, _origin(chain, content), data)
    else:
        symbols = trajectories_in_memory(
            list(data) if isinstance(data, Iterator) else data, request
        )
        first = next(symbols.pieces(), Pieces.of([], str))
        yield Application(lumping, symbols, reading.origin_in_memory(chain, first))


def _to_source(lumping: Lumping, source: Source, request: Request) -> Application:
    chain = lumping.chain
    content = reading.counts_in(chain, source, request) or reading.content_for(
        chain, source, request
    )
    return Application(lumping, content, _origin(chain, content))


def _content_of_frame(chain: Chain, frame: Any, request: Request) -> Content:
    table = Table(table_of_frame(frame, request))
    if counts := reading.counts_in(chain, table.source, request):
        return counts
    if table.width == 1 and not request.roles:
        request = replace(request, origin=replace(request.origin, columns=(("state", "1"),)))
    return read_table(table, replace(request, kind="sequence"))


def _origin(chain: Chain, content: Content) -> Origin:
    if isinstance(content, Symbols):
        return reading.origin_for(chain, content.unit)
    return replace(chain.origin, ngram=2, fold=False)


def _as_pairs(found: Transitions) -> Pieces:
    """Each counted transition as a trajectory of two states."""
    if found.kind not in (None, "counts") or (found.values % 1).any() or (found.values < 0).any():
        raise InputError(
            f"this is {found.form} whose values are no counts, so it has no steps. Give "
            "trajectories, or counts."
        )
    symbols: list[str | int] = [*found.names, END]
    ends = np.full(len(found.values), len(found.names))
    order = np.column_stack((found.sources, found.targets, ends))[found.values > 0].ravel()
    return Pieces(symbols, symbols, order, np.repeat(found.values[found.values > 0], 3))
