"""Wording a refusal. Each remedy is tried first, so that following it gives a reading.

A remedy is not offered if it fails, or if its reading shows a sign of a misreading. One that leads
to a further question is replaced by its combinations with that question's remedies.
"""

from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from cplump.base.errors import InputError
from cplump.base.wording import first_of
from cplump.chain import Transitions
from cplump.readers.layouts.claims import Content, Task
from cplump.readers.layouts.remedies import Question, Remedy, titles
from cplump.readers.signs import one_way_notes
from cplump.readers.text.grid import Grid

_SHOWN_COLUMNS = 20
_MOST_REMEDIES = 6  # with more, the message only names the options
_MOST_TRIALS = 30
_TRIAL_BYTES = 1 << 26  # read by all trials together; the remedies beyond are offered untried
_ENOUGH_SYMBOLS = 12  # with fewer, it means nothing that most of them occur only once

# Reads the table under a remedy, and returns the task that it carried out and what it found.
_Trial = Callable[[Remedy], tuple[Task, Content]]

_ALL_OPTIONS = (
    "For a log, name its columns with --column state=NAME, --column id=NAME and --column "
    "time=NAME; for edges, with --column from=NAME, --column to=NAME and --column value=NAME; for "
    "one trajectory a row, with --column steps=FIRST:LAST."
)


def refusal(question: Question, task: Task, read: _Trial) -> InputError:
    """The error that puts a question to the user, with the remedies that work."""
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
    elif not remedies and _are_worth_telling(list(trials.open_doubts), task.grid):
        sentences += trials.open_doubts.values()
    elif not remedies and (trials.open_doubts or not question.advice):
        sentences.append(_ALL_OPTIONS)
    return InputError(" ".join(sentences))


def _are_worth_telling(doubtful: list[Remedy], grid: Grid) -> bool:
    """Whether there is just one such remedy, or there are two whose states are headed as such."""
    headed = {(grid.name(column.at),) for column in grid.columns if column.role == "state"}
    are_headed = all(remedy.named("state") in headed for remedy in doubtful)
    return len(doubtful) == 1 or (len(doubtful) == 2 and are_headed)


def _column_list(grid: Grid) -> str:
    """The headings; or, without any, each column's position and first cell."""
    if grid.header:
        return titles(grid, range(grid.width), _SHOWN_COLUMNS)
    cells = grid.rows[0].cells[: _SHOWN_COLUMNS // 2] if grid.rows else []
    shown = [f"{position} ({cell[:20]!r})" for position, cell in enumerate(cells, 1)]
    return first_of(shown, grid.width)


def _looks_misread(content: Content) -> bool:
    """Whether no transition can follow another, or most symbols occur only once."""
    if isinstance(content, Transitions):
        return bool(one_way_notes(content))

    counts: Counter[str] = Counter()
    for pieces in content.pieces():
        occurrences = np.bincount(pieces.order, minlength=len(pieces.symbols)).tolist()
        for symbol, count in zip(pieces.symbols, occurrences, strict=True):
            if isinstance(symbol, str):
                counts[symbol] += count
    once = sum(count == 1 for count in counts.values())
    return counts.total() >= _ENOUGH_SYMBOLS and 2 * once > counts.total()


class _Trials:
    """Reads a table under one remedy after another, and keeps what the message must say."""

    def __init__(self, read: _Trial, budget: int) -> None:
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
            task, content = self._read(remedy)
        except Question as question:
            working = self._answer(remedy, question)
            if working and question.why not in self.further_causes:
                self.further_causes.append(question.why)
            return working
        except InputError as error:
            if self._count == 1:
                self.first_fault = f"With {remedy.meant('')}: {error}"
            return []

        if _looks_misread(content):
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
