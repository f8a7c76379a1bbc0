"""Coded files: a header, frames and a closing digest, each as one checked record."""

import codecs
import hashlib
import json
import struct
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO, Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.errors import InputError, unreadable_as
from cplump.base.formats import CODE, check_format, stamp
from cplump.base.limits import MAX_BYTES
from cplump.base.output import FilePath, atomic, check_writable
from cplump.chain import Origin
from cplump.lumped.frames import Decoder, Encoder, Frame
from cplump.lumped.lumping import Lumping
from cplump.lumped.reading import origin_for, symbols_to_encode
from cplump.lumped.spelling import spelled_in
from cplump.readers.request import Request
from cplump.readers.text.source import Source, opened

_MAGIC = b"cplump code\n"
_RECORD = struct.Struct("<II")  # the packed content's length and CRC-32
_ARRAYS = ("roles", "labels", "starts", "form_of")
_REMEDY = "Copy it again, or encode the original again."


@dataclass(frozen=True)
class Coded:
    """What went through `encode_file` or `decode_file`."""

    num_labels: int
    num_bytes: int  # of the original
    unpacked: bool = False  # the original was gzipped: the code keeps its content, not its packing
    num_exceptions: int = 0  # steps whose state `encode_file` spelled out
    unseen_steps: int = 0  # spelled out too, with `allow_new`
    new_state_visits: int = 0  # likewise; these have no label


def encode_file(
    lumping: Lumping,
    path: FilePath,
    output: FilePath,
    request: Request,
    encoding: str | None,
    allow_new: bool,
) -> Coded:
    check_writable(output, [path])
    with atomic(output) as file, opened(path, encoding) as source:
        symbols = symbols_to_encode(lumping.chain, source, request)
        origin = origin_for(lumping.chain, symbols.unit)
        digest = _digest_if_restorable(source)
        file.write(_MAGIC)
        reading = {"unit": origin.unit, "ngram": origin.ngram, "encoding": source.encoding.name}
        spelled = spelled_in(source, symbols)
        opening = list(islice(spelled, 1))
        version = 2 if any(places is not None for _, places in opening) else 1
        _write(
            file,
            {
                **stamp(CODE, version),
                "model": lumping.digest,
                **reading,
                "mark": source.encoding.mark.hex(),
            },
        )
        encoder, num_labels = Encoder(lumping, origin, allow_new), 0
        for pieces, places in chain(opening, spelled):
            if len(pieces.order):
                frame = encoder.encode(pieces)
                num_labels += len(frame.labels)
                arrays = [getattr(frame, name) for name in _ARRAYS]
                _write(
                    file, {"forms": frame.forms}, arrays if places is None else [*arrays, places]
                )
        _write(file, {"sha256": digest})
        spelled_out = encoder.num_exceptions, encoder.unseen_steps, encoder.new_state_visits
        return Coded(num_labels, source.size, source.gzipped, *spelled_out)


def decode_file(lumping: Lumping, path: FilePath, output: FilePath) -> Coded:
    check_writable(output, [path])
    with atomic(output) as file, opened(path) as source:
        records = _records(source)
        header, _ = next(records)
        check_format(header, CODE)
        if header.get("model") != lumping.digest:
            raise InputError("this was encoded with a different model. Decode it with that one.")
        num_labels = size = 0
        for content, labels in _restored(lumping, header, records):
            file.write(content)
            num_labels, size = num_labels + labels, size + len(content)
        return Coded(num_labels, size)


def _restored(
    lumping: Lumping, header: dict[str, Any], records: Iterator[tuple[dict[str, Any], list[Ints]]]
) -> Iterator[tuple[bytes, int]]:
    """The original's bytes, a frame at a time, each with its number of labels."""
    with unreadable_as("a coded file", _REMEDY):
        decoder = Decoder(lumping, Origin(header["unit"], header["ngram"]))
        writer = codecs.getincrementalencoder(header["encoding"])()
        digest = hashlib.sha256(mark := bytes.fromhex(header["mark"]))
        yield mark, 0
        displaced: dict[int, str] = {}  # the pieces of a table whose rows had to be sorted
        for facts, arrays in records:
            if "sha256" in facts:
                digest.update(
                    rest := writer.encode("".join(displaced[at] for at in sorted(displaced)))
                )
                yield rest, 0
                if facts["sha256"] != digest.hexdigest() or next(records, None):
                    raise ValueError("its checksum does not match")
                return
            frame = Frame(**dict(zip(_ARRAYS, arrays, strict=False)), forms=facts["forms"])
            texts = decoder.decode(frame)
            if header["format_version"] > 1:
                displaced.update(zip(arrays[-1].tolist(), texts, strict=True))
                texts = []
            digest.update(content := writer.encode("".join(texts)))
            yield content, len(frame.labels)
        raise InputError(f"the coded file is cut off before its end. {_REMEDY}")


def _digest_if_restorable(source: Source) -> str:
    """A few code pages spell one character in two ways, and only one would come back."""
    original, restored = hashlib.sha256(), hashlib.sha256(source.encoding.mark)
    for content in source.byte_chunks():
        original.update(content)
    writer = codecs.getincrementalencoder(source.encoding.name)("replace")
    for text in source.chunks():
        restored.update(writer.encode(text))
    if original.digest() != restored.digest():
        raise InputError(
            f"its {source.encoding.name} text would not come back exactly. Save it as UTF-8."
        )
    return original.hexdigest()


def _write(file: IO[bytes], facts: dict[str, Any], arrays: Sequence[Ints] = ()) -> None:
    widths = [np.min_scalar_type(array.max(initial=0)).itemsize for array in arrays]
    shapes = [(width, len(array)) for width, array in zip(widths, arrays, strict=True)]
    data = (
        array.astype(f"<u{width}").tobytes() for width, array in zip(widths, arrays, strict=True)
    )
    packed = zlib.compress(
        b"".join((json.dumps({**facts, "arrays": shapes}).encode(), b"\n", *data))
    )
    file.write(_RECORD.pack(len(packed), zlib.crc32(packed)) + packed)


def _records(source: Source) -> Iterator[tuple[dict[str, Any], list[Ints]]]:
    file = source.rewound()
    if file.read(len(_MAGIC)) != _MAGIC or source.size == len(_MAGIC):
        raise InputError(
            "this is not a coded file, or its start is damaged. Give one that `encode` wrote."
        )
    while (offset := file.tell()) < source.size:
        length, checksum = _RECORD.unpack(file.read(_RECORD.size).ljust(_RECORD.size, b"\xff"))
        if (
            length > source.size - file.tell()
            or zlib.crc32(packed := file.read(length)) != checksum
        ):
            raise InputError(
                f"the coded file is damaged or cut off after byte {offset:,}. {_REMEDY}"
            )
        with unreadable_as("a coded file", _REMEDY):
            line, _, data = zlib.decompressobj().decompress(packed, MAX_BYTES).partition(b"\n")
            facts, start = json.loads(line), 0
            arrays: list[Ints] = []
            for width, count in facts["arrays"]:
                arrays.append(np.frombuffer(data, f"<u{width:d}", count, start).astype(np.int64))
                start += width * count
        yield facts, arrays
