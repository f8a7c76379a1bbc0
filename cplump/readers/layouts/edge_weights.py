"""Which column of an edge list holds the weights, where no heading and no option says so.

A column of numbers is taken for them only if the list has no other column.
"""

from cplump.readers.layouts.claims import Task
from cplump.readers.layouts.column_signs import without_twins
from cplump.readers.layouts.remedies import Question, Remedy, titles, with_roles
from cplump.readers.text.headings import words_of
from cplump.readers.text.names import INDEX_WORDS, EdgeColumns
from cplump.readers.text.sample import Column

_NAME_THE_WEIGHT = "If so, name it with --column value=NAME."
_OUTCOME_WORDS = {"status", "event", "observed", "occurred", "delta"}


class OtherColumns:
    """The columns of an edge list beside its two ends, without those that only number the rows."""

    def __init__(self, task: Task, columns: list[Column], ends: EdgeColumns) -> None:
        self._task = task
        self._ends = [columns[ends.source], columns[ends.target]]
        taken = (ends.source, ends.target, *task.ignored())
        others = [it for it in columns if it.at not in taken and it.values]
        self._columns = [column for column in others if not _says_nothing(column)]
        self._numbers = [it for it in self._columns if it.kind == "number" and not _is_key(it)]

    def only_numbers(self) -> int | None:
        """The position of the only other column, if that holds numbers."""
        if not self._numbers or len(self._numbers) < len(self._columns):
            return None
        first, *others = without_twins(self._task.grid, self._numbers)
        return None if others else first.at

    def notes_on_counting_once(self, *, may_ask: bool) -> list[str]:
        """What to tell the user if each row counts once. Where that is doubtful, it may ask."""
        if not self._numbers:
            return []

        grid = self._task.grid
        why, proposed = self._doubt()
        if not why:
            return [
                "Each row counts once. If a column holds weights, name it with --column value=NAME."
            ]

        source, target = self._ends
        ends = with_roles(grid, [("from", source.at), ("to", target.at)])
        weights = [with_roles(grid, [("value", column.at)]) for column in proposed]
        if may_ask:
            raise self._question(why, ends, weights)

        self._task.doubts.append(Question(why, weights, advice=_NAME_THE_WEIGHT))
        advice = f"If so, add {weights[0]}." if weights else _NAME_THE_WEIGHT
        return [f"Warning: each row counts once, but {why}. {advice}"]

    def _question(self, why: str, ends: Remedy, weights: list[Remedy]) -> Question:
        grid = self._task.grid
        if not weights:
            advice = f"{_NAME_THE_WEIGHT} With {ends}, each row counts once."
            return Question(why, grid=grid, advice=advice)
        once = ends.meant("to count each row once", overrules_doubts=True)
        return Question(why, [*map(ends.then, weights), once], grid=grid)

    def _doubt(self) -> tuple[str, list[Column]]:
        """Why the rows may need weights, in words; and the columns that look like those."""
        grid = self._task.grid
        if outcomes := [column for column in self._numbers if is_outcome(column)]:
            title = grid.title(outcomes[0].at)
            return f"{title} may say whether the row's transition happened", outcomes

        is_summary = self._is_summary()
        others = [column for column in self._columns if not _is_key(column)]
        if self.only_numbers() is not None or (is_summary and len(others) == 1):
            return f"{grid.title(self._numbers[0].at)} may be the weight", self._numbers[:1]
        if is_summary:
            positions = [column.at for column in self._numbers]
            return f"a column of numbers ({titles(grid, positions)}) may be the weight", []
        return "", []

    def _is_summary(self) -> bool:
        """Whether each pair of states is listed once, or once a period, and not once a step."""
        if any(column.role == "id" for column in self._columns):
            return False
        periods = [
            column
            for column in self._columns
            if _is_key(column) and len(column.distinct) <= len(column.values) / 3
        ]
        keys = list(zip(*(column.cells for column in self._ends + periods), strict=True))
        return len(set(keys)) == len(keys)


def is_outcome(column: Column) -> bool:
    """Whether the column says with 0 or 1 if something happened, as in survival analysis."""
    is_headed = not _OUTCOME_WORDS.isdisjoint(words_of(column.heading or ""))
    return is_headed and column.distinct == {"0", "1"}


def _is_key(column: Column) -> bool:
    """Whether the heading says who or when."""
    heading = (column.heading or "-").strip().lower()
    return column.role in ("id", "time", "index") or heading in INDEX_WORDS


def _says_nothing(column: Column) -> bool:
    """Whether the column numbers the rows, or is the same in all and no weight."""
    is_constant = len(column.distinct) == 1
    if column.kind != "number" and is_constant and column.recurs:
        return True
    return _is_key(column) and (is_constant or (not column.recurs and column.role != "time"))
