"""The provers' model, with free labels."""

import math
from functools import cached_property
from typing import Any

from ortools.sat.python import cp_model

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.base.errors import InputError
from cplump.base.parameters import documented
from cplump.chain import Chain
from cplump.chain.chain import needed_weights, positions_of, weights_within
from cplump.chain.objects import label_of
from cplump.cpsat.domains import MAX_TERMS, free
from cplump.cpsat.entropy import UNITS_PER_BIT
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.solver import Effort, Outcome, Solutions, solve
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.result import checked_blocks, result_of
from cplump.engine.run import Run
from cplump.engine.scoreboard import Found, Scoreboard
from cplump.fewest_blocks.bounds import searched_bounds
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.formulation.entropy import Surrogate
from cplump.formulation.solution import Solution
from cplump.structure.bound import Bound

_SCOPE = "The status and the bound speak of your model, not of the chain by itself."


class _ByState(dict[str, Any]):
    """Takes 1 for "1", as a partition does."""

    def __init__(self, chain: Chain, values: list[Any]) -> None:
        super().__init__(zip(chain.states, values, strict=True))
        self._chain = chain

    def __missing__(self, state: Any) -> Any:
        return self[self._chain.states[positions_of(self._chain, [label_of(state)])[0]]]


class Formulation:
    """A CP-SAT model of the partitions that meet a criterion. It breaks no symmetry.

    Attributes
    ----------
    model : CpModel
        Add your constraints to it, and any objective.
    label : dict
        For each state, an integer variable from 0 to `max_blocks` - 1.
    member : dict
        For each state a list of literals, one for each block.
    num_blocks : LinearExpr
        The blocks in use.
    entropy : LinearExpr
        H(Y) in units of `entropy_unit` bits, to minimise or to bound from above.
    """

    entropy_unit = 1 / UNITS_PER_BIT

    def __init__(self, problem: Problem, max_blocks: int) -> None:
        chain, structure = problem.chain, problem.structure
        terms = (chain.num_states + chain.num_transitions) * max_blocks
        if (
            terms > MAX_TERMS
            or (terms := (domains := free(structure, max_blocks)).terms) > MAX_TERMS
        ):
            raise InputError(
                f"the model for {chain.num_states:,} states in {max_blocks:,} blocks would have "
                f"{terms:,} terms or more, and the limit is {MAX_TERMS:,}. Lower max_blocks, or "
                "keep states apart with chain.with_groups and ask cplump.minimize."
            )
        self._problem, self._max_blocks = problem, max_blocks
        self._lumping = lumping = LumpingModel(structure, domains, Budget())
        bounds = [problem.evident_bound(), *searched_bounds(problem, Budget())]
        self._bound = max(bounds, key=lambda bound: bound.value)
        lumping.limit_blocks(self._bound.value, max_blocks)
        self.model, self.num_blocks = lumping.cp, lumping.num_blocks
        self.label = _ByState(chain, lumping.labels)
        literals = [[self._literal(it) for it in row.values()] for row in lumping.inside]
        self.member = _ByState(chain, literals)
        self._surrogate: Surrogate | None = None

    def _literal(self, literal: Any) -> Any:
        return self.model.new_constant(1) if literal is True else literal

    @cached_property
    def entropy(self) -> cp_model.LinearExpr:
        """Chords that lie below H(Y). `solve` adds more until they are exact at its solution."""
        if self._problem.chain.weights_source is None:
            raise InputError("the chain has no weights, so no H(Y). Give some with with_weights.")
        weights, structure = needed_weights(self._problem.chain, Budget()), self._problem.structure
        self._surrogate = Surrogate(self._lumping, structure, weights)
        return self._surrogate.value

    def _is_refined_at(self, labels: Ints) -> bool:
        if not self._surrogate or not self._surrogate.chords.refine_at(labels):
            return False
        self._surrogate.add_chords()
        return True

    @documented
    def solve(self, *, time_limit: float | None = 60.0, seed: int = 0) -> Solution:
        """Minimise `num_blocks`, unless the model has an objective. Ctrl-C returns the best so far.

        Parameters
        ----------
        time_limit : float or None
            In seconds, or None for no limit.

        Returns
        -------
        Result
            Its partition has passed the verifier. It also has `labels`, `objective` and
            `objective_bound`. Its status and bound speak of your model.

        Examples
        --------
        >>> cplump.formulate(cplump.read("toy"), 2).solve().status
        'infeasible'
        """
        if fault := self.model.validate():
            raise InputError(f"CP-SAT rejects the model: {fault[:200]}. Correct what was added.")
        chain, has_objective = self._problem.chain, self.model.has_objective()
        run = Run(FewestBlocks(Scoreboard(self._problem)), Budget(time_limit), 1, seed)
        found: list[tuple[Found, Ints, float]] = []
        outcomes = [Outcome(False, -math.inf)]

        def task() -> None:
            def receive(labels: Ints) -> None:
                found.append(
                    (run.goal.offer(labels, "your model"), labels, solutions.objective_value)
                )

            run.weights = weights_within(chain, run.budget).weights
            while True:
                model, solutions = self.model.clone(), Solutions(self._lumping, receive)
                if not has_objective:
                    model.minimize(self.num_blocks)
                if found:
                    model.clear_hints()
                    for label, value in zip(
                        self._lumping.labels, found[-1][1].tolist(), strict=True
                    ):
                        model.add_hint(label, value)
                outcome = solve(model, Effort(run.budget, seed=seed), solutions)
                is_last = (
                    not outcome.finished
                    or outcome.bound == math.inf
                    or not self._is_refined_at(found[-1][1])
                )
                outcomes.append(Outcome(outcome.finished and is_last, outcome.bound))
                if is_last:
                    return

        run.execute(task)
        outcome, bound = outcomes[-1], self._bound
        best, labels, objective = (
            found[-1] if found and outcome.bound < math.inf else (None, None, None)
        )
        if not has_objective and bound.value + 1e-6 < outcome.bound < math.inf:
            bound = Bound(
                math.ceil(outcome.bound - 1e-6), "solver", "CP-SAT proves it for your model"
            )
        statuses = ("feasible", "optimal") if best else ("unknown", "infeasible")
        return result_of(
            Solution,
            run,
            ("formulate", self._max_blocks),
            statuses[outcome.finished],
            best,
            bound,
            notes=(_SCOPE,),
            labels=None
            if labels is None
            else dict(zip(chain.states, labels.tolist(), strict=True)),
            objective=objective if has_objective else None,
            objective_bound=outcome.bound
            if has_objective and math.isfinite(outcome.bound)
            else None,
        )


@documented
def formulate(
    chain: Chain, max_blocks: int | None = None, *, criterion: str = SFS2.name
) -> Formulation:
    """Build the CP-SAT model of a chain's partitions, to add constraints of your own.

    Parameters
    ----------
    max_blocks : int, optional
        The number of labels; by default one for each state.

    Returns
    -------
    Formulation
        With `model`, `label`, `member`, `num_blocks`, `entropy` and `solve`.

    Examples
    --------
    >>> f = cplump.formulate(cplump.read("toy"), max_blocks=6)
    >>> _ = f.model.add(f.label["1"] != f.label["2"])
    >>> f.solve().num_blocks
    4
    """
    problem = Problem(chain, criterion)
    problem.criterion.require(Fact.NAMED, "formulate")
    return Formulation(
        problem, checked_blocks(chain.num_states if max_blocks is None else max_blocks)
    )
