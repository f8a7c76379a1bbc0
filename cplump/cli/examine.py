"""The commands that examine: inspect, enumerate, crosscheck and verify."""

import json
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import IO, TYPE_CHECKING, Any

import click

import cplump
from cplump.base.output import atomic, is_standard_output
from cplump.base.wording import counted
from cplump.cli import options
from cplump.cli.chain_input import ChainInput
from cplump.cli.terminal import (
    INTERRUPTED,
    NO,
    UNKNOWN,
    note_if_named_csv,
    progress_line,
    say,
    show,
)
from cplump.criterion import SFS2, Fact

if TYPE_CHECKING:
    from cplump.listing.lumpings import Lumpings
    from cplump.partition import Partition

_PARTITIONS_PER_PROGRESS = 200
_CROSSCHECK_STATUSES = {"agree": 0, "disagree": NO, "unknown": UNKNOWN}

# These commands know one criterion. They take the option so that they can refuse another clearly.
_only_sfs2 = options.criterion(SFS2.name, needs=Fact.NAMED_BY_PAIR, expose_value=False)


@click.command(cls=options.CommandWithInput)
@options.chain_input
@options.time_limit
@options.criterion(SFS2.name)
@options.answer
def inspect(
    source: ChainInput, time_limit: float | None, criterion: str, as_json: bool, output: str | None
) -> None:
    """Size, shape, entropies and every bound.

    \b
    Example:
      cplump inspect gatsby-trigram
    """
    chain = source.read(output)
    facts = cplump.inspect(chain, time_limit=source.time_left(time_limit), criterion=criterion)
    show(facts, as_json, output)


@click.command("enumerate", cls=options.CommandWithInput)
@options.chain_input
@click.option(
    "--method",
    type=click.Choice(["merge", "cpsat"]),
    default="merge",
    show_default=True,
    help="The paper's algorithm, or the CP-SAT model.",
)
@options.blocks("Only those with K blocks.")
@click.option("--count", is_flag=True, help="Count them, without listing them.")
@options.limit
@options.time_limit
@_only_sfs2
@options.answer
def enumerate_(
    source: ChainInput,
    count: bool,
    time_limit: float | None,
    as_json: bool,
    output: str | None,
    **arguments: Any,
) -> int:
    """All SFS(2) partitions, the identity included.

    \b
    Example:
      cplump enumerate toy --method cpsat
    """
    chain = source.read(output)
    found = cplump.lumpings(chain, time_limit=source.time_left(time_limit), **arguments)
    note_if_named_csv(output)
    if is_standard_output(output):
        as_json = True
        output = None

    with ExitStack() as stack:
        file = stack.enter_context(atomic(output)) if output else None
        writer = _ListingWriter(file, as_json=as_json, only_counts=count)
        is_interrupted = _list_all(found, writer)
        writer.finish(found)
    if not as_json:
        _say_counts(found)

    if is_interrupted:
        return INTERRUPTED
    return 0 if found.complete else UNKNOWN


class _ListingWriter:
    """Writes partitions as they are found, because their list may not fit into memory.

    The JSON object goes to `file`, if there is one. Standard output gets it too, or else text.
    """

    def __init__(self, file: IO[bytes] | None, *, as_json: bool, only_counts: bool) -> None:
        self.only_counts = only_counts
        self._file = file
        self._as_json = as_json
        self._separator = ""
        # `say` wraps lines for a terminal, but it flushes each, which would slow a pipe down.
        self._print: Callable[[str], None] = say if sys.stdout.isatty() else print
        self._write_json("{" if only_counts else '{"partitions": [')

    def add(self, partition: "Partition") -> None:
        if self.only_counts:
            return

        if self._file or self._as_json:
            self._write_json(self._separator + json.dumps(partition.blocks))
            self._separator = ", "
        if not self._as_json:
            self._print(f"M={partition.num_blocks}  {partition}")

    def finish(self, found: "Lumpings") -> None:
        if not self.only_counts:
            self._write_json("], ")
        summary = json.dumps({"counts": _largest_first(found), "complete": found.complete})
        self._write_json(summary.removeprefix("{") + "\n")

    def _write_json(self, text: str) -> None:
        if self._file:
            self._file.write(text.encode())
        if self._as_json:
            sys.stdout.write(text)


def _list_all(found: "Lumpings", writer: _ListingWriter) -> bool:
    """Give the writer every partition, and return whether Ctrl-C ended the listing."""
    with ExitStack() as stack:
        # A list that scrolls by on the screen shows its own progress.
        tell: Callable[[str], None] | None = None
        if writer.only_counts or not sys.stdout.isatty():
            tell = stack.enter_context(progress_line())

        try:
            for position, partition in enumerate(found):
                writer.add(partition)
                if tell and position % _PARTITIONS_PER_PROGRESS == 0:
                    tell(f"{position:,} partitions")
        except KeyboardInterrupt:
            return True
    return False


def _largest_first(found: "Lumpings") -> dict[int, int]:
    """Return the number of partitions for each number of blocks."""
    return dict(sorted(found.counts.items(), reverse=True))


def _say_counts(found: "Lumpings") -> None:
    total = counted(found.counts.total(), "partition")
    if found.complete:
        say(f"Complete: {total}.")
    else:
        say(f"Incomplete: {total} so far. {found.why_incomplete}")

    for num_blocks, count in _largest_first(found).items():
        click.echo(f"{count:>9,} with M={num_blocks}")


@click.command(cls=options.CommandWithInput)
@options.chain_input
@options.limit
@options.time_limit
@_only_sfs2
@options.answer
def crosscheck(
    source: ChainInput,
    limit: int | None,
    time_limit: float | None,
    as_json: bool,
    output: str | None,
) -> int:
    """Compare the paper's algorithm, CP-SAT and the verifier.

    \b
    Example:
      cplump crosscheck toy
    """
    chain = source.read(output)
    with progress_line() as tell:
        seconds = source.time_left(time_limit)
        check = cplump.crosscheck(chain, limit=limit, time_limit=seconds, progress=tell)

    show(check, as_json, output)
    return _CROSSCHECK_STATUSES[check.status]


@click.command(cls=options.CommandWithInput)
@options.remembered_chain_input
@click.argument("partition")
@options.criterion(default=None)
@options.answer
def verify(
    source: ChainInput, partition: str, criterion: str | None, as_json: bool, output: str | None
) -> int:
    """Which properties a partition has.

    PARTITION is a saved result, a JSON list of blocks, or a state,block table. With a saved result,
    CHAIN is read as the result's own input was, unless options say otherwise. The exit status is 1
    if the criterion fails, or if a claim of a saved result is false.

    \b
    Example:
      cplump verify gatsby-bigram result.json
    """
    prints_text = not as_json and not is_standard_output(output)
    chain, blocks = source.read_with_partition(
        partition, output, keys=("blocks", "best_blocks"), shows_notes=prints_text
    )
    verdict = cplump.verify(chain, blocks, criterion=criterion)
    show(verdict, as_json, output)

    if verdict.criterion.replace("-", "_") in verdict.undecided:
        return UNKNOWN
    if verdict.holds is False or verdict.bound_confirmed is False:
        return NO
    if verdict.holds is None:  # the result has no partition to judge
        return UNKNOWN
    return 0
