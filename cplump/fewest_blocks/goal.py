"""The goal of few blocks."""

from typing import TYPE_CHECKING

from cplump.base.arrays import Ints
from cplump.base.budget import TooLarge
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.engine.strategy import Goal
from cplump.verifier.rejoining import Undecided

if TYPE_CHECKING:
    from cplump.fewest_blocks.case_tree import CaseTree


class FewestBlocks(Goal):
    """Find the fewest blocks. With `enough`, decide only whether that many blocks suffice."""

    def __init__(self, board: Scoreboard, enough: int | None = None) -> None:
        super().__init__(board)
        self.enough = enough
        self.leading_order = 2  # the k of the SFS(k) search that last found fewer blocks
        self.was_undecided = False  # whether a partition was too large for the verifier
        self.case_tree: CaseTree | None = None  # the one that the search by cases is in
        self.has_left_cases = False  # whether that search has ended

    def offer(self, labels: Ints, by: str = "start") -> Found:
        """Hand a labelling to the scoreboard. If it is too large to verify, end the strategy."""
        try:
            return super().offer(labels, by)
        except Undecided:  # fewer blocks would be no easier to verify
            self.was_undecided = True
            raise TooLarge from None

    def standing(self) -> tuple[int, int]:
        """Return the fewest blocks found, and the lower bound."""
        return self.board.fewest.num_blocks, self.board.bound.value

    @property
    def met(self) -> bool:
        """Whether the bound meets the best found, or `enough` is attained or ruled out."""
        found, bound = self.standing()
        if self.enough is None:
            return found <= bound
        return found <= self.enough or self.enough < bound
