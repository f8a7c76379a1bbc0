"""The roles of the columns in a table of observations, for reading it and for messages."""

from collections.abc import Sequence
from dataclasses import dataclass

from cplump.readers.layouts.advice import options_for
from cplump.readers.text.grid import Grid


@dataclass
class ObservationRoles:
    """The positions of the columns that have each role, as far as they are settled."""

    grid: Grid
    states: list[int]
    ids: list[int]
    times: list[int]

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

    def options(
        self,
        *,
        ids: Sequence[int] | None = None,
        times: Sequence[int] | None = None,
        ignore: Sequence[int] = (),
    ) -> str:
        """The options that give these roles, with other ids or times where they are named."""
        pairs = _pairs(
            state=self.states,
            id=self.ids if ids is None else ids,
            time=self.times if times is None else times,
            ignore=ignore,
        )
        return options_for(self.grid, pairs)


def _pairs(**by_role: Sequence[int]) -> list[tuple[str, int]]:
    return [(role, at) for role, positions in by_role.items() for at in positions]
