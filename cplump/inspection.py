"""A chain's size, shape, entropies and bounds."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from typing import Any, TypeVar

from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, OutOfTime
from cplump.base.display import Answer, Facts, bits, unseen_facts
from cplump.base.parameters import documented
from cplump.base.threads import within
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.chain import weights_within
from cplump.criterion import CRITERIA, SFS2, SINGLE_ENTRY
from cplump.engine.problem import Problem
from cplump.fewest_blocks.bounds import searched_bounds
from cplump.lowest_entropy.simple_bounds import entropy_bound
from cplump.structure.cliques import evident_bounds
from cplump.structure.growth import period, spectral_radius

_Fact = TypeVar("_Fact")
_UNFINISHED = "not finished"


def _shown(value: float | None, form: str) -> str:
    return _UNFINISHED if value is None else form.format(value)


@dataclass(frozen=True, repr=False)
class Inspection(Answer):
    num_states: int
    num_transitions: int
    min_out_degree: int
    max_out_degree: int
    self_loops: int
    irreducible: bool
    period: int | None
    weights: str | None
    entropy: float | None
    entropy_rate: float | None
    entropy_lower_bound: float | None
    admissible_pairs: int | None
    lower_bound: int
    bounds: dict[str, int]  # on the blocks, under `criterion`
    reasons: dict[str, str]
    spectral_radius: float | None
    notes: list[str]
    unseen_mass: float | None
    criterion: str = SFS2.name

    @property
    def headline(self) -> str:
        size = f"{counted(self.num_states, 'state')}, {counted(self.num_transitions, 'transition')}"
        title = CRITERIA[self.criterion].title
        if self.lower_bound == self.num_states:
            return f"{size}; nothing can merge under {title}."
        kind = "a single-entry" if self.criterion == SINGLE_ENTRY.name else f"an {title}"
        return f"{size}; {kind} lumping needs at least {counted(self.lower_bound, 'block')}."

    def _facts(self) -> Facts:
        shape = (
            f"irreducible, period {self.period or _UNFINISHED}" if self.irreducible else "reducible"
        )
        pairs = self.num_states * (self.num_states - 1) // 2
        facts = [
            ("Out-degree", f"{self.min_out_degree:,} to {self.max_out_degree:,}"),
            ("Shape", f"{shape}; {counted(self.self_loops, 'self-loop')}"),
            ("Admissible pairs", _shown(self.admissible_pairs, f"{{:,}} of {pairs:,}")),
        ]
        if self.entropy is None or self.entropy_rate is None:
            facts.append(
                ("Entropy", "withheld" if self.weights else "not defined without --weights")
            )
        else:
            facts += [
                ("Entropy", f"H(X) = {bits(self.entropy)} ({self.weights} weights)"),
                ("Entropy rate", bits(self.entropy_rate)),
                ("H(Y) at least", _shown(self.entropy_lower_bound, "{:.4f} bits")),
            ]
        facts += [
            (f"Bound: {kind}", f"{value:,}: {self.reasons[kind]}")
            for kind, value in self.bounds.items()
        ]
        scope = "on any lossless lumping" if self.irreducible else "only for irreducible chains"
        return [
            *facts,
            ("Spectral radius", _shown(self.spectral_radius, f"{{:.4f}}, a bound {scope}")),
            ("Smallest degree", f"{self.min_out_degree:,}, likewise"),
            *unseen_facts(self.unseen_mass),
            *(("Note", note) for note in self.notes),
        ]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


@documented
def inspect(
    chain: Chain, *, time_limit: float | None = DEFAULT_TIME_LIMIT, criterion: str = SFS2.name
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
    budget, problem, unfinished = Budget(time_limit), Problem(chain, criterion), []
    structure, irreducible = problem.structure, chain.is_irreducible

    def timely(name: str, task: Callable[[], _Fact]) -> _Fact | None:
        try:
            return within(budget, task)
        except OutOfTime:
            unfinished.append(name)
            return None

    with ThreadPoolExecutor(1) as beside:
        try:
            weighed = beside.submit(weights_within, chain, budget)
            bounds = evident_bounds(structure, chain.states)
            length = timely("period", lambda: period(structure)) if irreducible else None
            pairs = timely("admissible_pairs", lambda: structure.count_admissible_pairs(budget))
            bounds += timely("bounds", lambda: searched_bounds(problem, budget)) or []
            radius = timely("spectral_radius", lambda: spectral_radius(structure, budget))
            weighing = weighed.result()
            weights, least = weighing.weights, None
            if weights is not None:
                least = timely(
                    "entropy_lower_bound", lambda: entropy_bound(chain, weights, structure)
                )
        finally:
            budget.stop()
    late = f"Not finished in time: {', '.join(unfinished)}. Allow a longer --time-limit."
    return Inspection(
        num_states=chain.num_states,
        num_transitions=chain.num_transitions,
        min_out_degree=int(chain.out_degrees.min()),
        max_out_degree=int(chain.out_degrees.max()),
        self_loops=len(structure.self_loops),
        irreducible=irreducible,
        period=length,
        weights=chain.weights_source,
        entropy=None if weights is None else chain.entropy,
        entropy_rate=None if weights is None else chain.entropy_rate,
        entropy_lower_bound=least.value if least else None,
        admissible_pairs=pairs,
        lower_bound=max(bound.value for bound in bounds),
        bounds={bound.kind: bound.value for bound in bounds},
        reasons={bound.kind: bound.reason for bound in bounds},
        spectral_radius=radius,
        notes=[*weighing.notes, *[late] * bool(unfinished)],
        unseen_mass=chain.unseen_mass,
        criterion=criterion,
    )
