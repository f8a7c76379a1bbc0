"""The bytes and text of an input: a file, a pipe or standard input, compressed or not."""

import csv
import io
import os
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import PurePath
from typing import IO, Any, NamedTuple

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError, located
from cplump.base.limits import check_bytes
from cplump.readers.text.encoding import AskedEncoding, Encoding, detect_encoding, preview
from cplump.readers.text.packing import DAMAGE, packing_of, unpacked, without_packing_suffix
from cplump.readers.text.xml import local_name, root_tag

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\3\4"
PARQUET_MAGIC = b"PAR1\x15"
FEATHER_MAGIC = b"ARROW1\0\0"

_CHUNK = 1 << 20
# Most of an XES log is markup. The usual limit applies to the table that is made from it.
_MAX_LOG_BYTES = 4 << 30


class Traces(NamedTuple):
    """Which rows of an event log's table belong to which trace."""

    event_lines: Ints  # the line of the table on which each event begins
    first_events: Ints  # for each trace, the number of events before it

    def locate(self, lines: Ints) -> tuple[Ints, Ints]:
        """Return the trace of each line, and the position of its event there, both from 0."""
        events = np.searchsorted(self.event_lines, lines, side="right") - 1
        traces = np.searchsorted(self.first_events, events, side="right") - 1
        return traces, events - self.first_events[traces]


class Records(NamedTuple):
    """Marks a table that cplump wrote from JSON records, a DataFrame or an XES log.

    Its first row is certain to be the header, and spaces around a name belong to the name.
    """

    noun: str  # for a record, in messages
    lines: Sequence[int] | None = None  # each record's line in the file, if it has one
    traces: Traces | None = None  # if the records are the events of an XES log


class Parts(NamedTuple):
    """Marks a table that cplump joined from several files. Its last column names each row's file.

    Its first row is certain to be the header.
    """

    names: Sequence[str]
    first_lines: Ints  # the line of the table on which each file's rows begin
    # For each file, what the user calls a line. Lines are counted from 0, where its rows begin.
    places: Sequence[Callable[[int], str]]

    def of_lines(self, lines: Ints) -> Ints:
        """Return the number of each line's file."""
        return np.maximum(np.searchsorted(self.first_lines, lines, side="right") - 1, 0)

    def place(self, line: int) -> str:
        """Name a line of the joined table as the user knows it: "line 3 of may.csv"."""
        (part,) = self.of_lines(np.array([line])).tolist()
        return f"{self.places[part](line - int(self.first_lines[part]))} of {self.names[part]}"


class Source:
    """An input that can be read from the start any number of times, by one reader at a time."""

    def __init__(self, file: IO[bytes], name: str, encoding: AskedEncoding = None) -> None:
        self._file = file
        self._asked_encoding = encoding
        self.packing = packing_of(file)
        self.suffix = PurePath(without_packing_suffix(name.lower())).suffix
        self.member: str | None = None  # its name in an archive, if it is the only file there
        self.delimiter: str | None = None  # if it is known beforehand
        self.records: Records | None = None
        self.parts: Parts | None = None

        self.head = next(self.byte_chunks(), b"")
        self.is_xml_log = _is_xml_log(self.head)
        self.size = self._unpacked_size()

    @classmethod
    def of_text(cls, text: str, delimiter: str | None = None) -> "Source":
        """Return a source for text that cplump has made, which is a table if it has a delimiter."""
        content = io.BytesIO(text.encode("utf-8", "backslashreplace"))
        source = cls(content, name="table.csv" if delimiter else "text", encoding="utf-8")
        source.delimiter = delimiter
        return source

    @classmethod
    def of_string(cls, text: str) -> "Source":
        """Return a source whose text is exactly `text`, with any byte-order mark or surrogate."""
        return _StringSource(text)

    @classmethod
    def of_chunks(cls, chunks: Iterable[str], delimiter: str | None) -> "Source":
        """Return a source like `of_text`, for a text that is too long to keep in memory."""
        with ExitStack() as stack:
            spool = stack.enter_context(tempfile.TemporaryFile())
            for chunk in chunks:
                spool.write(chunk.encode("utf-8", "backslashreplace"))
                check_bytes(spool.tell())
            spool.seek(0)

            source = cls(spool, name="table.csv" if delimiter else "text", encoding="utf-8")
            source.delimiter = delimiter
            weakref.finalize(source, stack.pop_all().close)
            return source

    @classmethod
    def of_records(cls, rows: Iterable[Sequence[Any]], records: Records) -> "Source":
        """Return a table of these rows, of which the first has the headings.

        All text is quoted, so that `NA` and `#1` stay names.
        """
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        source = cls.of_text(text.getvalue(), delimiter=",")
        source.records = records
        return source

    @property
    def gzipped(self) -> bool:
        """Whether the file is compressed, by gzip or otherwise."""
        return self.packing is not None

    @property
    def has_certain_header(self) -> bool:
        """Whether cplump wrote the table, and so knows that its first row has the headings."""
        return self.records is not None or self.parts is not None

    @property
    def has_traces(self) -> bool:
        """Whether this is the table of an XES log, where each trace is one trajectory."""
        return self.records is not None and self.records.traces is not None

    def traces(self, lines: Ints) -> Ints | None:
        """Return the number of each line's trace, or None if this is no table of an XES log."""
        if self.records is None or self.records.traces is None:
            return None
        return self.records.traces.locate(lines)[0]

    def place(self, line: int) -> str:
        """Name a line of this source as the user knows it: "line 3", "row 2" or "record 2"."""
        if self.parts is not None:
            return self.parts.place(line)

        records = self.records
        if records is None:
            return f"line {line:,}"

        if records.traces is not None:
            traces, events = records.traces.locate(np.array([line]))
            return f"event {events[0] + 1:,} of trace {traces[0] + 1:,}"

        number = line - 1  # the header is line 1
        if records.lines and number <= len(records.lines):
            number = records.lines[number - 1]
        return f"{records.noun} {number:,}"

    def rewound(self) -> IO[bytes]:
        """Return a binary file at the start of the unpacked content."""
        return unpacked(self._file, self.packing)

    def byte_chunks(self) -> Iterator[bytes]:
        """Yield the unpacked content, a chunk at a time."""
        stream = self.rewound()
        try:
            while chunk := stream.read(_CHUNK):
                yield chunk
        except DAMAGE as error:
            raise InputError(
                f"the file is damaged or cut off ({error}). Copy or pack it again."
            ) from None

    def content(self) -> bytes:
        """Return the whole unpacked content."""
        return b"".join(self.byte_chunks())

    @cached_property
    def encoding(self) -> Encoding:
        """An encoding in which the whole content is valid."""
        return detect_encoding(self.byte_chunks, self._asked_encoding)

    def chunks(self) -> Iterator[str]:
        """Yield the text without its byte-order mark, and with its line ends untouched."""
        decoder = self.encoding.decoder()
        start = len(self.encoding.mark)
        for chunk in self.byte_chunks():
            yield decoder.decode(chunk[start:])
            start = 0

    @cached_property
    def opening(self) -> str:
        """The first chunk of the text, by which a format is recognised."""
        return next(self.chunks(), "")

    def lines(self) -> Iterator[str]:
        """Yield the lines with their ends, which may be LF, CRLF or CR."""
        pending: list[str] = []
        for chunk in self.chunks():
            pending.append(chunk)
            if "\n" in chunk or "\r" in chunk:
                *lines, last = io.StringIO("".join(pending), newline="")
                pending = [last]  # it may go on in the next chunk
                yield from lines
        yield from io.StringIO("".join(pending), newline="")

    def _unpacked_size(self) -> int:
        """Return the size in bytes. Unpacking stops as soon as it is over the limit."""
        if self.packing is None:
            size = self._file.seek(0, os.SEEK_END)
            if not self.head.startswith((PARQUET_MAGIC, FEATHER_MAGIC)):  # those are read in part
                _check_size(size, self.is_xml_log)
            return size

        size = 0
        for chunk in self.byte_chunks():
            size += len(chunk)
            _check_size(size, self.is_xml_log)
        return size


class _StringSource(Source):
    """A string that is given back as it is, even where UTF-8 could not hold it."""

    def __init__(self, text: str) -> None:
        content = io.BytesIO(text.encode("utf-8", "backslashreplace"))
        super().__init__(content, name="text", encoding="utf-8")
        self._text = text

    def chunks(self) -> Iterator[str]:
        """Yield the string as one chunk."""
        yield self._text


class MadeSource(Source):
    """A table that cplump makes as it is read. A subclass gives its `chunks` and its `size`."""

    def __init__(self, delimiter: str) -> None:
        super().__init__(io.BytesIO(), name="table.csv", encoding="utf-8")
        self.delimiter = delimiter

    @cached_property
    def encoding(self) -> Encoding:
        """UTF-8, in which such a table is written out."""
        return Encoding("utf-8")


@contextmanager
def opened(path: Any, encoding: AskedEncoding = None) -> Iterator[Source]:
    """Give the source for a path, `-` or an open file. An error raised inside gets its name."""
    is_path = isinstance(path, str | os.PathLike)
    name = os.fspath(path) if is_path else str(getattr(path, "name", "input"))

    with located("standard input" if name == "-" else name), ExitStack() as stack:
        if name == "-":
            file = sys.stdin.buffer if sys.stdin else io.BytesIO()
        elif is_path:
            file = stack.enter_context(open_file(name))
        elif hasattr(path, "read"):
            file = path
        else:
            raise InputError(
                f"a {type(path).__name__} is not a file. Give a path, or use Chain.from_dataframe, "
                "Chain.from_matrix, Chain.from_sequence or Chain.from_graph."
            )

        can_rewind = is_path and name != "-" and os.path.isfile(name)
        if not can_rewind:
            spool = stack.enter_context(tempfile.TemporaryFile())
            _copy(file, spool)
            file = spool
        yield Source(file, name, encoding)


def open_file(name: str) -> IO[bytes]:
    """Open a file to read its bytes, or raise an error that says why that fails."""
    try:
        return open(name, "rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be opened ({cause}). Check the path.") from None


def _copy(stream: IO[Any], spool: IO[bytes]) -> None:
    """Copy a stream of text or bytes, up to the limit, and rewind the copy."""
    is_xml_log = False
    while chunk := stream.read(_CHUNK):
        content = chunk.encode() if isinstance(chunk, str) else chunk
        if spool.tell() == 0:
            is_xml_log = _is_xml_log(content)
        spool.write(content)
        _check_size(spool.tell(), is_xml_log)
    spool.seek(0)


def _is_xml_log(head: bytes) -> bool:
    return local_name(root_tag(preview(head))) == "log"


def _check_size(size: int, is_xml_log: bool) -> None:
    if not is_xml_log:
        check_bytes(size)
    elif size > _MAX_LOG_BYTES:
        raise InputError(
            f"the log, unpacked, is larger than the limit of {_MAX_LOG_BYTES >> 30} GiB. Export it "
            "with fewer attributes, or as CSV."
        )
