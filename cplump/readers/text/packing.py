"""The ways in which a single file is compressed, each known by its first bytes."""

import bz2
import gzip
import lzma
import re
import zlib
from typing import IO, cast

# What the unpackers raise on a damaged file.
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError)

_SIGNATURES = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)"),  # a text may begin with BZh too
    "xz": re.compile(rb"\xfd7zXZ\x00"),
}
_SIGNATURE_LENGTH = 10
_SUFFIX = re.compile(r"\.(?:gz|bz2|xz)$")


def packing_of(file: IO[bytes]) -> str | None:
    """Return "gzip", "bzip2" or "xz", or None if the file is not compressed."""
    file.seek(0)
    head = file.read(_SIGNATURE_LENGTH)
    return next((name for name, signature in _SIGNATURES.items() if signature.match(head)), None)


def unpacked(file: IO[bytes], packing: str | None) -> IO[bytes]:
    """Return a binary file at the start of the content, which is unpacked as it is read."""
    file.seek(0)
    if packing == "gzip":
        return cast(IO[bytes], gzip.GzipFile(fileobj=file, mode="rb"))
    if packing == "bzip2":
        return bz2.BZ2File(file)
    if packing == "xz":
        return lzma.LZMAFile(file)
    return file


def without_packing_suffix(name: str) -> str:
    """Return `log.csv` for `log.csv.gz`."""
    return _SUFFIX.sub("", name)
