"""`minimize` and `attain` by the CP-SAT model alone, which is `--method cpsat`.

It is a second opinion on the default plan, so it has no greedy start, no local search and no
counting bound. It knows only the two bounds that are part of the model: the out-degree, and the
clique whose labels are pinned.
"""

import math
from collections.abc import Callable

from cplump.base.errors import InputError
from cplump.base.threads import LOADING
from cplump.cpsat.domains import MAX_STATES, MAX_TERMS, Domains, for_fewest_blocks
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.scoreboard import Cost, Scoreboard
from cplump.engine.strategy import Alone, Goal, Strategy, Turn
from cplump.fewest_blocks.bounds import CLIQUE
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.structure.cliques import TRIVIAL, degree_bound

_REMEDY = "Use --method auto, which takes chains of any size."


def uses_cpsat_alone(method: str) -> bool:
    """Return whether `method` asks for the model alone, or refuse a name that is no method's."""
    if method not in ("auto", "cpsat"):
        raise InputError(f"there is no method {method!r}. Use 'auto' or 'cpsat'.")
    return method == "cpsat"


def scoreboard(problem: Problem, cost: Cost | None = None) -> Scoreboard:
    """Return a scoreboard that starts with no bound but the model's own, the out-degree."""
    board = Scoreboard(problem, cost)
    if problem.criterion.has(Fact.SIBLINGS_CONFLICT):
        board.bound = degree_bound(problem.structure, problem.chain.states)
    else:
        board.bound = TRIVIAL
    return board


def check_size(goal: FewestBlocks) -> None:
    """Refuse the question if it needs a model that is too large. Call this after any start."""
    refuse_large_model(goal, lambda: _domains(goal))


def refuse_large_model(goal: Goal, make_domains: Callable[[], Domains | None]) -> None:
    """Raise an error that gives the model's size, unless it fits or the goal is already met."""
    if goal.met:
        return

    states = goal.board.problem.chain.num_states
    domains = make_domains() if states <= MAX_STATES else None
    if domains is None:
        raise InputError(
            f"the CP-SAT model would have {states:,} states, and the limit is {MAX_STATES:,}. "
            + _REMEDY
        )
    if domains.terms > MAX_TERMS:
        raise InputError(
            f"the CP-SAT model of these {states:,} states would have about {domains.terms:,} "
            f"terms, and the limit is {MAX_TERMS:,}. {_REMEDY}"
        )


def has_time_to_build(turn: Turn, domains: Domains) -> bool:
    """Return whether the model can start in the time that is left. If not, the result says so."""
    if domains.fit(turn.stage.remaining):
        return True

    seconds = math.ceil(domains.seconds_to_build)
    turn.run.notes.append(
        f"The CP-SAT model was not started, since its {domains.terms:,} terms may take "
        f"{seconds} s to build. Give a --time-limit well above that."
    )
    return False


def _most_blocks(goal: FewestBlocks) -> int:
    """The most blocks that a solution may have and still be of use."""
    return goal.enough or goal.board.fewest.num_blocks - 1


def _domains(goal: FewestBlocks) -> Domains | None:
    problem = goal.board.problem
    return for_fewest_blocks(problem.structure, problem.clique, _most_blocks(goal))


def _solve(turn: Turn[FewestBlocks]) -> None:
    """Give all of the time to one solve."""
    domains = _domains(turn.goal)
    if domains is None or not has_time_to_build(turn, domains):
        return

    with LOADING:
        from cplump.cpsat.solver import Effort
        from cplump.fewest_blocks.full_model import solve_for_goal

    blocks = (turn.board.bound.value, _most_blocks(turn.goal))
    solve_for_goal(turn, domains, blocks, Effort(turn.stage, seed=turn.run.seed))


PLAN = (
    CLIQUE,
    Strategy(name="full model", needs=Fact.NAMED, steps=_solve, alone=Alone()),
)
