"""Transitions from Python objects: matrices, frames, mappings, graphs and sequences."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import coo_array, issparse

from cplump.base.errors import InputError
from cplump.base.limits import check_size
from cplump.base.wording import quoted
from cplump.chain.counting import count_transitions
from cplump.chain.matrices import named_matrix, unnamed_matrix
from cplump.chain.reading import Reading
from cplump.chain.symbols import BREAK, END, Numbering, Pieces
from cplump.chain.transitions import Transitions, is_missing, name_of

_STRETCH_LENGTH = 1 << 20
_FIRST_STRETCH_LENGTH = 1 << 15  # short, since it is read several times to see what the data holds
_END_MARK = object()  # follows each trajectory among the items
_WEIGHT_KEYS = ("weight", "probability", "prob", "count", "rate", "p")


def label_of(value: Any) -> str:
    """Return the state name for a value in a column of data.

    A whole float is named as an integer, because one NaN makes floats of a whole column.
    """
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return name_of(value)


def from_matrix(matrix: Any, states: Iterable[Any] | None = None) -> Transitions:
    """Take the entries of an array, a sparse matrix, a DataFrame or a mapping."""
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


def _entries(matrix: Any) -> coo_array:
    try:
        if np.ma.isMaskedArray(matrix):
            matrix = np.ma.filled(matrix, 0)
        elif not issparse(matrix):
            matrix = np.asarray(matrix)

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
    found = named_matrix(
        _entries(frame.to_numpy(na_value=0)),
        rows=[label_of(label) for label in frame.index],
        columns=[label_of(label) for label in frame.columns],
    )

    if num_missing := int(frame.isna().to_numpy().sum()):
        found.notes.append(f"Missing cells taken as zero: {num_missing:,}.")
    return found


def _from_mapping(rows: Mapping[Any, Any]) -> Transitions:
    if all(isinstance(row, Mapping) for row in rows.values()):
        edges = (
            (source, target, value) for source, row in rows.items() for target, value in row.items()
        )
        return from_edges(edges, states=rows, form="a nested mapping")

    if all(isinstance(pair, tuple) and len(pair) == 2 for pair in rows):
        return from_edges((source, target, value) for (source, target), value in rows.items())
    raise InputError("this mapping is not a chain. Give {source: {target: value}}.")


def from_edges(
    edges: Iterable[tuple[Any, Any, Any]], states: Iterable[Any] = (), form: str = "an edge list"
) -> Transitions:
    """Take triples of source, target and value. The `states` come first, even without an edge."""
    numbering = Numbering()
    numbering.numbers(states)

    sources = []
    targets = []
    values = []
    for source, target, value in edges:
        try:
            values.append(float(value))
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"the entry {_arrow(source, target)} is {quoted(str(value))}. Give a number."
            ) from None
        sources.append(numbering[source])
        targets.append(numbering[target])

    return Transitions(
        names=[name_of(state) for state in numbering],
        sources=np.array(sources, dtype=int),
        targets=np.array(targets, dtype=int),
        values=np.array(values),
        form=form,
    )


def _arrow(source: Any, target: Any) -> str:
    return f"{quoted(name_of(source))} → {quoted(name_of(target))}"


def weight_key(graph: Any) -> str | None:
    """Return the edge attribute that is named like a weight, or None if the graph has none."""
    keys = {key for _, _, attributes in graph.edges(data=True) for key in attributes}
    for wanted in _WEIGHT_KEYS:
        for key in keys:
            if str(key).lower() == wanted:
                return key
    return None


def from_graph(graph: Any, weight: str | None = None) -> Transitions:
    """Take the edges of a NetworkX graph, with the attribute `weight` as their values."""
    if not hasattr(graph, "is_directed"):
        raise InputError(f"a {type(graph).__name__} is not a graph. Give a NetworkX graph.")

    weight = weight or weight_key(graph)
    default = graph.graph.get("edge_default", {}).get(weight)
    edges = []
    for source, target, attributes in graph.edges(data=True):
        value = attributes.get(weight, default) if weight else 1
        if value is None:
            raise InputError(
                f"the edge {_arrow(source, target)} has no {quoted(str(weight))}. Give every edge "
                "one."
            )
        edges.append((source, target, value))
        if not graph.is_directed() and source != target:
            edges.append((target, source, value))

    form = "a graph" if graph.is_directed() else "an undirected graph, each edge both ways"
    return from_edges(edges, states=graph.nodes, form=form)


def from_trajectories(data: Any, origin: Reading) -> Transitions:
    """Count the transitions in one trajectory, or in a list of them."""
    found = count_transitions(trajectory_pieces(data), origin)
    found.notes += order_notes(data)
    return found


def order_notes(data: Any) -> list[str]:
    """Return a warning if this is a Series whose index holds times that are out of order."""
    is_sorted = getattr(getattr(data, "index", None), "is_monotonic_increasing", True)
    if is_sorted or not holds_times(data.index.to_series()):
        return []
    return [
        "Warning: the times in the index are out of order, and the states are taken as they "
        "stand. To follow the times, call sort_index() first."
    ]


def holds_times(column: Any) -> bool:
    """Say whether the values are dates, periods or durations, whichever library stores them."""
    import pandas as pd

    first_values = column.dropna().iloc[:1].tolist()
    return any(isinstance(value, date | time | timedelta | pd.Period) for value in first_values)


def trajectories_of(data: Any) -> Sequence[Any]:
    """Return `data` as a list of trajectories. Tuples are states, not trajectories."""
    if hasattr(data, "to_pylist"):  # Arrow's own `to_numpy` refuses text
        data = data.to_pylist()
    elif hasattr(data, "to_numpy"):
        data = data.to_numpy()
    if isinstance(data, np.ndarray) and data.ndim == 2 and data.shape[1] == 1:
        data = data[:, 0]
    if not isinstance(data, Iterable) or isinstance(data, Mapping | set | frozenset):
        raise InputError(f"a {type(data).__name__} is not a sequence. Give a list of states.")

    items: Any = data if isinstance(data, Sequence | np.ndarray) else list(data)
    if len(items) and _is_trajectory(items[0]):
        return items
    return [items]


def _is_trajectory(item: Any) -> bool:
    return isinstance(item, list | range) or getattr(item, "ndim", 0) > 0


def trajectory_pieces(data: Any) -> Iterator[Pieces]:
    """Yield the trajectories in `data` as a stream, in which END follows each."""
    items = (item for trajectory in trajectories_of(data) for item in _with_end(trajectory))
    length = min(_FIRST_STRETCH_LENGTH, _STRETCH_LENGTH)
    while stretch := list(islice(items, length)):
        yield pieces_of(stretch)
        length = _STRETCH_LENGTH


def _with_end(trajectory: Any) -> Iterator[Any]:
    if not isinstance(trajectory, Iterable):
        raise InputError("states and trajectories are mixed. Give each trajectory as a list.")
    yield from trajectory.tolist() if hasattr(trajectory, "tolist") else trajectory
    yield _END_MARK


def pieces_of(items: Iterable[Any]) -> Pieces:
    """Make one piece of each Python value.

    A spelling is the pair of a value's type and the value, because True and 1 are equal as keys.
    """
    try:
        return Pieces.of(((type(item), item) for item in items), meaning=_symbol_of)
    except TypeError as error:
        raise InputError(f"a state must be text or a number ({error}). Flatten the list.") from None


def _symbol_of(spelling: tuple[type, Any]) -> str | int:
    _, item = spelling
    if item is _END_MARK:
        return END
    if is_missing(item):
        return BREAK
    return label_of(item)
