"""The bounds on the blocks that take some searching, but no solver."""

from collections.abc import Callable
from functools import partial
from typing import Any

from cplump.base.arrays import Bools
from cplump.base.budget import Budget
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.strategy import ALL, Strategy, Turn
from cplump.structure.bound import Bound
from cplump.structure.cliques import clique_bound
from cplump.structure.counting import counting_bound, predecessor_cliques
from cplump.structure.growth import spectral_bound

Finder = Callable[[Problem, Budget], Bound]


def from_cliques(problem: Problem, budget: Budget) -> Bools:
    return predecessor_cliques(problem.structure, budget)


def _clique(problem: Problem, budget: Budget) -> Bound:
    return clique_bound(problem.clique, problem.chain.states)


def _counting(problem: Problem, budget: Budget) -> Bound:
    marked = problem.shared(from_cliques, budget)
    return counting_bound(problem.structure, marked, problem.chain.states)


def _spectral(problem: Problem, budget: Budget) -> Bound:
    return spectral_bound(problem.structure, problem.chain.states, budget)


def _prove(find: Finder, turn: Turn[Any]) -> None:
    turn.board.prove_blocks(turn.problem.shared(find, turn.stage))


_BOUNDS: tuple[tuple[str, Fact, Finder], ...] = (
    ("clique", Fact.CONFLICTS, _clique),
    ("counting", Fact.NAMED_BY_LABELS, _counting),
    ("spectral", Fact.NAMED_BY_FRAME, _spectral),  # elsewhere the out-degree is at least as large
)
CLIQUE, COUNTING, SPECTRAL = (
    Strategy(name, needs, partial(_prove, find), alone=ALL) for name, needs, find in _BOUNDS
)


def searched_bounds(problem: Problem, budget: Budget) -> list[Bound]:
    return [find(problem, budget) for _, needs, find in _BOUNDS if problem.criterion.has(needs)]
