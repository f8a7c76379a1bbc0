"""Remedies, which are sets of options that choose a reading, and the questions that offer them."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from cplump.base.wording import first_of
from cplump.chain import Reading
from cplump.readers.request import column_options
from cplump.readers.text.grid import Grid


@dataclass(frozen=True)
class Remedy:
    """Options that choose one reading of a table. Its `str` is what the user would type."""

    columns: tuple[tuple[str, str], ...] = ()  # each a role and a column's name
    kind: str | None = None
    separator: str | None = None
    date_format: str | None = None
    purpose: str = ""  # in words that follow the options, such as "to keep the file's order"
    overrules_doubts: bool = False  # whoever chooses it has judged the other columns unimportant

    def __str__(self) -> str:
        parts = [column_options(self.columns)]
        if self.kind:
            parts.append(f"--as {self.kind}")
        if self.separator is not None:
            parts.append(f"--separator={shlex.quote(self.separator)}")
        if self.date_format:
            parts.append(f"--date-format {self.date_format!r}")
        return " ".join(filter(None, [*parts, self.purpose]))

    def named(self, role: str) -> tuple[str, ...]:
        """The columns that it gives this role."""
        return tuple(name for given, name in self.columns if given == role)

    def meant(self, purpose: str, *, overrules_doubts: bool = False) -> "Remedy":
        """The same options, with words on what they are for."""
        return replace(self, purpose=purpose, overrules_doubts=overrules_doubts)

    def then(self, later: "Remedy") -> "Remedy":
        """Both sets of options. Where they name the same role or column, `later` decides."""
        roles = {role for role, _ in later.columns} - {"ignore"}
        names = {name for _, name in later.columns}
        kept = [(role, name) for role, name in self.columns if role not in roles]
        return Remedy(
            columns=(*((role, name) for role, name in kept if name not in names), *later.columns),
            kind=later.kind or self.kind,
            separator=self.separator if later.separator is None else later.separator,
            date_format=later.date_format or self.date_format,
            purpose=" and ".join(dict.fromkeys(filter(None, [self.purpose, later.purpose]))),
            overrules_doubts=self.overrules_doubts or later.overrules_doubts,
        )

    def applied_to(self, request: Reading) -> Reading:
        """The request with these options. They replace all of its columns."""
        return request.replacing(
            kind=self.kind or request.kind,
            columns=self.columns,
            separator=request.separator if self.separator is None else self.separator,
            date_format=self.date_format or request.date_format,
        )


class Question(Exception):
    """A table cannot be read until the user chooses. `trials.refusal` words it as an error.

    `advice` is a sentence that names an option without proposing a column for it. With a `grid`,
    the message lists the columns.
    """

    def __init__(
        self,
        why: str,
        remedies: Iterable[Remedy] = (),
        *,
        grid: Grid | None = None,
        advice: str = "",
    ) -> None:
        super().__init__(why)
        self.why = why
        self.remedies = list(remedies)
        self.grid = grid
        self.advice = advice


def with_roles(grid: Grid, roles: Iterable[tuple[str, int]]) -> Remedy:
    """The --column options that give the columns at these positions these roles."""
    return Remedy(columns=tuple((role, grid.name(at)) for role, at in roles))


def with_steps(grid: Grid, first: int, last: int) -> Remedy:
    """The option that makes the columns from `first` to `last` the steps of trajectories."""
    return Remedy(columns=(("steps", f"{grid.name(first)}:{grid.name(last)}"),))


def titles(grid: Grid, positions: Sequence[int], most: int = 6) -> str:
    """The first few of these columns, as a list for a message."""
    return first_of(map(grid.title, positions[:most]), len(positions))
