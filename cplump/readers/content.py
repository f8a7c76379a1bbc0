"""What a file holds: a format that announces itself is read as that, and the rest as a table."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.chain import Reading
from cplump.readers.containers import Files, Input
from cplump.readers.containers.arrow_input import is_arrow_frame, source_of_frame
from cplump.readers.containers.several import content_of_files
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
from cplump.readers.formats.memory import table_of_frame
from cplump.readers.formats.refused import refuse_binary, refuse_text
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import refuse_where
from cplump.readers.text.column_source import ColumnSource
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.source import NPY_MAGIC, ZIP_MAGIC, Source
from cplump.readers.text.table import Table
from cplump.readers.text.workbook import sheet_as_csv


class _Format(NamedTuple):
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Reading], Content]
    overruled_by: tuple[str, ...] = ()  # the values of --as that make it a table instead


_TABLE_KINDS = ("matrix", "edges", "sequence")
# The first of these that recognises a text reads it.
_TEXT_FORMATS = (
    _Format(xes.looks_like_xes, xes.read_xes),
    _Format(market.looks_like_matrix_market, market.read_matrix_market),
    _Format(pasted.looks_like_literal, pasted.read_literal),
    _Format(documents.looks_like_json, documents.read_json),
    _Format(graphml.looks_like_graphml, graphml.read_graphml),
    _Format(prism.looks_like_prism, prism.read_prism, overruled_by=_TABLE_KINDS),
    _Format(graphs.looks_like_gml, graphs.read_gml),
    _Format(graphs.looks_like_pajek, graphs.read_pajek),
    _Format(graphs.looks_like_edge_list, graphs.read_edge_list),
    _Format(
        graphs.looks_like_adjacency_list, graphs.read_adjacency_list, overruled_by=_TABLE_KINDS
    ),
    _Format(molecules.looks_like_fasta, molecules.read_fasta),
    _Format(molecules.looks_like_xvg, molecules.read_xvg, overruled_by=("matrix", "edges")),
)


def content_of(source: Input, request: Reading) -> Content:
    """Return the transitions in a file, or the symbols from which they are to be counted."""
    if isinstance(source, Files):
        return content_of_files(source, request, content_of=content_of, table_in=_table_in)
    if source.has_certain_header:
        return read_table(Table(source), request)

    refuse_binary(source)
    if source.head.startswith(NPY_MAGIC):
        array = arrays.load_npy(source.content())
        return arrays.from_arrays({"array": array}, replace(request, select=None))
    if arrays.looks_like_matlab(source):
        return arrays.from_arrays(arrays.load_mat(source.content()), request)
    if source.head.startswith(ZIP_MAGIC):
        return _from_archive(source.content(), request)
    if source.suffix in (".npy", ".npz", ".xlsx") and source.size:
        raise InputError(
            f"the content is not that of a {source.suffix} file. Save it again, or rename it."
        )

    content = _from_text(source, request)
    if source.encoding.guessed:
        content.notes.append(
            f"Not UTF-8, so read as {source.encoding.name}. If names look wrong, use --encoding."
        )
    return content


def frame_source(frame: object, request: Reading) -> Source:
    """Return a frame of pandas or Polars, or a table of Arrow's, as a table to read."""
    return source_of_frame(frame) if is_arrow_frame(frame) else table_of_frame(frame, request)


def is_binary(source: Source) -> bool:
    """Return whether the file is a workbook, or holds arrays or columns, and so has no text."""
    if isinstance(source, ColumnSource):
        return True
    return source.head.startswith((NPY_MAGIC, ZIP_MAGIC)) or arrays.looks_like_matlab(source)


def is_table(source: Source) -> bool:
    """Return whether the file is a table, in none of the formats that announce themselves."""
    if source.has_certain_header:
        return True
    return not is_binary(source) and not any(known.recognises(source) for known in _TEXT_FORMATS)


def with_encoding(request: Reading, source: Input) -> Reading:
    """Return the request with the file's encoding, unless a later file is sure to show its own."""
    if request.encoding or (isinstance(source, Source) and is_binary(source)):
        return request
    found = source.encoding
    if found and (found.guessed or found.is_remembered):
        return request.replacing(encoding=found.name)
    return request


def _table_in(source: Source, request: Reading) -> Source | None:
    """Return the table that a file is or holds, or None if it has another format."""
    if source.has_certain_header:
        return source
    refuse_binary(source)
    if source.head.startswith(ZIP_MAGIC):
        is_workbook = "[Content_Types].xml" in arrays.open_zip(source.content()).namelist()
        return sheet_as_csv(source.content(), request.select) if is_workbook else None

    is_array = source.head.startswith(NPY_MAGIC) or arrays.looks_like_matlab(source)
    if is_array or request.kind in ("text", "words", "matrix"):
        return None
    if request.kind is None and request.separator is None:
        refuse_text(source, has_roles=bool(request.given_roles))

    for known in _TEXT_FORMATS:
        if request.kind not in known.overruled_by and known.recognises(source):
            return documents.table_of_json(source) if known.read is documents.read_json else None
    return without_markdown(source)


def _from_archive(packed: bytes, request: Reading) -> Content:
    """Read a workbook or an .npz file, both of which are zip archives."""
    archive = arrays.open_zip(packed)
    is_workbook = "[Content_Types].xml" in archive.namelist()
    if is_workbook:
        return _from_text(sheet_as_csv(packed, request.select), request)
    return arrays.from_arrays(arrays.load_npz(archive), request)


def _from_text(source: Source, request: Reading) -> Content:
    if request.kind in ("text", "words"):
        refuse_where(request, "prose")
        return stream(source, Layout(request.kind), request)
    if not any(chunk.strip() for chunk in source.chunks()):
        raise InputError("there is no data: the file is empty. Give at least one transition.")
    if request.kind is None and request.separator is None:
        refuse_text(source, has_roles=bool(request.given_roles))

    for known in _TEXT_FORMATS:
        if request.kind not in known.overruled_by and known.recognises(source):
            return known.read(source, request)

    table = Table(without_markdown(source))
    printed = pasted.read_print(table, request) if request.allows("matrix") else None
    return printed or read_table(table, request)
