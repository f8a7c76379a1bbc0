"""An immutable sparse Markov chain with named states."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cplump.base.arrays import Floats, Ints, entropy_of, entropy_terms, frozen
from cplump.base.budget import Budget, OutOfTime
from cplump.base.display import html_facts
from cplump.base.errors import InputError
from cplump.base.output import FilePath, write_csv
from cplump.base.parameters import documented
from cplump.base.threads import cached_property, within
from cplump.base.wording import counted, listed, quoted
from cplump.chain import objects
from cplump.chain.groups import Groups, group_of_each
from cplump.chain.meaning import interpret, row_normalised, structure_notes
from cplump.chain.record import Choices, record_of_options
from cplump.chain.stationary import Withheld, stationary_distribution
from cplump.chain.transitions import Origin, Transitions, name_of

if TYPE_CHECKING:
    import pandas as pd

_VALUE_COLUMNS = {"counts": "count", "probabilities": "probability", "rates": "rate"}
_SPARE_SECONDS = 10.0
_LEAST_WEIGHING = 2.0
_INSTANT_STATES = 400
_TOO_SLOW = (
    "the stationary distribution was not found in time. Give state weights with --weights, or "
    "allow a longer --time-limit."
)


class Weighing(NamedTuple):
    weights: Floats | None
    note: str | None = None  # why there are none, if the chain does have some

    @property
    def notes(self) -> tuple[str, ...]:
        return (f"No entropies: {self.note}",) if self.note else ()


@dataclass(frozen=True, eq=False, repr=False)
class Chain:
    """A Markov chain. Make one with `cplump.read` or a `from_*` method.

    Transition `i` leads from `states[sources[i]]` to `states[targets[i]]`. Transitions are sorted
    by source, then target.
    """

    states: tuple[str, ...]
    _values: csr_array
    kind: str
    origin: Origin
    _form: str
    _remarks: tuple[str, ...]
    _visits: Floats | None = None
    _given_weights: Floats | None = None
    _prefers_observed: bool = False
    groups: Groups | None = None
    _choices: Choices = field(default_factory=Choices)

    def __post_init__(self) -> None:
        for array in (self._values.data, self._values.indices, self._values.indptr):
            frozen(array)

    @classmethod
    @documented
    def from_matrix(cls, matrix: Any, states: Iterable[Any] | None = None) -> "Chain":
        """Make a chain from probabilities, counts or rates.

        Parameters
        ----------
        matrix : array, sparse matrix, labelled DataFrame or {source
            {target: value}}: A row for each source state.
        states : sequence, optional
            The states' names.

        Returns
        -------
        Chain
            A new chain.

        Examples
        --------
        >>> cplump.Chain.from_matrix([[0.5, 0.5], [1, 0]], ["up", "down"]).num_transitions
        3
        """
        return chain_from(objects.from_matrix(matrix, states))

    @classmethod
    @documented
    def from_graph(cls, graph: Any, weight: str | None = None) -> "Chain":
        """Make a chain from a graph. Undirected edges go both ways.

        Parameters
        ----------
        graph : networkx.Graph
            Its nodes are the states.
        weight : str, optional
            The edge attribute with the values, if it has an unusual name.

        Returns
        -------
        Chain
            A new chain.

        Examples
        --------
        >>> cplump.Chain.from_graph(networkx.cycle_graph(3)).num_transitions
        6
        """
        return chain_from(objects.from_graph(graph, weight))

    @classmethod
    @documented
    def from_sequence(cls, sequence: Any, *, ngram: int = 2, fold: bool = False) -> "Chain":
        """Count a chain from data. No transition crosses a gap, or joins two trajectories.

        Parameters
        ----------
        sequence : str, sequence of states, or list of such sequences
            None and NaN are gaps.

        Returns
        -------
        Chain
            A new chain.

        Examples
        --------
        >>> cplump.Chain.from_sequence("abca").states
        ('a', 'b', 'c')
        """
        unit = "sequence"
        if isinstance(sequence, str):
            unit, sequence = "text", sequence.replace("\r\n", "\n").replace("\r", "\n")
        return chain_from(objects.from_trajectories(sequence, Origin(unit, ngram, fold)))

    @classmethod
    @documented
    def from_dataframe(
        cls,
        frame: Any,
        *,
        ngram: int = 2,
        fold: bool = False,
        missing: Iterable[Any] | None = None,
        separator: str | None = None,
        date_format: str | None = None,
        **roles: Any,
    ) -> "Chain":
        """Make a chain from a table in any layout that a file may have.

        Parameters
        ----------
        frame : pandas.DataFrame
            A named index counts as a column.
        roles : keywords
            Headings for `state`, `id` and `time`; `steps`; `path`; `from_` and `to`; `value`;
            `ignore`. Roles that the headings show need not be given.

        Returns
        -------
        Chain
            A new chain.

        Examples
        --------
        >>> table = pandas.DataFrame({"what": list("xyx"), "when": [1, 2, 3]})
        >>> cplump.Chain.from_dataframe(table, state="what", time="when").states
        ('x', 'y')
        """
        from cplump.readers.read import read_frame

        columns = dict(roles.pop("columns", None) or {})
        columns |= {role.rstrip("_"): name for role, name in roles.items() if name is not None}
        options = {"missing": missing, "separator": separator, "date_format": date_format}
        return read_frame(frame, Origin(None, ngram, fold), columns, **options)

    def jump_chain(self) -> "Chain":
        """The chain without its self-transitions."""
        origin = replace(self.origin, jump_chain=True)
        return replace(keeping(self, self.sources != self.targets), origin=origin)

    @documented
    def thresholded(self, threshold: float) -> "Chain":
        """Drop rare transitions. This is lossy.

        Returns
        -------
        Chain
            A new chain.

        Examples
        --------
        >>> cplump.read("toy").thresholded(0.1).num_transitions
        18
        """
        if not 0 <= threshold <= 1:
            raise InputError(f"--threshold is {threshold:g}. Give a probability from 0 to 1.")
        rare = self.probabilities < threshold
        mass, remarks = 0.0, self._remarks
        if rare.any():
            lacking = weights_within(self).weights is None
            mass = float(flows_of(self, weights_or_equal(self, Budget(0)))[rare].sum())
            remarks += ("The dropped mass is taken under equal weights.",) * lacking
        origin = replace(
            self.origin,
            threshold=max(threshold, self.origin.threshold),
            dropped_transitions=self.origin.dropped_transitions + int(rare.sum()),
            dropped_mass=self.origin.dropped_mass + mass * (1 - self.origin.dropped_mass),
        )
        return replace(keeping(self, ~rare), origin=origin, _visits=self._visits, _remarks=remarks)

    @documented
    def with_weights(self, weights: Any) -> "Chain":
        """Choose the distribution under which entropies and errors are taken.

        Returns
        -------
        Chain
            A new chain.

        Examples
        --------
        >>> cplump.read("toy").with_weights([1, 1, 0, 0, 0, 0]).entropy
        1.0
        """
        if isinstance(weights, str) and weights == "observed":
            if self.kind != "counts":
                raise InputError(
                    f"--weights observed needs counts, and this chain holds {self.kind}. Give a "
                    "state,weight table."
                )
            return replace(self, _given_weights=None, _prefers_observed=True)
        if hasattr(weights, "items"):
            named = {name_of(state): weight for state, weight in weights.items()}
            positions_of(self, named)
            if lacking := [state for state in self.states if state not in named]:
                raise InputError(f"there is no weight for {listed(lacking)}. Give 0 or more.")
            weights = [named[state] for state in self.states]
        try:
            masses = np.array(weights, dtype=float).reshape(self.num_states)
        except (TypeError, ValueError):
            raise InputError(
                f"the weights are not {self.num_states:,} numbers. Give one for each state."
            ) from None
        if (bad := ~np.isfinite(masses) | (masses < 0)).any():
            raise InputError(
                f"the weight of {quoted(self.states[bad.argmax()])} is {masses[bad][0]:g}. "
                "Give a number, 0 or more."
            )
        if not masses.any():
            raise InputError("all weights are 0. Give at least one state a positive weight.")
        masses /= masses.max()
        return replace(self, _given_weights=frozen(masses / masses.sum()))

    @documented
    def with_groups(self, groups: Any = None, *, keep: Any = ()) -> "Chain":
        """Keep states apart: no block of any answer will cross two groups.

        Parameters
        ----------
        groups : mapping from state to group, list of lists of states, or state,group DataFrame
            States that it leaves out form one more group. By default, the chain's own groups.

        Returns
        -------
        Chain
            A new chain, whose `groups` have `names`, and `labels` for the states.

        Examples
        --------
        >>> cplump.minimize(cplump.read("toy").with_groups(keep=[1])).num_blocks
        4
        """
        kept = [keep] if isinstance(keep, str) or not isinstance(keep, Iterable) else keep
        kept = [objects.label_of(state) for state in kept if state is not None]
        if groups is None and not kept:
            return self
        if groups is None:
            groups = self.groups.members(self.states) if self.groups else {}
        group_of = group_of_each(groups)
        positions_of(self, [*group_of, *kept])
        return replace(self, groups=Groups.of(self.states, group_of, kept))

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each state's position in `states`."""
        return MappingProxyType({state: position for position, state in enumerate(self.states)})

    @property
    def num_states(self) -> int:
        return len(self.states)

    @property
    def num_transitions(self) -> int:
        return int(self._values.nnz)

    @cached_property
    def out_degrees(self) -> Ints:
        return frozen(np.diff(self._values.indptr))

    @cached_property
    def sources(self) -> Ints:
        return frozen(np.repeat(np.arange(self.num_states), self.out_degrees))

    @cached_property
    def targets(self) -> Ints:
        return frozen(self._values.indices.astype(np.int64))

    @property
    def values(self) -> Floats:
        """Each transition's entry as it was read: see `kind`."""
        return self._values.data

    @cached_property
    def probabilities(self) -> Floats:
        return frozen(row_normalised(self._values))

    @property
    def matrix(self) -> csr_array:
        """A copy of the transition matrix. A state that is never left has an empty row."""
        parts = (self.probabilities, self._values.indices, self._values.indptr)
        return csr_array(parts, shape=self._values.shape, copy=True)

    @cached_property
    def is_irreducible(self) -> bool:
        components = connected_components(self._values.copy(), connection="strong")[0]
        return components == 1 and self.num_transitions > 0

    @property
    def stationary(self) -> Floats | None:
        """The stationary distribution, or None if the chain is reducible.

        Raises `InputError` if it cannot be trusted to 1e-9 in total.
        """
        return self._solved(Budget()) if self.is_irreducible else None

    def _solved(self, budget: Budget) -> Floats:
        known = vars(self)
        if "_solution" not in known:
            try:
                known["_solution"] = frozen(stationary_distribution(self._values, budget))
            except Withheld as error:
                known["_solution"] = str(error)
        if isinstance(known["_solution"], str):
            raise Withheld(known["_solution"])
        return known["_solution"]

    @property
    def weights_source(self) -> str | None:
        """Where `weights` come from: "given", "stationary", "observed", or None."""
        if self._given_weights is not None:
            return "given"
        if self.is_irreducible and not self._prefers_observed:
            return "stationary"
        return "observed" if self.kind == "counts" and self.num_transitions else None

    @cached_property
    def weights(self) -> Floats | None:
        """The distribution on the states under which entropies are taken."""
        if self.weights_source != "observed":
            return self.stationary if self._given_weights is None else self._given_weights
        visits = self._visits
        if visits is None:  # the fewest visits that explain the counts; exact for one trajectory
            visits = np.maximum(self._values.sum(axis=0), self._values.sum(axis=1))
        return frozen(visits / visits.sum())

    @property
    def entropy(self) -> float | None:
        """H(X) in bits, or None without weights."""
        return None if self.weights is None else entropy_of(self.weights)

    @property
    def entropy_rate(self) -> float | None:
        """The entropy of the next state given the present one in bits, or None without weights."""
        if self.weights is None:
            return None
        return max(0.0, float(self.weights[self.sources] @ entropy_terms(self.probabilities)))

    @cached_property
    def unseen_mass(self) -> float | None:
        """Good and Turing's estimate of the share of new data's steps that this chain lacks.

        None unless the values are counts. What a threshold dropped is lacking too.
        """
        if self.kind != "counts" or not self.num_transitions or (self.values % 1).any():
            return None
        dropped = self.origin.dropped_mass
        return dropped + (1 - dropped) * float((self.values == 1).sum() / self.values.sum())

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the names and of which transitions exist, whatever the states' order."""
        order = sorted(range(self.num_states), key=self.states.__getitem__)
        rank = np.argsort(order)
        links = np.sort(rank[self.sources] * self.num_states + rank[self.targets])
        names = json.dumps([self.states[state] for state in order]).encode()
        return hashlib.sha256(names + links.astype("<i8").tobytes()).hexdigest()[:32]

    @property
    def description(self) -> str:
        """What the input was taken for, in one line."""
        return (
            f"{self._form}{', jump chain' if self.origin.jump_chain else ''}: "
            f"{counted(self.num_states, 'state')}, {counted(self.num_transitions, 'transition')} "
            f"({self.kind})"
            + (f", in {counted(len(self.groups.names), 'group')}" if self.groups else "")
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings and remarks about the input."""
        loss = self.origin.loss_warning
        return (*self._remarks, *structure_notes(self.states, self._values), *filter(None, [loss]))

    def reading_record(self) -> dict[str, Any]:
        """Return how the chain was read, ready for JSON. It is empty if no option mattered.

        A saved result holds this under `reading`, so that later commands read their chain alike.
        """
        return record_of_options(self.origin, self._choices)

    def to_dataframe(self) -> "pd.DataFrame":
        """The transitions, one a row."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def to_csv(self, path: FilePath) -> None:
        """Write the transitions as a table that reads back to the same chain."""
        columns = self._columns()
        rows = list(zip(*columns.values(), strict=True))
        linked = np.zeros(self.num_states, dtype=bool)
        linked[self.sources] = linked[self.targets] = True
        rows += [(self.states[state], self.states[state], 0) for state in np.flatnonzero(~linked)]
        write_csv(path, list(columns), rows)

    def _columns(self) -> dict[str, list[Any]]:
        values = self.probabilities if self.kind == "probabilities" else self.values
        return {
            "from": [self.states[state] for state in self.sources.tolist()],
            "to": [self.states[state] for state in self.targets.tolist()],
            _VALUE_COLUMNS.get(self.kind, "weight"): [
                int(value) if value.is_integer() and value < 2**53 else value
                for value in values.tolist()
            ],
        }

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "index"}

    def __repr__(self) -> str:
        return f"<Chain from {self.description}>"

    def _repr_html_(self) -> str:
        facts = [("States", listed(self.states, 12)), *(("Note", note) for note in self.notes)]
        return html_facts(f"Chain from {self.description}", facts)


def check_chain(given: Any) -> None:
    if isinstance(given, Chain):
        return
    remedy = "cplump.read(path), or Chain.from_dataframe, from_matrix, from_sequence or from_graph"
    if isinstance(given, str | os.PathLike):
        remedy = f"cplump.read({quoted(str(given))})"
    elif hasattr(given, "columns"):
        remedy = "cplump.Chain.from_dataframe(table), or from_matrix if it is a matrix"
    raise InputError(f"a {type(given).__name__} is not a chain. Make one with {remedy}.")


def chain_from(found: Transitions) -> Chain:
    values, kind, notes = interpret(found)
    remarks = (*found.notes, *notes)
    return Chain(tuple(found.names), values, kind, found.origin, found.form, remarks, found.visits)


def noted(chain: Chain, notes: list[str]) -> Chain:
    return replace(chain, _remarks=(*chain._remarks, *notes)) if notes else chain


def keeping(chain: Chain, keep: np.ndarray) -> Chain:
    entries = (chain.values[keep], (chain.sources[keep], chain.targets[keep]))
    return replace(chain, _values=csr_array(entries, shape=chain._values.shape), _visits=None)


def named_transitions(chain: Chain, chosen: np.ndarray) -> list[tuple[str, str]]:
    """These transitions, by the names of their ends."""
    ends = zip(chain.sources[chosen].tolist(), chain.targets[chosen].tolist(), strict=True)
    return [(chain.states[source], chain.states[target]) for source, target in ends]


def marked_transitions(chain: Chain, pairs: Iterable[Iterable[str]]) -> np.ndarray:
    """For each transition, whether it is among the named `pairs`."""
    ends = np.array(positions_of(chain, (name for pair in pairs for name in pair)), dtype=np.int64)
    size = chain.num_states
    return np.isin(chain.sources * size + chain.targets, ends.reshape(-1, 2) @ [size, 1])


def positions_of(chain: Chain, names: Iterable[str]) -> list[int]:
    names = list(names)
    if unknown := [name for name in names if name not in chain.index]:
        raise InputError(
            f"the chain has no state {listed(unknown)}. Its states are {listed(chain.states)}; "
            "check the names and the reading options."
        )
    return [chain.index[name] for name in names]


def stationary_within(chain: Chain, budget: Budget | None = None) -> Weighing:
    """For what can do without it: waits for `budget`, or a few seconds, and never raises."""
    if not chain.is_irreducible:
        return Weighing(None)
    if budget is None and "_is_slow" in vars(chain):
        budget = Budget(0)
    budget = budget or Budget(_SPARE_SECONDS)
    try:
        if "_solution" in vars(chain) or chain.num_states <= _INSTANT_STATES:
            return Weighing(chain._solved(Budget()))
        return Weighing(within(budget, lambda: chain._solved(budget)))
    except Withheld as error:
        return Weighing(None, str(error))
    except OutOfTime:
        if budget.elapsed >= _SPARE_SECONDS:  # nobody need wait that long again in passing
            vars(chain)["_is_slow"] = True
        return Weighing(None, _TOO_SLOW)


def weights_within(chain: Chain, budget: Budget | None = None) -> Weighing:
    if chain.weights_source == "stationary":
        return stationary_within(chain, budget)
    return Weighing(chain.weights)


def weights_or_equal(chain: Chain, budget: Budget | None = None) -> Floats:
    weights = weights_within(chain, budget).weights
    return np.full(chain.num_states, 1 / chain.num_states) if weights is None else weights


def flows_of(chain: Chain, weights: Floats) -> Floats:
    """Each transition's share of all steps, given the chain's `weights` or equal ones."""
    is_counted = chain.weights_source == "observed"
    flows = chain.values if is_counted else weights[chain.sources] * chain.probabilities
    return flows / (flows.sum() or 1)


def needed_weights(chain: Chain, budget: Budget) -> Floats:
    """For what cannot do without them: equal ones if the chain has none, an error if withheld."""
    if note := weights_within(chain, Budget(max(budget.remaining, _LEAST_WEIGHING))).note:
        raise InputError(note)
    return weights_or_equal(chain)


def coarsest_labels(chain: Chain) -> Ints:
    """A single block, or one for each group."""
    return chain.groups.labels if chain.groups else np.zeros(chain.num_states, dtype=np.int64)
