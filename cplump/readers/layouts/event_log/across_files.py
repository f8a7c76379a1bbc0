"""Whether an id that occurs in several files is one case, or one in each file."""

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.wording import quoted
from cplump.readers.layouts.event_log.roles import ObservationRoles
from cplump.readers.layouts.remedies import Question
from cplump.readers.text.grid import Grid, Loaded


def files_of_rows(grid: Grid, loaded: Loaded) -> Ints:
    """The number of each row's file, which is 0 throughout if there is only one."""
    parts = grid.table.source.parts
    if parts is None:
        return np.broadcast_to(np.int64(0), len(loaded.lines))
    return parts.of_lines(loaded.lines)


def question_on_files(roles: ObservationRoles, ids: list[int], loaded: Loaded) -> Question | None:
    """The question to ask if a case of these id columns has rows in several files."""
    grid = roles.grid
    parts = grid.table.source.parts
    if parts is None or grid.file_column is None or not ids or grid.file_column in ids:
        return None

    cases = loaded.texts[ids[0]].codes.astype(np.int64)
    for at in ids[1:]:
        column = loaded.texts[at]
        _, cases = np.unique(cases * len(column.names) + column.codes, return_inverse=True)

    files = files_of_rows(grid, loaded)
    first_file = np.full(int(cases.max()) + 1, len(parts.names))
    np.minimum.at(first_file, cases, files)
    is_elsewhere = files != first_file[cases]
    row = int(is_elsewhere.argmax())
    column = loaded.texts[ids[0]]
    name = column.names[column.codes[row]]
    if not is_elsewhere[row] or name is None:
        return None

    one_case = roles.remedy(ids=ids).meant("if it is one case", overrules_doubts=True)
    repeats_in_a_file = len(np.unique(cases * len(parts.names) + files)) < len(cases)
    if repeats_in_a_file:
        other = roles.remedy(ids=[grid.file_column, *ids]).meant("if it is one in each file")
    else:
        other = roles.remedy(ids=[grid.file_column]).meant("if it numbers the rows of each file")
    why = (
        f"the id {quoted(name, 30)} in {grid.title(ids[0])} occurs in "
        f"{parts.names[first_file[cases[row]]]} and in {parts.names[files[row]]}"
    )
    return Question(why, [one_case, other])
