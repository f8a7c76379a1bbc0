"""The plan for a small error."""

from functools import partial

from cplump.base.budget import DEFAULT_TIME_LIMIT
from cplump.criterion import Fact
from cplump.engine.strategy import ALL, Steps, Strategy, Turn, steps_in
from cplump.fewest_blocks import plan as fewest
from cplump.fewest_blocks.starts import room_for_tables
from cplump.least_error.goals import ErrorGoal, WholeCurve

TINY_STATES = 12  # CP-SAT has the first try alone, so that Numba is loaded only if it is needed
_SMALL_STATES = 48
_Turn = Turn[ErrorGoal]


def _without_exceptions(turn: _Turn) -> None:
    goal, share = turn.goal, turn.goal.lossless_share
    enough = None if isinstance(goal, WholeCurve) else max(goal.sizes(), default=None)
    seconds = share * min(turn.stage.remaining, 10 * DEFAULT_TIME_LIMIT) if share < 1 else None
    if share:
        turn.run.follow(fewest.PLAN, fewest.FewestBlocks(turn.board, enough), seconds)


def _folds(turn: _Turn) -> Steps:
    for blocks in turn.goal.sizes():
        turn.offer(turn.goal.error.folded(blocks))
        yield 0.0


def _is_tiny(turn: _Turn) -> bool:
    return turn.structure.size <= TINY_STATES


def _is_small(turn: _Turn) -> bool:
    return turn.structure.size <= _SMALL_STATES


def _room(turn: _Turn) -> int:
    return room_for_tables(turn, max(turn.goal.sizes(), default=turn.board.fewest.num_blocks))


_in = partial(steps_in, "least_error")
_ANY = Fact.NAMED_BY_ONE_STEP
PLAN = (
    Strategy("no exceptions", _ANY, _without_exceptions, alone=ALL),
    Strategy("folding", _ANY, _folds, alone=ALL),
    # The search goes first, so that the proofs have less to rule out.
    Strategy("full model", _ANY, _in("full_model"), _is_small, _is_tiny, 0.5, 0.1),
    Strategy("crowds", _ANY, _in("crowd_bound"), delay=0.1),
    Strategy("linear program", Fact.NAMED_BY_PAIR, _in("linear_program"), share=3),
    Strategy("heat bath", _ANY, _in("cooling"), workers=_room),
)
