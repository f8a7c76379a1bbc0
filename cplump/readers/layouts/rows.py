"""One trajectory a row, of any length, with no header or with one that says nothing."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from statistics import mode

from cplump.base.wording import listed
from cplump.readers.layouts.advice import has_counter
from cplump.readers.layouts.claims import Case, Claim, Evidence
from cplump.readers.layouts.edge_layout import has_edge_shape
from cplump.readers.layouts.outline import has_matrix_shape, mostly_entries
from cplump.readers.layouts.pieces import Layout, Stream, stream
from cplump.readers.text.names import MISSING, are_whole
from cplump.readers.text.numbers import consecutive, is_whole, value_of
from cplump.readers.text.sample import Column
from cplump.readers.text.table import Row, Table, binds_words, repeat, share_of_usual_width

_JUDGED_COLUMNS = 40


def claim(case: Case) -> Claim | None:
    table = case.table
    if not case.request.allows("sequence") or not table.body:
        return None
    is_claimed = _holds_trajectories(case)
    if not is_claimed and not case.request.kind:
        return None
    evidence = Evidence.SHAPE if is_claimed else Evidence.KIND
    return Claim(evidence, partial(_read, case), lambda: "--as sequence")


def _holds_trajectories(case: Case) -> bool:
    table, grid = case.table, case.grid
    if len(table.body) == 1:  # a lone header has no name twice
        cells = table.body[0].filled
        return len(set(cells)) < len(cells) and (
            not mostly_entries(table.body) or are_numbered_trajectories(table)
        )
    if has_edge_shape(table.body) or has_matrix_shape(table.body):
        return False
    if mostly_entries(table.body) and not are_numbered_trajectories(table):
        return False
    is_headed_table = grid.header and grid.is_rectangular and len(grid.rows) > 1
    if is_headed_table and share_of_usual_width(table.body) > 0.6:
        return False
    columns = [column for column in grid.columns[_has_names(table) :] if column.values]
    if any(column.kind == "date" for column in columns[:_JUDGED_COLUMNS]) or has_counter(columns):
        return False
    return not any(len(c.distinct) > 1 or c in columns[1:-1] for c in strangers(columns))


def strangers(columns: Sequence[Column]) -> list[Column]:
    """The steps of trajectories share their states; these columns hardly do."""
    usual = mode([column.kind for column in columns[:_JUDGED_COLUMNS]] or ["text"])
    seen = Counter(value for column in columns for value in column.distinct)
    edge = _JUDGED_COLUMNS // 2
    judged = columns if len(columns) <= _JUDGED_COLUMNS else [*columns[:edge], *columns[-edge:]]
    is_sparse = len(columns) > _JUDGED_COLUMNS and len(seen) > sum(seen.values()) / 4
    return [
        column
        for column in judged
        if (len(column.values) >= 4 or (len(column.values) > 1 and column.kind != usual))
        and not is_sparse
        and 2 * sum(seen[value] > 1 for value in column.values) < len(column.values)
    ]


def _has_names(table: Table) -> bool:
    has_titles = has_column_titles(table.body)
    corner = table.body[0].cells[0].strip().lower()
    return has_row_names(table.body[has_titles:]) or (has_titles and corner in ("", "id"))


def _read(case: Case) -> Stream:
    table, notes = case.table, []
    top, has_titles, has_names = table.body[0], has_column_titles(table.body), _has_names(table)
    if has_titles:
        notes.append(f"Line {top.line} ({listed(top.filled, 3)}) is taken as the header.")
    if has_names:
        notes.append("The first column is taken as the trajectories' names.")
    if odd := strangers([column for column in case.grid.columns[has_names:] if column.values]):
        notes.append(
            f"Warning: column {odd[0].at + 1} shares hardly a value with the others. If it is no "
            "step, say what the columns are with --column."
        )
    cells = {cell.strip() for row in table.body[has_titles:] for cell in row.cells[has_names:]}
    layout = Layout(
        "sequence",
        in_rows=True,
        delimiter=table.delimiter,
        row_names=has_names,
        header_lines=top.line if has_titles else table.preamble_lines,
        binds_words=any(map(binds_words, table.sample)),
        is_whole=are_whole(cells - MISSING - {"", *case.request.origin.missing}),
    )
    return stream(table.source, layout, case.request, notes)


def has_column_titles(rows: list[Row]) -> bool:
    top, *rest = rows
    return _are_headings(top.filled, [cell for row in rest for cell in row.cells[1:]])


def has_row_names(rows: list[Row]) -> bool:
    names = [row.cells[0] for row in rows]
    return _are_headings(names, [cell for row in rows for cell in row.cells[1:]])


def _are_headings(cells: list[str], states: list[str]) -> bool:
    """States recur. Headings differ from each other, and from the states unless they count up."""
    if len(set(cells)) < max(2, len(cells)) or not states or not repeat(states):
        return False
    return set(cells).isdisjoint(states) or (
        consecutive(cells) and len(cells) > 2 * len(set(states))
    )


def are_numbered_trajectories(table: Table) -> bool:
    """Rows of whole numbers are trajectories only if no damaged matrix would look like them."""
    rows = table.body[has_column_titles(table.body) :]
    first = int(has_row_names(rows))
    cells = [cell for row in rows for cell in row.filled[first:] if cell not in MISSING]
    if not cells or not repeat(cells) or not all(map(is_whole, set(cells))):
        return False
    height = len(rows) if table.complete else sum(not row.blank for row in table.rows())
    widths = [len(row.trimmed) for row in rows]
    is_ragged = share_of_usual_width(rows) < 0.6
    if height == 1 or (not is_ragged and any(abs(len(row.cells) - height) <= 1 for row in rows)):
        return height == 1
    zeros = sum(value_of(cell) == 0 for cell in cells) / len(cells)
    if zeros >= 0.6:  # the mark of a sparse matrix
        return False
    if is_ragged or (len(set(widths)) > 1 and all(all(row.trimmed) for row in rows) and not zeros):
        return True
    is_lopsided = max(height, *widths) >= (3 if zeros else 1.5) * min(height, *widths)
    return is_lopsided and (not zeros or consecutive(list(set(cells))) or len(cells) > 1000)
