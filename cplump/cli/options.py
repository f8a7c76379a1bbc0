"""Arguments and options that several commands share. Commands take them all from here."""

from typing import Any

import click

from cplump.cli.reading_options import CommandWithInput as CommandWithInput
from cplump.cli.reading_options import Decorator, combined
from cplump.cli.reading_options import chain_input as chain_input
from cplump.cli.reading_options import new_data as new_data
from cplump.cli.reading_options import remembered_chain_input as remembered_chain_input
from cplump.cli.reading_options import select as select
from cplump.cli.reading_options import where as where
from cplump.criterion import CRITERIA, SFS2, Fact


def criterion(default: str | None, needs: Fact | None = None, **settings: Any) -> Decorator:
    """Return the option --criterion, which refuses one that has none of the facts in `needs`.

    Without a `default`, the command takes a saved result's. `settings` go to `click.option`.
    """

    def checked(context: click.Context, option: click.Parameter, name: str | None) -> str | None:
        if name:
            CRITERIA[name].require(needs, str(context.info_name))
        return name

    accepted = ", ".join(name for name in CRITERIA if CRITERIA[name].has(needs))
    shown_default = default or f"that of a saved result, else {SFS2.name}"
    return click.option(
        "--criterion",
        type=click.Choice(list(CRITERIA)),
        metavar="NAME",
        default=default,
        callback=checked,
        help=f"What a partition must satisfy: {accepted}.  [default: {shown_default}]",
        **settings,
    )


def blocks(help_text: str, required: bool = False) -> Decorator:
    """Return the option -M, a number of blocks."""
    return click.option(
        "-M",
        "--blocks",
        "num_blocks",
        type=click.IntRange(min=1),
        required=required,
        metavar="K",
        help=help_text,
    )


def required_output(metavar: str) -> Decorator:
    """Return the option -o, for a command whose purpose is the file that it writes."""
    return click.option(
        "-o", "--output", required=True, metavar=metavar, help="The file to write, or -."
    )


def tolerance(default: float) -> Decorator:
    """Return the option --tolerance, for a question about entropy."""
    return click.option(
        "--tolerance",
        default=default,
        metavar="BITS",
        show_default=True,
        help="The gap that counts as proven.",
    )


def solving(needs: Fact | None = None) -> Decorator:
    """Return the options of every search. `needs` are the facts of the criteria that it takes."""
    return combined(time_limit, criterion(SFS2.name, needs), _workers, _seed)


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
_save_json = click.option("-o", "--output", metavar="FILE", help="Save that JSON object.")
_save_table = click.option("--csv", "table", metavar="TABLE", help="Save the state,block table.")
answer = combined(as_json, _save_json)
result = combined(as_json, _save_json, _save_table)
plot = click.option("--plot", metavar="PICTURE", help="Draw the table, as .png, .svg or .pdf.")

time_limit = click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="The most time to take.  [default: 60; a search ends sooner if nothing improves]",
)
limit = click.option(
    "--limit", type=click.IntRange(min=0), metavar="K", help="Stop after K partitions."
)
method = click.option(
    "--method",
    type=click.Choice(["auto", "cpsat"]),
    help="Every search and bound, or the CP-SAT model alone.  [default: auto]",
)
start = click.option(
    "--start",
    metavar="PARTITION",
    help="Improve on this partition or result. CHAIN is read as a saved result remembers.",
)
_workers = click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="K",
    help="The number of threads.  [default: one for each core]",
)
_seed = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    metavar="K",
    show_default=True,
    help="The seed of the search's random choices.",
)
