"""The container of a coded file: a magic line, and then records that are packed and checked.

A record is its length, its CRC-32 and its content, packed by zlib. The content is one line of JSON,
followed by arrays of unsigned integers whose widths and lengths that line lists.
"""

import json
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from typing import IO, Any, NamedTuple

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import MAX_BYTES
from cplump.readers import Source

MAGIC = b"cplump code\n"
REMEDY = "Copy it again, or encode the original again."

_PREFIX = struct.Struct("<II")  # the packed content's length and CRC-32


class Record(NamedTuple):
    """The content of one record."""

    fields: dict[str, Any]
    arrays: list[Ints]


def reporting_damage() -> AbstractContextManager[None]:
    """Return a context that turns any failure to parse a coded file into an `InputError`."""
    return unreadable_as("a coded file", REMEDY)


def write_record(file: IO[bytes], fields: dict[str, Any], arrays: Sequence[Ints] = ()) -> None:
    """Append one record. Each array takes the narrowest type that holds its numbers."""
    shapes = []
    data = []
    for array in arrays:
        width = np.min_scalar_type(array.max(initial=0)).itemsize
        shapes.append((width, len(array)))
        data.append(array.astype(f"<u{width}").tobytes())

    line = json.dumps({**fields, "arrays": shapes}).encode()
    packed = zlib.compress(b"".join((line, b"\n", *data)))
    file.write(_PREFIX.pack(len(packed), zlib.crc32(packed)) + packed)


def read_records(source: Source) -> Iterator[Record]:
    """Yield the records of a coded file. There is at least one, or an error."""
    file = source.rewound()
    if file.read(len(MAGIC)) != MAGIC or source.size == len(MAGIC):
        raise InputError(
            "this is not a coded file, or its start is damaged. Give one that `encode` wrote."
        )

    while (offset := file.tell()) < source.size:
        packed = _checked_content(file, source.size)
        if packed is None:
            raise InputError(
                f"the coded file is damaged or cut off after byte {offset:,}. {REMEDY}"
            )
        with reporting_damage():
            record = _unpacked(packed)
        yield record


def _checked_content(file: IO[bytes], file_size: int) -> bytes | None:
    """Read the next record's packed content. Return None if it is cut off or damaged."""
    prefix = file.read(_PREFIX.size)
    if len(prefix) < _PREFIX.size:
        return None
    length, checksum = _PREFIX.unpack(prefix)
    if length > file_size - file.tell():
        return None
    packed = file.read(length)
    return packed if zlib.crc32(packed) == checksum else None


def _unpacked(packed: bytes) -> Record:
    line, _, data = zlib.decompressobj().decompress(packed, MAX_BYTES).partition(b"\n")
    fields = json.loads(line)
    arrays: list[Ints] = []
    offset = 0
    for width, count in fields["arrays"]:
        arrays.append(np.frombuffer(data, f"<u{width:d}", count, offset).astype(np.int64))
        offset += width * count
    return Record(fields, arrays)
