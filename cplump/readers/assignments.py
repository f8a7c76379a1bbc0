"""Files that give each state something: a block, a group or a weight."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from cplump.base.errors import InputError, located
from cplump.base.formats import RESULT, check_format
from cplump.base.output import FilePath
from cplump.base.wording import counted, quoted
from cplump.chain import Chain, check_chain
from cplump.chain.blocks import Blocks, blocks_by_label
from cplump.chain.matrices import is_total
from cplump.chain.transitions import check_distinct
from cplump.criterion import CRITERIA, SFS2
from cplump.parameters import documented
from cplump.partition import Partition, partition_of
from cplump.readers.formats.arrays import load_npy, open_zip
from cplump.readers.formats.documents import load_json, looks_like_json
from cplump.readers.layouts.shapes import SPREADSHEET_ERRORS
from cplump.readers.text.names import resolved_names
from cplump.readers.text.numbers import NumberReader, is_number
from cplump.readers.text.source import NPY_MAGIC, ZIP_MAGIC, Source, opened
from cplump.readers.text.splitting import Row
from cplump.readers.text.table import Table
from cplump.readers.text.workbook import sheet_as_csv

_STATE_HEADINGS = ("state", "states", "name", "node", "symbol", "microstate", "zustand")
_BLOCK_HEADINGS = ("block", "blocks", "label", "cluster", "group", "class", "lump", "macrostate")
# For each thing that a table can give a state, the headings of its column, the likeliest first.
_VALUE_HEADINGS = {
    "block": _BLOCK_HEADINGS,
    "group": ("group", "groups", *_BLOCK_HEADINGS),
    "weight": ("weight", "weights", "probability", "prob", "p", "pi", "count", "frequency", "mass"),
}
_HEADER_ROWS = 5  # a header is looked for among this many first rows
_OWN_TABLE = re.compile(r'state,block(?:,group)?\r?\n"')  # only its names are in quotes

_PRISM_LABEL_FILE = re.compile(r'\s*(?:#.*\s+)?\d+="')
_PRISM_LABEL = re.compile(r'(\d+)="([^"]*)"')


@documented
def read_partition(path: FilePath, chain: Chain) -> Partition:
    """Read a partition of a chain's states.

    Parameters
    ----------
    path : path or open file
        A saved result, a JSON list of blocks, or a state,block table.

    Returns
    -------
    Partition
        It is not verified here.

    Examples
    --------
    >>> cplump.read_partition(io.StringIO("[[1, 2]]"), cplump.read("toy")).num_blocks
    5
    """
    check_chain(chain)
    return PartitionFile(path).partition_of(chain)


class PartitionFile:
    """The content of a file with a partition.

    A saved result says how its chain is to be read, and a table can be understood only once the
    chain is known. The file may be a pipe, so it is read once, and kept for both steps.
    """

    def __init__(self, path: Any) -> None:
        self.name = _name_in_messages(path)
        self.result: dict[str, Any] | None = None  # the content, if it is a saved result
        self._json: Any = None
        self._table: Source | None = None

        with opened(path) as source:
            text = _as_text(source)
            if looks_like_json(text):
                self._json = load_json(text)
            else:
                self._table = _in_memory(source) if text is source else text

            if _is_result(self._json):
                self.result = self._json
                if "format" in self._json:
                    check_format(self._json, RESULT)

    def partition_of(self, chain: Chain, keys: Sequence[str] = ("blocks",)) -> Partition:
        """Return the partition of `chain`. A result's is under the first of `keys` that has one."""
        criterion = SFS2
        with located(self.name):
            if self._table is not None:
                content = _blocks_in_table(self._table, chain)
            elif self.result is not None:
                content = _saved_blocks(self.result, keys)
                criterion = CRITERIA.get(str(self.result.get("criterion")), SFS2)
            else:
                content = self._json
            return partition_of(chain, content, criterion.name, self.result)


def _blocks_in_table(source: Source, chain: Chain) -> Blocks:
    """Read a state,block table. One that cplump wrote has no typos, but its states may be gone."""
    is_own = _OWN_TABLE.match(source.opening) is not None
    labelled_states = _values_by_state(Table(source), chain, "block")
    return blocks_by_label(labelled_states.items())._replace(may_be_gone=is_own)


def read_groups(path: FilePath, chain: Chain) -> Chain:
    """Return the chain with the file's groups. A partition's blocks serve as groups too."""
    with opened(path) as file:
        source = _as_text(file)
        if _PRISM_LABEL_FILE.match(source.opening):
            return chain.with_groups(_prism_groups(source))
        if not looks_like_json(source):
            return chain.with_groups(_values_by_state(Table(source), chain, "group"))

        content = load_json(source)
        if _is_result(content):
            content = _saved_blocks(content, keys=("blocks",))
        return chain.with_groups(content)


def read_weights(path: FilePath, chain: Chain) -> Chain:
    """Return the chain with the file's weights: by name, or bare and in the states' order."""
    with opened(path) as file:
        if file.head.startswith(NPY_MAGIC):
            return chain.with_weights(load_npy(file.content()))

        source = _as_text(file)
        if looks_like_json(source) or source.opening.lstrip().startswith("["):
            return chain.with_weights(load_json(source))
        return chain.with_weights(_weights_in(Table(source), chain))


def _name_in_messages(path: Any) -> str:
    is_open_file = hasattr(path, "read")
    name = str(getattr(path, "name", "input") if is_open_file else path)
    return "standard input" if name == "-" else name


def _in_memory(source: Source) -> Source:
    """Return a copy that outlasts the open file."""
    return Source(io.BytesIO(source.content()), f"table{source.suffix}")


def _as_text(source: Source) -> Source:
    """Return a workbook's sheet as CSV, and any other source as it is."""
    if not source.head.startswith(ZIP_MAGIC):
        return source

    content = source.content()
    open_zip(content)  # refuses an archive that is damaged or unpacks to too much
    return sheet_as_csv(content, None)


def _is_result(content: Any) -> bool:
    """Return whether JSON is a file of cplump's, or an object that lists `blocks` as one does."""
    if not isinstance(content, dict):
        return False
    if str(content.get("format")).startswith("cplump"):
        return True
    return "blocks" in content and isinstance(content["blocks"], list | None)


def _saved_blocks(result: dict[str, Any], keys: Sequence[str]) -> Any:
    for key in keys:
        if result.get(key):
            return result[key]

    # A command that takes the best found also takes a search that found nothing, and says so.
    if "best_blocks" in keys and "format" in result:
        return []

    status = quoted(str(result.get("status")))
    raise InputError(f"this result is {status} and holds no partition. Give one with blocks.")


def _prism_groups(source: Source) -> dict[str, list[str]]:
    """Read PRISM's label file. States with the same set of labels form a group."""
    label_names = dict(_PRISM_LABEL.findall(source.opening))
    groups: dict[str, list[str]] = {}
    for number, line in enumerate(source.lines(), start=1):
        is_declaration = '"' in line
        if is_declaration or not line.strip() or line.lstrip().startswith("#"):
            continue

        state, colon, rest = line.partition(":")
        labels = set(rest.split())
        if not colon or not labels <= label_names.keys():
            raise InputError(f"line {number:,} is not 'state: labels'. Export the labels again.")

        group = "+".join(name for label, name in label_names.items() if label in labels)
        if group:
            groups.setdefault(group, []).append(state.strip())
    return groups


def _weights_in(table: Table, chain: Chain) -> Any:
    """Return the numbers of a single row or column, or else a mapping from state to number."""
    rows = [row for row in table.rows() if not row.blank and not row.hashed]
    cells = [cell for row in rows for cell in row.filled]
    numbers = NumberReader(table.delimiter)

    is_single_line = table.width == 1 or len(rows) == 1
    lists_states = bool(cells) and cells[0].strip().lower() in _STATE_HEADINGS
    if is_single_line and not lists_states and all(map(is_number, cells[1:])):
        has_heading = bool(cells) and not is_number(cells[0])
        numbers.add(cells[1:] if has_heading else cells, lambda at: f"value {at + 1}")
        return numbers.finish([])

    assigned = _assignments(table, chain, "weight")
    numbers.add([entry.value for entry in assigned], lambda at: f"line {assigned[at].line:,}")
    return dict(zip((entry.state for entry in assigned), numbers.finish([]), strict=True))


class _Assignment(NamedTuple):
    state: str
    value: str
    line: int


class _Shape(NamedTuple):
    """Where a table's data begins, and the positions of its two columns."""

    first_line: int
    state_column: int = 0
    value_column: int = 1


def _values_by_state(table: Table, chain: Chain, what: str) -> dict[str, str]:
    return {entry.state: entry.value for entry in _assignments(table, chain, what)}


def _assignments(table: Table, chain: Chain, what: str) -> list[_Assignment]:
    """Read a table that gives states a "block", a "group" or a "weight", as `what` says."""
    shape = _shape_of(table, chain, _VALUE_HEADINGS[what])
    rows = [row for row in table.rows() if _is_data(row, table, shape, chain)]
    if not rows:
        raise InputError(f"there is no data. Give a state,{what} table.")

    last_column = max(shape.state_column, shape.value_column)
    for row in rows:
        fits = last_column < len(row.trimmed) <= max(table.width, 2)
        if not fits or not row.trimmed[shape.value_column].strip():
            raise InputError(
                f"line {row.line:,} has {counted(len(row.filled), 'value')}. Give a state and its "
                f"{what} in each row, under the header state,{what}."
            )

    states = resolved_names([row.cells[shape.state_column] for row in rows], chain.index)
    check_distinct(states, remedy=f"Give it one {what}.")
    return [
        _Assignment(state, value=row.cells[shape.value_column].strip(), line=row.line)
        for state, row in zip(states, rows, strict=True)
    ]


def _is_data(row: Row, table: Table, shape: _Shape, chain: Chain) -> bool:
    """Comments and totals are no data, unless the chain has a state of that name."""
    if row.line < shape.first_line or row.blank:
        return False

    cells = row.trimmed
    is_whole_row = len(cells) == table.width and shape.state_column < len(cells)
    if is_whole_row and cells[shape.state_column] in chain.index:
        return True
    if cells[0].startswith(SPREADSHEET_ERRORS):  # no comment, but a name that was lost
        return True
    return not row.hashed and not is_total(cells[0])


def _shape_of(table: Table, chain: Chain, value_headings: Sequence[str]) -> _Shape:
    """Find the columns by their headings. Otherwise there must be two, with the states first."""
    for row in table.head[:_HEADER_ROWS]:
        state_column = _column_headed(row, _STATE_HEADINGS)
        value_column = _column_headed(row, value_headings)
        if state_column is not None and value_column is not None and len(row.cells) == table.width:
            return _Shape(row.line + 1, state_column, value_column)

    if not table.body:
        return _Shape(first_line=1)
    first_row = table.body[0]
    if len(table.body[-1].trimmed) > 2:
        raise InputError(
            f"line {first_row.line}: there are {table.width} columns. Keep two: the state, then "
            "its value."
        )

    if _begins_with_header(table, chain, value_headings):
        return _Shape(first_line=first_row.line + 1)
    return _Shape(first_line=table.preamble_lines + 1)


def _begins_with_header(table: Table, chain: Chain, value_headings: Sequence[str]) -> bool:
    """A first row that names no state is a header if it has a heading, or a word above numbers."""
    first_row, *other_rows = table.body
    corner = first_row.cells[0]
    if corner in chain.index or corner.strip() in chain.index:
        return False

    if not corner or _column_headed(first_row, (*_STATE_HEADINGS, *value_headings)) is not None:
        return True
    has_numbers_below = all(is_number(row.trimmed[-1]) for row in other_rows)
    return has_numbers_below and not is_number(first_row.cells[-1])


def _column_headed(row: Row, headings: Sequence[str]) -> int | None:
    """Return the position of the first of these headings that the row has."""
    cells = [cell.strip().lower() for cell in row.cells]
    for heading in headings:
        if heading in cells:
            return cells.index(heading)
    return None
