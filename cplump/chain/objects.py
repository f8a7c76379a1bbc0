"""Transitions from Python objects: matrices, frames, mappings, graphs and sequences."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from cplump.base.errors import InputError
from cplump.base.limits import check_size
from cplump.base.wording import listed, quoted
from cplump.chain.symbols import BREAK, END, Numbering, Pieces, count_transitions
from cplump.chain.transitions import (
    Origin,
    Transitions,
    check_distinct,
    index_names,
    is_missing,
    name_of,
)

_CHUNK = 1 << 20
_ENDED = object()
_TOTAL_WORDS = {
    "total",
    "totals",
    "sum",
    "all",
    "grand total",
    "row total",
    "column total",
    "row sum",
}
_TOTAL_WORDS |= {
    "column sum",
    "σ",
    "∑",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "somme",
    "totale",
    "suma",
}
_WEIGHT_KEYS = ("weight", "probability", "prob", "count", "rate", "p")


def from_matrix(matrix: Any, states: Iterable[Any] | None = None) -> Transitions:
    if isinstance(matrix, Mapping):
        found = _from_mapping(matrix)
    elif hasattr(matrix, "columns") and hasattr(matrix, "index"):
        found = _from_frame(matrix)
    else:
        found = unnamed_matrix(_entries(matrix))
    if states is not None:
        names = [name_of(state) for state in states]
        if len(names) != len(found.names):
            raise InputError(
                f"{len(names):,} names were given for {len(found.names):,} states. Give one each."
            )
        found.names = names
    return found


def unnamed_matrix(entries: coo_array) -> Transitions:
    rows, columns = entries.shape
    check_size(max(rows, columns))
    if rows != columns:
        raise InputError(
            f"the matrix has {rows:,} rows and {columns:,} columns, and no names to align them "
            "by. Make it square or name its rows and columns; for trajectories use --as sequence."
        )
    return Transitions(index_names(rows), entries.row, entries.col, entries.data, is_matrix=True)


def named_matrix(entries: coo_array, rows: list[str], columns: list[str]) -> Transitions:
    """Align rows and columns by name. A cross-tabulation may lack either for some state."""
    notes = []
    entries, rows, columns, totals = _without_totals(entries, rows, columns)
    if totals:
        notes.append(f"Left out as totals: {listed(sorted(set(totals)))}.")
    check_distinct(rows, " among the rows")
    check_distinct(columns, " among the columns")
    rows, columns = _without_default_names(rows, columns)
    shared = set(rows) & set(columns)
    by_folded = {name.casefold(): name for name in rows if name not in shared}
    for name in columns:
        if name not in shared and name.casefold() in by_folded:
            raise InputError(
                f"the row {quoted(by_folded[name.casefold()])} and the column {quoted(name)} "
                "differ only in case. Give each state the same name in both."
            )
    if not shared and len(rows) > 1:
        raise InputError(
            f"the row names ({listed(rows, 3)}) and the column names ({listed(columns, 3)}) have "
            "nothing in common. Give each state the same name in both."
        )
    for names, lacking in ((columns, "row"), (rows, "column")):
        if alone := [name for name in names if name not in shared]:
            notes.append(f"No {lacking} for {listed(alone)}; taken as all zero.")
    states = Numbering()
    sources, targets = states.numbers(rows)[entries.row], states.numbers(columns)[entries.col]
    return Transitions(
        list(states), sources, targets, entries.data, "a named matrix", is_matrix=True, notes=notes
    )


def _without_default_names(rows: list[str], columns: list[str]) -> tuple[list[str], list[str]]:
    """pandas numbers an unnamed axis from 0, R from 1 or V1; R also puts X before a digit."""
    size = len(rows)
    if set(rows) == set(columns) or size != len(columns) or size == 1:
        return rows, columns
    numbered = [index_names(size + 1)[start : size + start] for start in (0, 1)]
    if rows in numbered and columns in numbered:
        raise InputError(
            "the rows and the columns are numbered from different starts, 0 and 1. Give each "
            "state the same name in both."
        )
    if set(rows) & set(columns):
        return rows, columns
    if {f"X{name}" for name in rows} == set(columns):
        return rows, [name[1:] for name in columns]
    if columns in (*numbered, [f"V{name}" for name in numbered[1]]):
        return rows, rows
    return (columns, columns) if rows in numbered else (rows, columns)


def is_total(name: str) -> bool:
    return name.strip(" :").lower() in _TOTAL_WORDS


def _without_totals(
    entries: coo_array, rows: list[str], columns: list[str]
) -> tuple[coo_array, list[str], list[str], list[str]]:
    """A last row or column is a total if it is called one and adds up. Else it may be a state."""
    dropped, doubted = [], []
    for _ in range(2):
        if len(rows) > 1 and is_total(rows[-1]):
            by_row = entries.tocsr()
            rest, last = by_row[:-1], by_row[[-1]].toarray()[0]
            adds_up = np.isclose(rest.sum(axis=0), last, rtol=0.02, atol=1e-9)
            adds_up[-1] |= is_total(columns[-1]) and last[-1] == 0  # no grand total
            if adds_up.all():
                dropped.append(rows[-1])
                entries, rows = coo_array(rest), rows[:-1]
            else:
                doubted.append(rows[-1])
        entries, rows, columns = entries.T, columns, rows
    if doubted and (len(doubted) == 1 or doubted[0].lower() != "all"):
        raise InputError(
            f"{quoted(doubted[0])} is named like a total, but is not the sum of the other "
            "entries. Correct or remove it; if it is a state, do not put it last."
        )
    return entries, rows, columns, dropped


def _entries(matrix: Any) -> coo_array:
    try:
        if not issparse(matrix):
            matrix = np.ma.filled(matrix, 0) if np.ma.isMaskedArray(matrix) else np.asarray(matrix)
        if matrix.dtype.kind == "c":
            raise TypeError("its entries are complex")
        if matrix.ndim != 2:
            raise TypeError(f"it has {matrix.ndim} dimensions")
        check_size(max(matrix.shape))
        return coo_array(matrix.astype(float))
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"this is not a matrix of real numbers ({str(error)[:100]}). Give rows of equal length."
        ) from None


def _from_frame(frame: Any) -> Transitions:
    rows, columns = ([label_of(label) for label in axis] for axis in (frame.index, frame.columns))
    entries = _entries(frame.to_numpy(na_value=0))
    found = named_matrix(entries, rows, columns)
    if blanks := int(frame.isna().to_numpy().sum()):
        found.notes.append(f"Missing cells taken as zero: {blanks:,}.")
    return found


def label_of(value: Any) -> str:
    """Whole floats are named as integers: one NaN makes floats of a whole column of states."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return name_of(value)


def from_edges(
    edges: Iterable[tuple[Any, Any, Any]], states: Iterable[Any] = (), form: str = "an edge list"
) -> Transitions:
    numbering = Numbering()
    numbering.numbers(states)
    sources, targets, values = [], [], []
    for source, target, value in edges:
        try:
            values.append(float(value))
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"the entry {quoted(name_of(source))} → {quoted(name_of(target))} is "
                f"{quoted(str(value))}. Give a number."
            ) from None
        sources.append(numbering[source])
        targets.append(numbering[target])
    names = [name_of(state) for state in numbering]
    return Transitions(
        names, np.array(sources, int), np.array(targets, int), np.array(values), form
    )


def _from_mapping(rows: Mapping[Any, Any]) -> Transitions:
    if all(isinstance(row, Mapping) for row in rows.values()):
        edges = ((source, *entry) for source, row in rows.items() for entry in row.items())
        return from_edges(edges, rows, "a nested mapping")
    if all(isinstance(pair, tuple) and len(pair) == 2 for pair in rows):
        return from_edges((source, target, value) for (source, target), value in rows.items())
    raise InputError("this mapping is not a chain. Give {source: {target: value}}.")


def weight_key(graph: Any) -> str | None:
    keys = {key for _, _, data in graph.edges(data=True) for key in data}
    return next(
        (key for wanted in _WEIGHT_KEYS for key in keys if str(key).lower() == wanted), None
    )


def from_graph(graph: Any, weight: str | None = None) -> Transitions:
    if not hasattr(graph, "is_directed"):
        raise InputError(f"a {type(graph).__name__} is not a graph. Give a NetworkX graph.")
    edges = list(graph.edges(data=True))
    weight = weight or weight_key(graph)
    default = graph.graph.get("edge_default", {}).get(weight)
    weighted = []
    for source, target, data in edges:
        value = data.get(weight, default) if weight else 1
        if value is None:
            raise InputError(
                f"the edge {quoted(name_of(source))} → {quoted(name_of(target))} has no "
                f"{quoted(str(weight))}. Give every edge one."
            )
        weighted.append((source, target, value))
        if not graph.is_directed() and source != target:
            weighted.append((target, source, value))
    form = "a graph" if graph.is_directed() else "an undirected graph, each edge both ways"
    return from_edges(weighted, graph.nodes, form)


def trajectories_of(data: Any) -> Sequence[Any]:
    """`data` as a list of trajectories. Tuples are states, not trajectories."""
    if hasattr(data, "to_numpy"):
        data = data.to_numpy()
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.shape[1] == 1:
        data = data[:, 0]
    if not isinstance(data, Iterable) or isinstance(data, Mapping | set | frozenset):
        raise InputError(f"a {type(data).__name__} is not a sequence. Give a list of states.")
    items: Any = data if isinstance(data, Sequence | np.ndarray) else list(data)
    nested = len(items) and (isinstance(items[0], list | range) or getattr(items[0], "ndim", 0) > 0)
    return items if nested else [items]


def pieces_of(items: Iterable[Any]) -> Pieces:
    """Each spelling is an item with its type, because Python takes True and 1 for one key."""
    try:
        return Pieces.of(
            ((type(item), item) for item in items),
            lambda typed: _symbol_of(typed[1]),
        )
    except TypeError as error:
        raise InputError(f"a state must be text or a number ({error}). Flatten the list.") from None


def _symbol_of(item: Any) -> str | int:
    return END if item is _ENDED else BREAK if is_missing(item) else label_of(item)


def from_trajectories(data: Any, origin: Origin) -> Transitions:
    return count_transitions(trajectory_pieces(data), origin)


def trajectory_pieces(data: Any) -> Iterator[Pieces]:
    items = (item for trajectory in trajectories_of(data) for item in _ended(trajectory))
    return map(pieces_of, iter(lambda: list(islice(items, _CHUNK)), []))


def _ended(trajectory: Any) -> Iterator[Any]:
    if not isinstance(trajectory, Iterable):
        raise InputError("states and trajectories are mixed. Give each trajectory as a list.")
    yield from trajectory.tolist() if hasattr(trajectory, "tolist") else trajectory
    yield _ENDED
