"""What literals and prints share: the check that no entry was left out, and the last step."""

import re
from dataclasses import replace

from cplump.base.errors import InputError
from cplump.chain import Reading
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.recognition import read_table
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table

# Dots in the place of entries, or R's word that it has stopped printing.
ELISION = re.compile(r"(?<![^\s,\[])(?:\.\.\.|[…⋮⋱])(?![^\s,\]])|reached getOption")


def refuse_elisions(text: str) -> None:
    """Raise if the text leaves out some entries, as the print of a large matrix does."""
    if ELISION.search(text):
        raise InputError("the print leaves out some entries (...). Save the whole matrix as CSV.")


def read_as_matrix(rows: list[list[str]], request: Reading) -> Content:
    """Read the cells as a table that is known to hold a matrix."""
    text = "\n".join("\t".join(map(str.strip, row)) for row in rows)
    table = Table(Source.of_text(text, delimiter="\t"))
    return read_table(table, replace(request, kind="matrix"))
