"""The order of observations: by trajectory, then by time, then as the file runs."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from cplump.base.arrays import Bools, Ints
from cplump.base.errors import InputError
from cplump.base.wording import counted, quoted
from cplump.readers.layouts.advice import options_for, question
from cplump.readers.text.grid import Coded, Grid, Loaded
from cplump.readers.text.headings import CALENDAR, words_of
from cplump.readers.text.names import MISSING
from cplump.readers.text.times import CLOCK, NUMBERS, Times, strptime_format

_MANY_TIES = 0.3
_CLEARLY = 4  # times as many steps back as forward show a file that runs newest first
_SORTED_TOGETHER = 1000  # trajectories: few enough for the cache, so time grows with the rows


def is_function_of(values: np.ndarray, keys: Ints) -> bool:
    examples = np.zeros(int(keys.max()) + 1, dtype=values.dtype)
    examples[keys] = values
    return bool((examples[keys] == values).all())


def _runs_back(forward: int, back: int) -> bool:
    return back > max(1, _CLEARLY * forward)


class Ordering:
    def __init__(
        self, grid: Grid, loaded: Loaded, groups: Ints, states: Ints, date_order: str | None
    ) -> None:
        self._remembered_date_order = date_order
        self._grid, self._times, self._groups, self._states = grid, loaded.times, groups, states
        rows = len(groups)  # as part of the key, they make the fast sort a stable one
        self._in_file = np.sort(groups * rows + np.arange(rows)) % rows
        self._continues = np.diff(groups[self._in_file]) == 0
        self._keys: Sequence[np.ndarray] = ()
        self._order: Ints = self._in_file
        self.notes: list[str] = []

    def by(self, columns: list[int]) -> tuple[list[int], Ints]:
        """Sorted by these columns, the first one foremost."""
        readings = [self._readings(at) for at in columns]
        first, *others = product(*(found.values() for found in readings))
        self._keys, self._order = first, self._sorted(first)
        if any(self._differ(self._order, self._sorted(keys)) for keys in others):
            at, names = next(
                pair for pair in zip(columns, readings, strict=True) if len(pair[1]) > 1
            )
            cell = self._times[at].first
            forms = [strptime_format(name, cell) for name in names if name != NUMBERS]
            formats = [f"--date-format {form!r}" for form in forms]
            raise InputError(
                f"{self._grid.title(at)}: day, month and year cannot be told apart in dates like "
                f"{quoted(cell)}, and the order depends on it. Use {' or '.join(formats)}, or "
                "write the dates as YYYY-MM-DD."
            )
        return columns, self._order

    def guess(self, columns: list[int], roles: list[tuple[str, int]]) -> tuple[list[int], Ints]:
        """Sorted by the columns that look like times, if they leave no doubt."""
        grid = self._grid
        readable = [at for at in columns if not self._times[at].failure]
        if columns and not readable:
            _, cell = self._times[columns[0]].failure or (0, "")
            column = grid.columns[columns[0]]
            are_labels = column.kind == "text" and not column.recurs
            if len(roles) > 1 or not are_labels or not cell.strip() or cell in MISSING:
                self._readings(columns[0])
            self.notes.append(
                f"{grid.title(columns[0])} holds no numbers or dates, so the file's order is kept."
            )
        varying = [at for at in readable if not is_function_of(self._first(at), self._groups)]
        if not varying:
            if readable and self._continues.any():
                self.notes.append(
                    f"{grid.title(readable[0])} is the same throughout each trajectory, so the "
                    "file's order is kept. Check that the times were not rounded."
                )
            return [], self._in_file
        choices = self._combined(varying)
        orders = [self.by(choice)[1] for choice in reversed(choices)]
        readings = [
            options_for(grid, [*roles, *(("time", at) for at in choice)]) for choice in choices
        ]
        if any(self._differ(orders[0], order) for order in orders[1:]):
            raise question(
                grid, "several columns may give the time, and the order depends on it", readings
            )
        at = choices[0][0]
        lacks = self._times[at].lacks or (
            self._part(at) in CALENDAR[1:] and self.restarts and "year"
        )
        if lacks and self.is_reordered:
            ignoring = options_for(grid, [*roles, *(("ignore", at) for at in varying)])
            raise question(
                grid,
                f"{grid.title(at)} has no {lacks} and runs backwards somewhere: the rows may be "
                "unsorted, or it may start again",
                [f"{readings[0]} to sort them", f"{ignoring} to keep the file's order"],
            )
        return choices[0], self._order

    def doubts(self, columns: list[int], roles: list[tuple[str, int]]) -> Iterator[str]:
        """Where the times contradict the file, or leave the order open."""
        grid, (forward, back) = self._grid, self._directions(self._keys)
        title = grid.title(columns[0])
        if self.is_reordered and (self._times[columns[0]].lacks or 3 * back <= forward):
            lacks = self._times[columns[0]].lacks
            yield (
                f"Warning: {title} {f'has no {lacks} and ' * bool(lacks)}runs backwards in "
                f"{counted(back, 'place')}, and the rows were sorted by it. If the file's order is "
                f"right, use {options_for(grid, [*roles, *(('ignore', at) for at in columns)])}."
            )
        tied = self._tied(self._order, self._keys) & (np.diff(self._states[self._order]) != 0)
        if tied.any():
            how = "keep the file's order"
            if self.is_newest_first:
                how = "are taken in reverse order, since the file runs newest first"
            yield (
                f"{'Warning: rows' if back else 'Rows'} with equal {title} {how}, which decides "
                f"{counted(int(tied.sum()), 'step')}. If that is wrong, give finer times, or "
                "name a second time column that breaks the ties."
            )

    def _combined(self, columns: list[int]) -> list[list[int]]:
        """A date and a time of day belong together, and so do a year, a month and a day."""
        clocks = [at for at in columns if CLOCK in self._times[at].names]
        parts = sorted(
            (at for at in columns if self._part(at)), key=lambda at: CALENDAR.index(self._part(at))
        )
        rest = [at for at in columns if at not in clocks and at not in parts]
        days = [[at] for at in rest] + [parts] * bool(parts)
        return [day + clocks[:1] for day in days] or [[at] for at in clocks]

    def _part(self, at: int) -> str:
        word = " ".join(words_of(self._grid.columns[at].heading or ""))
        return word if word in CALENDAR and self._grid.columns[at].kind == "number" else ""

    def _first(self, at: int) -> np.ndarray:
        return next(iter(self._times[at].readings().values()))

    def _readings(self, at: int) -> dict[str, np.ndarray]:
        if failure := self._times[at].failure:
            line, cell = failure
            grid, cell = self._grid, cell.strip()
            first = self._times[at].first
            unlike = f" like the first, {quoted(first)}" * (cell != first)
            what = f"has {quoted(cell)}, not a time{unlike},"
            if not cell or cell in MISSING:
                what = "has no time"
            raise InputError(
                f"{grid.table.source.place(line)} {what} in {grid.title(at)}. Give each row a "
                "number, or a date as YYYY-MM-DD or in a --date-format. To keep the file's order, "
                f"give that column only this role: {options_for(grid, [('ignore', at)])}."
            )
        readings = self._times[at].readings()
        if self._remembered_date_order in readings:
            return {self._remembered_date_order: readings[self._remembered_date_order]}
        return readings

    def date_order(self, columns: list[int]) -> str | None:
        """How the day and the month stand in these columns, if their cells leave no doubt."""
        for at in columns:
            names = self._times[at].names
            if len(names) == 1 and {"%d", "%m"} <= set(names[0].split()):
                return names[0]
        return self._remembered_date_order

    def _sorted(self, keys: Sequence[np.ndarray]) -> Ints:
        forward, back = self._directions(keys)
        if not back:
            return self._in_file
        order, starts = self._in_file.copy(), np.flatnonzero(~self._continues) + 1
        for part in np.split(order, starts[::_SORTED_TOGETHER]):
            rows = part[::-1] if _runs_back(forward, back) else part
            part[:] = rows[np.lexsort([key[rows] for key in (*reversed(keys), self._groups)])]
        return order

    def _directions(self, keys: Sequence[np.ndarray]) -> tuple[int, int]:
        """How often the time goes forward, and back, from a trajectory's row to its next."""
        forward, back, tied = 0, 0, self._continues
        for change in (np.diff(key[self._in_file]) for key in keys):
            forward += (tied & (change > 0)).sum()
            back += (tied & (change < 0)).sum()
            tied = tied & (change == 0)
        return int(forward), int(back)

    @property
    def is_newest_first(self) -> bool:
        return _runs_back(*self._directions(self._keys))

    def _differ(self, one: Ints, other: Ints) -> bool:
        return one is not other and bool((self._states[one] != self._states[other]).any())

    def _tied(self, order: Ints, keys: Sequence[np.ndarray]) -> Bools:
        return np.all([np.diff(key[order]) == 0 for key in (self._groups, *keys)], axis=0)

    def _ties(self, order: Ints, keys: Sequence[np.ndarray]) -> float:
        return float(self._tied(order, keys).sum() / max(1, self._continues.sum()))

    @property
    def restarts(self) -> bool:
        """Whether many rows of one trajectory share their times."""
        return bool(self._keys) and self._ties(self._order, self._keys) >= _MANY_TIES

    @property
    def is_reordered(self) -> bool:
        return self._differ(self._order, self._in_file)

    def may_group(self, column: Coded, has_id: bool) -> bool:
        """Whether the column could be an id; beside one, whether it would resolve the ties."""
        codes = column.codes
        if has_id:
            keys = (*self._keys, codes)
            few = len(np.unique(self._groups * len(column.names) + codes)) <= len(codes) / 3
            return few and not self._ties(np.lexsort((*keys, self._groups)), keys)
        is_filled = column.gaps.mean() < 0.1 and 1 < len(column.names) <= 0.8 * len(codes)
        return is_filled and not is_function_of(codes, self._states)

    def doubtful_times(self, columns: dict[int, Times]) -> list[int]:
        """Those that could be times and are out of order; none if another confirms the order."""
        doubtful = []
        for at, times in columns.items():
            for values in list(times.readings().values())[:1]:
                if self._ties(self._sorted([values]), [values]) > 0.1:
                    continue
                if self._directions([values])[1]:
                    doubtful.append(at)
                elif len(np.unique(np.diff(values))) > 1:  # not just the rows' numbers
                    return []
        return doubtful
