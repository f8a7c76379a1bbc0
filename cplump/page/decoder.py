"""The page's decoder: the lumped model's table, with one row for each state that it names."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cplump.base.wording import counted
from cplump.criterion import Fact
from cplump.lumped import LumpedModel
from cplump.lumped.lumping import Lumping
from cplump.page.markup import folded, paragraph, table
from cplump.page.subject import Subject

_MOST_CONTEXTS = 5000  # a larger table is left to `lump --decoder`
_MOST_OPEN_ROWS = 60  # a longer one is folded away


class _Row(NamedTuple):
    """`block` means `state` after any of the `contexts`, which are HTML."""

    block: int
    state: str
    contexts: list[str]


class DecoderSection:
    """The table that takes labels back to states, where the criterion has one."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._model = _model_of(subject)
        self._num_contexts = self._model.to_dict()["decoder_rows"] if self._model else None

        self._rows: list[_Row] = []
        if self._model and self._num_contexts and self._num_contexts <= _MOST_CONTEXTS:
            self._rows = self._rows_by_state(self._model)

    def _rows_by_state(self, model: LumpedModel) -> list[_Row]:
        contexts_of = defaultdict(list)
        for *before, block, state in model.decoder().itertuples(index=False):
            contexts_of[block, state].append(before)

        rows = [
            _Row(block, state, contexts=list(map(self._context_html, sorted(contexts))))
            for (block, state), contexts in contexts_of.items()
        ]
        return sorted(rows, key=lambda row: (row.block, row.state))

    def _context_html(self, before: list[int] | list[str]) -> str:
        """Write the labels, or the one state, that come before a label."""
        if self._subject.criterion.order:
            return "&nbsp;→&nbsp;".join(map(str, before))
        return self._subject.name_html(str(before[0]))

    @property
    def _context_noun(self) -> str:
        order = self._subject.criterion.order
        if not order:
            return "state"
        return "label" if order == 2 else "labels"

    def example(self) -> str:
        """Return a sentence in which one label means two states, as HTML, if any label does."""
        subject = self._subject
        for one, other in pairwise(self._rows):
            if one.block == other.block:
                after = f"after the {self._context_noun}"
                return (
                    f"For example, the label {one.block} means "
                    f"{subject.name_html(one.state)} {after} {one.contexts[0]}, and "
                    f"{subject.name_html(other.state)} {after} {other.contexts[0]}."
                )
        return ""

    def html(self) -> str:
        """Return the table, or say why there is none. Blocks that fail have no decoder at all."""
        subject = self._subject
        if subject.verdict.holds and subject.criterion.has(Fact.NAMED_BY_ENDS):
            return paragraph(
                "Under this criterion no table names single steps. A walk is decoded as a whole, "
                "once its last state is known."
            )
        if not self._model or self._num_contexts == 0:
            return ""
        if self._num_contexts is None:
            return paragraph("The table is too large to list.")

        rows = counted(self._num_contexts, "row")
        as_file = f"<code>cplump lump --decoder</code> writes it as a file of {rows}."
        if not self._rows:
            return f"<p>The table is too long for this page. {as_file}</p>"

        introduction = (
            f"<p>This table takes a label, with the {self._context_noun} just before it, back to "
            f"its state. {as_file}</p>"
        )
        headings = ("The label", "means the state", f"after the {self._context_noun}")
        listing = table(headings, map(self._cells, self._rows))
        if len(self._rows) > _MOST_OPEN_ROWS:
            listing = folded(f"The table for {counted(len(self._rows), 'state')}", listing)
        return introduction + listing

    def _cells(self, row: _Row) -> tuple[str, str, str]:
        subject = self._subject
        style = f"border-left-color:{subject.colour(row.block)}"
        label = f'<span class="label" style="{style}">{row.block}</span>'
        return label, subject.name_html(row.state), ", ".join(row.contexts)


def _model_of(subject: Subject) -> LumpedModel | None:
    """Return the lumped model, if the blocks meet a criterion whose table names single steps."""
    if not subject.criterion.has(Fact.NAMED_AT_ONCE):
        return None

    if subject.nearly:
        exceptions = subject.nearly.exceptions
    elif subject.verdict.holds:
        exceptions = np.zeros(subject.chain.num_transitions, dtype=bool)
    else:
        return None
    return LumpedModel(Lumping(subject.chain, subject.partition, subject.criterion, exceptions))
