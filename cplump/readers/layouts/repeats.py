"""A column that says how often each row's trajectory occurs."""

from cplump.base.arrays import Floats
from cplump.base.errors import InputError
from cplump.readers.text.grid import Grid, Loaded
from cplump.readers.text.numbers import NumberReader


def repeats_in(grid: Grid, loaded: Loaded, at: int, notes: list[str]) -> Floats:
    """The number in this column for each row. None may be missing or negative."""
    coded = loaded.coded[at]

    def first_place(code: int) -> str:
        row = (coded.codes == code).argmax()
        return grid.table.source.place(int(loaded.lines[row]))

    if None in coded.names:
        place = first_place(coded.names.index(None))
        raise InputError(f"{place} has no value in {grid.title(at)}. Fill it in.")

    numbers = NumberReader(grid.table.delimiter)
    numbers.add(list(map(str, coded.names)), first_place)
    values = numbers.finish(notes)
    if values.min() < 0:
        place = first_place(int(values.argmin()))
        raise InputError(f"{place}: {grid.title(at)} is negative. Give 0 or more.")
    return values[coded.codes]
