"""Several files as one input.

Tables with headings are joined into one table, whose layout is then recognised once. Any other
files are read one by one, and what they hold is put together.
"""

from collections.abc import Callable, Iterator, Sequence
from statistics import mode

from cplump.base.errors import InputError, located
from cplump.base.wording import counted, first_of, listed
from cplump.chain import Reading, Transitions
from cplump.readers.containers.files import (
    File,
    Files,
    about,
    advice_to_choose,
    left_out_note,
    suffix_of,
)
from cplump.readers.containers.joined_table import HeadedTable, joined_columns, joined_text
from cplump.readers.containers.one_by_one import check_counts, read_one_by_one
from cplump.readers.layouts.claims import Content, Task
from cplump.readers.layouts.column import is_one_state_a_line
from cplump.readers.layouts.recognition import has_named_columns, read_table
from cplump.readers.text.column_source import ColumnSource
from cplump.readers.text.grid import Grid
from cplump.readers.text.headings import role_of
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table

_SHOWN_NAMES = 4
_SHOWN_HEADINGS = 10
_SAME_HEADINGS = "Give them the same headings, or give only the files that belong together."


def content_of_files(
    several: Files,
    request: Reading,
    *,
    content_of: Callable[[Source, Reading], Content],
    table_in: Callable[[Source, Reading], Source | None],
) -> Content:
    """Return what the files hold together.

    `content_of` reads one file. `table_in` gives a file's table, or None for another format.
    """
    files = several.files
    largest = _largest_of_usual_kind(files)
    joiner = _Joiner(request, table_in)

    model = joiner.model_in(largest)
    if model is None:
        content = read_one_by_one(files, largest, request, content_of)
        how = "one by one"
    else:
        content = read_table(Table(joiner.joined(files, model)), request)
        if isinstance(content, Transitions) and len(files) > 1:
            check_counts(content)
        content.notes[:0] = joiner.notes()
        how = "as one table"

    names = first_of((file.name for file in files[:_SHOWN_NAMES]), len(files))
    summary = f"The {counted(len(files), 'file')} are read {how}: {names}."
    content.notes[:0] = [summary if len(files) > 1 else f"The one file is {names}.", *several.notes]
    return content


def _largest_of_usual_kind(files: Sequence[File]) -> File:
    """Return the file that shows the layout best."""
    usual = mode(suffix_of(file.name) for file in files)
    return max(files, key=lambda file: (suffix_of(file.name) == usual, file.source.size))


class _Joiner:
    """Finds the table and the headings of each file."""

    def __init__(
        self, request: Reading, table_in: Callable[[Source, Reading], Source | None]
    ) -> None:
        self._request = request
        self._table_in = table_in
        conditions = [text.partition("=")[0].removesuffix("!").strip() for text in request.where]
        self._names = [*(name for _, name in request.columns), *conditions]
        self._has_header = True
        self._titled: list[str] = []  # the files that have lines above their header
        self._guessed_encodings: dict[str, str] = {}

    def model_in(self, file: File) -> HeadedTable | None:
        """Return the file's table, if its columns have names by which others can be joined."""
        with located(file.name):
            source = self._table_in(file.source, self._request)
            if source is None:
                return None
            table = self._as_one_column(Table(source)) or Table(source)
            grid = Grid(table, self._names)
            if not self._has_columns(table, grid):
                return None

        self._has_header = grid.header is not None
        return self._headed(file, grid)

    def joined(self, files: Sequence[File], model: HeadedTable) -> Source:
        """Return the files' tables as one. Each must have the model's headings."""
        stored = {name: source for name, source in files if isinstance(source, ColumnSource)}
        if len(stored) == len(files) and _are_distinct(model.headings):
            headings = stored[model.name].headings
            if all(_are_same(source.headings, headings) for source in stored.values()):
                return joined_columns(stored)
        return joined_text(self._tables(files, model), model)

    def notes(self) -> list[str]:
        """Return notes on what was settled for single files, which the joined table hides."""
        notes = left_out_note("titles, the lines above the header", self._titled)
        if guessed := self._guessed_encodings:
            names = first_of(list(guessed)[:_SHOWN_NAMES], len(guessed))
            encodings = " or ".join(sorted(set(guessed.values())))
            notes.append(
                f"Not UTF-8, so read as {encodings}: {names}. If names look wrong, use --encoding."
            )
        return notes

    def _tables(self, files: Sequence[File], model: HeadedTable) -> Iterator[HeadedTable]:
        """Yield one table at a time, since each holds a sample of its rows."""
        for file in files:
            part = model if file.name == model.name else self._table_like(model, file)
            if sum(row.line < part.first_line for row in part.table.head[:2]) > 1:
                self._titled.append(file.name)
            if part.table.source.encoding.guessed:
                self._guessed_encodings[file.name] = part.table.source.encoding.name
            yield part

    def _table_like(self, model: HeadedTable, file: File) -> HeadedTable:
        """Return the file's table, which must have the model's headings."""
        with about(file.name, model=model.name):
            source = self._table_in(file.source, self._request)
            if source is not None:
                # Most files begin just as the model does, and then there is nothing to find out.
                table = Table(source, source.delimiter or model.table.delimiter)
                if (
                    table.head
                    and [cell.strip() for cell in table.head[0].trimmed] == model.headings
                ):
                    return HeadedTable(file.name, table, model.headings, table.head[0].next_line)

                table = Table(source) if len(model.headings) > 1 else table
                names = [*self._names, *model.headings] if self._has_header else self._names
                found = _spelled_like(model, self._headed(file, Grid(table, names)))

        advice = advice_to_choose(model.name, file.name) or _SAME_HEADINGS
        if source is None:
            raise InputError(f"{model.name} is a table, and {file.name} is not. {advice}")
        if not _are_same(found.headings, model.headings):
            raise InputError(
                f"the files have different headings: {_described(model)}, and "
                f"{_described(found)}. {advice}"
            )
        return found

    def _has_columns(self, table: Table, grid: Grid) -> bool:
        """Say whether the table is read by columns, as its headings or the options name them."""
        request = self._request
        if request.where:
            return True
        if "path" in request.given_roles:  # a whole line may be one path
            return grid.header is not None and table.delimiter not in (None, request.separator)
        return bool(request.given_roles) or has_named_columns(Task(table, request))

    def _as_one_column(self, table: Table) -> Table | None:
        """Return the table with whole lines as cells, if it has only a column of states."""
        if table.delimiter or not table.body:
            return None
        heading = " ".join(table.body[0].cells)
        is_headed = heading in self._names or role_of(heading) == "state"
        return table.undivided() if is_headed and is_one_state_a_line(table) else None

    def _headed(self, file: File, grid: Grid) -> HeadedTable:
        if grid.header:
            headings = [cell.strip() for cell in grid.header.cells]
            while len(headings) > 1 and not (
                headings[-1] or grid.columns[len(headings) - 1].values
            ):
                headings.pop()  # each line ends in the delimiter
        else:
            headings = _positions(grid.width)
        return HeadedTable(file.name, grid.table, headings, grid.first_line)


def _spelled_like(model: HeadedTable, part: HeadedTable) -> HeadedTable:
    """Return the table with the model's headings for those that differ only in case."""
    spellings = {heading.casefold(): heading for heading in model.headings}
    if len(spellings) < len(model.headings):
        return part
    return part._replace(headings=[spellings.get(it.casefold(), it) for it in part.headings])


def _positions(width: int) -> list[str]:
    return [str(position) for position in range(1, width + 1)]


def _are_same(headings: list[str], others: list[str]) -> bool:
    """Say whether the headings are the same. Their order may differ if none comes twice."""
    return headings == others or (_are_distinct(headings) and sorted(headings) == sorted(others))


def _are_distinct(headings: list[str]) -> bool:
    return len(set(headings)) == len(headings)


def _described(part: HeadedTable) -> str:
    if part.headings == _positions(len(part.headings)):
        return f"{part.name} has {counted(len(part.headings), 'column')} and no header"
    return f"{part.name} has {listed(part.headings, _SHOWN_HEADINGS)}"
