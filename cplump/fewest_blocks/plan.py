"""The goal of few blocks, and the plan for it."""

from dataclasses import replace
from functools import partial

from cplump.base.arrays import Ints
from cplump.base.budget import TooLarge
from cplump.criterion import Fact
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.engine.strategy import ALL, Goal, Strategy, Turn, all_if_small, steps_in
from cplump.fewest_blocks.bounds import CLIQUE, COUNTING, SPECTRAL
from cplump.fewest_blocks.starts import coarsest, first_fits, has_small_model, room_for_tables
from cplump.verifier.rejoining import Undecided


class FewestBlocks(Goal):
    """With `enough`, only whether that many blocks suffice."""

    def __init__(self, board: Scoreboard, enough: int | None = None) -> None:
        super().__init__(board)
        self.enough = enough
        self.leading_order = 2  # of the search that last found fewer blocks
        self.was_undecided = False

    def offer(self, labels: Ints, by: str = "start") -> Found:
        try:
            return super().offer(labels, by)
        except Undecided:  # fewer blocks would be no easier to verify, so the strategy ends
            self.was_undecided = True
            raise TooLarge from None

    def standing(self) -> tuple[int, int]:
        return self.board.fewest.num_blocks, self.board.bound.value

    @property
    def met(self) -> bool:
        found, bound = self.standing()
        return found <= bound if self.enough is None else not bound <= self.enough < found


def _has_groups(turn: Turn[FewestBlocks]) -> bool:
    return turn.structure.groups is not None


_in = partial(steps_in, "fewest_blocks")
_AT_ONCE, _BY_PAIR, _BY_FRAME = Fact.NAMED_AT_ONCE, Fact.NAMED_BY_PAIR, Fact.NAMED_BY_FRAME
PLACE_AND_REPAIR = Strategy("place and repair", _AT_ONCE, _in("orders"), workers=room_for_tables)
PLAN = (
    # On a dense chain it may be that nothing can merge, which the clique shows sooner.
    replace(CLIQUE, applies=lambda turn: turn.structure.is_dense),
    Strategy("first fit", _AT_ONCE, first_fits, alone=ALL),
    SPECTRAL,
    Strategy("single entry", _BY_FRAME, _in("single_entry_start", "first_fit"), alone=ALL),
    CLIQUE,
    COUNTING,
    Strategy("coarsest", _BY_FRAME, coarsest, alone=ALL),
    Strategy("group counting", _BY_PAIR, _in("group_bound"), _has_groups, all_if_small),
    Strategy("sharing", _BY_PAIR, _in("sharing_bound"), alone=all_if_small, share=3),
    Strategy("sub-graph", _AT_ONCE, _in("sub_graph_bound")),
    Strategy("full model", Fact.NAMED, _in("full_model"), alone=has_small_model),
    PLACE_AND_REPAIR,
    Strategy("single entry", _BY_FRAME, _in("single_entry_start"), workers=lambda turn: 2),
    Strategy("place and eject", _BY_FRAME, _in("dissolving"), workers=lambda turn: 8),
)
