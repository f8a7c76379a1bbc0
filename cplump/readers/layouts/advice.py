"""For a table that cannot be read without options: the likely readings, as options."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, groupby, pairwise

from cplump.base.errors import InputError
from cplump.base.wording import first_of
from cplump.readers.request import column_options
from cplump.readers.text.grid import Grid
from cplump.readers.text.numbers import is_whole, value_of
from cplump.readers.text.sample import Column

Roles = list[tuple[str, int]]

_MOST_COLUMNS = 14


def question(grid: Grid, why: str, readings: Iterable[str] = ()) -> InputError:
    """`readings` are options; without any, the likely ones are offered."""
    offered = list(dict.fromkeys(readings)) or list(likely_readings(grid))
    shown = [grid.title(at) for at in range(min(grid.width, 8))]
    if not grid.header:
        cells = grid.rows[0].cells[:8] if grid.rows else []
        shown = [f"{at + 1} ({cell[:20]!r})" for at, cell in enumerate(cells)]
    advice = "; or ".join(offered[:3]) or "--column ROLE=NAME, or --as, to say what they are"
    return InputError(f"{why}. The columns are {first_of(shown, grid.width)}. Use {advice}.")


def options_for(grid: Grid, roles: Iterable[tuple[str, int]]) -> str:
    return column_options((role, grid.name(at)) for role, at in roles)


def steps_option(grid: Grid, first: int, last: int) -> str:
    return column_options([("steps", f"{grid.name(first)}:{grid.name(last)}")])


def filled_columns(grid: Grid) -> list[Column]:
    return [column for column in grid.columns if column.values and column.role != "index"]


def likely_readings(grid: Grid) -> Iterator[str]:
    """The likeliest first."""
    columns = filled_columns(grid)
    run = max(sharing_runs(columns), key=len, default=[])
    is_panel = has_counter(columns)
    if len(run) == 3 and run[0].distinct == run[1].distinct != run[2].distinct and not is_panel:
        yield options_for(grid, zip(("from", "to", "value"), (c.at for c in run), strict=True))
    if len(run) > 2 and not is_panel:
        yield steps_option(grid, run[0].at, run[-1].at)
        return
    pairs = [pair for pair in combinations(columns[:_MOST_COLUMNS], 2) if _are_alike(*pair)]
    if len(pairs) == 1 and not is_panel:
        rest = [c for c in columns if c not in pairs[0] and c.role not in ("time", "id")]
        numeric = [column for column in rest if column.kind == "number"]
        ends = [("from", pairs[0][0].at), ("to", pairs[0][1].at)]
        if not is_interval(*pairs[0]):
            yield options_for(grid, [*ends, *(("value", column.at) for column in numeric[-1:])])
            return
    yield from (options_for(grid, roles) for roles in ranked_observations(columns))


def share_values(one: Column, other: Column) -> bool:
    both = one.distinct & other.distinct
    return bool(both) and 2 * len(both) >= max(len(one.distinct), len(other.distinct))


def _are_alike(one: Column, other: Column) -> bool:
    both, either = one.distinct & other.distinct, one.distinct | other.distinct
    return bool(both) and one.kind != "date" and len(both) >= 0.7 * len(either)


def sharing_runs(columns: Sequence[Column]) -> list[list[Column]]:
    runs: list[list[Column]] = []
    for column in columns:
        if runs and column.recurs and any(share_values(column, other) for other in runs[-1][-3:]):
            runs[-1].append(column)
        else:
            runs.append([column])
    return runs


def is_interval(start: Column, end: Column) -> bool:
    """Whether the two are the times at which something begins and ends."""
    if start.kind != "number" or end.kind != "number":
        return start.kind == end.kind == "date"
    pairs = zip(map(value_of, start.cells), map(value_of, end.cells), strict=True)
    return len(start.cells) > 3 and all(a is None or b is None or a < b for a, b in pairs)


def has_counter(columns: Sequence[Column]) -> bool:
    """Whether one column counts up within each value of another, as a panel's time does."""
    columns = [column for column in columns if len(column.values) >= 0.9 * len(column.cells)]
    numeric = [c for c in columns if c.kind == "number" and len(columns) <= _MOST_COLUMNS]
    for time in numeric:
        for group in columns:
            may_group = 2 <= len(group.distinct) <= len(group.cells) / 3
            if time.distinct == group.distinct or not may_group:
                continue
            runs = [
                sorted(filter(None, times), key=lambda t: value_of(t) or 0)
                for times in _by_group(group, time)
            ]
            steps = {
                (value_of(b) or 0) - (value_of(a) or 0) for run in runs for a, b in pairwise(run)
            }
            starts = {run[0] for run in runs if run}
            starts_alike = len(starts) == 1 and time.recurs
            counts_on = steps == {1} and not share_values(group, time)
            if len(steps) == 1 and steps != {0} and (starts_alike or counts_on):
                return True
    return False


def _by_group(group: Column | None, column: Column) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for key, cell in zip(
        group.cells if group else [""] * len(column.cells), column.cells, strict=True
    ):
        groups.setdefault(key, []).append(cell)
    return list(groups.values())


def likely_observations(columns: Sequence[Column], state: Column | None = None) -> Roles:
    return next(iter(ranked_observations(columns, state)), [])


def ranked_observations(columns: Sequence[Column], state: Column | None = None) -> list[Roles]:
    """For each column that could be the state, the roles that fit best; the likeliest first."""
    columns = columns[:_MOST_COLUMNS]
    names = [c for c in columns if c.recurs and c.role not in ("time", "remark") and _may_name(c)]
    states = [state] if state else [c for c in names if len(c.distinct) > 1 and c.role != "id"]
    ids = [c for c in names if len(c.values) == len(c.cells) and c.role != "state"]
    free = [column for column in columns if column.role not in ("id", "state", "remark")]
    times = [column for column in free if column.kind != "text" or column.role == "time"]
    orders = {(id(g), id(t)): _order_score(g, t) for g in (*ids, None) for t in (*times, None)}
    best: dict[int, tuple[float, Roles]] = {}
    for chosen, group in ((s, g) for s in states for g in (*ids, None) if s is not g):
        score = _state_score(chosen, group)
        for time in (
            time for time in (*times, None) if time is None or time not in (chosen, group)
        ):
            parts = (("id", group), ("time", time), ("state", chosen))
            roles = [(role, column.at) for role, column in parts if column]
            found = (score + orders[id(group), id(time)], roles)
            best[chosen.at] = max(found, best.get(chosen.at, found))
    ranked = sorted(best.values(), reverse=True)
    return [roles for score, roles in ranked if score > ranked[0][0] - 3]


def _may_name(column: Column) -> bool:
    return column.kind == "text" or (column.kind != "date" and all(map(is_whole, column.distinct)))


def _state_score(state: Column, group: Column | None) -> float:
    varies = any(len(set(cells)) > 1 for cells in _by_group(group, state))
    is_cyclic = len(state.cells) > 8 and any(
        state.cells[lag:] == state.cells[:-lag] for lag in range(1, 5)
    )
    fewer = group is None or len(state.distinct) <= len(group.distinct)
    by_heading = 4 * (state.role in ("state", "label")) + (state.kind == "text") + fewer
    score = by_heading + 0.3 * (2 < len(state.distinct) < 30) + 0.4 * (len(state.distinct) > 3)
    return score - 9 * (not varies) - 2 * is_cyclic


def _order_score(group: Column | None, time: Column | None) -> float:
    score = 0.0
    if group:
        is_together = len(list(groupby(group.cells))) == len(group.distinct)
        score += (
            4 * (group.role == "id") + 1.5 * is_together + (1 if len(group.distinct) > 2 else -1)
        )
    if time:
        runs = _by_group(group, time)
        is_distinct = all(len(set(run)) == len(run) for run in runs)
        rises = all(
            (value_of(a) or 0) <= (value_of(b) or 0) for run in runs for a, b in pairwise(run)
        )
        score += 4 * (time.role == "time") + 2 * (time.kind == "date") + (2 if is_distinct else -3)
        score += rises + 0.2 * time.recurs
        score += 0.3 * bool(group and len(group.distinct) > len(time.distinct))
    return score
