"""Which sheet of a workbook is read, what its formulas give, and how much of it is parsed."""

import io
import zipfile
from collections import Counter

import openpyxl
import pytest
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.worksheet.formula import ArrayFormula

import cplump
from cplump import InputError

EDGES = [["from", "to", "count"], ["a", "b", 1], ["b", "a", 3], ["b", "b", 1]]
LOG = [["case", "activity"], *([f"c{row // 4}", "abc"[row % 3]] for row in range(200))]


def workbook(edit=None, **sheets):
    """A workbook with these sheets. `edit` is a pair of texts, to replace in their XML."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)

    edited = io.BytesIO()
    with zipfile.ZipFile(saved) as before, zipfile.ZipFile(edited, "w") as after:
        for name in before.namelist():
            text = before.read(name).decode().replace("<v />", "<v></v>")
            after.writestr(name, text.replace(*edit) if edit else text)
    return io.BytesIO(edited.getvalue())


@pytest.fixture
def parsed_rows(monkeypatch):
    """Counts the rows that openpyxl parses, by sheet."""
    counts = Counter()
    parse = ReadOnlyWorksheet._cells_by_row

    def counting(sheet, *arguments, **keywords):
        for row in parse(sheet, *arguments, **keywords):
            counts[sheet.title] += 1
            yield row

    monkeypatch.setattr(ReadOnlyWorksheet, "_cells_by_row", counting)
    return counts


def test_only_the_selected_sheet_is_parsed_and_only_once(parsed_rows):
    assert cplump.read(workbook(old=LOG, new=LOG), select="new").num_states == 3
    assert parsed_rows == {"new": len(LOG)}


def test_the_first_rows_show_that_two_sheets_are_tables(parsed_rows):
    with pytest.raises(InputError, match="'old', 'new' may be the chain"):
        cplump.read(workbook(old=LOG, new=LOG))
    assert parsed_rows.total() < 10


def test_saved_values_of_formulas_are_read_in_one_pass(parsed_rows):
    rows = [*EDGES[:3], ["b", "b", "=4+5"]]
    chain = cplump.read(workbook(edit=("<v></v>", "<v>9</v>"), edges=rows))
    assert chain.matrix.toarray()[1].tolist() == [0.25, 0.75]
    assert parsed_rows == {"edges": len(rows)}


def test_a_formula_that_gives_an_empty_text_is_an_empty_cell():
    rows = [[0, 1], [1, '=""']]
    chain = cplump.read(workbook(edit=('<c r="B2">', '<c r="B2" t="str">'), matrix=rows))
    assert chain.matrix.toarray().tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("formula", ["=1/2", ArrayFormula("A2", "=SUM(A1:B1)/2")])
@pytest.mark.parametrize("value", ["<v></v>", "<v/>", ""])
def test_a_formula_without_a_value_is_not_zero(formula, value):
    with pytest.raises(InputError, match="sheet 'matrix', row 2: a formula has no saved value"):
        cplump.read(workbook(edit=("<v></v>", value), matrix=[[0, 1], [formula, 0.5]]))


def test_notes_and_summaries_are_not_taken_for_the_chain():
    notes = [["Source", "a survey"], ["Year", "unknown"]]
    summary = [["rows", "=COUNT(edges!C:C)"], ["total", "=SUM(edges!C:C)"]]
    assert cplump.read(workbook(notes=notes, edges=EDGES, summary=summary)).num_transitions == 3


def test_a_name_that_starts_with_a_hash_is_no_comment():
    rows = [["# of steps"], EDGES[0], ["#1", "#2", 1], ["#2", "#1", 1]]
    assert list(cplump.read(workbook(edges=rows)).states) == ["#1", "#2"]
