"""The bounds on the number of blocks that take some searching, but no solver."""

from collections.abc import Callable
from functools import partial
from typing import Any

from cplump.base.arrays import Bools
from cplump.base.budget import Budget
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.strategy import Alone, Strategy, Turn
from cplump.structure.bound import Bound
from cplump.structure.cliques import clique_bound
from cplump.structure.counting import counting_bound, predecessor_cliques
from cplump.structure.growth import spectral_bound

_FindBound = Callable[[Problem, Budget], Bound]


def from_cliques(problem: Problem, budget: Budget) -> Bools:
    """Mark, for each state, the transitions that come from one clique of its predecessors."""
    return predecessor_cliques(problem.structure, budget)


def _clique(problem: Problem, budget: Budget) -> Bound:
    return clique_bound(problem.clique, problem.chain.states)


def _counting(problem: Problem, budget: Budget) -> Bound:
    marked = problem.shared(from_cliques, budget)
    return counting_bound(problem.structure, marked, problem.chain.states)


def _spectral(problem: Problem, budget: Budget) -> Bound:
    return spectral_bound(problem.structure, problem.chain.states, budget)


def _prove(find: _FindBound, turn: Turn[Any]) -> None:
    bound = turn.problem.shared(find, turn.stage)
    turn.board.prove_blocks(bound)


CLIQUE = Strategy(
    name="clique",
    needs=Fact.CONFLICTS,
    steps=partial(_prove, _clique),
    alone=Alone(),
)
COUNTING = Strategy(
    name="counting",
    needs=Fact.NAMED_BY_LABELS,
    steps=partial(_prove, _counting),
    alone=Alone(),
)
# Under the other criteria the out-degree is a bound, and it is at least as large.
SPECTRAL = Strategy(
    name="spectral",
    needs=Fact.NAMED_BY_ENDS,
    steps=partial(_prove, _spectral),
    alone=Alone(),
)


def searched_bounds(problem: Problem, budget: Budget) -> list[Bound]:
    """Return each of this module's bounds that holds under the problem's criterion."""
    finders = ((CLIQUE, _clique), (COUNTING, _counting), (SPECTRAL, _spectral))
    return [find(problem, budget) for row, find in finders if problem.criterion.has(row.needs)]
