"""Graph formats that NetworkX parses: GML, Pajek, and its own edge and adjacency lists."""

import re
from typing import Any

from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import check_size
from cplump.chain import Transitions, objects
from cplump.chain.transitions import name_of
from cplump.readers.request import Request, column_options, refuse_where
from cplump.readers.text.numbers import is_number
from cplump.readers.text.source import Source

_AGAIN = "Export the graph again."
_GML = re.compile(r"(?:\s*(?:#|Creator|Version)[^\r\n]*)*\s*graph\s*\[")
_PAJEK = re.compile(r"(?:\s*(?:%|\*network)[^\r\n]*)*\s*\*vertices\s+\d", re.IGNORECASE)
_EDGE_WITH_DATA = re.compile(r"(?:\s*#[^\r\n]*)*\s*[^\s,;]+([ \t,;])[^\s,;]+\1\{(?:'|\})")
_ADJACENCY_HEADER = re.compile(r"#[^\r\n]*\s+# GMT ")
_DRAWING = {"id", "key", "width", "x", "y", "size"}


def looks_like_gml(source: Source) -> bool:
    return source.suffix == ".gml" or bool(_GML.match(source.opening[:2000]))


def looks_like_pajek(source: Source) -> bool:
    return source.suffix == ".paj" or bool(_PAJEK.match(source.opening[:2000]))


def looks_like_edge_list(source: Source) -> bool:
    return bool(_EDGE_WITH_DATA.match(source.opening[:2000]))


def looks_like_adjacency_list(source: Source) -> bool:
    return source.suffix in (".adjlist", ".multiline_adjlist") or bool(
        _ADJACENCY_HEADER.match(source.opening[:2000])
    )


def read_gml(source: Source, request: Request) -> Transitions:
    import networkx as nx

    with unreadable_as("GML", _AGAIN):
        text = "".join(source.chunks())
        # NetworkX takes 1e-05 for the number 1 and a key, and refuses undeclared parallel edges.
        text = re.sub(
            r'("[^"]*")|(?<=\s)([+-]?\d+)([eE][+-]?\d+)', lambda m: m[1] or f"{m[2]}.0{m[3]}", text
        )
        if not re.search(r"\bmultigraph\s", text):
            text = re.sub(r"graph\s*\[", "graph [ multigraph 1 ", text, count=1)
        graph = nx.parse_gml(text, label="id")
        return from_parsed_graph(graph, request, "GML", is_serial=True)


def read_pajek(source: Source, request: Request) -> Transitions:
    import networkx as nx

    with unreadable_as("Pajek", _AGAIN):
        graph = nx.MultiDiGraph()
        sections: list[list[str]] = []
        for line in filter(None, map(str.strip, source.lines())):
            if line[0] == "*":
                sections.append([line])
            elif line[0] != "%":
                sections[-1].append(line)
        vertices, *links = [part for part in sections if not part[0].lower().startswith("*network")]
        check_size(size := int(vertices[0].split()[1]))
        listed = {line.split()[0]: line for line in vertices[1:] if len(line.split()) > 1}
        nodes = [listed.get(str(number), f"{number} {number}") for number in range(1, size + 1)]
        # NetworkX stops at the second section of links, and passes over what it does not know.
        for heading, *lines in links:
            if (kind := heading.split()[0].lower()) not in ("*arcs", "*edges", "*matrix"):
                raise InputError(f"the section {heading!r} is not read. Export *Arcs or *Edges.")
            if kind != "*matrix" and not all(
                all(map(is_number, line.split()[:3])) and len(line.split()) > 1 for line in lines
            ):
                raise ValueError(f"a line under {heading} is not 'source target weight'")
            part = nx.parse_pajek([vertices[0], *nodes, kind, *lines])
            if len(part) != size:
                raise ValueError("a label is repeated, or a link has an unknown end")
            graph.add_nodes_from(part)
            graph.add_edges_from(
                (u, v, {"weight": 1} | data) for u, v, data in part.to_directed().edges(data=True)
            )
        return from_parsed_graph(graph, request, "Pajek")


def read_edge_list(source: Source, request: Request) -> Transitions:
    import networkx as nx

    with unreadable_as("a NetworkX edge list", _AGAIN):
        delimiter = match[1].strip() if (match := _EDGE_WITH_DATA.match(source.opening)) else ""
        lines = [
            re.sub(r"np\.\w+\(([^()]*)\)", r"\1", line.strip()) for line in _data_lines(source)
        ]
        graph = nx.parse_edgelist(
            lines, comments=None, delimiter=delimiter or None, create_using=nx.MultiDiGraph
        )
        if graph.number_of_edges() != len(lines):
            raise ValueError("a line has no target")
        return from_parsed_graph(graph, request, "edge list")


def read_adjacency_list(source: Source, request: Request) -> Transitions:
    import networkx as nx

    with unreadable_as("a NetworkX adjacency list", _AGAIN):
        lines = [line.strip() for line in _data_lines(source)]
        is_multiline = any(line.endswith("}") for line in lines)
        parse = nx.parse_multiline_adjlist if is_multiline else nx.parse_adjlist
        graph = parse(iter(lines), comments="\0", create_using=nx.MultiDiGraph)
        return from_parsed_graph(graph, request, "adjacency list")


def _data_lines(source: Source) -> list[str]:
    return [line for line in source.lines() if line.strip() and not line.startswith("#")]


def from_parsed_graph(
    graph: Any, request: Request, title: str, is_serial: bool = False
) -> Transitions:
    """With `is_serial` the nodes' ids only number them, so their labels are the better names."""
    if request.roles - {"value"}:
        raise InputError(
            f"this is a graph ({title}), not a table. Only --column value=NAME applies."
        )
    refuse_where(request, f"a graph ({title})")
    data = [data for _, _, data in graph.edges(data=True)]
    weight = next(iter(request.named("value")), None) or objects.weight_key(graph)
    numeric = sorted(
        {key for it in data for key, value in it.items() if is_number(str(value))} - _DRAWING
    )
    # GML calls the weight a value, and drawing programs keep it in a label.
    weight = weight or next((key for key in ("value", "label") if key in numeric), None)
    found = objects.from_graph(graph, weight)
    found.form += f" ({title}{f', value {weight!r}' if weight else ''})"
    if weight is None and numeric:
        option = column_options([("value", numeric[0])])
        found.notes.append(
            f"Warning: all edges count alike. To weigh them by {numeric[0]!r}, use {option}."
        )
    for key in ("name", "label") if is_serial else ():
        labels = [data.get(key) for _, data in graph.nodes(data=True)]
        if None not in labels and len(set(map(name_of, labels))) == len(graph):
            found.names = list(map(name_of, labels))
            break
    return found
