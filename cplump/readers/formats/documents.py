"""JSON and GraphML."""

import json
import re
from typing import Any

from cplump.base.errors import InputError, unreadable_as
from cplump.base.wording import listed, quoted
from cplump.chain import Origin, Transitions, objects
from cplump.chain.transitions import name_of
from cplump.readers.text.names import edge_columns
from cplump.readers.text.numbers import value_of
from cplump.readers.text.source import Source

_JSON_OPENING = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{]|\[\s*(?:"[^"]*"|-?\d+)\s*,)')


def looks_like_json(source: Source) -> bool:
    return source.suffix == ".json" or (
        source.suffix != ".csv" and bool(_JSON_OPENING.match(source.opening))
    )


def load_json(source: Source) -> Any:
    with unreadable_as("JSON", "Correct that place; for prose, use --as text."):
        return json.loads("".join(source.chunks()), object_pairs_hook=_without_repeats)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(f"the key {quoted(key)} appears twice in one object. Keep one.")
            seen.add(key)
    return content


def read_json(source: Source, kind: str | None, origin: Origin) -> Transitions:
    content = load_json(source)
    if isinstance(content, dict):
        if str(content.get("format")).startswith("cplump"):
            raise InputError(
                f"this is a saved {content['format']}, not a chain. Give the chain's file."
            )
        return objects.from_matrix(content)
    if not isinstance(content, list) or not content:
        raise InputError("there is no data. Give a list of transitions, or a matrix.")
    if isinstance(content[0], dict):
        return _from_records(content)
    numeric = all(
        isinstance(row, list) and all(isinstance(cell, int | float) for cell in row)
        for row in content
    )
    if kind == "matrix" or (kind is None and numeric):
        return objects.from_matrix(content)
    is_edges = all(
        isinstance(row, list) and len(row) == 3 and isinstance(row[2], int | float)
        for row in content
    )
    if is_edges and kind in (None, "edges"):
        return objects.from_edges(
            (name_of(u), name_of(v), value) for u, v, value in content
        ).sort_states()
    return objects.from_trajectories(content, origin)


def _from_records(records: list[Any]) -> Transitions:
    keys = list(records[0])
    columns = edge_columns(keys)
    if columns is None:
        raise InputError(
            f"record 1 has the keys {listed(keys)}. Use state_from, state_to and probability."
        )
    others = [at for at in range(len(keys)) if at not in columns[:2]]
    weight = others[0] if columns.value is None and len(others) == 1 else columns.value
    wanted = [keys[at] for at in (columns.source, columns.target, weight) if at is not None]
    edges = []
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) or any(record.get(key) is None for key in wanted):
            raise InputError(f"record {number:,} lacks one of {listed(wanted)}. Fill it in.")
        source, target, value = [*(record[key] for key in wanted), 1][:3]
        spelled = value_of(value) if isinstance(value, str) else None
        edges.append((name_of(source), name_of(target), value if spelled is None else spelled))
    found = objects.from_edges(edges, dict.fromkeys(edge[0] for edge in edges), "JSON records")
    found.kind = columns.kind
    return found


def looks_like_graphml(source: Source) -> bool:
    opening = source.opening[:4000].lstrip()
    return (
        source.suffix == ".graphml"
        or opening.startswith(("<?xml", "<graphml"))
        or (opening.startswith("<!--") and "<graphml" in opening)
    )


def read_graphml(source: Source) -> Transitions:
    import networkx as nx
    from defusedxml import ElementTree

    with unreadable_as("GraphML", "Export the graph again."):
        declared = re.match(r"<\?xml[^>]*encoding=['\"](?!utf)", source.opening, re.IGNORECASE)
        root = ElementTree.fromstring(
            source.content() if declared else "".join(source.chunks()).lstrip()
        )
        if not root.tag.endswith("graphml"):
            raise InputError(
                "this is XML, but not GraphML. Save the chain as GraphML, JSON or CSV."
            )
        for edge in root.iterfind(".//{*}edge"):
            edge.attrib.pop(
                "id", None
            )  # NetworkX would let parallel edges of one id replace each other
        graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
        found = objects.from_graph(graph)
    if all(re.fullmatch(r"n\d+", node) for node in graph):  # serial ids, as igraph writes them
        for key in ("name", "label"):
            if len(set(labels := nx.get_node_attributes(graph, key).values())) == len(graph):
                found.names = list(map(name_of, labels))
                break
    return found
