"""Encodes and decodes files, one chunk at a time.

The records of a coded file are a header, one record for each segment, and the SHA-256 of the
original. If the original's rows had to be sorted into trajectories, each segment also holds the
place of each piece in the file.
"""

import codecs
import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, islice
from typing import IO, Any

from cplump.base.arrays import Ints
from cplump.base.errors import InputError
from cplump.base.formats import CODE, check_format, stamp
from cplump.base.output import FilePath, atomic, check_writable
from cplump.chain import Reading
from cplump.lumped.application import description_of
from cplump.lumped.grams import origin_for
from cplump.lumped.lumping import Lumping
from cplump.lumped.records import (
    MAGIC,
    REMEDY,
    Record,
    read_records,
    reporting_damage,
    write_record,
)
from cplump.lumped.segments import Decoder, Encoder, Segment
from cplump.readers import Source, opened, spelled_like


@dataclass(frozen=True)
class Coded:
    """What went through `encode_file` or `decode_file`.

    Attributes
    ----------
    num_labels
        The labels in the coded file.
    num_bytes
        The size of the original.
    unpacked
        Whether the original was gzipped. The code keeps its content, but not its packing.
    num_exceptions, unseen_steps, new_state_visits
        What `encode_file` spelled out, as in `Code`.
    description
        What `encode_file` took the file for.
    """

    num_labels: int
    num_bytes: int
    unpacked: bool = False
    num_exceptions: int = 0
    unseen_steps: int = 0
    new_state_visits: int = 0
    description: str = ""


def encode_file(
    lumping: Lumping, path: FilePath, output: FilePath, options: Mapping[str, Any], allow_new: bool
) -> Coded:
    """Write the code of the file at `path` to `output`."""
    check_writable(output, [path])
    spelled = spelled_like(lumping.earlier, path, options)
    with atomic(output) as file, spelled as (later, source, chunks):
        origin = origin_for(lumping.chain, later.reading.unit)
        checksum = _checksum_if_restorable(source)

        opening = list(islice(chunks, 1))
        has_places = any(chunk.places is not None for chunk in opening)
        file.write(MAGIC)
        write_record(file, _header(lumping, origin, source, has_places))

        encoder = Encoder(lumping, origin, allow_new=allow_new)
        num_labels = 0
        for pieces, places in chain(opening, chunks):
            if len(pieces.order):
                segment = encoder.encode(pieces)
                num_labels += len(segment.labels)
                _write_segment(file, segment, places)
        if closing := encoder.finish():
            num_labels += len(closing.labels)
            _write_segment(file, closing, places=None)
        write_record(file, {"sha256": checksum})

        return Coded(
            num_labels=num_labels,
            num_bytes=source.size,
            unpacked=source.gzipped,
            num_exceptions=encoder.num_exceptions,
            unseen_steps=encoder.unseen_steps,
            new_state_visits=encoder.new_state_visits,
            description=description_of(later),
        )


def _header(lumping: Lumping, origin: Reading, source: Source, has_places: bool) -> dict[str, Any]:
    version = 1
    if lumping.boundary is not None:
        version = 3
    elif has_places:
        version = 2
    return {
        **stamp(CODE, version),
        "model": lumping.digest,
        "unit": origin.unit,
        "ngram": origin.ngram,
        "encoding": source.encoding.name,
        "mark": source.encoding.mark.hex(),
    }


def _checksum_if_restorable(source: Source) -> str:
    """Return the file's SHA-256, or raise if its text would not give the same bytes again.

    A few code pages spell one character in two ways, and only one of them would come back.
    """
    original = hashlib.sha256()
    for content in source.byte_chunks():
        original.update(content)

    restored = hashlib.sha256(source.encoding.mark)
    text_encoder = codecs.getincrementalencoder(source.encoding.name)("replace")
    for text in source.chunks():
        restored.update(text_encoder.encode(text))

    if original.digest() != restored.digest():
        raise InputError(
            f"its {source.encoding.name} text would not come back exactly. Save it as UTF-8."
        )
    return original.hexdigest()


def _write_segment(file: IO[bytes], segment: Segment, places: Ints | None) -> None:
    arrays = [segment.roles, segment.labels, segment.starts, segment.form_of]
    if places is not None:
        arrays.append(places)
    write_record(file, {"forms": segment.forms}, arrays)


def _read_segment(record: Record) -> tuple[Segment, Ints | None]:
    roles, labels, starts, form_of, *places = record.arrays
    segment = Segment(roles, labels, starts, form_of, forms=record.fields["forms"])
    return segment, places[0] if places else None


def decode_file(lumping: Lumping, path: FilePath, output: FilePath) -> Coded:
    """Restore the original of the coded file at `path` to `output`, or write nothing."""
    check_writable(output, [path])
    with atomic(output) as file, opened(path) as source:
        records = read_records(source)
        header = next(records).fields
        check_format(header, CODE)
        if header.get("model") != lumping.digest:
            raise InputError("this was encoded with a different model. Decode it with that one.")

        num_labels = 0
        num_bytes = 0
        for content, segment_labels in _restored(lumping, header, records):
            file.write(content)
            num_labels += segment_labels
            num_bytes += len(content)
        return Coded(num_labels=num_labels, num_bytes=num_bytes)


def _restored(
    lumping: Lumping, header: dict[str, Any], records: Iterator[Record]
) -> Iterator[tuple[bytes, int]]:
    """Yield the original's bytes in parts, each with the number of labels that it took."""
    with reporting_damage():
        decoder = Decoder(lumping, Reading(unit=header["unit"], ngram=header["ngram"]))
        text_encoder = codecs.getincrementalencoder(header["encoding"])()
        byte_order_mark = bytes.fromhex(header["mark"])
        checksum = hashlib.sha256(byte_order_mark)
        yield byte_order_mark, 0

        def encoded(texts: list[str]) -> bytes:
            content = text_encoder.encode("".join(texts))
            checksum.update(content)
            return content

        # The pieces of a table whose rows were sorted wait here until all of them are decoded.
        text_at_place: dict[int, str] = {}
        for record in records:
            if "sha256" in record.fields:
                yield encoded([text_at_place[place] for place in sorted(text_at_place)]), 0
                if record.fields["sha256"] != checksum.hexdigest() or next(records, None):
                    raise ValueError("its checksum does not match")
                return

            segment, places = _read_segment(record)
            texts = decoder.decode(segment)
            if places is None:
                yield encoded(texts), len(segment.labels)
            else:
                text_at_place.update(zip(places.tolist(), texts, strict=True))
                yield b"", len(segment.labels)
        raise InputError(f"the coded file is cut off before its end. {REMEDY}")
