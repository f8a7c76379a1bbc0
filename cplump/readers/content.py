"""What a file holds: a format that announces itself is read as that, and the rest as a table."""

from dataclasses import replace

from cplump.base.errors import InputError
from cplump.readers.formats import (
    arrays,
    documents,
    graphml,
    graphs,
    market,
    molecules,
    pasted,
    prism,
    xes,
)
from cplump.readers.formats.refused import refuse_binary, refuse_text
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import Request, refuse_where
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.source import NPY_MAGIC, ZIP_MAGIC, Source
from cplump.readers.text.table import Table
from cplump.readers.text.workbook import sheet_as_csv

# How each is recognised, its reader, and the values of --as that send it to the tables instead.
_ANY_KIND = ("matrix", "edges", "sequence")
_FORMATS = (
    (market.looks_like_matrix_market, market.read_matrix_market, ()),
    (pasted.looks_like_literal, pasted.read_literal, ()),
    (documents.looks_like_json, documents.read_json, ()),
    (graphml.looks_like_graphml, graphml.read_graphml, ()),
    (prism.looks_like_prism, prism.read_prism, _ANY_KIND),
    (graphs.looks_like_gml, graphs.read_gml, ()),
    (graphs.looks_like_pajek, graphs.read_pajek, ()),
    (graphs.looks_like_edge_list, graphs.read_edge_list, ()),
    (graphs.looks_like_adjacency_list, graphs.read_adjacency_list, _ANY_KIND),
    (molecules.looks_like_fasta, molecules.read_fasta, ()),
    (molecules.looks_like_xvg, molecules.read_xvg, ("matrix", "edges")),
)


def content_of(source: Source, request: Request) -> Content:
    refuse_binary(source)
    if source.head.startswith(NPY_MAGIC):
        return arrays.from_arrays(
            {"array": arrays.load_npy(source.content())}, replace(request, select=None)
        )
    if source.head[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM") or (
        source.suffix == ".mat" and b"\0" in source.head[:4]
    ):
        return arrays.from_arrays(arrays.load_mat(source.content()), request)
    if source.head.startswith(ZIP_MAGIC):
        archive = arrays.open_zip(content := source.content())
        if "[Content_Types].xml" not in archive.namelist():
            return arrays.from_arrays(arrays.load_npz(archive), request)
        return _from_text(sheet_as_csv(content, request.select), request)
    if source.suffix in (".npy", ".npz", ".xlsx") and source.size:
        raise InputError(
            f"the content is not that of a {source.suffix} file. Save it again, or rename it."
        )
    found = _from_text(source, request)
    if source.encoding.guessed:
        found.notes.append(
            f"Not UTF-8, so read as {source.encoding.name}. If names look wrong, use --encoding."
        )
    return found


def _from_text(source: Source, request: Request) -> Content:
    if request.kind in ("text", "words"):
        refuse_where(request, "prose")
        return stream(source, Layout(request.kind), request)
    if not any(chunk.strip() for chunk in source.chunks()):
        raise InputError("there is no data: the file is empty. Give at least one transition.")
    if xes.looks_like_xes(source):
        return xes.read_xes(source, request)
    if request.kind is None and request.origin.separator is None:
        refuse_text(source)
    for recognises, read, overruled_by in _FORMATS:
        if request.kind not in overruled_by and recognises(source):
            return read(source, request)
    table = Table(without_markdown(source))
    return (request.allows("matrix") and pasted.read_print(table, request)) or read_table(
        table, request
    )
