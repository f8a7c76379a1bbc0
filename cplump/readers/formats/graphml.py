"""GraphML, as NetworkX, igraph, Gephi and yEd write it."""

import re
from typing import Any

from cplump.base.errors import InputError, unreadable_as
from cplump.base.wording import listed
from cplump.chain import Transitions
from cplump.readers.formats.graphs import from_parsed_graph
from cplump.readers.request import Request
from cplump.readers.text.source import Source

_NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"
_ELEMENTS = {"graphml", "key", "default", "graph", "node", "edge", "hyperedge", "data"}


def looks_like_graphml(source: Source) -> bool:
    opening = source.opening[:4000].lstrip()
    is_commented = opening.startswith("<!--") and "<graphml" in opening
    return source.suffix == ".graphml" or opening.startswith(("<?xml", "<graphml")) or is_commented


def read_graphml(source: Source, request: Request) -> Transitions:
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
        for element in root.iter():
            if (name := element.tag.rpartition("}")[2]) in _ELEMENTS:
                element.tag = _NAMESPACE + name
        for key in root.iterfind("{*}key"):
            key.set("attr.name", key.get("attr.name") or key.get("id"))
            key.set("attr.type", key.get("attr.type") or "string")
        _flatten(_the_graph(root, request.select))
        graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
        for key in root.iterfind("{*}key"):  # NetworkX applies no default that is "for all"
            if key.get("for", "all") == "all" and (default := key.find("{*}default")) is not None:
                graph.graph.setdefault("edge_default", {})[key.get("attr.name")] = default.text
        is_serial = all(re.fullmatch(r"n\d+(?:::n\d+)*", node) for node in graph)
        return from_parsed_graph(graph, request, "GraphML", is_serial)


def _the_graph(root: Any, select: str | None) -> Any:
    graphs = {
        graph.get("id") or str(at): graph for at, graph in enumerate(root.findall("{*}graph"), 1)
    }
    if len(graphs) < len(root.findall("{*}graph")):
        graphs = {str(at): graph for at, graph in enumerate(root.findall("{*}graph"), 1)}
    if not graphs:
        raise InputError("there is no graph in the file. Export it again.")
    if len(graphs) > 1 and select not in graphs:
        raise InputError(
            f"any of the graphs {listed(list(graphs))} may be the chain. Name one with --select."
        )
    chosen = graphs[select] if select in graphs else next(iter(graphs.values()))
    for other in graphs.values():
        if other is not chosen:
            root.remove(other)
    return chosen


def _flatten(graph: Any) -> None:
    """Make one directed graph of nested ones. A node that only groups others is no state."""
    if graph.find(".//{*}hyperedge") is not None:
        raise InputError("a hyperedge is no transition. Export the graph with plain edges.")
    nodes, edges = list(graph.iter(_NAMESPACE + "node")), []
    for part in graph.iter(_NAMESPACE + "graph"):
        default = part.get("edgedefault", graph.get("edgedefault")) == "directed"
        for edge in part.findall("{*}edge"):
            edge.attrib.pop(
                "id", None
            )  # NetworkX would let parallel edges of one id replace each other
            edges.append((edge, edge.attrib.pop("directed", str(default)).lower() in ("true", "1")))
    ends = {edge.get(end) for edge, _ in edges for end in ("source", "target")}
    graph[:] = graph.findall("{*}data")
    for node in nodes:
        inner = node.findall("{*}graph")
        node[:] = [child for child in node if child not in inner]
        node.attrib.pop("yfiles.foldertype", None)
        if not inner or node.get("id") in ends:
            graph.append(node)
    is_directed = any(directed for _, directed in edges)
    graph.set("edgedefault", "directed" if is_directed else "undirected")
    for edge, directed in edges:
        graph.append(edge)
        if is_directed and not directed and edge.get("source") != edge.get("target"):
            back = edge.makeelement(
                edge.tag, {"source": edge.get("target"), "target": edge.get("source")}
            )
            back.extend(edge)
            graph.append(back)
