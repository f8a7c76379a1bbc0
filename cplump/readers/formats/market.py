"""Matrix Market files."""

import io
import re

import numpy as np

from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import check_size
from cplump.base.wording import counted
from cplump.chain import Reading, Transitions, objects
from cplump.readers.request import refuse_columns
from cplump.readers.text.source import Source

_BANNER = "%%matrixmarket"
# A decimal point or an exponent: anywhere in a line, and in its first two fields.
_ANY_FLOAT = re.compile(rb"(?m)^.*[e.]")
_FLOAT_INDEX = re.compile(rb"(?m)^(?:\S*|\S+[ \t]+\S*)[e.]")


def looks_like_matrix_market(source: Source) -> bool:
    """Say whether the file is in the Matrix Market format, by its suffix or its banner."""
    return source.suffix == ".mtx" or source.opening.lstrip()[: len(_BANNER)].lower() == _BANNER


def read_matrix_market(source: Source, request: Reading) -> Transitions:
    """Read the matrix with SciPy, once its entries and its size have been checked."""
    from scipy.io import mminfo, mmread

    refuse_columns(request, "a Matrix Market file")
    content = "".join(line.strip() + "\n" for line in source.lines() if line.strip()).encode()
    with unreadable_as("Matrix Market", "Correct the line, or export the matrix again."):
        content = _in_plain_numbers(content)
        rows, columns, entries = mminfo(io.BytesIO(content))[:3]
        check_size(max(rows, columns), entries)
        matrix = mmread(io.BytesIO(content))

    if rows != columns:
        raise InputError(
            f"the matrix has {counted(rows, 'row')} and {counted(columns, 'column')}. "
            "Export a square one."
        )

    found = objects.from_matrix(matrix)
    found.form = "a Matrix Market matrix"
    return found


def _in_plain_numbers(content: bytes) -> bytes:
    """Return the file with its whole numbers written as such. Raise for what is no number.

    SciPy reads a number only up to its first odd character: `0,5` as 0, and an integer `1e+05`
    as 1.
    """
    banner, *lines = content.lower().split(b"\n")
    lines = [line for line in lines if line and not line.startswith(b"%")]
    if len(lines) < 2:
        return content
    entries = np.loadtxt(lines[1:], ndmin=2, comments=None)

    is_integer = b"integer" in banner
    num_indices = 2 if b"coordinate" in banner else 0
    whole_columns = entries if is_integer else entries[:, :num_indices]
    has_fractions = (whole_columns != np.round(whole_columns)).any()
    if entries.shape[1] != num_indices + _numbers_per_value(banner) or has_fractions:
        raise ValueError("the entries do not fit the first line")

    misread = _ANY_FLOAT if is_integer else _FLOAT_INDEX
    if not whole_columns.size or not misread.search(b"\n".join(lines)):
        return content

    sizes = b" ".join(b"%d" % int(float(size)) for size in lines[0].split())
    rewritten = io.BytesIO()
    np.savetxt(rewritten, entries, fmt="%.17g")
    return b"\n".join((content.partition(b"\n")[0], sizes, rewritten.getvalue()))


def _numbers_per_value(banner: bytes) -> int:
    if b"pattern" in banner:
        return 0
    return 2 if b"complex" in banner else 1
