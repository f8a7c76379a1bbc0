"""Excel workbooks. A sheet becomes CSV text, so that it is read like any other table."""

import csv
import io
import re
import warnings
from typing import Any

from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import check_bytes
from cplump.base.wording import listed, quoted
from cplump.readers.text.source import Source

# A name like `#1` is quoted, so that it is no comment. Error values such as #N/A stay bare.
_HASHED_NAME = re.compile(r"#(?! |N/A|[A-Z/0]+[!?])")


def sheet_as_csv(content: bytes, select: str | None) -> Source:
    with (
        unreadable_as("an Excel workbook", "Save it again as .xlsx, or as CSV."),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
        values, formulas = (_sheets(content, data_only) for data_only in (True, False))
    if select is not None and select not in values:
        raise InputError(
            f"there is no sheet {quoted(select)}. Select one of {listed(list(values))}."
        )
    cells = {
        name: sum(cell is not None for row in rows for cell in row)
        for name, rows in formulas.items()
    }
    tables = [name for name, rows in formulas.items() if cells[name] > 3 and not _is_notes(rows)]
    if select is None and len(tables) > 1:
        raise InputError(
            f"any of the sheets {listed(tables)} may be the chain. Name one with --select."
        )
    name = select or (tables[0] if tables else max(cells, key=cells.__getitem__, default=""))
    rows = values.get(name, [])
    width = max(map(len, rows), default=0)
    check_bytes(width * len(rows))
    text = io.StringIO()
    writer = csv.writer(text)
    for number, (row, written) in enumerate(zip(rows, formulas.get(name, []), strict=False), 1):
        if any(
            value is None and str(formula).startswith("=")
            for value, formula in zip(row, written, strict=False)
        ):
            raise InputError(
                f"sheet {quoted(name)}, row {number}: a formula has no saved value. Open the "
                "workbook in a spreadsheet program and save it, or paste values."
            )
        texts = [*map(_text, row), *[""] * (width - len(row))]
        if texts and _HASHED_NAME.match(texts[0]) and (width == 1 or any(texts[1:])):
            text.write('"{}"'.format(texts.pop(0).replace('"', '""')) + "," * bool(texts))
        writer.writerow(texts if texts != [""] else [])
    return Source.of_text(text.getvalue(), ",")


def _sheets(content: bytes, data_only: bool) -> dict[str, list[list[Any]]]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
    sheets = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stated size may be wrong, or the whole grid
        sheets[sheet.title] = [[_value(cell) for cell in row] for row in sheet.iter_rows()]
    return sheets


def _value(cell: Any) -> Any:
    """A formula that gives "" has a text type and no value; one never computed has neither."""
    return "" if cell.value is None and cell.data_type in ("s", "str") else cell.value


def _is_notes(rows: list[list[Any]]) -> bool:
    cells = [cell for row in rows for cell in row if cell is not None]
    return all(isinstance(cell, str) for cell in cells) and len(set(cells)) == len(cells)


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
