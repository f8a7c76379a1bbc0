"""FASTA, with a trajectory of letters in each record, and GROMACS .xvg time series."""

import re
from itertools import pairwise

from cplump.base.errors import InputError
from cplump.chain import Reading
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import refuse_columns
from cplump.readers.text.names import are_whole
from cplump.readers.text.numbers import value_of
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table

_SIGNATURE_LENGTH = 5000
_FASTA_SUFFIXES = (".fasta", ".fa", ".fna", ".faa", ".ffn", ".fas")
_FASTA = re.compile(
    r"""
    \s* (?: ;[^\r\n]* \s+ )*                      # comments
    > [^\r\n]* \s+                                # the first record's title
    (?: [A-Za-z*-]+ [ \t]* (?:[\r\n]\s*|$)        # lines of letters,
      | [>;] [^\r\n]* (?:\s+|$)                   # and more titles or comments
    )++ $
    """,
    re.VERBOSE,
)
_XVG = re.compile(r"(?m)^@\s*(?:TYPE xy|title |xaxis )")


def looks_like_fasta(source: Source) -> bool:
    """Say whether the file is FASTA, by its suffix or its first records."""
    opening = source.opening[:_SIGNATURE_LENGTH]
    has_letters = bool(re.search(r"[\r\n][A-Za-z]{2}", opening))
    return source.suffix in _FASTA_SUFFIXES or (has_letters and bool(_FASTA.match(opening)))


def read_fasta(source: Source, request: Reading) -> Content:
    """Read each record as a trajectory of letters."""
    refuse_columns(request, "a FASTA file")
    return stream(source, Layout("text", is_fasta=True), request)


def looks_like_xvg(source: Source) -> bool:
    """Say whether the file is a GROMACS time series, by its suffix or its plot commands."""
    return source.suffix == ".xvg" or bool(_XVG.search(source.opening[:_SIGNATURE_LENGTH]))


def read_xvg(source: Source, request: Reading) -> Content:
    """Read a time series of states in the file's order. A line with `&` ends a trajectory."""
    text = "".join(map(_as_row, source.lines()))
    table = Table(Source.of_text(text, delimiter="\t"))
    table.require_data()

    columns = request.columns
    if not request.given_roles:
        _check_one_column_of_states(table)
        columns = (("state", str(table.width)),)
    if table.width > 1:
        _check_times(table)

    # The other columns are ignored, so that none is taken for an id or a time to sort by.
    named = {name for _, name in columns}
    positions = map(str, range(1, table.width + 1))
    columns += tuple(("ignore", position) for position in positions if position not in named)
    return read_table(table, request.replacing(columns=columns))


def _as_row(line: str) -> str:
    """Return a line of an .xvg file as one of a table: a comment, an empty line, or cells."""
    if line.lstrip()[:1] in ("#", "@", ""):
        return "# \n"
    if line.startswith("&"):
        return "\n"
    return "\t".join(line.split()) + "\n"


def _check_one_column_of_states(table: Table) -> None:
    """Raise unless the last column is the only one beside the time, and holds whole numbers."""
    whole_columns = [
        at
        for at in range(1, table.width)
        if are_whole(row.cells[at] for row in table.body if at < len(row.cells))
    ]
    if table.width > 1 and not whole_columns:
        raise InputError("the columns hold measurements, not states. Sort them into classes first.")
    if table.width > 2:
        options = " or ".join(f"--column state={at + 1}" for at in whole_columns[:3])
        raise InputError(f"there are {table.width - 1} columns beside the time. Use {options}.")


def _check_times(table: Table) -> None:
    """Raise if the time in the first column goes back more often than a trajectory ends."""
    firsts = (value_of(row.cells[0]) for row in table.rows() if not row.hashed)
    times = [time for time in firsts if time is not None]
    restarts = sum(later < earlier for earlier, later in pairwise(times))
    if restarts > sum(row.blank for row in table.rows()):
        raise InputError("the time starts again. Put a line with & between the trajectories.")
