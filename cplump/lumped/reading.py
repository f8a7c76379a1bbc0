"""Reads new data as a model's own input was read, unless the user's options say otherwise."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from cplump.base.errors import InputError
from cplump.chain import Chain, Origin, Transitions
from cplump.chain.symbols import Pieces
from cplump.readers.content import content_of
from cplump.readers.formats.memory import table_of_frame
from cplump.readers.formats.molecules import looks_like_fasta
from cplump.readers.layouts import paths, prose
from cplump.readers.layouts.claims import Case, Content
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.outline import has_matrix_names
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.recognition import read_table
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.request import Request, with_options
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.names import as_whole
from cplump.readers.text.source import NPY_MAGIC, ZIP_MAGIC, Source
from cplump.readers.text.table import Table

_UNITS = ("text", "words", "sequence")


@dataclass(frozen=True)
class ReadingOptions:
    """What the user says about new data. Each option replaces what the model remembers."""

    kind: str | None = None
    encoding: str | None = None
    select: str | None = None
    columns: Mapping[str, Any] | None = None
    missing: Iterable[Any] | None = None
    separator: str | None = None
    date_format: str | None = None


def request_for(chain: Chain, options: ReadingOptions) -> Request:
    """Return how to read trajectories for a model of `chain`."""
    if options.kind not in (None, *_UNITS):
        raise InputError(f"a model reads no kind {options.kind!r}. Use one of {', '.join(_UNITS)}.")

    remembered = chain.origin
    if not remembered.unit:
        # The columns of an edge list or a matrix say nothing about a file of trajectories.
        remembered = replace(remembered, columns=())
    origin = with_options(
        remembered,
        columns=options.columns,
        missing=options.missing,
        separator=options.separator,
        date_format=options.date_format,
    )
    has_floats = any(as_whole(word) != word for name in chain.states for word in name.split(" "))
    return Request(kind=options.kind, select=options.select, origin=origin, keeps_floats=has_floats)


def origin_for(chain: Chain, unit: str) -> Origin:
    """Return how symbols of this unit make up the chain's states."""
    origin = chain.origin
    if origin.unit is not None and (origin.unit == "text") == (unit == "text"):
        return replace(origin, unit=unit)
    # A table of counts does not say that its states are n-grams, but their names show it.
    symbols_per_state = _gram_length(chain, unit) or 1
    return replace(origin, unit=unit, ngram=symbols_per_state + 1)


def origin_in_memory(chain: Chain, pieces: Pieces) -> Origin:
    """Return the same for a list, which may hold letters, other symbols or whole n-gram states."""
    names = [symbol for symbol in pieces.symbols if isinstance(symbol, str)]
    if any(name in chain.index for name in names):
        return replace(origin_for(chain, "sequence"), ngram=2)
    if all(len(name) == 1 for name in names):
        return origin_for(chain, chain.origin.unit or "text")
    return origin_for(chain, "sequence")


def _gram_length(chain: Chain, unit: str) -> int | None:
    """Return the number of symbols in a state, if the states' names overlap as n-grams do."""
    grams = [list(name) if unit == "text" else name.split(" ") for name in chain.states]
    lengths = set(map(len, grams))
    transitions = zip(chain.sources.tolist(), chain.targets.tolist(), strict=True)
    do_overlap = all(grams[source][1:] == grams[target][:-1] for source, target in transitions)
    return lengths.pop() if do_overlap and len(lengths) == 1 else None


def content_in_file(chain: Chain, source: Source, options: ReadingOptions) -> Content:
    """Return the trajectories in a file, or its transitions if it is plainly a table of them."""
    request = request_for(chain, options)
    return _counts_in(chain, source, request) or _trajectories_in(chain, source, request)


def content_in_frame(chain: Chain, frame: Any, options: ReadingOptions) -> Content:
    """Return the same for a DataFrame. If it has a single column, that holds the states."""
    request = request_for(chain, options)
    table = Table(table_of_frame(frame, request))
    if counts := _counts_in(chain, table.source, request):
        return counts
    if table.width == 1 and not request.roles:
        request = replace(request, origin=replace(request.origin, columns=(("state", "1"),)))
    return read_table(table, replace(request, kind="sequence"))


def symbols_to_encode(chain: Chain, source: Source, options: ReadingOptions) -> Symbols:
    """Return the symbols in a file, or raise if the file could not be restored from them."""
    if _is_binary(source):
        raise InputError(
            "only text files are encoded: a workbook or an array would not come back byte for "
            "byte. Save it as CSV, or use model.encode in Python."
        )
    content = _trajectories_in(chain, source, request_for(chain, options))
    if not isinstance(content, Symbols):
        raise InputError(f"this is {content.form}. Only trajectories are encoded.")
    if content.unit == "sequence" and without_markdown(source) is not source:
        raise InputError("a table in Markdown cannot be encoded in place. Save it as CSV.")
    return content


def _trajectories_in(chain: Chain, source: Source, request: Request) -> Content:
    """Cut a file into letters, words or states. A graph format still gives transitions."""
    if _is_binary(source):
        return content_of(source, replace(request, kind=request.kind or "sequence"))

    unit = _unit_of(chain, source, request)
    if unit == "sequence" and Table(source).body:
        return content_of(source, replace(request, kind=unit))
    return stream(source, Layout(unit), request)


def _unit_of(chain: Chain, source: Source, request: Request) -> str:
    if request.kind:
        return request.kind
    if request.roles:
        return "sequence"
    has_line_breaks = any("\n" in name for name in chain.states)
    if looks_like_fasta(source) and not has_line_breaks:
        return "sequence"
    return chain.origin.unit or _likely_unit(chain, source)


def _likely_unit(chain: Chain, source: Source) -> str:
    """Guess how to cut a file for a chain that was not counted from symbols."""
    table = Table(source)
    if _gram_length(chain, "text") is not None:  # the states could be letters
        if any(name != name.strip() for name in chain.states):
            return "text"
        cells = (cell.strip() for row in table.body for cell in row.filled)
        if not any(cell in chain.index for cell in cells) and ">" not in source.opening:
            return "text"

    case = Case(table, Request())
    if prose.claim(case) and not paths.claim(case):
        return "words"
    return "sequence"


def _counts_in(chain: Chain, source: Source, request: Request) -> Transitions | None:
    """Return the file's transitions, if it is a table of them and the model's input was no text."""
    if request.kind or chain.origin.unit in ("text", "words"):
        return None
    if not chain.origin.unit and not request.roles:
        request = replace(request, origin=chain.origin)
    if not _may_hold_counts(chain, source, request):
        return None
    content = content_of(source, request)
    return content if isinstance(content, Transitions) else None


def _may_hold_counts(chain: Chain, source: Source, request: Request) -> bool:
    if request.roles:
        return bool(request.roles & {"from", "to"})
    if _is_binary(source):
        return not chain.origin.unit

    table = Table(without_markdown(source))
    if not chain.origin.unit and table.body and has_matrix_names(table.body):
        return True
    return bool(edge_header(Case(table, request)))


def _is_binary(source: Source) -> bool:
    return source.head.startswith((NPY_MAGIC, ZIP_MAGIC, b"MATLAB"))
