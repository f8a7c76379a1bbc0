"""How data should be cut into symbols for a model."""

from dataclasses import replace

from cplump.base.errors import InputError
from cplump.chain import Chain, Origin
from cplump.readers.layouts.detect import classify
from cplump.readers.layouts.pieces import Layout
from cplump.readers.layouts.sequences import sequence_layout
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


def layout_for(chain: Chain, source: Source, unit: str | None) -> Layout:
    if unit not in (None, *UNITS):
        raise InputError(f"there is no kind {unit!r} to encode. Use one of {', '.join(UNITS)}.")
    if source.head.startswith((NPY_MAGIC, ZIP_MAGIC, b"MATLAB")):
        raise InputError(
            "only text files are encoded. Save one state a line, or use model.encode in Python."
        )
    unit = unit or chain.origin.unit or _likely_unit(chain, source)
    if unit != "sequence":
        return Layout(unit)
    table = Table(source)
    return sequence_layout(table) if table.body else Layout(unit)


def _likely_unit(chain: Chain, source: Source) -> str:
    table = Table(source)
    are_letters = _gram_length(chain, "text") is not None
    if are_letters and any(name.isspace() or name != name.strip() for name in chain.states):
        return "text"
    cells = (cell.strip() for row in table.body for cell in row.filled)
    if are_letters and not any(cell in chain.index for cell in cells):
        return "text"
    try:
        return "words" if classify(table) == "text" else "sequence"
    except InputError:  # the doubt was about matrices and edge lists, which are not encoded
        return "sequence"
