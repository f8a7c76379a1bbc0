"""Whether a column that has no role may give the order of a table's observations."""

import numpy as np

from cplump.readers.layouts.event_log.ordering import Ordering
from cplump.readers.layouts.event_log.unused_columns import UnusedColumns
from cplump.readers.layouts.remedies import Question, titles
from cplump.readers.text.headings import is_time_unit, words_of
from cplump.readers.text.sample import Column

_NAME_THE_TIME = "If so, name it with --column time=NAME."
_ORDER_WORDS = {"sequence", "seq", "position", "pos", "order", "trial", "turn", "when", "at"}
_UNIX_SECONDS = (1e9, 2.5e9)  # from 2001 to 2049
_FEW_TIES = 0.1  # as a share of the steps
_ENOUGH_STEPS = 12  # for their direction to mean anything


def check_for_time(unused: UnusedColumns, ordering: Ordering) -> None:
    """Ask or warn if a column that would put the rows in another order may be the time."""
    roles = unused.roles
    grid = unused.grid
    if roles.times:
        _check_for_rival(unused, ordering)
        return

    possible = _possible_times(unused, ordering)
    out_of_order = [at for at, by_column in possible.items() if by_column.directions.back]
    if not out_of_order or any(map(_confirms_the_file, possible.values())):
        return
    evident = [at for at in out_of_order if _looks_like_time(grid.columns[at], possible[at])]
    if not evident:
        _note_the_order(unused, ordering, out_of_order)
        return

    why = f"{grid.title(evident[0])} may give the order"
    remedies = [roles.remedy(times=[at]) for at in evident]
    if unused.may_ask:
        keeping = roles.remedy(ignore=evident)
        keeping = keeping.meant("to keep the file's order", overrules_doubts=True)
        raise Question(why, [*remedies, keeping], grid=grid)
    unused.warn(Question(why, remedies), out_of_order)


def _note_the_order(unused: UnusedColumns, ordering: Ordering, numbers: list[int]) -> None:
    """Say that the file's order is kept, although these columns of numbers run otherwise."""
    listed = titles(unused.grid, numbers)
    unused.doubted.update(numbers)
    unused.notes.append(
        "No column is headed as a time, so the file's order is kept. If one of the others "
        f"({listed}) gives the order, name it with --column time=NAME."
    )
    if ordering.rows.are_interleaved:  # the rows may have been shuffled
        why = f"a column of numbers ({listed}) may give the order"
        unused.task.doubts.append(Question(why, advice=_NAME_THE_TIME))


def _check_for_rival(unused: UnusedColumns, ordering: Ordering) -> None:
    """Dates under a heading such as `due` are no better evidence than a counter beside them."""
    roles = unused.roles
    grid = unused.grid
    dates = grid.columns[roles.times[0]]
    if dates.role == "time" or unused.task.request.named("time") or not ordering.directions.back:
        return

    rivals = [
        at
        for at, by_column in _possible_times(unused, ordering).items()
        if _looks_like_time(grid.columns[at], by_column) and by_column.differs_from(ordering)
    ]
    if rivals:
        why = f"{grid.title(rivals[0])} may give the order, in place of {grid.title(dates.at)}"
        remedies = [roles.remedy(times=[at]) for at in rivals]
        remedies.append(roles.remedy(times=roles.times))
        unused.ask_or_warn(Question(why, remedies, grid=grid), rivals)


def _possible_times(unused: UnusedColumns, ordering: Ordering) -> dict[int, Ordering]:
    """The order by each column that can be read as times, and has few ties."""
    candidates = [column.at for column in unused.without_any_role()]
    if not candidates:
        return {}

    orderings = {}
    for at, times in unused.grid.load([], timed=candidates).times.items():
        values = next(iter(times.readings().values()), None)
        if values is not None:
            orderings[at] = Ordering(ordering.rows, keys=[values])
    return {at: it for at, it in orderings.items() if it.share_of_ties <= _FEW_TIES}


def _confirms_the_file(by_column: Ordering) -> bool:
    """Whether the column never runs backwards, and does more than to number the rows."""
    (values,) = by_column.keys
    return not by_column.directions.back and len(np.unique(np.diff(values))) > 1


def _looks_like_time(column: Column, by_column: Ordering) -> bool:
    """Whether a column of numbers shows itself as a time. `by_column` is the rows sorted by it."""
    words = words_of(column.heading or "")
    if words and (words[-1] in _ORDER_WORDS or all(map(is_time_unit, words))):
        return True

    (values,) = by_column.keys
    earliest, latest = _UNIX_SECONDS
    for ticks_a_second in (1, 1e3, 1e6, 1e9):
        if earliest <= values.min() / ticks_a_second and values.max() / ticks_a_second <= latest:
            return True

    forward, back = by_column.directions
    runs_one_way = forward + back >= _ENOUGH_STEPS and min(forward, back) <= (forward + back) / 10
    return runs_one_way or _has_equal_steps(by_column)


def _has_equal_steps(by_column: Ordering) -> bool:
    """Whether the sorted values of each trajectory nearly always rise by the same amount."""
    (values,) = by_column.keys
    steps = np.diff(values[by_column.order])[by_column.rows.continues]
    return len(steps) > 1 and np.isclose(steps, np.median(steps)).mean() >= 0.8
