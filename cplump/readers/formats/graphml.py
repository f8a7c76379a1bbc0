"""GraphML, as NetworkX, igraph, Gephi and yEd write it.

NetworkX parses it, once the document has been put into the plain form that NetworkX reads rightly.
"""

import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from cplump.base.errors import InputError, unreadable_as
from cplump.base.wording import listed
from cplump.chain import Reading, Transitions
from cplump.readers.formats.graphs import from_parsed_graph
from cplump.readers.text.source import Source

_NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"
_ELEMENTS = {"graphml", "key", "default", "graph", "node", "edge", "hyperedge", "data"}
_SERIAL_ID = re.compile(r"n\d+(?:::n\d+)*")  # as igraph and yEd number the nodes


class _Edge(NamedTuple):
    element: Element
    is_directed: bool


def looks_like_graphml(source: Source) -> bool:
    """Say whether the file is GraphML, or other XML that `read_graphml` will refuse by name."""
    opening = source.opening[:4000].lstrip()
    is_commented = opening.startswith("<!--") and "<graphml" in opening
    return source.suffix == ".graphml" or opening.startswith(("<?xml", "<graphml")) or is_commented


def read_graphml(source: Source, request: Reading) -> Transitions:
    """Read the file's one graph, or the one that --select names."""
    import networkx as nx
    from defusedxml import ElementTree

    with unreadable_as("GraphML", "Export the graph again."):
        root = ElementTree.fromstring("".join(source.chunks()).lstrip())
        if not root.tag.endswith("graphml"):
            raise InputError(
                "this is XML, but not GraphML. Save the chain as GraphML, JSON or CSV."
            )

        _complete_tags_and_keys(root)
        _flatten(_keep_one_graph(root, request.select))
        graph = nx.parse_graphml(ElementTree.tostring(root), force_multigraph=True)
        if defaults := _defaults_for_all(root):
            graph.graph.setdefault("edge_default", {}).update(defaults)

        is_serial = all(map(_SERIAL_ID.fullmatch, graph))
        return from_parsed_graph(graph, request, "GraphML", is_serial=is_serial)


def _complete_tags_and_keys(root: Element) -> None:
    """Give the tags their namespace, and each key a name and a type."""
    for element in root.iter():
        name = element.tag.rpartition("}")[2]
        if name in _ELEMENTS:
            element.tag = _NAMESPACE + name

    for key in root.iterfind("{*}key"):
        key.set("attr.name", key.get("attr.name") or key.get("id", ""))
        key.set("attr.type", key.get("attr.type") or "string")


def _defaults_for_all(root: Element) -> dict[str | None, str | None]:
    """Return the defaults of the keys that are for all elements, which NetworkX does not apply."""
    defaults = {}
    for key in root.iterfind("{*}key"):
        default = key.find("{*}default")
        if default is not None and key.get("for", "all") == "all":
            defaults[key.get("attr.name")] = default.text
    return defaults


def _keep_one_graph(root: Element, select: str | None) -> Element:
    """Remove all graphs but the chosen one, and return that."""
    graphs = root.findall("{*}graph")
    if not graphs:
        raise InputError("there is no graph in the file. Export it again.")
    if len(graphs) == 1:
        return graphs[0]

    numbers = [str(number) for number in range(1, len(graphs) + 1)]
    names = [graph.get("id") or number for graph, number in zip(graphs, numbers, strict=True)]
    if len(set(names)) < len(names):
        names = numbers
    if select is None or select not in names:
        raise InputError(
            f"any of the graphs {listed(names)} may be the chain. Name one with --select."
        )

    chosen = graphs[names.index(select)]
    for graph in graphs:
        if graph is not chosen:
            root.remove(graph)
    return chosen


def _flatten(graph: Element) -> None:
    """Make one graph of nested ones, whose edges are either all directed or all undirected."""
    if graph.find(".//{*}hyperedge") is not None:
        raise InputError("a hyperedge is no transition. Export the graph with plain edges.")
    nodes = list(graph.iter(_NAMESPACE + "node"))
    edges = _plain_edges(graph)
    ends = {edge.element.get(end) for edge in edges for end in ("source", "target")}

    graph[:] = graph.findall("{*}data")
    for node in nodes:
        inner_graphs = node.findall("{*}graph")
        node[:] = [child for child in node if child not in inner_graphs]
        node.attrib.pop("yfiles.foldertype", None)
        only_groups_others = inner_graphs and node.get("id") not in ends
        if not only_groups_others:
            graph.append(node)

    any_is_directed = any(edge.is_directed for edge in edges)
    graph.set("edgedefault", "directed" if any_is_directed else "undirected")
    for element, is_directed in edges:
        graph.append(element)
        is_loop = element.get("source") == element.get("target")
        if any_is_directed and not is_directed and not is_loop:
            graph.append(_reversed(element))


def _plain_edges(graph: Element) -> list[_Edge]:
    """Return the edges at every level, stripped of their own ids and directions."""
    edges = []
    for part in graph.iter(_NAMESPACE + "graph"):
        directed_by_default = part.get("edgedefault", graph.get("edgedefault")) == "directed"
        for element in part.findall("{*}edge"):
            # NetworkX would let parallel edges of one id replace each other.
            element.attrib.pop("id", None)
            directed = element.attrib.pop("directed", str(directed_by_default))
            edges.append(_Edge(element, is_directed=directed.lower() in ("true", "1")))
    return edges


def _reversed(edge: Element) -> Element:
    ends = {"source": edge.attrib["target"], "target": edge.attrib["source"]}
    back = edge.makeelement(edge.tag, ends)
    back.extend(edge)
    return back
