"""Matrix Market files."""

import io
import re

import numpy as np

from cplump.base.errors import unreadable_as
from cplump.base.limits import check_size
from cplump.chain import Transitions, objects
from cplump.readers.request import Request, refuse_columns
from cplump.readers.text.source import Source


def looks_like_matrix_market(source: Source) -> bool:
    return source.suffix == ".mtx" or source.opening.lstrip()[:14].lower() == "%%matrixmarket"


def read_matrix_market(source: Source, request: Request) -> Transitions:
    from scipy.io import mminfo, mmread

    refuse_columns(request, "a Matrix Market file")
    content = "".join(line.strip() + "\n" for line in source.lines() if line.strip()).encode()
    with unreadable_as("Matrix Market", "Correct the line, or export the matrix again."):
        content = _in_plain_numbers(content)
        rows, columns, entries = mminfo(io.BytesIO(content))[:3]
        check_size(max(rows, columns), entries)
        matrix = mmread(io.BytesIO(content))
    found = objects.from_matrix(matrix)
    found.form = "a Matrix Market matrix"
    return found


def _in_plain_numbers(content: bytes) -> bytes:
    """SciPy reads a number up to its first odd character: `0,5` as 0, and an integer `1e+05` as
    1."""
    banner, *lines = content.lower().split(b"\n")
    lines = [line for line in lines if line and not line.startswith(b"%")]
    table = np.loadtxt(lines[1:], ndmin=2, comments=None) if len(lines) > 1 else np.zeros((0, 0))
    indices = 2 * (b"coordinate" in banner)
    whole = table if b"integer" in banner else table[:, :indices]
    width = indices + (b"pattern" not in banner) + (b"complex" in banner)
    if len(table) and (table.shape[1] != width or (whole != np.round(whole)).any()):
        raise ValueError("the entries do not fit the first line")
    whole_part = rb"(?m)^.*[e.]" if b"integer" in banner else rb"(?m)^(?:\S*|\S+[ \t]+\S*)[e.]"
    if not whole.size or not re.search(whole_part, b"\n".join(lines)):
        return content
    sizes = b" ".join(b"%d" % int(float(size)) for size in lines[0].split())
    rows = io.BytesIO()
    np.savetxt(rows, table, fmt="%.17g")
    return b"\n".join((content.partition(b"\n")[0], sizes, rows.getvalue()))
