"""`read`: from a path to a chain, whatever the format."""

import os
from pathlib import Path
from typing import Any

from cplump.base.errors import InputError
from cplump.chain import Chain, Origin, Transitions
from cplump.readers.assignments import read_weights
from cplump.readers.formats import arrays, documents
from cplump.readers.formats.market import looks_like_matrix_market, read_matrix_market
from cplump.readers.formats.prism import looks_like_prism, read_prism
from cplump.readers.layouts.detect import classify
from cplump.readers.layouts.edges import read_edges
from cplump.readers.layouts.matrix import read_matrix
from cplump.readers.layouts.pieces import Layout, read_symbols
from cplump.readers.layouts.sequences import sequence_layout
from cplump.readers.text.names import lookalike_notes
from cplump.readers.text.source import NPY_MAGIC, ZIP_MAGIC, Source, opened
from cplump.readers.text.table import Table
from cplump.readers.text.workbook import sheet_as_csv

BUILT_IN = ("toy", "gatsby-bigram", "gatsby-trigram")
KINDS = ("matrix", "edges", "text", "words", "sequence")

_FEW_WORDS = 100
_REFUSED = {
    b"\xd0\xcf\x11\xe0": "this is an old Excel file (.xls). Save it as .xlsx or CSV.",
    b"\x89HDF": "HDF5 is not read. Save the matrix as .npy or .npz.",
    b"%PDF": "this is a PDF. Save its text or table as a plain file.",
    **{
        bytes(
            (0x80, protocol)
        ): "this is a pickle, and cplump never unpickles. Save it as .npz or CSV."
        for protocol in range(2, 6)
    },
}


def read(
    source: Any,
    *,
    kind: str | None = None,
    ngram: int = 2,
    fold: bool = False,
    transpose: bool = False,
    jump_chain: bool = False,
    threshold: float | None = None,
    weights: Any = None,
    encoding: str | None = None,
    select: str | None = None,
) -> Chain:
    """Read a chain from a path, an open file, `-` for standard input, or a built-in name.

    The keywords are the command line's reading options; `kind` is `--as`. The chain's
    `description` says what the input was taken for, and its `notes` hold any warnings.
    """
    if kind not in (None, *KINDS):
        raise InputError(f"there is no kind {kind!r}. Use one of {', '.join(KINDS)}.")
    with opened(_path(source), encoding) as data:
        found = _transitions(data, kind, Origin("sequence", ngram, fold), select)
        if found.origin.unit is None and (ngram != 2 or fold):
            raise InputError(
                f"--ngram and --fold need text, words or a sequence, and this is {found.form}. "
                "Leave them out, or use --as."
            )
        if found.origin.unit not in ("text", "words"):
            found.notes += lookalike_notes(found.names)
        if transpose:
            found.sources, found.targets = found.targets, found.sources
        chain = Chain._from(found)
    if threshold is not None:  # first, or a row of noise would be scaled up to certainty
        chain = chain.thresholded(threshold)
    if jump_chain:
        chain = chain.jump_chain()
    if isinstance(weights, str | os.PathLike):
        return read_weights(weights, chain)
    return chain if weights is None else chain.with_weights(weights)


def _path(source: Any) -> Any:
    if not isinstance(source, str) or source not in BUILT_IN or os.path.isfile(source):
        return source
    package = Path(__file__).parent.parent
    # A wheel has the data inside the package; a checkout has it beside.
    folder = package / "data" if (package / "data").is_dir() else package.parent / "data"
    return folder / f"{source}.csv"


def _transitions(
    source: Source, kind: str | None, origin: Origin, select: str | None
) -> Transitions:
    for magic, message in _REFUSED.items():
        if source.head.startswith(magic):
            raise InputError(message)
    if source.head.startswith(NPY_MAGIC):
        return arrays.from_arrays({"array": arrays.load_npy(source.content())}, kind, origin, None)
    if source.head[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM") or (
        source.suffix == ".mat" and b"\0" in source.head[:4]
    ):
        return arrays.from_arrays(arrays.load_mat(source.content()), kind, origin, select)
    if source.head.startswith(ZIP_MAGIC):
        archive = arrays.open_zip(content := source.content())
        if "[Content_Types].xml" not in archive.namelist():
            return arrays.from_arrays(arrays.load_npz(archive), kind, origin, select)
        return _from_text(sheet_as_csv(content, select), kind, origin)
    if source.suffix in (".npy", ".npz", ".xlsx") and source.size:
        raise InputError(
            f"the content is not that of a {source.suffix} file. Save it again, or rename it."
        )
    found = _from_text(source, kind, origin)
    if source.encoding.guessed:
        found.notes.append(
            f"Not UTF-8, so read as {source.encoding.name}. If names look wrong, use --encoding."
        )
    return found


def _from_text(source: Source, kind: str | None, origin: Origin) -> Transitions:
    notes: tuple[str, ...] = ()
    if kind not in ("text", "words"):
        if not any(chunk.strip() for chunk in source.chunks()):
            raise InputError("there is no data: the file is empty. Give at least one transition.")
        if looks_like_matrix_market(source):
            return read_matrix_market(source)
        if documents.looks_like_json(source):
            return documents.read_json(source, kind, origin)
        if documents.looks_like_graphml(source):
            return documents.read_graphml(source)
        if kind is None and looks_like_prism(source):
            return read_prism(source)
        table = Table(source)
        if kind is None and (kind := classify(table)) == "text":
            notes = _doubt_about_letters(source)
        if kind in ("matrix", "edges"):
            return read_matrix(table) if kind == "matrix" else read_edges(table)
    layout = sequence_layout(table) if kind == "sequence" else Layout(str(kind), notes=notes)
    return read_symbols(source.chunks(), layout, origin.ngram, origin.fold)


def _doubt_about_letters(source: Source) -> tuple[str, ...]:
    words = source.opening.split()
    if 0 < 5 * len(set(words)) <= len(words) and len(set(words)) <= _FEW_WORDS:
        return ("Each letter is a state. If each word is one, use --as words or --as sequence.",)
    return ()
