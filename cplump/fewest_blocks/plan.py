"""The goal of few blocks, and the plan for it."""

from cplump.criterion import Fact
from cplump.engine.scoreboard import Scoreboard
from cplump.engine.strategy import ALL, Goal, Strategy, all_if_small, steps_in
from cplump.fewest_blocks import starts
from cplump.fewest_blocks.bounds import BOUND_ROWS


class FewestBlocks(Goal):
    """With `enough`, only whether that many blocks suffice."""

    def __init__(self, board: Scoreboard, enough: int | None = None) -> None:
        super().__init__(board)
        self.enough = enough
        self.leading_order = 2  # of the search that last found fewer blocks

    def standing(self) -> tuple[int, int]:
        return self.board.fewest.num_blocks, self.board.bound.value

    @property
    def met(self) -> bool:
        found, bound = self.standing()
        return found <= bound if self.enough is None else not bound <= self.enough < found


PLAN = (
    # On a dense chain it may be that nothing can merge, which the clique shows sooner.
    Strategy(
        "clique", Fact.CONFLICTS, BOUND_ROWS[0].steps, lambda turn: turn.structure.is_dense, ALL
    ),
    Strategy("first fit", Fact.NAMED_AT_ONCE, starts.first_fits, alone=ALL),
    *BOUND_ROWS,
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
        Fact.NAMED_AT_ONCE,
        steps_in("fewest_blocks.full_model"),
        alone=starts.has_small_model,
    ),
    Strategy(
        "place and repair",
        Fact.NAMED_AT_ONCE,
        steps_in("fewest_blocks.orders"),
        workers=starts.room_for_tables,
    ),
)
