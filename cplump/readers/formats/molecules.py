"""FASTA, with a trajectory of letters in each record, and GROMACS .xvg time series."""

import re
from dataclasses import replace
from itertools import pairwise

from cplump.base.errors import InputError
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import Request, refuse_columns
from cplump.readers.text.names import are_whole
from cplump.readers.text.numbers import is_number, value_of
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table

_FASTA_SUFFIXES = (".fasta", ".fa", ".fna", ".faa", ".ffn", ".fas")
_FASTA = re.compile(
    r"\s*(?:;[^\r\n]*\s+)*>[^\r\n]*\s+(?:[A-Za-z*-]+[ \t]*(?:[\r\n]\s*|$)|[>;][^\r\n]*(?:\s+|$))++$"
)
_XVG = re.compile(r"(?m)^@\s*(?:TYPE xy|title |xaxis )")


def looks_like_fasta(source: Source) -> bool:
    opening = source.opening[:5000]
    has_letters = bool(re.search(r"[\r\n][A-Za-z]{2}", opening))
    return source.suffix in _FASTA_SUFFIXES or (has_letters and bool(_FASTA.match(opening)))


def read_fasta(source: Source, request: Request) -> Content:
    refuse_columns(request, "a FASTA file")
    return stream(source, Layout("text", is_fasta=True), request)


def looks_like_xvg(source: Source) -> bool:
    return source.suffix == ".xvg" or bool(_XVG.search(source.opening[:5000]))


def read_xvg(source: Source, request: Request) -> Content:
    """The first column is the time, and `&` ends a data set."""

    def as_row(line: str) -> str:
        if line.lstrip()[:1] in ("#", "@", ""):
            return "# \n"
        return "\n" if line[0] == "&" else "\t".join(line.split()) + "\n"

    lines = map(as_row, source.lines())
    table = Table(Source.of_text("".join(lines), "\t"))
    table.require_data()
    if not request.roles:
        whole = [
            at
            for at in range(1, table.width)
            if are_whole(row.cells[at] for row in table.body if at < len(row.cells))
        ]
        if not whole and table.width > 1:
            raise InputError(
                "the columns hold measurements, not states. Sort them into classes first."
            )
        if table.width > 2:
            options = " or ".join(f"--column state={at + 1}" for at in whole[:3])
            raise InputError(f"there are {table.width - 1} columns beside the time. Use {options}.")
        request = replace(
            request, origin=replace(request.origin, columns=(("state", str(table.width)),))
        )
    firsts = (row.cells[0] for row in table.rows() if not row.hashed and table.width > 1)
    times = [value_of(cell) or 0 for cell in firsts if is_number(cell)]
    sets = sum(row.blank for row in table.rows()) + 1
    if sum(later < time for time, later in pairwise(times)) >= sets:
        raise InputError("the time starts again. Put a line with & between the trajectories.")
    named = {name for _, name in request.origin.columns}
    ignored = tuple(("ignore", str(at)) for at in range(1, table.width + 1) if str(at) not in named)
    columns = request.origin.columns + ignored
    return read_table(table, replace(request, origin=replace(request.origin, columns=columns)))
