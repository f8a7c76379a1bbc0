"""The CP-SAT model with free labels, to which a user adds constraints and an objective."""

import math
from functools import cached_property
from typing import TypeVar

from ortools.sat.python import cp_model

from cplump.base.budget import DEFAULT_SECONDS, Budget
from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.chain.chain import positions_of
from cplump.chain.objects import label_of
from cplump.chain.weights import needed_weights, weights_within
from cplump.cpsat.domains import MAX_TERMS, Domains, free
from cplump.cpsat.entropy import UNITS_PER_BIT
from cplump.cpsat.literals import Literal
from cplump.cpsat.model import LumpingModel
from cplump.criterion import SFS2, Fact
from cplump.engine.problem import Problem
from cplump.engine.result import checked_blocks, result_of
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.fewest_blocks.bounds import searched_bounds
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.formulation.entropy import EntropyVariable
from cplump.formulation.rounds import Rounds
from cplump.formulation.solution import LOST_TERMS, Solution
from cplump.parameters import documented
from cplump.partition import partition_by_labels
from cplump.structure.bound import Bound

_SCOPE = "The status and the bound speak of your model, not of the chain by itself."
_ROUNDING = 1e-6  # CP-SAT reports its bound on a whole number as a float
_NEGLIGIBLE_SHARE = 1e-9  # of a cost

_Value = TypeVar("_Value")


class _ByState(dict[str, _Value]):
    """A value for each state. As in a partition, the key 1 also finds the state "1"."""

    def __init__(self, chain: Chain, values: list[_Value]) -> None:
        super().__init__(zip(chain.states, values, strict=True))
        self._chain = chain

    def __missing__(self, state: object) -> _Value:
        [position] = positions_of(self._chain, [label_of(state)])
        return self[self._chain.states[position]]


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
        H(Y) in whole units of `entropy_unit` bits, for any constraint or objective.
    """

    entropy_unit = 1 / UNITS_PER_BIT

    def __init__(self, problem: Problem, max_blocks: int) -> None:
        self._problem = problem
        self._max_blocks = max_blocks
        self._lumping = LumpingModel(
            problem.structure,
            _free_labels(problem, max_blocks),
            Budget(),
            names=[repr(state) for state in problem.chain.states],
        )
        self._entropy: EntropyVariable | None = None

        bounds = [problem.evident_bound(), *searched_bounds(problem, Budget())]
        self._bound = max(bounds, key=lambda bound: bound.value)
        self._lumping.limit_blocks(self._bound.value, max_blocks)

        self.model = self._lumping.cp
        self.num_blocks = self._lumping.num_blocks
        self.label = _ByState(problem.chain, self._lumping.labels)
        members = [self._as_variables(inside) for inside in self._lumping.inside]
        self.member = _ByState(problem.chain, members)
        _name_constants(self.model)

        # The positions of the constraints that are not the user's.
        self._built_in = [range(len(self.model.proto.constraints))]

    def _as_variables(self, inside: dict[int, Literal]) -> list[cp_model.IntVar]:
        """A state's literals, with a constant for `True` so that a user can negate it."""
        return [
            self.model.new_constant(1) if literal is True else literal
            for literal in inside.values()
        ]

    @cached_property
    def entropy(self) -> cp_model.LinearExpr:
        """The variable for `int(H(Y) / entropy_unit)`. Its first use adds it to the model.

        `model` alone only estimates it. `solve` makes it exact.
        """
        chain = self._problem.chain
        if chain.weights_source is None:
            raise InputError("the chain has no weights, so no H(Y). Give some with with_weights.")
        weights = needed_weights(chain, Budget())

        first = len(self.model.proto.constraints)
        self._entropy = EntropyVariable(self._lumping, chain.states, weights)
        self._built_in.append(range(first, len(self.model.proto.constraints)))
        return self._entropy.value

    @documented
    def solve(
        self, *, time_limit: float | None = DEFAULT_SECONDS, seed: int | None = 0
    ) -> Solution:
        """Minimise `num_blocks`, unless the model has an objective. Ctrl-C returns the best so far.

        Parameters
        ----------
        time_limit : float or None
            In seconds, or None for no limit.

        Returns
        -------
        Result
            Its partition has passed the verifier, and meets your constraints with its true entropy.
            It also has `labels`, `objective` and `objective_bound`. Its status and bound speak of
            your model. If the time ends before there is a solution, the status is "unknown".

        Examples
        --------
        >>> cplump.formulate(cplump.read("toy"), 2).solve().status
        'infeasible'
        """
        if fault := self.model.validate():
            raise InputError(f"CP-SAT rejects the model: {fault[:200]}. Correct what was added.")

        goal = FewestBlocks(Scoreboard(self._problem))
        run = Run(goal, Budget(time_limit), workers=1, seed=seed)
        model = self.model.clone()
        if not self.model.has_objective():
            model.minimize(self.num_blocks)
        rounds = Rounds(run, model, self._built_in, self._lumping, self._entropy)

        def task() -> None:
            run.weights = weights_within(self._problem.chain, run.budget).weights
            rounds.solve()

        run.execute(task)
        return self._solution(run, rounds)

    def _solution(self, run: Run, rounds: Rounds) -> Solution:
        """The answer as it stands at the end of a run."""
        best = rounds.best
        least_cost = rounds.bound
        labels = None
        partition = None
        notes = [_SCOPE]
        if best is None:
            status = "infeasible" if least_cost == math.inf else "unknown"
        else:
            status = "optimal" if rounds.proves_optimal(best) else "feasible"
            least_cost = min(least_cost, best.cost)

            numbers = rounds.plain_labels(best).tolist()
            labels = dict(zip(self._problem.chain.states, numbers, strict=True))
            # These are the verified blocks, under the numbers that the user may have pinned.
            partition = partition_by_labels(
                self._problem.chain, labels, self._problem.criterion.name
            )
            notes += partition.notes

        lost_cost = rounds.objective.lost_cost
        scale = abs(least_cost) if best is None else abs(best.cost)
        if lost_cost > _NEGLIGIBLE_SHARE * scale:
            least_cost -= lost_cost
            notes.append(LOST_TERMS)
            if status == "optimal":
                status = "feasible"

        bound = self._bound
        objective = None
        objective_bound = None
        if self.model.has_objective():
            if best is not None:
                objective = rounds.objective.as_objective(best.cost)
            if math.isfinite(least_cost):
                objective_bound = rounds.objective.as_objective(least_cost)
        elif bound.value + _ROUNDING < least_cost < math.inf:
            fewest = math.ceil(least_cost - _ROUNDING)
            bound = Bound(fewest, "solver", "CP-SAT proves it for your model")

        return result_of(
            Solution,
            run,
            question=("formulate", self._max_blocks),
            status=status,
            found=None if best is None else best.found,
            partition=partition,
            bound=bound,
            notes=tuple(notes),
            labels=labels,
            objective=objective,
            objective_bound=objective_bound,
        )


def _name_constants(model: cp_model.CpModel) -> None:
    """Name the variables that CP-SAT makes by itself, for True and False in a constraint."""
    for variable in model.proto.variables:
        if not variable.name:
            variable.name = "true" if variable.domain[0] else "false"


def _free_labels(problem: Problem, max_blocks: int) -> Domains:
    """The domains of the model, or a refusal if it would be too large."""
    chain = problem.chain
    # This lower estimate comes first, because the domains themselves may not fit into memory.
    terms = (chain.num_states + chain.num_transitions) * max_blocks
    if terms <= MAX_TERMS:
        domains = free(problem.structure, max_blocks)
        terms = domains.terms
        if terms <= MAX_TERMS:
            return domains

    raise InputError(
        f"the model for {chain.num_states:,} states in {max_blocks:,} blocks would have "
        f"{terms:,} terms or more, and the limit is {MAX_TERMS:,}. Lower max_blocks, or "
        "keep states apart with chain.with_groups and ask cplump.minimize."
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
    if max_blocks is None:
        max_blocks = chain.num_states
    return Formulation(problem, checked_blocks(max_blocks))
