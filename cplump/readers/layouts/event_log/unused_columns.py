"""The columns of a table of observations that have no role, and the doubts that they raise.

`missed_ids`, `missed_times` and `other_readings` examine them. A remedy proposes a column only if
its heading or its values show the role. Where they merely allow it, the message lists the columns
and names the option.
"""

from collections.abc import Iterable

from cplump.readers.layouts.claims import Task
from cplump.readers.layouts.column_signs import is_evident_time
from cplump.readers.layouts.event_log.roles import XES_LIFECYCLE, ObservationRoles
from cplump.readers.layouts.event_log.state_columns import KEY_ROLES, end_of_event
from cplump.readers.layouts.remedies import Question
from cplump.readers.text.sample import Column


class UnusedColumns:
    """The columns that are neither state, id nor time, with the warnings about them."""

    def __init__(self, task: Task, roles: ObservationRoles, free: list[Column]) -> None:
        self.task = task
        self.roles = roles
        self.grid = roles.grid
        self.columns = [it for it in free if it.at not in (*roles.ids, *roles.times)]
        self.notes: list[str] = []
        self.doubted: set[int] = set()  # a later table does not repeat the warnings about these

    @property
    def may_ask(self) -> bool:
        """Whether a doubt stops the reading. If the user has named the state, it only warns."""
        return not self.task.request.named("state")

    def without_any_role(self) -> list[Column]:
        """The columns that neither their headings nor their values assign to a role."""
        return [
            column
            for column in self.columns
            if column.role not in (*KEY_ROLES, "remark")
            and not is_evident_time(column)
            and column.heading != XES_LIFECYCLE
            and not end_of_event(column.distinct)
        ]

    def warn(self, doubt: Question, positions: Iterable[int], advice: str = "") -> None:
        """Warn about these columns. The advice is by default the doubt's first remedy."""
        self.task.doubts.append(doubt)
        self.doubted.update(positions)
        advice = advice or f"If so, use {doubt.remedies[0]}."
        self.notes.append(f"Warning: {doubt.why}. {advice}")

    def ask_or_warn(self, question: Question, positions: Iterable[int]) -> None:
        """Raise the question if that is allowed, and otherwise warn about these columns."""
        if self.may_ask:
            raise question
        self.warn(question, positions)
