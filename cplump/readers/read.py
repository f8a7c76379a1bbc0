"""`read`: from a path to a chain, whatever the format."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cplump.base.errors import InputError
from cplump.chain import Chain, Origin, Transitions
from cplump.chain.chain import chain_from, noted
from cplump.parameters import documented
from cplump.readers.assignments import read_groups, read_weights
from cplump.readers.content import content_of
from cplump.readers.formats.memory import table_of_frame
from cplump.readers.layouts.claims import Content
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import Request, with_options
from cplump.readers.signs import counted_and_checked, one_way_notes
from cplump.readers.text.names import lookalike_notes, with_plain_spaces
from cplump.readers.text.source import opened
from cplump.readers.text.table import Table

BUILT_IN = ("toy", "gatsby-bigram", "gatsby-trigram")


@documented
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
    columns: Mapping[str, Any] | None = None,
    missing: Iterable[Any] | None = None,
    separator: str | None = None,
    date_format: str | None = None,
    within: Any = None,
    keep: Any = (),
) -> Chain:
    """Read a chain from a file in any known layout.

    Parameters
    ----------
    source : path or open file
        Or "-" for standard input, or "toy", "gatsby-bigram" or "gatsby-trigram".

    Returns
    -------
    Chain
        Its `description` says what the input was taken for, and its `notes` hold warnings.

    Examples
    --------
    >>> cplump.read("toy").num_states
    6
    """
    origin = with_options(Origin(None, ngram, fold), columns, missing, separator, date_format)
    request = Request(kind, select, origin)
    with opened(_path(source), encoding) as data:
        found = _transitions(content_of(data, request), request)
        if transpose:
            found.transpose()
        chain = chain_from(found)
    if isinstance(weights, str) and weights == "observed" and not os.path.isfile(weights):
        chain, weights = chain.with_weights(weights), None
    if threshold is not None:  # first, or a row of noise would be scaled up to certainty
        chain = chain.thresholded(threshold)
    if jump_chain:
        chain = chain.jump_chain()
    if isinstance(within, str | os.PathLike):
        chain, within = read_groups(within, chain), None
        chain = noted(chain, lookalike_notes(chain.groups.names if chain.groups else (), "groups"))
    chain = chain.with_groups(within, keep=keep)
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


def read_frame(frame: Any, origin: Origin, columns: dict[str, Any], **options: Any) -> Chain:
    request = Request(origin=with_options(origin, columns, **options))
    return chain_from(
        _transitions(read_table(Table(table_of_frame(frame, request)), request), request)
    )


def _transitions(content: Content, request: Request) -> Transitions:
    origin = request.origin
    if isinstance(content, Transitions):
        found = content
        if origin.ngram != 2 or origin.fold:
            raise InputError(
                f"--ngram and --fold need text, words or a sequence, and this is {found.form}. "
                "Leave them out, or use --as."
            )
        found.origin = replace(origin, roles=found.origin.roles)
        if origin.missing:
            found.drop(origin.missing)
    else:
        found = counted_and_checked(content, request)
    if found.origin.unit not in ("text", "words"):
        is_table = found.origin.unit or found.form.startswith("an edge list")
        if is_table and (changes := with_plain_spaces(found.names, found.notes)):
            found.rename(changes)
        found.notes += lookalike_notes(found.names) + one_way_notes(found)
    return found
