"""Graph formats that NetworkX parses: GML, Pajek, and its own edge and adjacency lists."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import check_size
from cplump.chain import Reading, Transitions, objects
from cplump.chain.transitions import name_of
from cplump.readers.request import UnknownColumnError, column_options, refuse_where
from cplump.readers.text.numbers import is_number
from cplump.readers.text.source import Source

_EXPORT_AGAIN = "Export the graph again."

# How each format opens, after any comments.
_SIGNATURE_LENGTH = 2000
_GML = re.compile(r"(?:\s*(?:#|Creator|Version)[^\r\n]*)*\s*graph\s*\[")
_PAJEK = re.compile(r"(?:\s*(?:%|\*network)[^\r\n]*)*\s*\*vertices\s+\d", re.IGNORECASE)
_EDGE_WITH_DATA = re.compile(r"(?:\s*#[^\r\n]*)*\s*[^\s,;]+([ \t,;])[^\s,;]+\1\{(?:'|\})")
_ADJACENCY_HEADER = re.compile(r"#[^\r\n]*\s+# GMT ")

_STRING_OR_BARE_EXPONENT = re.compile(r'("[^"]*")|(?<=\s)([+-]?\d+)([eE][+-]?\d+)')
_NUMPY_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")  # np.float64(0.5)
_DRAWING_KEYS = {"id", "key", "width", "x", "y", "size"}  # hold numbers that are no weights


class _Section(NamedTuple):
    """A part of a Pajek file, which begins with a line such as `*Arcs`."""

    heading: str
    lines: list[str]


def looks_like_gml(source: Source) -> bool:
    """Say whether the file is GML."""
    return source.suffix == ".gml" or _opens_with(_GML, source)


def looks_like_pajek(source: Source) -> bool:
    """Say whether the file is a Pajek network."""
    return source.suffix == ".paj" or _opens_with(_PAJEK, source)


def looks_like_edge_list(source: Source) -> bool:
    """Say whether the file is NetworkX's edge list, with lines like `a b {'weight': 2}`."""
    return _opens_with(_EDGE_WITH_DATA, source)


def looks_like_adjacency_list(source: Source) -> bool:
    """Say whether the file is one of NetworkX's adjacency lists."""
    has_suffix = source.suffix in (".adjlist", ".multiline_adjlist")
    return has_suffix or _opens_with(_ADJACENCY_HEADER, source)


def read_gml(source: Source, request: Reading) -> Transitions:
    """Read a graph in GML."""
    import networkx as nx

    with unreadable_as("GML", _EXPORT_AGAIN):
        # NetworkX takes 1e-05 for the number 1 and a key, so it is given 1.0e-05.
        text = _STRING_OR_BARE_EXPONENT.sub(
            lambda match: match[1] or f"{match[2]}.0{match[3]}", "".join(source.chunks())
        )
        # It also refuses parallel edges unless they are declared.
        if not re.search(r"\bmultigraph\s", text):
            text = re.sub(r"graph\s*\[", "graph [ multigraph 1 ", text, count=1)

        graph = nx.parse_gml(text, label="id")
        return from_parsed_graph(graph, request, "GML", is_serial=True)


def read_pajek(source: Source, request: Reading) -> Transitions:
    """Read a Pajek network, with all of its sections of links."""
    import networkx as nx

    with unreadable_as("Pajek", _EXPORT_AGAIN):
        vertices, *link_sections = _pajek_sections(source.lines())
        size = int(vertices.heading.split()[1])
        check_size(size)
        labelled = {line.split()[0]: line for line in vertices.lines if len(line.split()) > 1}
        nodes = [labelled.get(str(number), f"{number} {number}") for number in range(1, size + 1)]

        # NetworkX stops at the second section of links, so each is parsed by itself.
        graph = nx.MultiDiGraph()
        for links in link_sections:
            part = nx.parse_pajek([vertices.heading, *nodes, _checked_kind(links), *links.lines])
            if len(part) != size:
                raise ValueError("a label is repeated, or a link has an unknown end")
            graph.add_nodes_from(part)
            for start, end, data in part.to_directed().edges(data=True):
                graph.add_edges_from([(start, end, {"weight": 1} | data)])
        return from_parsed_graph(graph, request, "Pajek")


def read_edge_list(source: Source, request: Reading) -> Transitions:
    """Read what NetworkX's `write_edgelist` writes."""
    import networkx as nx

    with unreadable_as("a NetworkX edge list", _EXPORT_AGAIN):
        first_edge = _EDGE_WITH_DATA.match(source.opening)
        delimiter = first_edge[1].strip() if first_edge else ""
        lines = [_NUMPY_SCALAR.sub(r"\1", line) for line in _data_lines(source)]

        graph = nx.parse_edgelist(
            lines, comments=None, delimiter=delimiter or None, create_using=nx.MultiDiGraph
        )
        if graph.number_of_edges() != len(lines):
            raise ValueError("a line has no target")
        return from_parsed_graph(graph, request, "edge list")


def read_adjacency_list(source: Source, request: Reading) -> Transitions:
    """Read what NetworkX's `write_adjlist` or `write_multiline_adjlist` writes."""
    import networkx as nx

    with unreadable_as("a NetworkX adjacency list", _EXPORT_AGAIN):
        lines = _data_lines(source)
        is_multiline = any(line.endswith("}") for line in lines)
        parse = nx.parse_multiline_adjlist if is_multiline else nx.parse_adjlist
        graph = parse(iter(lines), comments="\0", create_using=nx.MultiDiGraph)
        return from_parsed_graph(graph, request, "adjacency list")


def from_parsed_graph(
    graph: Any, request: Reading, title: str, is_serial: bool = False
) -> Transitions:
    """Return the transitions of a NetworkX graph that was read from the format `title`.

    With `is_serial` the nodes' ids only number them, so their labels are the better names.
    """
    if request.given_roles - {"value"}:
        raise UnknownColumnError(
            f"this is a graph ({title}), not a table. Only --column value=NAME applies."
        )
    refuse_where(request, f"a graph ({title})")

    numeric_keys = _numeric_edge_keys(graph)
    weight = _weight_key(graph, request, numeric_keys)
    found = objects.from_graph(graph, weight)
    found.form += f" ({title}, value {weight!r})" if weight else f" ({title})"

    if weight is None and numeric_keys:
        option = column_options([("value", numeric_keys[0])])
        found.notes.append(
            f"Warning: all edges count alike. To weigh them by {numeric_keys[0]!r}, use {option}."
        )
    if is_serial:
        found.names = _node_names(graph, "name") or _node_names(graph, "label") or found.names
    return found


def _opens_with(signature: re.Pattern[str], source: Source) -> bool:
    return signature.match(source.opening[:_SIGNATURE_LENGTH]) is not None


def _data_lines(source: Source) -> list[str]:
    return [line.strip() for line in source.lines() if line.strip() and not line.startswith("#")]


def _pajek_sections(lines: Iterable[str]) -> list[_Section]:
    """Return the sections without their comments, and without the one that names the network."""
    sections: list[_Section] = []
    for line in filter(None, map(str.strip, lines)):
        if line.startswith("*"):
            sections.append(_Section(heading=line, lines=[]))
        elif not line.startswith("%"):
            sections[-1].lines.append(line)
    return [section for section in sections if not section.heading.lower().startswith("*network")]


def _checked_kind(links: _Section) -> str:
    """Return the section's keyword. Raise for anything that NetworkX would pass over in silence."""
    kind = links.heading.split()[0].lower()
    if kind == "*matrix":
        return kind
    if kind not in ("*arcs", "*edges"):
        raise InputError(f"the section {links.heading!r} is not read. Export *Arcs or *Edges.")

    for fields in map(str.split, links.lines):
        if len(fields) < 2 or not all(map(is_number, fields[:3])):
            raise ValueError(f"a line under {links.heading} is not 'source target weight'")
    return kind


def _numeric_edge_keys(graph: Any) -> list[str]:
    keys: set[str] = set()
    for _, _, data in graph.edges(data=True):
        keys.update(key for key, value in data.items() if is_number(str(value)))
    return sorted(keys - _DRAWING_KEYS)


def _weight_key(graph: Any, request: Reading, numeric_keys: list[str]) -> str | None:
    given = next(iter(request.named("value")), None)
    # GML calls the weight a value, and drawing programs keep it in a label.
    fallback = next((key for key in ("value", "label") if key in numeric_keys), None)
    return given or objects.weight_key(graph) or fallback


def _node_names(graph: Any, key: str) -> list[str] | None:
    """Return each node's attribute `key`, if all nodes have it and no two share it."""
    labels = [data.get(key) for _, data in graph.nodes(data=True)]
    if None in labels:
        return None
    names = list(map(name_of, labels))
    return names if len(set(names)) == len(names) else None
