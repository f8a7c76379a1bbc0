"""The goal of few blocks, and the plan for it."""

from dataclasses import replace

from cplump.base.arrays import Ints
from cplump.base.budget import TooLarge
from cplump.base.threads import load
from cplump.criterion import Fact
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.engine.strategy import ALL, Goal, Strategy, all_if_small, steps_in
from cplump.fewest_blocks import starts
from cplump.fewest_blocks.bounds import CLIQUE, COUNTING, SPECTRAL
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


_BY_FRAME, _SINGLE_ENTRY = Fact.NAMED_BY_FRAME, "fewest_blocks.single_entry_start"
PLACE_AND_REPAIR = Strategy(
    "place and repair",
    Fact.NAMED_AT_ONCE,
    steps_in("fewest_blocks.orders"),
    workers=starts.room_for_tables,
)
PLAN = (
    # On a dense chain it may be that nothing can merge, which the clique shows sooner.
    replace(CLIQUE, applies=lambda turn: turn.structure.is_dense),
    Strategy("first fit", Fact.NAMED_AT_ONCE, starts.first_fits, alone=ALL),
    SPECTRAL,
    Strategy(
        "single entry", _BY_FRAME, lambda turn: load(_SINGLE_ENTRY).first_fit(turn), alone=ALL
    ),
    CLIQUE,
    COUNTING,
    Strategy("coarsest", _BY_FRAME, starts.coarsest, alone=ALL),
    Strategy(
        "group counting",
        Fact.NAMED_BY_PAIR,
        steps_in("fewest_blocks.group_bound"),
        lambda turn: turn.structure.groups is not None,
        all_if_small,
    ),
    Strategy(
        "sharing",
        Fact.NAMED_BY_PAIR,
        steps_in("fewest_blocks.sharing_bound"),
        alone=all_if_small,
        share=3,
    ),
    Strategy("sub-graph", Fact.NAMED_AT_ONCE, steps_in("fewest_blocks.sub_graph_bound")),
    Strategy(
        "full model",
        Fact.NAMED,
        steps_in("fewest_blocks.full_model"),
        alone=starts.has_small_model,
    ),
    PLACE_AND_REPAIR,
    Strategy("single entry", _BY_FRAME, steps_in(_SINGLE_ENTRY), workers=lambda turn: 2),
    Strategy(
        "place and eject", _BY_FRAME, steps_in("fewest_blocks.dissolving"), workers=lambda turn: 8
    ),
)
