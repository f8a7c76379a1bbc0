"""Which encoding a text file has."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.readers.text.xml import declared_encoding

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# The codecs that expect a mark, and what to use for a file that has none.
_WITHOUT_MARK = {"utf-8-sig": "utf-8", "utf-16": "utf-16-le", "utf-32": "utf-32-le"}
_LATIN_PAGES = ["cp1252", "cp1250"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]

_CONTROL_BYTE = re.compile(rb"[\x00-\x08\x0e-\x19]")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3,}")

_SNIFFED_BYTES = 4096
_PREVIEW_BYTES = 1 << 16
_CODE_PAGE_SAMPLE_BYTES = 20_000

# Each call goes through a file's content from its start.
ByteChunks = Callable[[], Iterator[bytes]]


@dataclass(frozen=True)
class Encoding:
    """A codec, with the byte-order mark that the file begins with."""

    name: str
    mark: bytes = b""
    guessed: bool = False
    is_remembered: bool = False  # from an earlier input

    def decoder(self) -> codecs.IncrementalDecoder:
        """Return a new decoder, for the bytes after the mark."""
        return codecs.getincrementaldecoder(self.name)()


class EarlierEncoding(NamedTuple):
    """The encoding of an earlier input, which a later one may or may not share."""

    name: str
    letters: frozenset[str]  # of the names that were read from it


AskedEncoding = str | EarlierEncoding | None


def detect_encoding(chunks: ByteChunks, asked: AskedEncoding) -> Encoding:
    """Return an encoding in which the whole content is valid.

    A byte-order mark decides, then the user's choice, then an XML declaration. Otherwise the
    content is UTF-16 or UTF-8 if it can be, and a Windows code page is guessed if not.
    """
    if isinstance(asked, EarlierEncoding):
        return _like_earlier(chunks, asked)

    head = next(chunks(), b"")
    stated = _stated(head, asked) or _declared(head)
    encoding = stated or Encoding("utf-8")
    bad_line = _first_bad_line(chunks, encoding)

    if not stated and _is_binary(head, is_utf8=bad_line is None):
        raise InputError(
            "this is binary data in no format that cplump reads. Save it as CSV, .xlsx or .npy."
        )
    if bad_line is None:
        return encoding

    if not stated:
        sample = next(filter(_HIGH_BYTE.search, chunks()))
        for name in _likely_code_pages(sample):
            guess = Encoding(name, guessed=True)
            if _first_bad_line(chunks, guess) is None:
                return guess

    raise InputError(
        f"line {bad_line:,} is not valid {encoding.name}. Save the file as UTF-8, or name its "
        "encoding with --encoding."
    )


def _like_earlier(chunks: ByteChunks, earlier: EarlierEncoding) -> Encoding:
    """Return the earlier encoding, unless the content is not valid in it or shows another.

    Nearly any bytes are valid in a code page, and hardly any are valid UTF-8 by chance. So UTF-8
    gives way only if the earlier encoding makes more of its letters known ones.
    """
    try:
        as_earlier = replace(detect_encoding(chunks, earlier.name), is_remembered=True)
    except InputError:
        return detect_encoding(chunks, None)
    try:
        shown = detect_encoding(chunks, None)
    except InputError:
        return as_earlier

    sample = next(filter(_HIGH_BYTE.search, chunks()), None) or next(chunks(), b"")

    if sample.decode(shown.name, "ignore") == sample.decode(as_earlier.name, "ignore"):
        return as_earlier  # plain ASCII shows nothing, and the next input may need it again

    def known_share(encoding: Encoding) -> float:
        letters = {char for char in sample.decode(encoding.name, "ignore") if not char.isascii()}
        return len(letters & earlier.letters) / max(1, len(letters))

    if shown.guessed or known_share(as_earlier) > max(0.5, known_share(shown)):
        return as_earlier
    return shown


def preview(head: bytes) -> str:
    """Return the first bytes of a file as text, well enough to recognise its markup."""
    encoding = _stated(head, asked=None) or Encoding("utf-8")
    return head[len(encoding.mark) : _PREVIEW_BYTES].decode(encoding.name, "replace")


def _stated(head: bytes, asked: str | None) -> Encoding | None:
    """Return the encoding that a mark shows, that the user asks for, or that zero bytes show."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return Encoding(name, mark)

    if not asked:
        return _utf16_without_mark(head[:_SNIFFED_BYTES])

    try:
        "".encode(asked)
    except (LookupError, ValueError):
        raise InputError(f"there is no encoding {asked!r}. Try utf-8 or cp1252.") from None
    name = codecs.lookup(asked).name
    return Encoding(_WITHOUT_MARK.get(name, name))


def _utf16_without_mark(sample: bytes) -> Encoding | None:
    """Recognise UTF-16 by its Latin characters, in which every other byte is zero."""
    even_zeros = sample[0::2].count(0)
    odd_zeros = sample[1::2].count(0)
    fewer, more = sorted((even_zeros, odd_zeros))
    if more > 0.3 * len(sample) and fewer < 0.05 * more:
        return Encoding("utf-16-le" if odd_zeros > even_zeros else "utf-16-be")
    return None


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


def _is_binary(head: bytes, is_utf8: bool) -> bool:
    """Say whether there are too many control bytes for text. Valid UTF-8 may have more."""
    sample = head[:_SNIFFED_BYTES]
    allowed = len(sample) / 3 if is_utf8 else 2
    return len(_CONTROL_BYTE.findall(sample)) > allowed


def _first_bad_line(chunks: ByteChunks, encoding: Encoding) -> int | None:
    """Return the first line that is not valid in this encoding, or None if all are."""
    decoder = encoding.decoder()
    line = 1
    try:
        for chunk in chunks():
            line += decoder.decode(chunk).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return line + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return line
    return None


def _likely_code_pages(sample: bytes) -> list[str]:
    """Return Windows code pages, the likeliest first; or none if the text is damaged UTF-8."""
    from charset_normalizer import from_bytes

    as_utf8 = sample.decode("utf-8", "replace")
    valid_beyond_ascii = len(re.findall("[^\0-\x7f\ufffd]", as_utf8))
    if valid_beyond_ascii > as_utf8.count("\ufffd"):
        return []

    text = b"\n".join(filter(_HIGH_BYTE.search, sample.splitlines()))[:_CODE_PAGE_SAMPLE_BYTES]
    # Accented Latin letters stand alone among plain ones; other scripts come in runs.
    bytes_in_runs = sum(map(len, _RUN_OF_HIGH_BYTES.findall(text)))
    if bytes_in_runs > len(_HIGH_BYTE.findall(text)) / 2:
        matches = from_bytes(text, cp_isolation=_OTHER_PAGES)
        return [*(match.encoding for match in matches), "cp1252"]

    matches = from_bytes(text, cp_isolation=_LATIN_PAGES)
    chaos = {name: match.chaos for match in matches for name in match.could_be_from_charset}
    return sorted(_LATIN_PAGES, key=lambda name: chaos.get(name, 1.0))
