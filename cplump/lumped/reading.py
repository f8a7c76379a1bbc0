"""How data should be cut into symbols for a model."""

from dataclasses import replace

from cplump.base.errors import InputError
from cplump.chain import Chain, Origin
from cplump.readers.content import content_of
from cplump.readers.formats.molecules import looks_like_fasta
from cplump.readers.layouts import paths, prose
from cplump.readers.layouts.claims import Case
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


def _gram_length(chain: Chain, unit: str) -> int | None:
    grams = [list(name) if unit == "text" else name.split(" ") for name in chain.states]
    pairs = zip(chain.sources.tolist(), chain.targets.tolist(), strict=True)
    overlap = all(grams[source][1:] == grams[target][:-1] for source, target in pairs)
    return len(grams[0]) if overlap and len(set(map(len, grams))) == 1 else None


def options_of(chain: Chain) -> Origin:
    """The columns of an edge list or a matrix say nothing about a file of trajectories."""
    return chain.origin if chain.origin.unit else replace(chain.origin, columns=())


def symbols_for(chain: Chain, source: Source, request: Request) -> Symbols:
    """The symbols of `source`, cut as the model's own data was."""
    if request.kind not in (None, *UNITS):
        raise InputError(
            f"there is no kind {request.kind!r} to encode. Use one of {', '.join(UNITS)}."
        )
    if source.head.startswith((NPY_MAGIC, ZIP_MAGIC, b"MATLAB")):
        raise InputError(
            "only text files are encoded: a workbook or an array would not come back byte for "
            "byte. Save it as CSV, or use model.encode in Python."
        )
    has_floats = any(as_whole(word) != word for name in chain.states for word in name.split(" "))
    request = replace(request, keeps_floats=has_floats)
    unit = request.kind or (
        "sequence" if request.roles else chain.origin.unit or _likely_unit(chain, source)
    )
    if (
        not request.kind
        and looks_like_fasta(source)
        and not any("\n" in name for name in chain.states)
    ):
        unit = "sequence"
    if unit != "sequence" or not Table(source).body:
        return stream(source, Layout(unit), request)
    if without_markdown(source) is not source:
        raise InputError("a table in Markdown cannot be encoded in place. Save it as CSV.")
    content = content_of(source, replace(request, kind=unit))
    if not isinstance(content, Symbols):
        raise InputError(f"this is {content.form}. Only trajectories are encoded.")
    return content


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
