"""Matrices as they stand in code (`literals`), or as programs print them (`prints`).

Nothing is evaluated.
"""

from cplump.readers.formats.pasted.literals import looks_like_literal, read_literal
from cplump.readers.formats.pasted.prints import read_print

__all__ = ["looks_like_literal", "read_literal", "read_print"]
