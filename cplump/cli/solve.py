"""The commands that optimise: minimize, attain, compress, frontier and approximate."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import cplump
from cplump.base.errors import InputError
from cplump.base.output import check_writable, is_standard_output, write_csv, write_json
from cplump.cli import options
from cplump.cli.chain_input import ChainInput
from cplump.cli.terminal import INTERRUPTED, NO, UNKNOWN, note, show
from cplump.cli.watching import watching
from cplump.criterion import Fact

if TYPE_CHECKING:
    from cplump.chain import Chain
    from cplump.engine.result import Result
    from cplump.partition import Partition

_EXIT_STATUSES = {"infeasible": NO, "unknown": UNKNOWN}
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


@click.command(cls=options.CommandWithInput)
@options.remembered_chain_input
@options.solving()
@options.method
@options.start
@options.result
def minimize(**arguments: Any) -> int:
    """The fewest blocks, with a lower bound.

    \b
    Example:
      cplump minimize gatsby-bigram -o result.json
    """
    return _solve(cplump.minimize, **arguments)


@click.command(cls=options.CommandWithInput)
@options.remembered_chain_input
@options.blocks("The number of blocks.", required=True)
@options.solving()
@options.method
@options.start
@options.result
def attain(**arguments: Any) -> int:
    """Exactly K blocks: yes, no and why, or unknown.

    \b
    Example:
      cplump attain gatsby-bigram -M 70
    """
    return _solve(cplump.attain, **arguments)


@click.command(cls=options.CommandWithInput)
@options.remembered_chain_input
@click.option("--max-blocks", type=click.IntRange(min=1), metavar="K", help="Use at most K blocks.")
@options.tolerance(default=1e-4)
@options.solving(needs=Fact.NAMED)
@options.method
@options.start
@options.result
def compress(**arguments: Any) -> int:
    """The smallest entropy H(Y), with a lower bound.

    \b
    Example:
      cplump compress gatsby-bigram --max-blocks 70
    """
    return _solve(cplump.compress, **arguments)


@click.command(cls=options.CommandWithInput)
@options.chain_input
@options.tolerance(default=1e-6)
@options.solving(needs=Fact.NAMED)
@options.plot
@options.answer
def frontier(**arguments: Any) -> int:
    """The smallest H(Y) for each number of blocks.

    \b
    Example:
      cplump frontier toy --plot frontier.png
    """
    return _solve(cplump.frontier, is_curve=True, **arguments)


@click.command(cls=options.CommandWithInput)
@options.remembered_chain_input
@options.blocks("The least error with at most K blocks.")
@click.option(
    "--max-error", metavar="P", help="The fewest blocks with an error of at most P: 0.01 or 1%."
)
@options.solving(needs=Fact.NAMED_BY_ONE_STEP)
@options.start
@options.plot
@options.result
def approximate(**arguments: Any) -> int:
    """Fewer blocks, at the cost of a small error.

    Some transitions may be exceptions, whose labels name the wrong state. The error is their share
    of all steps. Without -M or --max-error, it is given for each number of blocks.

    \b
    Example:
      cplump approximate gatsby-bigram -M 32 -o result.json
    """
    is_curve = arguments["num_blocks"] is None and arguments["max_error"] is None
    if arguments["plot"] and not is_curve:
        raise InputError("--plot draws the error for each M. Leave out -M and --max-error.")
    if arguments["table"] and is_curve:
        raise InputError("--csv saves the blocks of one answer. Add -M or --max-error.")
    return _solve(cplump.approximate, is_curve=is_curve, **arguments)


def _solve(
    question: Callable[..., Any],
    *,
    source: ChainInput,
    time_limit: float | None,
    as_json: bool,
    output: str | None,
    is_curve: bool = False,
    method: str | None = None,
    start: str | None = None,
    plot: str | None = None,
    table: str | None = None,
    **arguments: Any,
) -> int:
    """Read the chain, ask the `question`, write every output, and return the exit status.

    `is_curve` says that the answer has a row for each number of blocks, and no single partition.
    """
    if plot and not plot.lower().endswith(_PICTURE_SUFFIXES):
        raise InputError(f"{plot}: this is no picture's name. End it in .png, .svg or .pdf.")

    if method:
        arguments["method"] = method
    if start:
        chain, arguments["start"] = _read_with_start(source, start, output, plot, table, is_curve)
    else:
        chain = source.read(output, plot, table)

    with watching(output) as progress:
        seconds = source.time_left(time_limit)
        answer = question(chain, time_limit=seconds, progress=progress, **arguments)

    # Standard output that takes a picture or a table must hold nothing else.
    if not is_standard_output(plot) and not is_standard_output(table):
        show(answer, as_json, output)
    elif output:
        write_json(output, answer.to_dict())
    if table:
        _write_table(answer, table)
    if plot:
        _write_picture(answer, plot)

    if answer.interrupted:
        return INTERRUPTED
    return _EXIT_STATUSES.get(answer.status, 0)


def _read_with_start(
    source: ChainInput,
    start: str,
    output: str | None,
    plot: str | None,
    table: str | None,
    is_curve: bool,
) -> tuple["Chain", "Partition"]:
    """Read the chain and the partition to improve on. Only a result may replace a result."""
    from cplump.partition import record_of

    chain, partition = source.read_with_partition(
        start, output, plot, table, keys=("best_blocks", "blocks"), may_replace=True
    )

    is_resumed = record_of(partition) is not None and not is_curve
    if output and not is_resumed:
        check_writable(output, [start])
    if table:
        check_writable(table, [start])
    return chain, partition


def _write_table(result: "Result", path: str) -> None:
    if result.partition is None:
        note(f"There is no partition, so {path} is not written.")
        return

    frame = result.to_dataframe()
    write_csv(path, list(frame.columns), frame.itertuples(index=False))


def _write_picture(curve: Any, path: str) -> None:
    from cplump.plots.style import save_picture

    save_picture(lambda axes: cplump.plots.frontier(curve, axes), path)
