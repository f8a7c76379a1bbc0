"""The bytes and text of an input: a file, a pipe or standard input, gzipped or not."""

import csv
import gzip
import io
import os
import sys
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import PurePath
from typing import IO, Any, NamedTuple

from cplump.base.errors import InputError, located
from cplump.base.limits import check_bytes
from cplump.readers.text.encoding import Encoding, detect_encoding

NPY_MAGIC, ZIP_MAGIC = b"\x93NUMPY", b"PK\3\4"

_CHUNK = 1 << 20


class Records(NamedTuple):
    """A table that was written from records: it has a header, and its names are exact."""

    noun: str  # for a record, in messages
    lines: Sequence[int] | None = None  # each record's line in the file, if it has one


class Source:
    """Can be read from the start any number of times, by one reader at a time."""

    def __init__(self, file: IO[bytes], name: str, encoding: str | None = None) -> None:
        self._file, self._asked_encoding = file, encoding
        self.gzipped = file.read(2) == b"\x1f\x8b"
        self.suffix = PurePath(name.lower().removesuffix(".gz")).suffix
        self.delimiter: str | None = None  # if it is known beforehand
        self.records: Records | None = None
        self.size = 0
        if self.gzipped:
            for chunk in self.byte_chunks():
                self.size += len(chunk)
                check_bytes(self.size)
        else:
            self.size = file.seek(0, os.SEEK_END)
            check_bytes(self.size)
        self.head = next(self.byte_chunks(), b"")

    @classmethod
    def of_text(cls, text: str, delimiter: str | None = None) -> "Source":
        content = io.BytesIO(text.encode("utf-8", "backslashreplace"))
        source = cls(content, "table.csv" if delimiter else "text", "utf-8")
        source.delimiter = delimiter
        return source

    @classmethod
    def of_string(cls, text: str) -> "Source":
        """Its text is exactly `text`, with any byte-order mark or lone surrogate."""
        source = cls.of_text(text)
        vars(source).update(chunks=lambda: iter([text]))
        return source

    @classmethod
    def of_records(cls, rows: Iterable[Sequence[Any]], records: Records) -> "Source":
        """The first row has the headings. Text is quoted, so that `NA` and `#1` stay names."""
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(rows)
        source = cls.of_text(text.getvalue(), ",")
        source.records = records
        return source

    def place(self, line: int) -> str:
        if self.records is None:
            return f"line {line:,}"
        lines = self.records.lines
        number = lines[line - 2] if lines and line - 2 < len(lines) else line - 1
        return f"{self.records.noun} {number:,}"

    def rewound(self) -> Any:
        self._file.seek(0)
        return gzip.GzipFile(fileobj=self._file, mode="rb") if self.gzipped else self._file

    def byte_chunks(self) -> Iterator[bytes]:
        stream = self.rewound()
        try:
            while chunk := stream.read(_CHUNK):
                yield chunk
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(
                f"the file is damaged or cut off ({error}). Copy or pack it again."
            ) from None

    def content(self) -> bytes:
        return b"".join(self.byte_chunks())

    @cached_property
    def encoding(self) -> Encoding:
        return detect_encoding(self.byte_chunks, self._asked_encoding)

    def chunks(self) -> Iterator[str]:
        """The text without its byte-order mark, line ends untouched."""
        decoder, skip = self.encoding.decoder(), len(self.encoding.mark)
        for chunk in self.byte_chunks():
            yield decoder.decode(chunk[skip:])
            skip = 0

    @cached_property
    def opening(self) -> str:
        return next(self.chunks(), "")

    def lines(self) -> Iterator[str]:
        """Lines with their ends, which may be LF, CRLF or CR."""
        pending: list[str] = []
        for chunk in self.chunks():
            pending.append(chunk)
            if "\n" in chunk or "\r" in chunk:
                *lines, last = io.StringIO("".join(pending), newline="")
                pending = [last]
                yield from lines
        yield from io.StringIO("".join(pending), newline="")


@contextmanager
def opened(path: Any, encoding: str | None = None) -> Iterator[Source]:
    """The source for a path, `-` or an open file. Errors raised inside get its name."""
    is_path = isinstance(path, str | os.PathLike)
    name = os.fspath(path) if is_path else str(getattr(path, "name", "input"))
    with located("standard input" if name == "-" else name), ExitStack() as stack:
        if name == "-":
            file = sys.stdin.buffer if sys.stdin else io.BytesIO()
        elif is_path:
            file = stack.enter_context(_open(name))
        elif hasattr(path, "read"):
            file = path
        else:
            raise InputError(
                f"a {type(path).__name__} is not a file. Give a path, or use Chain.from_matrix, "
                "Chain.from_sequence or Chain.from_graph."
            )
        if name == "-" or not is_path or not os.path.isfile(name):
            spool = stack.enter_context(tempfile.TemporaryFile())
            while chunk := file.read(_CHUNK):
                spool.write(chunk.encode() if isinstance(chunk, str) else chunk)
                check_bytes(spool.tell())
            spool.seek(0)
            file = spool
        yield Source(file, name, encoding)


def _open(name: str) -> IO[bytes]:
    try:
        return open(name, "rb")
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be opened ({cause}). Check the path.") from None
