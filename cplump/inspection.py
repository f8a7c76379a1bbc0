"""`inspect`: a chain's size, shape, entropies and bounds, found without any search for blocks."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, OutOfTime, TimeLimit
from cplump.base.dialect import worded
from cplump.base.display import Answer, Facts, bits, bits_at_least, rounded_down, unseen_facts
from cplump.base.threads import within
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.weights import weights_within
from cplump.criterion import CRITERIA, SFS2
from cplump.engine.problem import Problem
from cplump.fewest_blocks.bounds import searched_bounds
from cplump.lowest_entropy.simple_bounds import entropy_bound
from cplump.parameters import documented
from cplump.structure.cliques import evident_bounds
from cplump.structure.growth import period, spectral_radius

_Value = TypeVar("_Value")
_UNFINISHED = "not finished"


@dataclass(frozen=True, repr=False)
class Inspection(Answer):
    """What `inspect` finds. A value is None if it is not defined, or was not finished in time."""

    num_states: int
    num_transitions: int
    min_out_degree: int
    max_out_degree: int
    self_loops: int
    irreducible: bool
    period: int | None
    weights: str | None  # where the weights of the entropies come from
    entropy: float | None
    entropy_rate: float | None
    entropy_lower_bound: float | None
    admissible_pairs: int | None
    lower_bound: int
    bounds: dict[str, int]  # each kind of bound on the blocks, under `criterion`
    reasons: dict[str, str]  # why each of them holds
    spectral_radius: float | None
    notes: list[str]
    unseen_mass: float | None
    criterion: str = SFS2.name

    @property
    def headline(self) -> str:
        """The chain's size, and the fewest blocks that the bounds allow."""
        criterion = CRITERIA[self.criterion]
        size = f"{counted(self.num_states, 'state')}, {counted(self.num_transitions, 'transition')}"
        if self.lower_bound == self.num_states:
            return f"{size}; nothing can merge under {criterion.title}."
        return f"{size}; {criterion.lumping} needs at least {counted(self.lower_bound, 'block')}."

    def _facts(self) -> Facts:
        return [
            *self._shape_facts(),
            *self._entropy_facts(),
            *self._bound_facts(),
            *unseen_facts(self.unseen_mass),
            *(("Note", note) for note in self.notes),
        ]

    def _shape_facts(self) -> Facts:
        shape = "reducible"
        if self.irreducible:
            shape = f"irreducible, period {self.period or _UNFINISHED}"

        admissible = _UNFINISHED
        if self.admissible_pairs is not None:
            admissible = f"{self.admissible_pairs:,} of {math.comb(self.num_states, 2):,}"

        return [
            ("Out-degree", f"{self.min_out_degree:,} to {self.max_out_degree:,}"),
            ("Shape", f"{shape}; {counted(self.self_loops, 'self-loop')}"),
            ("Admissible pairs", admissible),
        ]

    def _entropy_facts(self) -> Facts:
        if self.entropy is None or self.entropy_rate is None:
            return [
                ("Entropy", "withheld" if self.weights else worded("not defined without --weights"))
            ]

        bound = self.entropy_lower_bound
        return [
            ("Entropy", f"H(X) = {bits(self.entropy)} ({self.weights} weights)"),
            ("Entropy rate", bits(self.entropy_rate)),
            ("H(Y) at least", _UNFINISHED if bound is None else bits_at_least(bound)),
        ]

    def _bound_facts(self) -> Facts:
        facts = [
            (f"Bound: {kind}", f"{value:,}: {self.reasons[kind]}")
            for kind, value in self.bounds.items()
        ]

        scope = "on any lossless lumping" if self.irreducible else "only for irreducible chains"
        radius = _UNFINISHED
        if self.spectral_radius is not None:
            radius = f"{rounded_down(self.spectral_radius, places=4):.4f}, a bound {scope}"
        facts.append(("Spectral radius", radius))
        facts.append(("Smallest degree", f"{self.min_out_degree:,}, a bound {scope}"))
        return facts

    def to_dict(self) -> dict[str, Any]:
        """Return the object that `--json` prints."""
        return asdict(self)


class _Tasks:
    """Runs tasks within one budget, and remembers those that did not finish."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._unfinished: list[str] = []

    def run(self, name: str, task: Callable[..., _Value], *arguments: Any) -> _Value | None:
        """Return `task(*arguments)`, or None if time runs out first."""
        try:
            return within(self._budget, lambda: task(*arguments))
        except OutOfTime:
            self._unfinished.append(name)
            return None

    @property
    def notes(self) -> list[str]:
        """A note that names the unfinished tasks, if there are any."""
        if not self._unfinished:
            return []
        names = ", ".join(self._unfinished)
        return [worded(f"Not finished in time: {names}. Allow a longer --time-limit.")]


@documented
def inspect(
    chain: Chain, *, time_limit: TimeLimit = DEFAULT_TIME_LIMIT, criterion: str = SFS2.name
) -> Inspection:
    """Say what can be said without solving anything.

    Returns
    -------
    Inspection
        Sizes, entropies and bounds. What takes too long is None, with a note.

    Examples
    --------
    >>> cplump.inspect(cplump.read("toy")).lower_bound
    3
    """
    budget = Budget(time_limit)
    problem = Problem(chain, criterion)
    structure = problem.structure
    tasks = _Tasks(budget)

    # The stationary distribution can take long, so it is solved for beside the rest.
    with ThreadPoolExecutor(max_workers=1) as executor:
        try:
            pending_weighing = executor.submit(weights_within, chain, budget)

            bounds = evident_bounds(structure, chain.states)
            chain_period = tasks.run("period", period, structure) if chain.is_irreducible else None
            num_admissible = tasks.run("admissible_pairs", structure.count_admissible_pairs, budget)
            bounds += tasks.run("bounds", searched_bounds, problem, budget) or []
            radius = tasks.run("spectral_radius", spectral_radius, structure, budget)

            weighing = pending_weighing.result()
            has_weights = weighing.weights is not None
            on_entropy = None
            if has_weights:
                on_entropy = tasks.run(
                    "entropy_lower_bound", entropy_bound, chain, weighing.weights, structure
                )
        finally:
            budget.stop()

    return Inspection(
        num_states=chain.num_states,
        num_transitions=chain.num_transitions,
        min_out_degree=int(chain.out_degrees.min()),
        max_out_degree=int(chain.out_degrees.max()),
        self_loops=len(structure.self_loops),
        irreducible=chain.is_irreducible,
        period=chain_period,
        weights=chain.weights_source,
        entropy=chain.entropy if has_weights else None,
        entropy_rate=chain.entropy_rate if has_weights else None,
        entropy_lower_bound=on_entropy.value if on_entropy else None,
        admissible_pairs=num_admissible,
        lower_bound=max(bound.value for bound in bounds),
        bounds={bound.kind: bound.value for bound in bounds},
        reasons={bound.kind: bound.reason for bound in bounds},
        spectral_radius=radius,
        notes=[*weighing.notes, *tasks.notes],
        unseen_mass=chain.unseen_mass,
        criterion=criterion,
    )
