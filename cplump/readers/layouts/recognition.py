"""Which layout a table has: each is asked, and the strongest claim is read."""

from cplump.readers.layouts import column, edges, matrix, observations, paths, prose, rows, wide
from cplump.readers.layouts.advice import question
from cplump.readers.layouts.claims import Case, Content
from cplump.readers.layouts.margins import with_names_first
from cplump.readers.request import Request
from cplump.readers.text.table import Table

LAYOUTS = (edges, observations, wide, paths, prose, column, matrix, rows)


def read_table(table: Table, request: Request) -> Content:
    case = Case(with_names_first(table) if request.allows("matrix") else table, request)
    claims = [claim for layout in LAYOUTS if (claim := layout.claim(case))]
    strongest = max((claim.evidence for claim in claims), default=None)
    claims = [claim for claim in claims if claim.evidence == strongest]
    if len(claims) == 1:
        return claims[0].read()
    table.require_data()
    if len(table.body) == 1 and not case.grid.rows[1:]:
        raise matrix.only_a_header(table.body[0])
    why = "the table can be read in several ways" if claims else "no layout of the table is evident"
    raise question(case.grid, why, (claim.options() for claim in claims))
