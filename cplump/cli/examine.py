"""The commands that examine: inspect, enumerate, crosscheck and verify."""

import json
import sys
from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import click

import cplump
from cplump.base.output import atomic, is_standard_output
from cplump.base.wording import counted
from cplump.cli import options
from cplump.cli.options import ChainInput
from cplump.cli.terminal import INTERRUPTED, NO, UNKNOWN, note_if_named_csv, progress_line, show
from cplump.criterion import Fact

if TYPE_CHECKING:
    from cplump.listing.lumpings import Lumpings
    from cplump.partition import Partition

_only_sfs2 = options.criterion("sfs2", Fact.NAMED_BY_PAIR, expose_value=False)


@click.command()
@options.chain_input
@options.time_limit
@options.criterion("sfs2")
@options.answer
def inspect(
    source: ChainInput, time_limit: float, criterion: str, as_json: bool, output: str | None
) -> None:
    """Size, shape, entropies and every bound.

    \b
    Example:
      cplump inspect gatsby-trigram
    """
    chain = source.read(output)
    facts = cplump.inspect(chain, time_limit=source.time_left(time_limit), criterion=criterion)
    show(facts, as_json, output)


@click.command("enumerate")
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
    time_limit: float,
    as_json: bool,
    output: str | None,
    **arguments: Any,
) -> int:
    """All SFS(2) partitions, the identity included.

    \b
    Example:
      cplump enumerate toy --method cpsat
    """
    found = cplump.lumpings(
        source.read(output), time_limit=source.time_left(time_limit), **arguments
    )
    note_if_named_csv(output)
    if is_standard_output(output):
        as_json, output = True, None
    with ExitStack() as stack:
        file = stack.enter_context(atomic(output)) if output else None

        def write_json(text: str) -> None:
            if file:
                file.write(text.encode())
            if as_json:
                sys.stdout.write(text)

        def write_partition(partition: "Partition", is_first: bool) -> None:
            if file or as_json:
                write_json(("" if is_first else ", ") + json.dumps(partition.blocks))
            if not as_json:
                print(f"M={partition.num_blocks}  {partition}")

        # The object is written as it grows, because the list may not fit into memory.
        write_json("{" if count else '{"partitions": [')
        interrupted = _drain(found, None if count else write_partition)
        counts = dict(sorted(found.counts.items(), reverse=True))
        write_json(
            "], " * (not count)
            + json.dumps({"counts": counts, "complete": found.complete})[1:]
            + "\n"
        )
    if not as_json:
        total = counted(found.counts.total(), "partition")
        print(
            f"Complete: {total}."
            if found.complete
            else f"Incomplete: {total} so far. {found.why_incomplete}"
        )
        for size, number in counts.items():
            print(f"{number:>9,} with M={size}")
    return INTERRUPTED if interrupted else 0 if found.complete else UNKNOWN


def _drain(found: "Lumpings", write: Callable[["Partition", bool], None] | None) -> bool:
    """Returns whether Ctrl-C ended the listing."""
    with ExitStack() as stack:
        lists_on_screen = write is not None and sys.stdout.isatty()
        tell = None if lists_on_screen else stack.enter_context(progress_line())
        try:
            for position, partition in enumerate(found):
                if write:
                    write(partition, position == 0)
                if tell and position % 200 == 0:
                    tell(f"{position:,} partitions")
        except KeyboardInterrupt:
            return True
    return False


@click.command()
@options.chain_input
@options.limit
@options.time_limit
@_only_sfs2
@options.answer
def crosscheck(
    source: ChainInput, limit: int | None, time_limit: float, as_json: bool, output: str | None
) -> int:
    """Compare the paper's algorithm, CP-SAT and the verifier.

    \b
    Example:
      cplump crosscheck toy
    """
    chain = source.read(output)
    with progress_line() as tell:
        check = cplump.crosscheck(
            chain, limit=limit, time_limit=source.time_left(time_limit), progress=tell
        )
    show(check, as_json, output)
    return {"agree": 0, "disagree": NO, "unknown": UNKNOWN}[check.status]


@click.command()
@options.chain_input
@click.argument("partition")
@options.criterion(None)
@options.answer
def verify(
    source: ChainInput, partition: str, criterion: str | None, as_json: bool, output: str | None
) -> int:
    """Which properties a partition has.

    PARTITION is a saved result, a JSON list of blocks, or a state,block table. The exit status is
    1 if the criterion fails, or if a claim of a saved result is false.

    \b
    Example:
      cplump verify gatsby-bigram result.json
    """
    chain = source.read(output, also_read=partition)
    blocks = options.read_partition(partition, chain, "blocks", "best_blocks")
    verdict = cplump.verify(chain, blocks, criterion=criterion)
    show(verdict, as_json, output)
    if verdict.criterion.replace("-", "_") in verdict.undecided:
        return UNKNOWN
    if verdict.holds is False or verdict.bound_confirmed is False:
        return NO
    return 0
