"""Recognising a table's layout: each layout is asked, and the strongest claim is read."""

from dataclasses import replace
from types import ModuleType

from cplump.chain import Reading, Transitions
from cplump.readers.layouts import column, edges, matrix, paths, prose, rows, wide
from cplump.readers.layouts.advice import likely_remedies
from cplump.readers.layouts.arrow_names import without_arrow_names
from cplump.readers.layouts.claims import Claim, Content, Task
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.event_log import observations
from cplump.readers.layouts.margins import with_names_first
from cplump.readers.layouts.remedies import Question, Remedy
from cplump.readers.layouts.remembered import recorded_name, with_remembered_roles
from cplump.readers.layouts.symbols import Symbols, Trajectories
from cplump.readers.layouts.trials import refusal
from cplump.readers.layouts.unread_forms import refuse_unread_forms
from cplump.readers.layouts.where import choose_rows
from cplump.readers.text.table import Table

LAYOUTS = (edges, observations, wide, paths, prose, column, matrix, rows)
# These cut their symbols from the whole text, so they cannot leave rows out.
_STREAMED = (prose, column, rows)
_WITHOUT_COLUMNS = (*_STREAMED, matrix)  # these cannot pass over the column that names a file


def read_table(table: Table, request: Reading) -> Content:
    """Read a table in the layout that it has, or raise an error that offers the likely ones."""
    may_be_matrix = request.allows("matrix") and not table.source.parts
    if may_be_matrix and (plain := without_arrow_names(table)):
        table = plain
        request = replace(request, kind="matrix")
    refuse_unread_forms(table, request)

    choice = None
    if request.where:
        choice = choose_rows(table, request)
        table = choice.chosen
    elif may_be_matrix:
        table = with_names_first(table)

    def task_for(typed: Reading) -> Task:
        return Task(table, with_remembered_roles(table, typed), typed=typed, choice=choice)

    def read_with(remedy: Remedy) -> tuple[Task, Content]:
        trial = task_for(remedy.applied_to(request))
        return trial, _read_strongest_claim(trial)

    task = task_for(request)
    try:
        content = _read_strongest_claim(task)
    except Question as question:
        raise refusal(question, task, read_with) from None
    _record_ignored_columns(task, content)
    if table.bare_quotes and not (isinstance(content, Symbols) and content.unit == "text"):
        content.notes.append('Some quotes (") enclose no cell, so all are read as they stand.')

    if choice:
        content.notes[:0] = choice.notes
        if isinstance(content, Transitions):
            content.origin = replace(content.origin, where=choice.conditions)
        else:
            content.where = choice.conditions
        if isinstance(content, Trajectories) and content.rows:
            content.rows = (choice.whole, content.rows[1])
            content.left_out = choice.left_out
    return content


def has_named_columns(task: Task) -> bool:
    """Whether the table has headings, and its likeliest layouts find their columns by those."""
    grid = task.grid
    if grid.header is None:
        return False
    if grid.width == 1:
        return grid.columns[0].role == "state" and task.request.allows("observations")

    layouts = set(_strongest_claims(task))
    if paths in layouts and task.table.delimiter is None:  # each line is one cell
        return False
    if edges in layouts and not edge_header(task):
        return False
    return layouts.isdisjoint(_WITHOUT_COLUMNS)


def _strongest_claims(task: Task) -> dict[ModuleType, Claim]:
    """The claims with the best evidence, by their layouts."""
    layouts = list(LAYOUTS)
    if task.table.source.parts:
        layouts = [layout for layout in layouts if layout not in _WITHOUT_COLUMNS]
    elif task.choice:
        layouts = [layout for layout in layouts if layout not in _STREAMED]

    claims = {layout: claim for layout in layouts if (claim := layout.claim(task))}
    strongest = max((claim.evidence for claim in claims.values()), default=None)
    return {layout: claim for layout, claim in claims.items() if claim.evidence == strongest}


def _read_strongest_claim(task: Task) -> Content:
    claims = list(_strongest_claims(task).values())
    if len(claims) == 1:
        return claims[0].read()

    table = task.table
    table.require_data()
    if len(table.body) == 1 and not task.grid.rows[1:]:
        raise matrix.only_a_header(table.body[0])
    if not claims:
        why = "no layout of the table is evident"
        raise Question(why, likely_remedies(task.grid), grid=task.grid)
    remedies = [remedy for claim in claims for remedy in claim.remedies()]
    raise Question("the table can be read in several ways", remedies, grid=task.grid)


def _record_ignored_columns(task: Task, content: Content) -> None:
    if not task.request.named("ignore"):
        return
    ignored = tuple(("ignore", recorded_name(task.grid, at)) for at in task.given("ignore"))
    if isinstance(content, Transitions):
        content.origin = replace(content.origin, roles=content.origin.roles + ignored)
    else:
        content.roles += ignored
