"""Which columns give the time of observations, and what is in doubt about their order."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.wording import counted, quoted
from cplump.readers.layouts.event_log.ordering import GroupedRows, Ordering, is_function_of
from cplump.readers.layouts.event_log.roles import ObservationRoles
from cplump.readers.layouts.remedies import Question, Remedy
from cplump.readers.text.dates import strptime_format
from cplump.readers.text.grid import Loaded
from cplump.readers.text.headings import CALENDAR, words_of
from cplump.readers.text.names import MISSING
from cplump.readers.text.times import CLOCK, NUMBERS


class TimeColumns:
    """The loaded columns that may be times. A column can have several readings, as 01/02 has."""

    def __init__(
        self,
        roles: ObservationRoles,
        loaded: Loaded,
        groups: Ints,
        states: Ints,
        remembered_date_order: str | None,
    ) -> None:
        self._roles = roles
        self._grid = roles.grid
        self._times = loaded.times
        self._rows = GroupedRows(groups, states)
        self._remembered_date_order = remembered_date_order
        self._orderings: dict[tuple[int, ...], Ordering] = {}
        self.notes: list[str] = []

    def ordering(self, columns: list[int]) -> Ordering:
        """The rows sorted by these columns. Every reading of them must give the same order."""
        if tuple(columns) not in self._orderings:
            readings = [self._readings(at).values() for at in columns]
            first, *others = (Ordering(self._rows, keys) for keys in product(*readings))
            if any(first.differs_from(other) for other in others):
                raise self._ambiguous_dates(columns)
            self._orderings[tuple(columns)] = first
        return self._orderings[tuple(columns)]

    def choose(self, candidates: list[int]) -> list[int]:
        """The candidates to sort by, if they leave no doubt. With none, no rows are sorted."""
        varying = self._varying(self._readable(candidates))
        if not varying:
            return []

        if self._are_day_and_clock(varying):
            return varying

        choices = self._without_other_dates(self._combined(varying))
        first, *others = [self.ordering(choice) for choice in choices]
        if any(first.differs_from(other) for other in others):
            why = "several columns may give the time, and the order depends on it"
            remedies = [self._roles.remedy(times=choice) for choice in choices]
            raise Question(why, remedies, grid=self._grid)

        chosen = choices[0]
        lacks = self._lacks(chosen[0], first)
        if lacks and first.is_reordered:
            why = (
                f"{self._grid.title(chosen[0])} has no {lacks} and runs backwards somewhere: the "
                "rows may be unsorted, or it may start again"
            )
            sorting = self._roles.remedy(times=chosen).meant("to sort them")
            keeping = self._roles.remedy(ignore=varying).meant("to keep the file's order")
            raise Question(why, [sorting, keeping], grid=self._grid)
        return chosen

    def doubts(self, ordering: Ordering, *, is_guess: bool) -> Iterator[str]:
        """Notes on where the times contradict the file's order, or leave the order open."""
        columns = self._roles.times
        if not columns:
            return
        title = " with ".join(map(self._grid.title, columns))
        lacks = self._times[columns[0]].lacks
        forward, back = ordering.directions

        looks_sorted = back <= forward / 3
        may_be_another_date = is_guess and self._grid.columns[columns[0]].role != "time"
        if ordering.is_reordered and (lacks or looks_sorted or may_be_another_date):
            subject = f"{title} has no {lacks} and" if lacks else title
            yield (
                f"Warning: {subject} runs backwards in {counted(back, 'place')}, and the rows were "
                "sorted by it. If the file's order is right, use "
                f"{self._roles.remedy(times=[], ignore=columns)}."
            )

        if steps := ordering.steps_decided_by_ties:
            subject = "Warning: rows" if back else "Rows"
            how = "keep the file's order"
            if ordering.is_newest_first:
                how = "are taken in reverse order, since the file runs newest first"
            yield (
                f"{subject} with equal {title} {how}, which decides {counted(steps, 'step')}. If "
                "that is wrong, give finer times, or name a second time column that breaks the "
                "ties."
            )

    def date_order(self) -> str | None:
        """How the day and the month stand in the times, if their cells leave no doubt."""
        for at in self._roles.times:
            names = self._times[at].names
            if len(names) == 1 and {"%d", "%m"} <= set(names[0].split()):
                return names[0]
        return self._remembered_date_order

    def _readable(self, candidates: list[int]) -> list[int]:
        """Those whose cells are all times. If none is, they may only be labels of one series."""
        readable = [at for at in candidates if not self._times[at].failure]
        if readable or not candidates:
            return readable

        at = candidates[0]
        column = self._grid.columns[at]
        _, cell = self._failure(at)
        are_labels = column.kind == "text" and not column.recurs and not _is_gap(cell)
        if self._roles.ids or not are_labels:
            raise self._unreadable(at)
        self.notes.append(
            f"{self._grid.title(at)} holds no numbers or dates, so the file's order is kept."
        )
        return []

    def _varying(self, readable: list[int]) -> list[int]:
        """Those that change within some trajectory."""
        varying = []
        for at in readable:
            values = next(iter(self._times[at].readings().values()))
            if not is_function_of(values, self._rows.groups):
                varying.append(at)

        if readable and not varying and self._rows.continues.any():
            self.notes.append(
                f"{self._grid.title(readable[0])} is the same throughout each trajectory, so the "
                "file's order is kept. Check that the times were not rounded."
            )
        return varying

    def _are_day_and_clock(self, columns: list[int]) -> bool:
        """Whether two headed columns of numbers run as a day and its time do: 081109 and 203615."""
        headed = [self._grid.columns[at] for at in columns]
        if len(headed) != 2 or any(it.role != "time" or it.kind != "number" for it in headed):
            return False
        return (
            self.ordering(columns[:1]).has_many_ties and not self.ordering(columns).directions.back
        )

    def _combined(self, columns: list[int]) -> list[list[int]]:
        """A date and a time of day belong together, and so do a year, a month and a day."""
        clocks = [at for at in columns if CLOCK in self._times[at].names]
        parts = [at for unit in CALENDAR for at in columns if self._calendar_unit(at) == unit]
        dates = [[at] for at in columns if at not in clocks and at not in parts]
        if parts:
            dates.append(parts)

        if dates:
            return [date + clocks[:1] for date in dates]
        return [[at] for at in clocks]

    def _without_other_dates(self, choices: list[list[int]]) -> list[list[int]]:
        """Headed times come first. If the file follows them, dates such as `due` do not count."""
        headed = [choice for choice in choices if self._grid.columns[choice[0]].role == "time"]
        if headed and not any(self.ordering(choice).directions.back for choice in headed):
            has_ties = any(self.ordering(choice).has_many_ties for choice in headed)
            if not has_ties:
                return headed
        return headed + [choice for choice in choices if choice not in headed]

    def _calendar_unit(self, at: int) -> str | None:
        """The part of a date, such as "month", that this column of numbers is headed as."""
        column = self._grid.columns[at]
        heading = " ".join(words_of(column.heading or ""))
        return heading if heading in CALENDAR and column.kind == "number" else None

    def _lacks(self, at: int, ordering: Ordering) -> str | None:
        """What the times would need in order not to start again: the "date" or the "year"."""
        if lacks := self._times[at].lacks:
            return lacks
        is_part_of_year = self._calendar_unit(at) not in (None, "year")
        return "year" if is_part_of_year and ordering.has_many_ties else None

    def _readings(self, at: int) -> dict[str, np.ndarray]:
        """The column's times under each of its readings, or under the remembered one."""
        if self._times[at].failure:
            raise self._unreadable(at)
        readings = self._times[at].readings()
        if self._remembered_date_order in readings:
            return {self._remembered_date_order: readings[self._remembered_date_order]}
        return readings

    def _failure(self, at: int) -> tuple[int, str]:
        """The line and the cell at which the column turned out to hold no times."""
        failure = self._times[at].failure
        assert failure
        return failure

    def _unreadable(self, at: int) -> Question:
        grid = self._grid
        line, cell = self._failure(at)
        cell = cell.strip()
        first = self._times[at].first
        if _is_gap(cell):
            what = "has no time"
        elif cell == first:
            what = f"has {quoted(cell)}, not a time,"
        else:
            what = f"has {quoted(cell)}, not a time like the first, {quoted(first)},"
        why = (
            f"{grid.table.source.place(line)} {what} in {grid.title(at)}. Each row needs a number, "
            "or a date as YYYY-MM-DD or in a --date-format"
        )
        other_times = [other for other in self._roles.times if other != at]
        without = self._roles.remedy(times=other_times, ignore=[at])
        return Question(why, [without.meant("to read the rows without sorting by it")])

    def _ambiguous_dates(self, columns: list[int]) -> Question:
        at = next(at for at in columns if len(self._readings(at)) > 1)
        cell = self._times[at].first
        formats = [strptime_format(name, cell) for name in self._readings(at) if name != NUMBERS]
        return Question(
            f"{self._grid.title(at)}: day, month and year cannot be told apart in dates like "
            f"{quoted(cell)}, and the order depends on it",
            [Remedy(date_format=form) for form in formats],
            advice="Dates written as YYYY-MM-DD need no option.",
        )


def _is_gap(cell: str) -> bool:
    return not cell.strip() or cell in MISSING
