"""Excel workbooks. A sheet becomes CSV text, so that it is read like any other table.

Parsing the cells takes nearly all the time. So only the chosen sheet is parsed to its end, and its
formulas are parsed only if one of them may lack a value.
"""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import check_bytes
from cplump.base.wording import listed, quoted
from cplump.readers.text.source import Source

_FEWEST_TABLE_CELLS = 4
# A name like `#1` is quoted, so that it is no comment. Error values such as #N/A stay bare.
_HASHED_NAME = re.compile(r"#(?! |N/A|[A-Z/0]+[!?])")

# These search a sheet's XML, which is far quicker than parsing it.
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_FORMULA_WITHOUT_VALUE = re.compile(
    rb"""
    <(?:\w+:)?c(?=[\s>]) (?![^>]*\st="str") [^>]*+> \s*+  # a cell, unless its value may be ""
    <(?:\w+:)?f\b (?: [^>]*/> | [^>]*+> [^<]*+ </[\w:]+> ) \s*+
    (?! <(?:\w+:)?v> [^<] )
    """,
    re.VERBOSE,
)


def sheet_as_csv(content: bytes, select: str | None) -> Source:
    """Return the sheet that `select` names, or else the workbook's one table."""
    with (
        unreadable_as("an Excel workbook", "Save it again as .xlsx, or as CSV."),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        book = _Workbook(content)
        rows = book.rows(book.choose_sheet(select))
    return Source.of_text(_as_csv(rows), delimiter=",")


class _Workbook:
    """A workbook in the two views that openpyxl has: with saved values, or with formulas."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._with_values = self._sheets(data_only=True)

    def choose_sheet(self, select: str | None) -> str:
        """Return the selected sheet, or the only one that is a table, or else the fullest."""
        names = list(self._with_values)
        if not names:
            raise InputError("there is no data: the workbook has no sheet of cells. Add one.")
        if select is not None and select not in names:
            raise InputError(f"there is no sheet {quoted(select)}. Select one of {listed(names)}.")
        if select is not None or len(names) == 1:
            return select or names[0]

        # A summary that formulas compute from the data is no second table.
        sheets = self._with_formulas if self._contains(_FORMULA) else self._with_values
        tables = [name for name in names if _is_table(sheets[name])]
        if len(tables) > 1:
            raise InputError(
                f"any of the sheets {listed(tables)} may be the chain. Name one with --select."
            )
        if tables:
            return tables[0]
        return max(names, key=lambda name: sum(1 for _ in _filled_cells(sheets[name])))

    def rows(self, name: str) -> list[list[str]]:
        """Return the text of a sheet's cells. Raise if one of its formulas was never computed."""
        if self._contains(_FORMULA_WITHOUT_VALUE):
            self._check_formulas(name)
        return [list(map(_text, row)) for row in self._with_values[name].values]

    def _check_formulas(self, name: str) -> None:
        both_views = zip(self._with_values[name], self._with_formulas[name], strict=True)
        for number, (saved_row, written_row) in enumerate(both_views, 1):
            for saved, written in zip(saved_row, written_row, strict=True):
                # A formula that gives "" has no value either, but it has the type of a text.
                lacks_value = saved.value is None and saved.data_type not in ("s", "str")
                if written.data_type == "f" and lacks_value:
                    raise InputError(
                        f"sheet {quoted(name)}, row {number}: a formula has no saved value. Open "
                        "the workbook in a spreadsheet program and save it, or paste values."
                    )

    @cached_property
    def _with_formulas(self) -> dict[str, Any]:
        return self._sheets(data_only=False)

    def _sheets(self, data_only: bool) -> dict[str, Any]:
        """Return the sheets by their names. Their cells are parsed when they are asked for."""
        import openpyxl

        file = io.BytesIO(self._content)
        book = openpyxl.load_workbook(file, read_only=True, data_only=data_only, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated size may be wrong, or the whole grid
        return {sheet.title: sheet for sheet in book.worksheets}

    def _contains(self, pattern: re.Pattern[bytes]) -> bool:
        """Say whether the pattern occurs in any XML part of the workbook."""
        archive = zipfile.ZipFile(io.BytesIO(self._content))
        parts = (name for name in archive.namelist() if name.lower().endswith(".xml"))
        return any(pattern.search(archive.read(name)) for name in parts)


def _filled_cells(sheet: Any) -> Iterator[Any]:
    return (value for row in sheet.values for value in row if value is not None)


def _is_table(sheet: Any) -> bool:
    """Say whether the sheet holds data. Notes, in contrast, are texts that all differ."""
    texts = set()
    has_data = False
    for count, value in enumerate(_filled_cells(sheet), 1):
        if isinstance(value, str) and value not in texts:
            texts.add(value)
        else:
            has_data = True

        if has_data and count >= _FEWEST_TABLE_CELLS:
            return True
    return False


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def _as_csv(rows: list[list[str]]) -> str:
    """Return the rows as CSV, each filled up to the width of the widest."""
    width = max(map(len, rows), default=0)
    check_bytes(width * len(rows))

    text = io.StringIO()
    writer = csv.writer(text)
    quoting_writer = csv.writer(text, quoting=csv.QUOTE_ALL, lineterminator="")
    for row in rows:
        cells = row + [""] * (width - len(row))
        may_be_name = width == 1 or any(cells[1:])  # and is no comment, alone in its row
        if may_be_name and _HASHED_NAME.match(cells[0]):
            quoting_writer.writerow(cells[:1])
            cells[0] = ""  # it has been written, but the comma after it has not

        # The writer would put a lone empty cell in quotes.
        writer.writerow([] if cells == [""] else cells)
    return text.getvalue()
