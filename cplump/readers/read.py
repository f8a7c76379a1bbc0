"""`read`: from a path to a chain, whatever the format.

Reading has four steps. `content_of` recognises the format and the layout. `plain_chain` counts or
checks that content, `simplified` drops transitions, and `with_assignments` adds groups and weights.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain import BOUNDARY, Chain, Origin, Transitions
from cplump.chain.chain import chain_from, noted, with_choices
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


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """The keywords of `read`, and what an earlier reading found out about a table."""

    kind: str | None = None
    select: str | None = None
    encoding: str | None = None
    columns: Mapping[str, Any] | None = None
    where: Any = None
    missing: Any = None
    separator: str | None = None
    date_format: str | None = None
    ngram: int = 2
    fold: bool = False
    boundary: bool = False
    transpose: bool = False
    threshold: float | None = None
    jump_chain: bool = False
    within: Any = None
    keep: Any = ()
    weights: Any = None

    roles: tuple[tuple[str, str], ...] = ()
    date_order: str | None = None

    def request(self) -> Request:
        """Return the options that the formats and the layouts need."""
        origin = Origin(
            ngram=self.ngram,
            fold=self.fold,
            boundary=bool(self.boundary),
            roles=self.roles,
            date_order=self.date_order,
        )
        origin = with_options(
            origin,
            columns=self.columns,
            where=self.where,
            missing=self.missing,
            separator=self.separator,
            date_format=self.date_format,
        )
        return Request(kind=self.kind, select=self.select, origin=origin)

    @property
    def has_observed_weights(self) -> bool:
        """Whether `weights` is the word "observed". A file of that name wins."""
        is_word = isinstance(self.weights, str) and self.weights == "observed"
        return is_word and not os.path.isfile(self.weights)


@documented
def read(
    source: Any,
    *,
    kind: str | None = None,
    ngram: int = 2,
    fold: bool = False,
    transpose: bool = False,
    jump_chain: bool = False,
    boundary: bool = False,
    threshold: float | None = None,
    weights: Any = None,
    encoding: str | None = None,
    select: str | None = None,
    columns: Mapping[str, Any] | None = None,
    where: Iterable[str] | None = None,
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
    options = ReadingOptions(
        kind=kind,
        select=select,
        encoding=encoding,
        columns=columns,
        where=where,
        missing=missing,
        separator=separator,
        date_format=date_format,
        ngram=ngram,
        fold=fold,
        boundary=boundary,
        transpose=transpose,
        threshold=threshold,
        jump_chain=jump_chain,
        within=within,
        keep=keep,
        weights=weights,
    )
    request = options.request()
    with opened(path_of(source), encoding) as data:
        chain = plain_chain(content_of(data, request), request, options)
    return with_assignments(simplified(chain, options), options)


def read_frame(frame: Any, options: ReadingOptions) -> Chain:
    """Read a chain from a DataFrame, as from the same table in a file."""
    request = options.request()
    table = Table(table_of_frame(frame, request))
    return plain_chain(read_table(table, request), request, options)


def path_of(source: Any) -> Any:
    """Return the file of a built-in chain, or else `source`. A file of the same name wins."""
    if not isinstance(source, str) or source not in BUILT_IN or os.path.isfile(source):
        return source

    # A wheel has the data inside the package, and a checkout has it beside.
    package = Path(__file__).parent.parent
    folder = package / "data"
    if not folder.is_dir():
        folder = package.parent / "data"
    return folder / f"{source}.csv"


def plain_chain(content: Content, request: Request, options: ReadingOptions) -> Chain:
    """Make the chain that `content` holds, with all its transitions, and no weights yet."""
    if isinstance(content, Transitions):
        found = _with_origin(content, request.origin)
    else:
        found = counted_and_checked(content, request)

    if found.origin.unit not in ("text", "words"):
        _check_names(found)
    if options.transpose:
        found.transpose()

    return with_choices(
        chain_from(found),
        kind=options.kind,
        select=options.select,
        encoding=options.encoding,
        transpose=bool(options.transpose),
    )


def simplified(chain: Chain, options: ReadingOptions) -> Chain:
    """Drop the transitions that the options leave out."""
    # The weights come first, because the dropped mass is taken under them.
    if options.has_observed_weights:
        chain = chain.with_weights("observed")

    # The threshold is next, or a row of noise beside a self-loop would be scaled up to certainty.
    if options.threshold is not None:
        chain = chain.thresholded(options.threshold)
    if options.jump_chain:
        chain = chain.jump_chain()
    return chain


def with_assignments(chain: Chain, options: ReadingOptions) -> Chain:
    """Give the chain the groups and the weights that the options hold or name a file for."""
    if isinstance(options.within, str | os.PathLike):
        chain = read_groups(options.within, chain)
        group_names = chain.groups.names if chain.groups else ()
        chain = noted(chain, lookalike_notes(group_names, "groups"))
        chain = with_choices(chain, within_file=os.fspath(options.within))
    else:
        chain = chain.with_groups(options.within)
    chain = chain.with_groups(keep=options.keep)

    if options.weights is None or options.has_observed_weights:
        return chain
    if isinstance(options.weights, str | os.PathLike):
        chain = read_weights(options.weights, chain)
        return with_choices(chain, weights_file=os.fspath(options.weights))
    return chain.with_weights(options.weights)


def _with_origin(found: Transitions, origin: Origin) -> Transitions:
    """Apply the options to input that lists transitions, and so has no trajectories."""
    remedy = "Leave it out, or give the data that was counted."
    if origin.ngram != 2 or origin.fold:
        option = "--fold" if origin.fold else "--ngram"
        raise InputError(
            f"{option} needs text, words or trajectories, and this is {found.form}. {remedy}"
        )
    if origin.boundary and BOUNDARY in found.names:
        raise InputError(
            f"--boundary needs trajectories, and this is {found.form}. It has the state "
            f"{quoted(BOUNDARY)} already, which stays alone in its block. Leave out --boundary."
        )
    if origin.boundary:
        raise InputError(
            f"--boundary needs trajectories, and this is {found.form}, which does not say where "
            f"they begin and end. {remedy}"
        )

    if origin.missing:
        found.drop(origin.missing)
        if not found.names:
            raise InputError("--missing leaves no state. Give it only the marks of gaps.")

    # The table that `fit --boundary` wrote reads back to the same chain.
    has_boundary = BOUNDARY in found.names
    found.origin = replace(origin, roles=found.origin.roles, date_order=None, boundary=has_boundary)
    return found


def _check_names(found: Transitions) -> None:
    """Merge a table's names that differ only in their kind of space, and warn of similar ones."""
    is_table = found.origin.unit is not None or found.form.startswith("an edge list")
    if is_table and (changes := with_plain_spaces(found.names, found.notes)):
        found.rename(changes)

    found.notes += lookalike_notes(found.names)
    # With a boundary, trajectories of two states are a chain like any other.
    if not found.origin.boundary:
        found.notes += one_way_notes(found)
