"""Which encoding a text file has."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from cplump.base.errors import InputError
from cplump.readers.text.xml import declared_encoding

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_MARKED_FAMILIES = {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}
_LATIN_PAGES = ["cp1252", "cp1250"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_HIGH = re.compile(rb"[\x80-\xff]")

ByteChunks = Callable[[], Iterator[bytes]]


@dataclass(frozen=True)
class Encoding:
    name: str
    mark: bytes = b""
    guessed: bool = False

    def decoder(self) -> codecs.IncrementalDecoder:
        return codecs.getincrementaldecoder(self.name)()


def detect_encoding(chunks: ByteChunks, asked: str | None) -> Encoding:
    """An encoding in which the whole content is valid."""
    head = next(chunks(), b"")
    stated = _stated(head, asked) or _declared(head)
    encoding = stated or Encoding("utf-8")
    line = _first_bad_line(chunks, encoding)
    if not stated and len(_CONTROL.findall(head[:4096])) > (2 if line else len(head[:4096]) / 3):
        raise InputError(
            "this is binary data in no format that cplump reads. Save it as CSV, .xlsx or .npy."
        )
    if line is None:
        return encoding
    if not stated:
        for name in _code_pages(next(filter(_HIGH.search, chunks()))):
            if _first_bad_line(chunks, guess := Encoding(name, guessed=True)) is None:
                return guess
    raise InputError(
        f"line {line:,} is not valid {encoding.name}. Save the file as UTF-8, or name its "
        "encoding with --encoding."
    )


def preview(head: bytes) -> str:
    """Return the first bytes of a file as text, well enough to recognise its markup."""
    encoding = _stated(head, asked=None) or Encoding("utf-8")
    return head[len(encoding.mark) : 1 << 16].decode(encoding.name, "replace")


def _declared(head: bytes) -> Encoding | None:
    """Return the encoding that an XML declaration names, unless it cannot be the file's."""
    name = declared_encoding(head)
    if name is None:
        return None
    try:
        # Some programs declare UTF-16 and write UTF-8, and a declared UTF-8 needs no help.
        is_usable = "<?xml".encode(name) == b"<?xml" and codecs.lookup(name).name != "utf-8"
    except (LookupError, ValueError):
        return None
    return Encoding(codecs.lookup(name).name) if is_usable else None


def _stated(head: bytes, asked: str | None) -> Encoding | None:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return Encoding(name, mark)
    if asked:
        try:
            "".encode(asked)
        except (LookupError, ValueError):
            raise InputError(f"there is no encoding {asked!r}. Try utf-8 or cp1252.") from None
        name = codecs.lookup(asked).name
        return Encoding(_MARKED_FAMILIES.get(name, name))
    even, odd = head[0:4096:2].count(0), head[1:4096:2].count(0)
    if max(even, odd) > 0.3 * len(head[:4096]) and min(even, odd) < 0.05 * max(even, odd):
        return Encoding("utf-16-le" if odd > even else "utf-16-be")
    return None


def _first_bad_line(chunks: ByteChunks, encoding: Encoding) -> int | None:
    decoder, line = encoding.decoder(), 1
    try:
        for chunk in chunks():
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeError as error:
        return line + getattr(error, "object", b"")[: getattr(error, "start", 0)].count(b"\n")
    return None


def _code_pages(sample: bytes) -> list[str]:
    """Windows code pages, likeliest first; none if the text is damaged UTF-8."""
    from charset_normalizer import from_bytes

    as_utf8 = sample.decode("utf-8", "replace")
    if len(re.findall("[^\0-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        return []
    lines = b"\n".join(filter(_HIGH.search, sample.splitlines()))[:20_000]
    # Accented Latin letters stand alone among plain ones; other scripts come in runs.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", lines))) > len(_HIGH.findall(lines)) / 2
    matches = from_bytes(lines, cp_isolation=_OTHER_PAGES if in_runs else _LATIN_PAGES)
    if in_runs:
        return [*(match.encoding for match in matches), "cp1252"]
    chaos = {name: match.chaos for match in matches for name in match.could_be_from_charset}
    return sorted(_LATIN_PAGES, key=lambda name: chaos.get(name, 1.0))
