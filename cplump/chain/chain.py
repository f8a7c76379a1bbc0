"""An immutable sparse Markov chain with named states."""

import hashlib
import json
import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from cplump.base import accepted
from cplump.base.arrays import Bools, Floats, Ints, entropy_of, entropy_terms, frozen
from cplump.base.budget import Budget
from cplump.base.dialect import worded
from cplump.base.display import html_facts
from cplump.base.errors import InputError
from cplump.base.output import FilePath, write_csv
from cplump.base.threads import cached_property
from cplump.base.wording import counted, listed, quoted
from cplump.chain import objects
from cplump.chain.boundary import with_boundary
from cplump.chain.groups import Groups, group_of_each
from cplump.chain.meaning import interpret, row_normalised, structure_notes
from cplump.chain.reading import Reading
from cplump.chain.stationary import Withheld, stationary_distribution
from cplump.chain.transitions import BOUNDARY, Transitions, Usage, name_of
from cplump.chain.weights import checked_distribution, flows_of, weights_or_equal, weights_within
from cplump.parameters import documented

if TYPE_CHECKING:
    import networkx
    import pandas as pd
    from numpy.typing import ArrayLike
    from scipy.sparse import sparray, spmatrix

    Matrix: TypeAlias = (
        ArrayLike | sparray | spmatrix | accepted.DataFrameLike | Mapping[Any, Mapping[Any, float]]
    )

_VALUE_HEADINGS = {"counts": "count", "probabilities": "probability", "rates": "rate"}
# The columns of the table that `Chain.to_csv` writes, which is recognised without help.
_OWN_ROLES = {
    ("from", "from"),
    ("to", "to"),
    *(("value", heading) for heading in (*_VALUE_HEADINGS.values(), "weight")),
}
_GROUPS_OF_A_BOUNDARY = 2  # the boundary, and all other states
_EXACT_INTEGERS = 2**53  # below this, a double holds every whole number


@dataclass
class _Stationary:
    """What is known of a chain's stationary distribution, so that it is solved at most once."""

    masses: Floats | None = None
    why_withheld: str | None = None
    is_slow: bool = False  # a wait of the default length was not enough

    @property
    def is_settled(self) -> bool:
        return self.masses is not None or self.why_withheld is not None


@dataclass(frozen=True, eq=False, repr=False)
class Chain:
    """A Markov chain. Make one with `cplump.read` or a `from_*` method.

    Transition `i` leads from `states[sources[i]]` to `states[targets[i]]`. Transitions are sorted
    by source, then target. `kind` says what their `values` are: "counts", "probabilities",
    "rates", or "adjacency" if the input only tells which transitions exist.
    """

    states: tuple[str, ...]
    _values: csr_array
    kind: str
    origin: Reading
    _form: str  # what the input was taken for, such as "an edge list"
    _remarks: tuple[str, ...]  # the notes that reading it gave
    _usage: Usage | None = None  # if the chain was counted from trajectories
    _visits: Floats | None = None  # those of `_usage`, as long as they fit the transitions
    _given_weights: Floats | None = None
    groups: Groups | None = None

    def __post_init__(self) -> None:
        for array in (self._values.data, self._values.indices, self._values.indptr):
            frozen(array)

    # Making a chain.

    @classmethod
    @documented
    def from_matrix(
        cls, matrix: "Matrix", states: Iterable[accepted.StateName] | None = None
    ) -> "Chain":
        """Make a chain from probabilities, counts or rates.

        Parameters
        ----------
        matrix : array, sparse matrix, labelled DataFrame or nested mapping
            It has a row for each source state. A mapping has the form {source: {target: value}}.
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
    def from_graph(cls, graph: "networkx.Graph", weight: str | None = None) -> "Chain":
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
    def from_sequence(
        cls,
        sequence: accepted.Trajectories,
        *,
        ngram: int = 2,
        fold: bool = False,
        boundary: bool = False,
    ) -> "Chain":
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
            unit = "text"
            sequence = sequence.replace("\r\n", "\n").replace("\r", "\n")

        origin = Reading(unit=unit, ngram=ngram, fold=fold, boundary=bool(boundary))
        return chain_from(objects.from_trajectories(sequence, origin))

    @classmethod
    @documented
    def from_dataframe(
        cls,
        frame: accepted.DataFrameLike,
        *,
        ngram: int = 2,
        fold: bool = False,
        boundary: bool = False,
        where: Iterable[str] | None = None,
        missing: Iterable[accepted.StateName] | None = None,
        separator: str | None = None,
        date_format: str | None = None,
        **roles: Hashable | Iterable[Hashable] | accepted.Columns,
    ) -> "Chain":
        """Make a chain from a table in any layout that a file may have.

        Parameters
        ----------
        frame : data frame
            Of pandas or Polars, or a table of Arrow. A named index counts as a column.
        roles : keywords
            Headings for `state`, `id` and `time`; `steps`; `path`; `from_` and `to`; `value`;
            `ignore`. Roles that the headings show need not be given. With a list for `state`, a
            state is named by those cells, joined with "+".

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

        columns: dict[str, object] = dict(cast(accepted.Columns, roles.pop("columns", None) or {}))
        for role, heading in roles.items():
            if heading is not None:
                columns[role.rstrip("_")] = heading

        return read_frame(
            frame,
            columns=columns,
            where=where,
            missing=missing,
            separator=separator,
            date_format=date_format,
            ngram=ngram,
            fold=fold,
            boundary=boundary,
        )

    # Making another chain from this one.

    def jump_chain(self) -> "Chain":
        """Return the chain without its self-transitions."""
        jumps = keeping(self, self.sources != self.targets)
        return replace(jumps, origin=replace(self.origin, jump_chain=True))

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

        is_rare = self.probabilities < threshold
        mass = 0.0
        remarks = self._remarks
        if is_rare.any():
            if weights_within(self).weights is None:
                remarks += ("The dropped mass is taken under equal weights.",)
            flows = flows_of(self, weights_or_equal(self, Budget(0)))
            mass = float(flows[is_rare].sum())

        before = self.origin
        origin = replace(
            before,
            threshold=max(threshold, before.threshold),
            dropped_transitions=before.dropped_transitions + int(is_rare.sum()),
            dropped_mass=before.dropped_mass + mass * (1 - before.dropped_mass),
        )
        common = keeping(self, ~is_rare)
        return replace(common, origin=origin, _visits=self._visits, _remarks=remarks)

    @documented
    def with_weights(self, weights: accepted.Weights) -> "Chain":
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
            origin = self.origin.replacing(weights="observed", weights_file=None)
            return replace(self, origin=origin, _given_weights=None)

        if hasattr(weights, "items"):
            weight_of = {name_of(state): weight for state, weight in weights.items()}
            check_states(self, weight_of)
            if lacking := [state for state in self.states if state not in weight_of]:
                raise InputError(f"there is no weight for {listed(lacking)}. Give 0 or more.")
            weights = [weight_of[state] for state in self.states]

        distribution = checked_distribution(weights, self.states)
        by_state = dict(zip(self.states, distribution.tolist(), strict=True))
        origin = self.origin.replacing(weights=by_state, weights_file=None)
        return replace(self, origin=origin, _given_weights=distribution)

    @documented
    def with_groups(
        self,
        groups: accepted.Groups | accepted.DataFrameLike | None = None,
        *,
        keep: accepted.StateName | Iterable[accepted.StateName] = (),
    ) -> "Chain":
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
        if isinstance(keep, str) or not isinstance(keep, Iterable):
            keep = [keep]
        kept = [objects.label_of(state) for state in keep if state is not None]
        if groups is None and not kept:
            return self

        if groups is None:
            origin = self.origin.replacing(keep=(*self.origin.keep, *kept))
        else:
            within = group_of_each(groups) or None
            origin = self.origin.replacing(within=within, within_file=None, keep=tuple(kept))
        check_states(self, [*(origin.within or ()), *origin.keep])
        return self._grouped_by(origin)

    def _grouped_by(self, origin: Reading) -> "Chain":
        """Return the chain with the record's groups, and any boundary in a group of its own."""
        group_of = dict(origin.within or {})
        kept = list(origin.keep)
        if origin.boundary:
            group_of.pop(BOUNDARY, None)
            kept.append(BOUNDARY)
        return replace(self, origin=origin, groups=Groups.of(self.states, group_of, kept))

    @property
    def has_own_groups(self) -> bool:
        """Whether it has `groups` that do more than keep the boundary alone in its block."""
        if not self.groups:
            return False
        return not self.origin.boundary or len(self.groups.names) > _GROUPS_OF_A_BOUNDARY

    # States and transitions.

    @cached_property
    def index(self) -> Mapping[str, int]:
        """Each state's position in `states`."""
        return MappingProxyType({state: position for position, state in enumerate(self.states)})

    @property
    def num_states(self) -> int:
        """The number of states."""
        return len(self.states)

    @property
    def num_transitions(self) -> int:
        """The number of transitions that have a positive probability."""
        return int(self._values.nnz)

    @cached_property
    def out_degrees(self) -> Ints:
        """Each state's number of successors."""
        return frozen(np.diff(self._values.indptr))

    @cached_property
    def sources(self) -> Ints:
        """The position of the state that each transition leaves."""
        return frozen(np.repeat(np.arange(self.num_states), self.out_degrees))

    @cached_property
    def targets(self) -> Ints:
        """The position of the state that each transition enters."""
        return frozen(self._values.indices.astype(np.int64))

    @property
    def values(self) -> Floats:
        """Each transition's entry as it was read: see `kind`."""
        return self._values.data

    @cached_property
    def probabilities(self) -> Floats:
        """Each transition's probability, given its source."""
        return frozen(row_normalised(self._values))

    @property
    def matrix(self) -> csr_array:
        """A copy of the transition matrix. A state that is never left has an empty row."""
        parts = (self.probabilities, self._values.indices, self._values.indptr)
        return csr_array(parts, shape=self._values.shape, copy=True)

    @cached_property
    def is_irreducible(self) -> bool:
        """Whether every state can be reached from every state, in one step or more."""
        num_components, _ = connected_components(self._values.copy(), connection="strong")
        return num_components == 1 and self.num_transitions > 0

    # Weights and entropies.

    @property
    def stationary(self) -> Floats | None:
        """The stationary distribution, or None if the chain is reducible.

        Raises `InputError` if it cannot be trusted to 1e-9 in total.
        """
        return self._solve_stationary(Budget()) if self.is_irreducible else None

    @cached_property
    def _stationary(self) -> _Stationary:
        return _Stationary()

    def _solve_stationary(self, budget: Budget) -> Floats:
        """Return the stationary distribution, or raise `Withheld` or `OutOfTime`."""
        known = self._stationary
        if not known.is_settled:
            try:
                known.masses = frozen(stationary_distribution(self._values, budget))
            except Withheld as error:
                known.why_withheld = str(error)

        if known.masses is None:
            raise Withheld(known.why_withheld)
        return known.masses

    @property
    def weights_source(self) -> str | None:
        """Where `weights` come from: "given", "stationary", "observed", or None."""
        if self._given_weights is not None:
            return "given"
        if self.is_irreducible and self.origin.weights != "observed":
            return "stationary"
        if self.kind == "counts" and self.num_transitions:
            return "observed"
        return None

    @cached_property
    def weights(self) -> Floats | None:
        """The distribution on the states under which entropies are taken."""
        if self.weights_source == "given":
            return self._given_weights
        if self.weights_source != "observed":
            return self.stationary

        visits = self._visits
        if visits is None:
            # These are the fewest visits that explain the counts, and exact for one trajectory.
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

        It is None unless the values are counts. What a threshold dropped is lacking too.
        """
        if self.kind != "counts" or not self.num_transitions or (self.values % 1).any():
            return None

        seen_once = float((self.values == 1).sum() / self.values.sum())
        dropped = self.origin.dropped_mass
        return dropped + (1 - dropped) * seen_once

    # Describing and saving.

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the names and of which transitions exist, whatever the states' order."""
        by_name = sorted(range(self.num_states), key=self.states.__getitem__)
        rank = np.argsort(by_name)

        names = json.dumps([self.states[state] for state in by_name]).encode()
        links = np.sort(rank[self.sources] * self.num_states + rank[self.targets])
        return hashlib.sha256(names + links.astype("<i8").tobytes()).hexdigest()[:32]

    @property
    def description(self) -> str:
        """What the input was taken for, in one line."""
        form = self._form
        if self.origin.jump_chain:
            form += ", jump chain"
        if self.origin.boundary:
            form += ", with a boundary"

        size = f"{counted(self.num_states, 'state')}, {counted(self.num_transitions, 'transition')}"
        description = f"{form}: {size} ({self.kind})"
        if self.groups and self.has_own_groups:
            description += f", in {counted(len(self.groups.names), 'group')}"
        return description

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings and remarks about the input."""
        notes = [*self._remarks, *structure_notes(self.states, self._values)]
        if self.origin.loss_warning:
            notes.append(self.origin.loss_warning)
        return tuple(map(worded, notes))

    def reading_record(self) -> dict[str, Any]:
        """Return how the chain was read, ready for JSON. It is empty if no option mattered.

        A saved result holds this under `reading`, so that later commands read their chain alike.
        """
        record = self.origin.without("dropped_transitions", "dropped_mass").to_record()
        if record.keys() == {"roles"} and set(self.origin.roles) <= _OWN_ROLES:
            del record["roles"]

        notes = list(self._remarks)
        if self.origin.loss_warning:
            notes.append(self.origin.loss_warning)
        if notes:
            record["notes"] = notes
        return record

    def to_dataframe(self) -> "pd.DataFrame":
        """Return the transitions, one a row."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    @documented
    def to_csv(self, path: FilePath) -> None:
        """Write the transitions as a table that reads back to the same chain."""
        columns = self._columns()
        rows = list(zip(*columns.values(), strict=True))

        # A state with no transition needs a row too, or it would be lost.
        is_isolated = np.ones(self.num_states, dtype=bool)
        is_isolated[self.sources] = False
        is_isolated[self.targets] = False
        for state in np.flatnonzero(is_isolated):
            rows.append((self.states[state], self.states[state], 0))

        write_csv(path, list(columns), rows)

    def _columns(self) -> dict[str, list[Any]]:
        values = self.probabilities if self.kind == "probabilities" else self.values
        value_heading = _VALUE_HEADINGS.get(self.kind, "weight")
        return {
            "from": [self.states[state] for state in self.sources.tolist()],
            "to": [self.states[state] for state in self.targets.tolist()],
            value_heading: [_as_integer_if_whole(value) for value in values.tolist()],
        }

    def __getstate__(self) -> dict[str, Any]:
        # The index is a read-only view, which cannot be pickled. It is made again when needed.
        return {name: value for name, value in vars(self).items() if name != "index"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays come back from a pickle writeable.
        vars(self).update(state)
        self.__post_init__()
        group_labels = self.groups.labels if self.groups else None
        for value in (*state.values(), group_labels, self._stationary.masses):
            if isinstance(value, np.ndarray):
                frozen(value)

    def __repr__(self) -> str:
        return f"<Chain from {self.description}>"

    def _repr_html_(self) -> str:
        facts = [("States", listed(self.states, 12))]
        facts += [("Note", note) for note in self.notes]
        return html_facts(f"Chain from {self.description}", facts)


def _as_integer_if_whole(value: float) -> float:
    return int(value) if value.is_integer() and value < _EXACT_INTEGERS else value


def check_chain(given: Any) -> None:
    """Raise `InputError` unless `given` is a chain, and say how to make one of it."""
    if isinstance(given, Chain):
        return

    if isinstance(given, str | os.PathLike):
        remedy = f"cplump.read({quoted(str(given))})"
    elif hasattr(given, "columns"):
        remedy = "cplump.Chain.from_dataframe(table), or from_matrix if it is a matrix"
    else:
        remedy = (
            "cplump.read(path), or Chain.from_dataframe, from_matrix, from_sequence or from_graph"
        )
    raise InputError(f"a {type(given).__name__} is not a chain. Make one with {remedy}.")


def chain_from(found: Transitions) -> Chain:
    """Check the entries that a reader found, decide what they mean, and make the chain."""
    # A table of transitions or a saved model has no trajectories, and has any boundary already.
    if found.origin.boundary and found.usage is not None:
        found = with_boundary(found, found.usage)

    meaning = interpret(found)
    chain = Chain(
        states=tuple(found.names),
        _values=meaning.values,
        kind=meaning.kind,
        origin=found.origin,
        _form=found.form,
        _remarks=(*found.notes, *meaning.notes),
        _usage=found.usage,
        _visits=None if found.usage is None else found.usage.visits,
    )
    return chain._grouped_by(found.origin) if found.origin.boundary else chain


def recording(chain: Chain, **values: Any) -> Chain:
    """Return the chain with these fields in its record of how it was read."""
    return replace(chain, origin=chain.origin.replacing(**values))


def noted(chain: Chain, notes: list[str]) -> Chain:
    """Return the chain with these notes added to its own."""
    if not notes:
        return chain
    return replace(chain, _remarks=(*chain._remarks, *notes))


def keeping(chain: Chain, keep: Bools) -> Chain:
    """Return the chain with all its states, and only the transitions that `keep` marks."""
    ends = (chain.sources[keep], chain.targets[keep])
    values = csr_array((chain.values[keep], ends), shape=chain._values.shape)
    return replace(chain, _values=values, _visits=None)


def named_transitions(chain: Chain, chosen: np.ndarray) -> list[tuple[str, str]]:
    """Return the `chosen` transitions, each as the names of its source and its target."""
    ends = zip(chain.sources[chosen].tolist(), chain.targets[chosen].tolist(), strict=True)
    return [(chain.states[source], chain.states[target]) for source, target in ends]


def marked_transitions(chain: Chain, pairs: Iterable[Iterable[str]]) -> Bools:
    """Return for each transition whether it is among the named `pairs`."""
    names = [name for pair in pairs for name in pair]
    sources, targets = np.array(positions_of(chain, names), dtype=np.int64).reshape(-1, 2).T

    size = chain.num_states
    return np.isin(chain.sources * size + chain.targets, sources * size + targets)


def check_states(chain: Chain, names: Iterable[str]) -> None:
    """Raise `InputError` if the chain lacks a state of one of these names."""
    if unknown := [name for name in names if name not in chain.index]:
        raise InputError(
            f"the chain has no state {listed(unknown)}. Its states are {listed(chain.states)}; "
            "check the names and the reading options."
        )


def positions_of(chain: Chain, names: Iterable[str]) -> list[int]:
    """Return the positions of the named states, or raise `InputError` if one is lacking."""
    names = list(names)
    check_states(chain, names)
    return [chain.index[name] for name in names]


def coarsest_labels(chain: Chain) -> Ints:
    """Return the labels of the coarsest partition: a single block, or one for each group."""
    if chain.groups:
        return chain.groups.labels
    return np.zeros(chain.num_states, dtype=np.int64)
