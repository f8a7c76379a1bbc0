"""The roles of the columns in a table of observations, for reading it and for messages."""

from collections.abc import Sequence
from dataclasses import dataclass

from cplump.readers.layouts.remedies import Remedy, with_roles
from cplump.readers.text.grid import Grid

# The standard headings of XES. Where a table has one, no other column is tried for its role.
XES_STATE = "concept:name"
XES_ID = "case:concept:name"
XES_TIME = "time:timestamp"
XES_LIFECYCLE = "lifecycle:transition"


@dataclass
class ObservationRoles:
    """The positions of the columns that have each role, as far as they are settled."""

    grid: Grid
    states: list[int]
    ids: list[int]
    times: list[int]

    def __post_init__(self) -> None:
        self._given_ids = self.ids
        self._given_times = self.times

    def pairs(self) -> list[tuple[str, int]]:
        """Each role, with the position of its column."""
        return _pairs(state=self.states, id=self.ids, time=self.times)

    def described(self) -> str:
        """The roles in words, such as "state 'activity', id 'case'"."""
        by_role = {"state": self.states, "id": self.ids, "time": self.times}
        return ", ".join(
            f"{role} {' and '.join(map(self.grid.title, positions))}"
            for role, positions in by_role.items()
            if positions
        )

    def remedy(
        self,
        *,
        ids: Sequence[int] | None = None,
        times: Sequence[int] | None = None,
        ignore: Sequence[int] = (),
    ) -> Remedy:
        """The options that name the states, and these ids or times in place of the given ones.

        A guessed role is left out, since naming it would silence the doubts about it.
        """
        pairs = _pairs(
            state=self.states,
            id=self._given_ids if ids is None else ids,
            time=self._given_times if times is None else times,
            ignore=ignore,
        )
        return with_roles(self.grid, pairs)


def _pairs(**by_role: Sequence[int]) -> list[tuple[str, int]]:
    return [(role, at) for role, positions in by_role.items() for at in positions]
