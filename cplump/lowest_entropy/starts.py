"""The first partitions, from which the searches for a low H(Y) set out."""

from cplump.base.budget import DEFAULT_SECONDS
from cplump.base.threads import LOADING
from cplump.criterion import Fact
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.fewest_blocks.plan import PLAN as FEWEST_BLOCKS_PLAN
from cplump.fewest_blocks.starts import first_fits
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure.first_fit import first_fit

_TINY_STATES = 16
_SHARE_TO_FIT_TABLE = 0.4  # of the time that is left


def is_tiny(turn: Turn[LowestEntropy]) -> bool:
    """Return whether the chain is so small that it may be settled without any compiled code."""
    return turn.structure.size <= _TINY_STATES


def has_no_least_size(turn: Turn[LowestEntropy]) -> bool:
    """A frontier's single rows skip what it has already done for any number of blocks."""
    return turn.goal.fewest_blocks == 1


def heavy_first_fits(turn: Turn[LowestEntropy]) -> Steps:
    """Offer first fit with the heaviest states first, and then in the orders for few blocks."""
    turn.offer(first_fit(turn.structure, turn.goal.heaviest_first, turn.stage))
    return first_fits(turn)


def few_blocks(turn: Turn[LowestEntropy]) -> None:
    """Find a partition with no more blocks than the goal allows, or else end the stage."""
    goal = turn.goal
    turn.run.follow(FEWEST_BLOCKS_PLAN, FewestBlocks(turn.board, goal.most_blocks))

    if not turn.board.best(goal.sizes):
        turn.stage.stop()
    elif turn.problem.criterion.has(Fact.NAMED_BY_WALK) and not is_tiny(turn):
        _fit_table_of_walks(turn)


def _fit_table_of_walks(turn: Turn[LowestEntropy]) -> None:
    """Give the annealing a start with few enough blocks for the table of the highest order."""
    with LOADING:
        from cplump.fewest_blocks.orders import spaces_by_order

    highest_order = turn.problem.shared(spaces_by_order)[-1]
    room = highest_order[0].most_blocks
    if turn.goal.labels.max() < room:
        return

    seconds = min(_SHARE_TO_FIT_TABLE * turn.stage.remaining, DEFAULT_SECONDS)
    turn.run.follow(FEWEST_BLOCKS_PLAN, FewestBlocks(turn.board, room), seconds)
    turn.goal.seeds.append(turn.board.fewest.partition.labels)
