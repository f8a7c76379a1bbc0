"""The full model on a chain's hard core. What a sub-graph cannot do, the chain cannot."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.base.wording import counted, listed
from cplump.cpsat.domains import MAX_STATES, numbered
from cplump.cpsat.solver import Effort
from cplump.criterion import Fact
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.full_model import fewest_blocks
from cplump.structure import Structure
from cplump.structure.bound import Bound

_FIRST_MARGIN = 8
_MOST_TERMS = 150_000


def steps(turn: Turn[Any]) -> Steps:
    problem, known = turn.problem, turn.board.bound.value
    if 2 * len(problem.clique) < known:
        return
    effort = Effort(turn.stage, 1.0, turn.run.seed)
    for value, states in core_bounds(turn.structure, problem.clique, known, effort):
        names = tuple(problem.chain.states[state] for state in sorted(states))
        reason = (
            f"CP-SAT proves that just these {len(names):,} states do not fit into "
            f"{counted(value - 1, 'block')}: {listed(names)}"
        )
        turn.board.prove_blocks(Bound(value, "sub-graph", reason, names))
        yield 0.3


def core_bounds(
    structure: Structure, clique: Ints, known: int, effort: Effort
) -> Iterator[tuple[int, Ints]]:
    """After each solve, the bound so far and the states of the sub-graph that was tried."""
    for states in _cores(structure, clique, effort.budget):
        part, lifted = structure.induced(states), True
        while lifted:
            domains = numbered(part, np.arange(len(clique)), known)
            is_small = domains is not None and domains.terms <= _MOST_TERMS
            if not (domains and is_small and domains.fit(effort.budget.remaining)):
                return
            bound = fewest_blocks(part, domains, (1, known), effort, lambda _: None, True)
            known, lifted = max(known, bound), bound > known
            yield known, states


def _cores(structure: Structure, clique: Ints, budget: Budget) -> Iterator[Ints]:
    """The clique with ever more of the states that conflict most with it."""
    if len(clique) >= MAX_STATES:
        return
    ranking = _by_conflicts_with(structure, clique, budget)
    margin = _FIRST_MARGIN
    while len(clique) + margin < min(structure.size, MAX_STATES):
        yield ranking[: len(clique) + margin]
        if margin == _FIRST_MARGIN and structure.criterion.has(Fact.NAMED_BY_PAIR):
            # Rows run out, too: try the busiest state, and a successor of each member.
            after = [state for member in clique for state in structure.successors[member][:1]]
            yield np.array(list(dict.fromkeys([*clique, structure.out_degrees.argmax(), *after])))
        margin *= 2


def _by_conflicts_with(structure: Structure, clique: Ints, budget: Budget) -> Ints:
    score = structure.conflict_load / (structure.conflict_load.max() + 1)
    for member in clique.tolist():
        budget.check()
        # An index that repeats still adds only once.
        score[structure.cliques[structure.cliques_of[[member]].indices].indices] += 1
    score[clique] = np.inf
    return np.argsort(-score, kind="stable")
