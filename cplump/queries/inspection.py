"""A chain's size, shape, entropies and bounds."""

from dataclasses import asdict, dataclass
from typing import Any

from cplump.base.budget import Budget
from cplump.base.display import Answer, Facts, bits
from cplump.base.wording import counted
from cplump.bounds.entropy import entropy_bound
from cplump.chain import Chain
from cplump.runs.problem import Problem
from cplump.structure.walks import period, spectral_radius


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
    admissible_pairs: int
    lower_bound: int
    bounds: dict[str, int]  # on the blocks of an SFS(2) partition
    reasons: dict[str, str]
    spectral_radius: float

    @property
    def headline(self) -> str:
        size = f"{counted(self.num_states, 'state')}, {counted(self.num_transitions, 'transition')}"
        if self.lower_bound == self.num_states:
            return f"{size}; nothing can merge under SFS(2)."
        return f"{size}; an SFS(2) lumping needs at least {counted(self.lower_bound, 'block')}."

    def _facts(self) -> Facts:
        shape = f"irreducible, period {self.period}" if self.irreducible else "reducible"
        pairs = self.num_states * (self.num_states - 1) // 2
        facts = [
            ("Out-degree", f"{self.min_out_degree:,} to {self.max_out_degree:,}"),
            ("Shape", f"{shape}; {counted(self.self_loops, 'self-loop')}"),
            ("Admissible pairs", f"{self.admissible_pairs:,} of {pairs:,}"),
        ]
        if self.entropy is None or self.entropy_rate is None:
            facts.append(("Entropy", "not defined without --weights"))
        else:
            facts += [
                ("Entropy", f"H(X) = {bits(self.entropy)} ({self.weights} weights)"),
                ("Entropy rate", bits(self.entropy_rate)),
                ("H(Y) at least", bits(self.entropy_lower_bound or 0.0)),
            ]
        facts += [
            (f"Bound: {kind}", f"{value:,}: {self.reasons[kind]}")
            for kind, value in self.bounds.items()
        ]
        scope = "on any lossless lumping" if self.irreducible else "only for irreducible chains"
        return [
            *facts,
            ("Spectral radius", f"{self.spectral_radius:.4f}, a bound {scope}"),
            ("Smallest degree", f"{self.min_out_degree:,}, likewise"),
        ]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def inspect(chain: Chain) -> Inspection:
    """What can be said about a chain without solving anything."""
    problem, weights = Problem(chain), chain.weights
    structure = problem.structure
    bounds = [*problem.evident_bounds(), *problem.searched_bounds(Budget())]
    return Inspection(
        num_states=chain.num_states,
        num_transitions=chain.num_transitions,
        min_out_degree=int(chain.out_degrees.min()),
        max_out_degree=int(chain.out_degrees.max()),
        self_loops=len(structure.self_loops),
        irreducible=chain.is_irreducible,
        period=period(structure) if chain.is_irreducible else None,
        weights=chain.weights_source,
        entropy=chain.entropy,
        entropy_rate=chain.entropy_rate,
        entropy_lower_bound=None
        if weights is None
        else entropy_bound(chain, weights, structure)[0],
        admissible_pairs=structure.count_admissible_pairs(),
        lower_bound=max(bound.value for bound in bounds),
        bounds={bound.kind: bound.value for bound in bounds},
        reasons={bound.kind: bound.reason for bound in bounds},
        spectral_radius=spectral_radius(structure),
    )
