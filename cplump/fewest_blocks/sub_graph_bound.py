"""The CP-SAT model on the hardest part of a chain.

A lower bound for a sub-graph holds for the whole chain, because a valid partition of the chain is
also valid on any of its parts.
"""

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

_FIRST_MARGIN = 8  # states beside the clique
_MOST_TERMS = 150_000
_MOST_WORK_PER_SOLVE = 1.0
_USUAL_WORK_PER_SOLVE = 0.3


def steps(turn: Turn[Any]) -> Steps:
    """Solve ever larger sub-graphs around the clique."""
    problem = turn.problem
    known = turn.board.bound.value
    if 2 * len(problem.clique) < known:
        return  # the bound comes from counting, and no small part is as hard

    effort = Effort(turn.stage, work=_MOST_WORK_PER_SOLVE, seed=turn.run.seed)
    for value, states in core_bounds(turn.structure, problem.clique, known, effort):
        names = tuple(problem.chain.states[state] for state in sorted(states))
        reason = (
            f"CP-SAT proves that just these {len(names):,} states do not fit into "
            f"{counted(value - 1, 'block')}: {listed(names)}"
        )
        turn.board.prove_blocks(Bound(value=value, kind="sub-graph", reason=reason, witness=names))
        yield _USUAL_WORK_PER_SOLVE


def core_bounds(
    structure: Structure, clique: Ints, known: int, effort: Effort
) -> Iterator[tuple[int, Ints]]:
    """Yield, after each solve, the bound so far and the states of the sub-graph that was tried."""
    clique_in_part = np.arange(len(clique))

    for states in _cores(structure, clique, effort.budget):
        part = structure.induced(states)
        while True:
            domains = numbered(part, clique_in_part, known)
            if domains is None or domains.terms > _MOST_TERMS:
                return
            if not domains.fit(effort.budget.remaining):
                return

            bound = fewest_blocks(
                part, domains, (1, known), effort, receive=lambda labels: None, decide_only=True
            )
            if bound <= known:
                yield known, states
                break

            known = bound
            yield known, states


def _cores(structure: Structure, clique: Ints, budget: Budget) -> Iterator[Ints]:
    """Yield the clique, with ever more of the states that conflict most with it."""
    if len(clique) >= MAX_STATES:
        return

    ranking = _by_conflicts_with(structure, clique, budget)
    margin = _FIRST_MARGIN
    while len(clique) + margin < min(structure.size, MAX_STATES):
        yield ranking[: len(clique) + margin]
        if margin == _FIRST_MARGIN and structure.criterion.has(Fact.NAMED_BY_PAIR):
            yield _with_successors(structure, clique)
        margin *= 2


def _with_successors(structure: Structure, clique: Ints) -> Ints:
    """Return the clique, the busiest state and a successor of each member.

    This part is hard where a block runs out of blocks to enter.
    """
    busiest = structure.out_degrees.argmax()
    successors = [state for member in clique for state in structure.successors[member][:1]]
    without_repeats = dict.fromkeys([*clique, busiest, *successors])
    return np.array(list(without_repeats))


def _by_conflicts_with(structure: Structure, clique: Ints, budget: Budget) -> Ints:
    """Return the clique, and then the other states by their conflicts with its members."""
    score = structure.conflict_load / (structure.conflict_load.max() + 1)  # breaks ties
    for member in clique.tolist():
        budget.check()
        cliques_of_member = structure.cliques_of[[member]].indices
        # An index that repeats still adds only once.
        score[structure.cliques[cliques_of_member].indices] += 1

    score[clique] = np.inf
    return np.argsort(-score, kind="stable")
