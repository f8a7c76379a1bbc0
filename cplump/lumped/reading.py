"""How data should be cut into symbols for a model."""

from dataclasses import replace

from cplump.base.errors import InputError
from cplump.chain import Chain, Origin, Transitions
from cplump.chain.symbols import Pieces
from cplump.readers.content import content_of
from cplump.readers.formats.molecules import looks_like_fasta
from cplump.readers.layouts import paths, prose
from cplump.readers.layouts.claims import Case, Content
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.outline import has_matrix_names
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.symbols import Symbols
from cplump.readers.request import Request
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.names import as_whole
from cplump.readers.text.source import NPY_MAGIC, ZIP_MAGIC, Source
from cplump.readers.text.table import Table

UNITS = ("text", "words", "sequence")


def origin_for(chain: Chain, unit: str) -> Origin:
    """A table of counts does not say that its states are n-grams, but their names overlap."""
    if chain.origin.unit is not None and (chain.origin.unit == "text") == (unit == "text"):
        return replace(chain.origin, unit=unit)
    return replace(chain.origin, unit=unit, ngram=(_gram_length(chain, unit) or 1) + 1)


def origin_in_memory(chain: Chain, pieces: Pieces) -> Origin:
    """A list may hold letters, other symbols, or whole n-gram states."""
    names = [symbol for symbol in pieces.symbols if isinstance(symbol, str)]
    if any(name in chain.index for name in names):
        return replace(origin_for(chain, "sequence"), ngram=2)
    are_letters = all(len(name) == 1 for name in names)
    return origin_for(chain, (chain.origin.unit or "text") if are_letters else "sequence")


def _gram_length(chain: Chain, unit: str) -> int | None:
    grams = [list(name) if unit == "text" else name.split(" ") for name in chain.states]
    pairs = zip(chain.sources.tolist(), chain.targets.tolist(), strict=True)
    overlap = all(grams[source][1:] == grams[target][:-1] for source, target in pairs)
    return len(grams[0]) if overlap and len(set(map(len, grams))) == 1 else None


def options_of(chain: Chain) -> Origin:
    """The columns of an edge list or a matrix say nothing about a file of trajectories."""
    return chain.origin if chain.origin.unit else replace(chain.origin, columns=())


def request_for(chain: Chain, request: Request) -> Request:
    if request.kind not in (None, *UNITS):
        raise InputError(f"a model reads no kind {request.kind!r}. Use one of {', '.join(UNITS)}.")
    has_floats = any(as_whole(word) != word for name in chain.states for word in name.split(" "))
    return replace(request, keeps_floats=has_floats)


def symbols_to_encode(chain: Chain, source: Source, request: Request) -> Symbols:
    if _is_binary(source):
        raise InputError(
            "only text files are encoded: a workbook or an array would not come back byte for "
            "byte. Save it as CSV, or use model.encode in Python."
        )
    content = content_for(chain, source, request)
    if not isinstance(content, Symbols):
        raise InputError(f"this is {content.form}. Only trajectories are encoded.")
    if content.unit == "sequence" and without_markdown(source) is not source:
        raise InputError("a table in Markdown cannot be encoded in place. Save it as CSV.")
    return content


def content_for(chain: Chain, source: Source, request: Request) -> Content:
    """What `source` holds, cut as the model's own data was."""
    request = request_for(chain, request)
    unit = request.kind or "sequence"
    if _is_binary(source):
        return content_of(source, replace(request, kind=unit))
    if not request.kind and not request.roles:
        unit = chain.origin.unit or _likely_unit(chain, source)
        if looks_like_fasta(source) and not any("\n" in name for name in chain.states):
            unit = "sequence"
    if unit != "sequence" or not Table(source).body:
        return stream(source, Layout(unit), request)
    return content_of(source, replace(request, kind=unit))


def counts_in(chain: Chain, source: Source, request: Request) -> Transitions | None:
    """The content, if it is plainly a table of transitions and the model's own was no text."""
    if request.kind or chain.origin.unit in ("text", "words"):
        return None
    if not chain.origin.unit and not request.roles:
        request = replace(request, origin=chain.origin)
    if not request.roles & {"from", "to"}:
        if request.roles or (chain.origin.unit and _is_binary(source)):
            return None
        if not _is_binary(source):
            table = Table(without_markdown(source))
            is_matrix = not chain.origin.unit and table.body and has_matrix_names(table.body)
            if not (is_matrix or edge_header(Case(table, request))):
                return None
    content = content_of(source, request)
    return content if isinstance(content, Transitions) else None


def _is_binary(source: Source) -> bool:
    return source.head.startswith((NPY_MAGIC, ZIP_MAGIC, b"MATLAB"))


def _likely_unit(chain: Chain, source: Source) -> str:
    table = Table(source)
    are_letters = _gram_length(chain, "text") is not None
    if are_letters and any(name.isspace() or name != name.strip() for name in chain.states):
        return "text"
    cells = (cell.strip() for row in table.body for cell in row.filled)
    if are_letters and not any(cell in chain.index for cell in cells) and ">" not in source.opening:
        return "text"
    case = Case(table, Request())
    return "words" if prose.claim(case) and not paths.claim(case) else "sequence"
