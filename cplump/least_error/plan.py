"""The plan for a small error, which `approximate` follows.

A module that loads OR-Tools or Numba is imported when its row begins. `LOADING` keeps such an
import from racing another thread or a fork.
"""

from functools import partial

from cplump.base.threads import LOADING
from cplump.criterion import Fact
from cplump.engine.run import Run
from cplump.engine.strategy import Alone, Steps, Strategy, Turn
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.fewest_blocks.plan import PLAN as LOSSLESS_PLAN
from cplump.fewest_blocks.starts import room_for_tables
from cplump.least_error import branching, linear_program
from cplump.least_error.goals import LONGEST_PLANNED_TIME, ErrorGoal, WholeCurve

_MOST_STATES_FOR_FULL_MODEL = 48

_Turn = Turn[ErrorGoal]


def _fits_branching(turn: _Turn) -> bool:
    return turn.structure.size <= branching.MOST_STATES


def _fits_interpreter(turn: _Turn) -> bool:
    return turn.structure.size <= branching.MOST_STATES_TO_INTERPRET


def _fits_full_model(turn: _Turn) -> bool:
    return turn.structure.size <= _MOST_STATES_FOR_FULL_MODEL


def _room_for_baths(turn: _Turn) -> int:
    most_blocks = max(turn.goal.sizes(), default=turn.board.fewest.num_blocks)
    return room_for_tables(turn, most_blocks)


def _no_exceptions(turn: _Turn) -> None:
    """Follow the plan of `minimize` for a part of the time, since an error of 0 may be possible."""
    goal = turn.goal
    share = goal.lossless_share
    if share == 0:
        return

    enough = None if isinstance(goal, WholeCurve) else max(goal.sizes(), default=None)
    seconds = share * min(turn.stage.remaining, LONGEST_PLANNED_TIME) if share < 1 else None
    turn.run.follow(LOSSLESS_PLAN, FewestBlocks(turn.board, enough=enough), seconds)


def _folding(turn: _Turn) -> Steps:
    """Give each size a first partition, by dealing out the blocks of a finer one."""
    for blocks in turn.goal.sizes():
        turn.offer(turn.goal.error.folded(blocks))
        yield 0.0


def _full_model(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.least_error import full_model
    return full_model.steps(turn)


def _crowds(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.least_error import crowd_bound
    return crowd_bound.steps(turn)


def _heat_bath(turn: _Turn) -> Steps:
    # Branching settles a tiny chain, so its kernel should not share the cores with a second one.
    if turn.structure.size <= branching.TINY_STATES:
        yield from turn.wait_until(partial(branching.is_compiled, turn))

    with LOADING:
        from cplump.least_error import cooling
    yield from cooling.steps(turn)


# A prover with a delay lets the search go first, so that it has less to rule out.
PLAN = (
    Strategy(
        name="no exceptions",
        needs=Fact.NAMED_BY_ONE_STEP,
        steps=_no_exceptions,
        alone=Alone(),
    ),
    Strategy(name="folding", needs=Fact.NAMED_BY_ONE_STEP, steps=_folding, alone=Alone()),
    Strategy(
        name="branching",
        needs=Fact.NAMED_BY_ONE_STEP,
        steps=branching.steps,
        applies=_fits_branching,
        alone=Alone(when=_fits_interpreter, steps=2),  # one try interpreted, and one compiled
    ),
    Strategy(
        name="full model",
        needs=Fact.NAMED_BY_ONE_STEP,
        steps=_full_model,
        applies=_fits_full_model,
        share=0.5,
        delay=0.1,
    ),
    Strategy(name="crowds", needs=Fact.NAMED_BY_ONE_STEP, steps=_crowds, delay=0.1),
    Strategy(name="linear program", needs=Fact.NAMED_BY_PAIR, steps=linear_program.steps, share=3),
    Strategy(
        name="heat bath",
        needs=Fact.NAMED_BY_ONE_STEP,
        steps=_heat_bath,
        workers=_room_for_baths,
    ),
)


def solve(run: Run, goal: ErrorGoal) -> None:
    """Follow the plan. If that proves a curve's rows but not its end, spend the rest on the end."""
    run.follow(PLAN, goal)

    while isinstance(goal, WholeCurve) and goal.met and goal.has_open_end:
        run.follow(LOSSLESS_PLAN, FewestBlocks(run.board))
        if goal.met or run.has_stalled or run.budget.ended:
            return
        run.follow(PLAN, goal)  # a new end has moved the rows
