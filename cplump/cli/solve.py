"""The commands that optimise: minimize, attain, compress, frontier and approximate."""

from typing import Any

import click

import cplump
from cplump.base.errors import InputError
from cplump.base.output import check_writable, is_standard_output, write_csv, write_json
from cplump.cli import options
from cplump.cli.options import ChainInput
from cplump.cli.terminal import INTERRUPTED, NO, UNKNOWN, note, show
from cplump.cli.watching import watching
from cplump.criterion import Fact

_STATUS = {"infeasible": NO, "unknown": UNKNOWN}


@click.command()
@options.chain_input
@options.solving(Fact.NAMED)
@options.method
@options.start
@options.result
def minimize(**arguments: Any) -> int:
    """The fewest blocks, with a lower bound.

    \b
    Example:
      cplump minimize gatsby-bigram -o result.json
    """
    return _solve("minimize", **arguments)


@click.command()
@options.chain_input
@options.blocks("The number of blocks.", required=True)
@options.solving(Fact.NAMED)
@options.method
@options.start
@options.result
def attain(**arguments: Any) -> int:
    """Exactly K blocks: yes, no and why, or unknown.

    \b
    Example:
      cplump attain gatsby-bigram -M 70
    """
    return _solve("attain", **arguments)


@click.command()
@options.chain_input
@click.option("--max-blocks", type=click.IntRange(min=1), metavar="K", help="Use at most K blocks.")
@options.tolerance(1e-4)
@options.solving(Fact.NAMED_AT_ONCE)
@options.method
@options.start
@options.result
def compress(**arguments: Any) -> int:
    """The smallest entropy H(Y), with a lower bound.

    \b
    Example:
      cplump compress gatsby-bigram --max-blocks 70
    """
    return _solve("compress", **arguments)


@click.command()
@options.chain_input
@options.tolerance(1e-6)
@options.solving(Fact.NAMED_AT_ONCE)
@options.plot
@options.answer
def frontier(**arguments: Any) -> int:
    """The smallest H(Y) for each number of blocks.

    \b
    Example:
      cplump frontier toy --plot frontier.png
    """
    return _solve("frontier", **arguments)


@click.command()
@options.chain_input
@options.blocks("The least error with at most K blocks.")
@click.option(
    "--max-error", metavar="P", help="The fewest blocks with an error of at most P: 0.01 or 1%."
)
@options.solving(Fact.NAMED_BY_ONE_STEP)
@options.start
@options.plot
@options.result
def approximate(**arguments: Any) -> int:
    """What fewer blocks cost, if rare transitions may be exceptions.

    The error is how often a step is an exception. Without -M or --max-error, it is given for each
    number of blocks.

    \b
    Example:
      cplump approximate gatsby-bigram -M 32 -o result.json
    """
    if not _is_curve("approximate", arguments) and arguments["plot"]:
        raise InputError("--plot draws the error for each M. Leave out -M and --max-error.")
    if _is_curve("approximate", arguments) and arguments["table"]:
        raise InputError("--csv saves the blocks of one answer. Add -M or --max-error.")
    return _solve("approximate", **arguments)


def _is_curve(query: str, arguments: dict[str, Any]) -> bool:
    return query == "approximate" and not arguments["num_blocks"] and arguments["max_error"] is None


def _solve(
    query: str,
    source: ChainInput,
    time_limit: float,
    as_json: bool,
    output: str | None,
    start: str | None = None,
    plot: str | None = None,
    table: str | None = None,
    **arguments: Any,
) -> int:
    if plot and not plot.lower().endswith((".png", ".svg", ".pdf")):
        raise InputError(f"{plot}: this is no picture's name. End it in .png, .svg or .pdf.")
    if arguments.get("method") is None:
        arguments.pop("method", None)
    chain = source.read(output, plot, table)
    if start:
        from cplump.partition import record_of

        arguments["start"] = options.read_partition(start, chain, "best_blocks", "blocks")
        # Only a result may be improved in place.
        is_resumed = record_of(arguments["start"]) and not _is_curve(query, arguments)
        for path in filter(None, (table, None if is_resumed else output)):
            check_writable(path, [start])
    with watching(output) as progress:
        answer = getattr(cplump, query)(
            chain, time_limit=source.time_left(time_limit), progress=progress, **arguments
        )
    if not any(map(is_standard_output, (plot, table))):
        show(answer, as_json, output)
    elif output:
        write_json(output, answer.to_dict())
    if table and answer.partition is None:
        note(f"There is no partition, so {table} is not written.")
    elif table:
        rows = answer.to_dataframe()
        write_csv(table, list(rows), rows.itertuples(index=False))
    if plot:
        from cplump.plots.style import save_picture

        save_picture(lambda axes: cplump.plots.frontier(answer, axes), plot)
    return INTERRUPTED if answer.interrupted else _STATUS.get(answer.status, 0)
