"""The commands that optimise: minimize, attain, compress and frontier."""

import time
from typing import TYPE_CHECKING, Any

import click

import cplump
from cplump.base.errors import InputError
from cplump.base.output import check_writable, is_standard_output, is_stream, write_json
from cplump.cli import options
from cplump.cli.options import ChainInput
from cplump.cli.terminal import INTERRUPTED, NO, UNKNOWN, note, progress_line, show

if TYPE_CHECKING:
    from cplump.queries.result import Result

_STATUS = {"infeasible": NO, "unknown": UNKNOWN}


@click.command()
@options.chain_input
@options.solving
@options.start
@options.answer
def minimize(**arguments: Any) -> int:
    """The fewest blocks, with a lower bound.

    \b
    Example:
      cplump minimize gatsby-bigram -o result.json
    """
    return _solve("minimize", **arguments)


@click.command()
@options.chain_input
@click.option(
    "-M",
    "--blocks",
    "num_blocks",
    type=click.IntRange(min=1),
    required=True,
    metavar="K",
    help="The number of blocks.",
)
@options.solving
@options.start
@options.answer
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
@options.solving
@options.start
@options.answer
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
@options.solving
@click.option("--plot", metavar="PICTURE", help="Draw the table, as .png, .svg or .pdf.")
@options.answer
def frontier(
    source: ChainInput,
    time_limit: float,
    plot: str | None,
    as_json: bool,
    output: str | None,
    **arguments: Any,
) -> int:
    """The smallest H(Y) for each number of blocks.

    \b
    Example:
      cplump frontier toy --plot frontier.png
    """
    if plot and not plot.lower().endswith((".png", ".svg", ".pdf")):
        raise InputError(f"{plot}: this is no picture's name. End it in .png, .svg or .pdf.")
    chain = source.read(output, plot)
    with progress_line() as tell:
        found = cplump.frontier(
            chain, time_limit=source.time_left(time_limit), progress=tell, **arguments
        )
    if not is_standard_output(plot):
        show(found, as_json, output)
    elif output:
        write_json(output, found.to_dict())
    if plot:
        from cplump.plots.style import save_picture

        save_picture(lambda axes: cplump.plots.frontier(found, axes), plot)
    return INTERRUPTED if found.interrupted else 0


def _solve(
    query: str,
    source: ChainInput,
    time_limit: float,
    start: str | None,
    as_json: bool,
    output: str | None,
    **arguments: Any,
) -> int:
    chain = source.read(output)
    if start:
        file = options.read_partition(start, chain, resuming=True)
        arguments["start"] = file.partition
        if output and not file.saved:  # a result may be improved in place, but no other input
            check_writable(output, [start])
    saver = _Saver(output)
    with progress_line() as tell:

        def progress(result: "Result") -> None:
            tell(_standing(result))
            saver.update(result)

        result = getattr(cplump, query)(
            chain, time_limit=source.time_left(time_limit), progress=progress, **arguments
        )
    show(result, as_json, output)
    return INTERRUPTED if result.interrupted else _STATUS.get(result.status, 0)


def _standing(result: "Result") -> str:
    if result.entropy is not None and result.entropy_lower_bound is not None:
        best = f"best H(Y) = {result.entropy:.4f} (M = {result.num_blocks:,})"
        return f"{best}, bound {result.entropy_lower_bound:.4f}"
    return f"best M = {result.best_found.num_blocks:,}, bound {result.lower_bound:,}"


class _Saver:
    """Rewrites the output as the run improves, spending at most a fifth of the time on that."""

    def __init__(self, output: str | None) -> None:
        self._output = output if output and not is_stream(output) else None
        self._saved_events, self._due = 0, 0.0

    def update(self, result: "Result") -> None:
        now = time.monotonic()
        if self._output and len(result.history) > self._saved_events and now >= self._due:
            try:
                result.save(self._output)
            except InputError as error:  # the run is worth more than this one copy
                note(f"Warning: {error}")
            self._saved_events, self._due = len(result.history), now + 5 * (time.monotonic() - now)
