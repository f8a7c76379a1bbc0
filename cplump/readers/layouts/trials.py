"""Wording a refusal. Each remedy is tried first, so that following it gives a reading.

A remedy that fails is not offered. One that leads to a further question is replaced by its
combinations with that question's remedies.
"""

from collections.abc import Callable, Iterable

from cplump.base.errors import InputError
from cplump.base.wording import first_of
from cplump.readers.layouts.claims import Task
from cplump.readers.layouts.remedies import Question, Remedy, titles
from cplump.readers.text.grid import Grid

_SHOWN_COLUMNS = 20
_MOST_REMEDIES = 6  # with more, the message only names the options
_MOST_TRIALS = 30
_TRIAL_BYTES = 1 << 26  # read by all trials together; the remedies beyond are offered untried

_ALL_OPTIONS = (
    "For a log, name its columns with --column state=NAME, --column id=NAME and --column "
    "time=NAME; for edges, with --column from=NAME, --column to=NAME and --column value=NAME; for "
    "one trajectory a row, with --column steps=FIRST:LAST."
)


def refusal(question: Question, task: Task, read: Callable[[Remedy], Task]) -> InputError:
    """The error that puts a question to the user, with the remedies that work.

    `read` reads the table under a remedy, and returns the task that it carried out.
    """
    trials = _Trials(read, budget=min(_MOST_TRIALS, _TRIAL_BYTES // (task.table.source.size + 1)))
    typed = Remedy(columns=(task.typed or task.request).columns)
    remedies = trials.follow(typed, question.remedies)

    # If a likely reading needs a choice that nothing shows, offering only the rest would mislead.
    offered_states = {remedy.named("state") for remedy in remedies if not remedy.overrules_doubts}
    is_incomplete = any(it.named("state") not in offered_states for it in trials.open_doubts)
    if is_incomplete or len(remedies) > _MOST_REMEDIES:
        remedies = []

    sentences = [f"{question.why}."]
    if remedies:
        sentences += [f"Also, {why}." for why in trials.further_causes if why != question.why]
    if question.grid:
        sentences.append(f"The columns are {_column_list(question.grid)}.")
    if remedies:
        sentences.append(f"Use {'; or '.join(map(str, remedies))}.")
    if question.advice:
        sentences.append(question.advice)

    if trials.first_fault:
        sentences.append(trials.first_fault)
    elif not remedies and len(trials.open_doubts) == 1:
        sentences += trials.open_doubts.values()
    elif not remedies and (trials.open_doubts or not question.advice):
        sentences.append(_ALL_OPTIONS)
    return InputError(" ".join(sentences))


def _column_list(grid: Grid) -> str:
    """The headings; or, without any, each column's position and first cell."""
    if grid.header:
        return titles(grid, range(grid.width), _SHOWN_COLUMNS)
    cells = grid.rows[0].cells[: _SHOWN_COLUMNS // 2] if grid.rows else []
    shown = [f"{position} ({cell[:20]!r})" for position, cell in enumerate(cells, 1)]
    return first_of(shown, grid.width)


class _Trials:
    """Reads a table under one remedy after another, and keeps what the message must say."""

    def __init__(self, read: Callable[[Remedy], Task], budget: int) -> None:
        self._read = read
        self._budget = budget
        self._count = 0
        self.further_causes: list[str] = []  # of the questions that the remedies had to answer too
        self.first_fault = ""  # what is wrong with the table under the likeliest remedy
        # The remedies that may need one more column, which nothing points to; each with a sentence.
        self.open_doubts: dict[Remedy, str] = {}

    def follow(self, earlier: Remedy, remedies: Iterable[Remedy]) -> list[Remedy]:
        """The working remedies that these lead to, each with the `earlier` options."""
        combined = dict.fromkeys(earlier.then(remedy) for remedy in remedies)
        working = [found for remedy in combined for found in self._try(remedy)]
        return list(dict.fromkeys(working))

    def _try(self, remedy: Remedy) -> list[Remedy]:
        if self._count >= self._budget:
            return [remedy]
        self._count += 1

        try:
            task = self._read(remedy)
        except Question as question:
            working = self._answer(remedy, question)
            if working and question.why not in self.further_causes:
                self.further_causes.append(question.why)
            return working
        except InputError as error:
            if self._count == 1:
                self.first_fault = f"With {remedy.meant('')}: {error}"
            return []

        if remedy.overrules_doubts or not task.doubts:
            return [remedy]
        return self._answer(remedy, task.doubts[0])

    def _answer(self, remedy: Remedy, question: Question) -> list[Remedy]:
        """The remedies that also answer the question which `remedy` leads to."""
        if not question.remedies:
            self.open_doubts[remedy] = f"With {remedy.meant('')}, {question.why}. {question.advice}"
        progress = [later for later in question.remedies if remedy.then(later) != remedy]
        return self.follow(remedy, progress)
