"""Recognising a table's layout: each layout is asked, and the strongest claim is read."""

from dataclasses import replace

from cplump.chain import Transitions
from cplump.readers.layouts import column, edges, matrix, paths, prose, rows, wide
from cplump.readers.layouts.advice import likely_remedies
from cplump.readers.layouts.arrow_names import without_arrow_names
from cplump.readers.layouts.claims import Content, Task
from cplump.readers.layouts.event_log import observations
from cplump.readers.layouts.margins import with_names_first
from cplump.readers.layouts.remedies import Question, Remedy
from cplump.readers.layouts.remembered import recorded_name, with_remembered_roles
from cplump.readers.layouts.symbols import Trajectories
from cplump.readers.layouts.trials import refusal
from cplump.readers.layouts.unread_forms import refuse_unread_forms
from cplump.readers.layouts.where import choose_rows
from cplump.readers.request import Request
from cplump.readers.text.table import Table

LAYOUTS = (edges, observations, wide, paths, prose, column, matrix, rows)
# These cut their symbols from the whole text, so they cannot leave rows out.
_STREAMED = (prose, column, rows)


def read_table(table: Table, request: Request) -> Content:
    """Read a table in the layout that it has, or raise an error that offers the likely ones."""
    if request.allows("matrix") and (plain := without_arrow_names(table)):
        table = plain
        request = replace(request, kind="matrix")
    refuse_unread_forms(table, request)

    choice = None
    if request.where:
        choice = choose_rows(table, request)
        table = choice.chosen
    elif request.allows("matrix"):
        table = with_names_first(table)

    def task_for(typed: Request) -> Task:
        return Task(table, with_remembered_roles(table, typed), typed=typed, choice=choice)

    def read_with(remedy: Remedy) -> Task:
        trial = task_for(remedy.applied_to(request))
        _read_strongest_claim(trial)
        return trial

    task = task_for(request)
    try:
        content = _read_strongest_claim(task)
    except Question as question:
        raise refusal(question, task, read_with) from None
    _record_ignored_columns(task, content)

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


def _read_strongest_claim(task: Task) -> Content:
    layouts = [layout for layout in LAYOUTS if not (task.choice and layout in _STREAMED)]
    claims = [claim for layout in layouts if (claim := layout.claim(task))]
    strongest = max((claim.evidence for claim in claims), default=None)
    claims = [claim for claim in claims if claim.evidence == strongest]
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
