"""`read`: from a path to a chain, whatever the format.

`content_of` recognises the format and the layout, and `building` makes the chain of that content.
"""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from cplump.base import accepted
from cplump.chain import Chain, Reading
from cplump.parameters import documented
from cplump.readers.building import chain_of, with_assignments, with_findings
from cplump.readers.containers import opened_input
from cplump.readers.content import content_of, frame_source, with_encoding
from cplump.readers.layouts.recognition import read_table
from cplump.readers.request import given_values
from cplump.readers.text.table import Table

BUILT_IN = ("toy", "gatsby-bigram", "gatsby-trigram")


@documented
def read(
    source: accepted.Source | Iterable[str | os.PathLike[str]],
    *,
    kind: str | None = None,
    ngram: int = 2,
    fold: bool = False,
    transpose: bool = False,
    jump_chain: bool = False,
    boundary: bool = False,
    threshold: float | None = None,
    weights: accepted.Weights | accepted.Source | None = None,
    encoding: str | None = None,
    select: str | None = None,
    columns: accepted.Columns | None = None,
    where: Iterable[str] | None = None,
    missing: Iterable[accepted.StateName] | None = None,
    separator: str | None = None,
    date_format: str | None = None,
    within: accepted.Groups | accepted.Source | None = None,
    keep: accepted.StateName | Iterable[accepted.StateName] = (),
) -> Chain:
    """Read a chain from a file in any known layout.

    Parameters
    ----------
    source : path, list of paths, or open file
        A path may be a folder, a pattern or an archive, whose files are read as one input. Or it is
        "-" for standard input, or "toy", "gatsby-bigram" or "gatsby-trigram".

    Returns
    -------
    Chain
        Its `description` says what the input was taken for, and its `notes` hold warnings.

    Examples
    --------
    >>> cplump.read("toy").num_states
    6
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    request = Reading(**given_values(options))
    with opened_input(path_of(source), encoding) as data:
        content = content_of(data, request)
        reading = with_findings(with_encoding(request, data), content)
        chain = chain_of(content, reading, options)
    return with_assignments(chain, options)


def read_frame(frame: accepted.DataFrameLike, **options: Any) -> Chain:
    """Read a chain from a data frame, as from the same table in a file."""
    request = Reading(**given_values(options))
    content = read_table(Table(frame_source(frame, request)), request)
    return chain_of(content, with_findings(request, content), options)


def path_of(source: Any) -> Any:
    """Return the file of a built-in chain, or else `source`. A file of the same name wins."""
    if isinstance(source, Iterator) and not hasattr(source, "read"):  # as `Path.glob` gives
        return list(source)
    if not isinstance(source, str) or source not in BUILT_IN or os.path.isfile(source):
        return source

    # A wheel has the data inside the package, and a checkout has it beside.
    package = Path(__file__).parent.parent
    folder = package / "data"
    if not folder.is_dir():
        folder = package.parent / "data"
    return folder / f"{source}.csv"
