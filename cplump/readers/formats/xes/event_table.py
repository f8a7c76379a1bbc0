"""The table of an event log, built while the log is read and kept in temporary files."""

import io
import re
import tempfile
from array import array
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice, repeat
from typing import IO, NamedTuple

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.base.limits import check_bytes
from cplump.chain.symbols import Numbering
from cplump.readers.text.names import MISSING
from cplump.readers.text.source import Records, Source, Traces

_TRACE_PREFIX = "case:"
_BATCH_ROWS = 2000
_MAX_KEYS = 2000
_ROW_END = "\0"  # XML cannot hold this character, whereas a value may hold a line break
_NEED_QUOTES = ',"\r\n#'


class _Batch(NamedTuple):
    num_bytes: int
    width: int  # the number of keys that were known when it was written


class _Rows:
    """Rows of CSV, with a column for each key. A new key may turn up in any row."""

    def __init__(self, spool: IO[bytes]) -> None:
        self.keys = Numbering()
        self.count = 0
        self._spool = spool
        self._batches: list[_Batch] = []
        self._waiting_keys: list[tuple[str, ...]] = []
        self._waiting_values: list[str] = []

    def add(self, keys: tuple[str, ...], values: Iterable[str]) -> None:
        self.count += 1
        self._waiting_keys.append(keys)
        self._waiting_values.extend(values)
        if self.count % _BATCH_ROWS == 0:
            self.flush()

    def flush(self) -> None:
        """Write the waiting rows to the spool, as wide as the table is so far."""
        if not self._waiting_keys:
            return

        columns = self.keys.numbers(chain.from_iterable(self._waiting_keys))
        if len(self.keys) > _MAX_KEYS:
            raise InputError(
                f"the log has more than {_MAX_KEYS:,} different keys, and each would be a column. "
                "Export it with fewer attributes."
            )
        sizes = list(map(len, self._waiting_keys))
        rows = np.repeat(np.arange(len(sizes)), sizes)
        cells = np.full((len(sizes), len(self.keys)), "", dtype=object)
        cells[rows, columns] = np.array(_as_csv(self._waiting_values), dtype=object)

        content = _ROW_END.join(map(",".join, cells.tolist())).encode()
        self._spool.write(content)
        check_bytes(self._spool.tell())
        self._batches.append(_Batch(num_bytes=len(content), width=len(self.keys)))
        self._waiting_keys.clear()
        self._waiting_values.clear()

    def texts(self) -> Iterator[str]:
        """Yield each row, filled up with empty cells for the keys that came after it."""
        self._spool.seek(0)
        for batch in self._batches:
            padding = "," * (len(self.keys) - max(batch.width, 1))
            text = self._spool.read(batch.num_bytes).decode() + _ROW_END
            yield from text.replace(_ROW_END, padding + _ROW_END).split(_ROW_END)[:-1]


class EventTable:
    """Listens to a log, and gives its table: the event's keys, then those of its trace."""

    def __init__(self, event_spool: IO[bytes], trace_spool: IO[bytes]) -> None:
        self._events = _Rows(event_spool)
        self._traces = _Rows(trace_spool)
        self._first_events = array("q")  # for each trace, the number of events before it
        self._open_trace: dict[str, str] | None = None
        self.add_event = self._events.add

    def start_trace(self) -> None:
        """Begin a trace, which ends the one before."""
        self._end_trace()
        self._open_trace = {}
        self._first_events.append(self._events.count)

    def add_trace_attribute(self, key: str, value: str) -> None:
        """Give the current trace an attribute, which all of its rows will show."""
        assert self._open_trace is not None
        self._open_trace[key] = value

    def trace_lengths(self) -> Ints:
        """Return the number of events in each trace."""
        return np.diff(np.array(self._first_events), append=self._events.count)

    def as_source(self) -> Source:
        """Return the finished table as CSV that knows the trace of each row."""
        self._end_trace()
        self._events.flush()
        self._traces.flush()
        if not self._events.keys:
            raise InputError(
                "no event has an attribute, so there are no states. Export the log with the "
                "activities' names."
            )

        heights = array("i")  # the number of lines that each row takes
        table = Source.of_chunks(self._csv_chunks(heights), delimiter=",")
        last_lines = np.cumsum(heights, dtype=np.int32)
        traces = Traces(event_lines=last_lines[:-1] + 1, first_events=np.array(self._first_events))
        table.records = Records("event", traces=traces)
        return table

    def _end_trace(self) -> None:
        if self._open_trace is not None:
            self._traces.add(tuple(self._open_trace), self._open_trace.values())
            self._open_trace = None

    def _headings(self) -> list[str]:
        of_traces = [_TRACE_PREFIX + key for key in self._traces.keys]
        # An event may have a key such as `case:concept:name` of its own.
        of_events = [f"event:{key}" if key in of_traces else key for key in self._events.keys]
        return of_events + of_traces

    def _csv_chunks(self, heights: "array[int]") -> Iterator[str]:
        """Yield the text of the table, and append the height of each row to `heights`."""
        rows = self._events.texts()
        if self._traces.keys:
            repeated = map(repeat, self._traces.texts(), self.trace_lengths().tolist())
            rows = map(",".join, zip(rows, chain.from_iterable(repeated), strict=True))
        else:
            rows = (row or '""' for row in rows)  # an empty line would be no row

        rows = chain([",".join(_as_csv(self._headings()))], rows)
        while batch := list(islice(rows, _BATCH_ROWS)):
            text = "\n".join(batch) + "\n"
            if text.count("\n") == len(batch) and "\r" not in text:
                heights.extend(repeat(1, len(batch)))
            else:
                heights.extend(map(_height, batch))
            yield text


@contextmanager
def event_table() -> Iterator[EventTable]:
    """Give an empty table, and remove its temporary files afterwards."""
    with tempfile.TemporaryFile() as event_spool, tempfile.TemporaryFile() as trace_spool:
        yield EventTable(event_spool, trace_spool)


def _height(row: str) -> int:
    return len(io.StringIO(row + "\n", newline="").readlines())


def _as_csv(values: list[str]) -> list[str]:
    """Quote the values that need it. A bare `NA` would be a gap, and a bare `#1` a comment."""
    distinct = set(values)
    special = distinct & MISSING
    text = "".join(distinct)
    if any(char in text for char in _NEED_QUOTES):
        special.update(filter(re.compile(f"[{_NEED_QUOTES}]").search, distinct))
    if not special:
        return values

    in_quotes = {value: '"' + value.replace('"', '""') + '"' for value in special}
    return list(map(in_quotes.get, values, values))
