"""Arguments and options that several commands share."""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import click

from cplump.base.budget import DEFAULT_TIME_LIMIT, UntilStalled
from cplump.base.output import check_distinct_outputs, check_writable
from cplump.cli.terminal import note
from cplump.criterion import CRITERIA, Fact

if TYPE_CHECKING:
    from cplump.chain import Chain
    from cplump.partition import Partition

Command = Callable[..., Any]

_LEAST_SOLVING_SECONDS = 1.0


def _all(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    return lambda command: functools.reduce(
        lambda done, add: add(done), reversed(decorators), command
    )


@dataclass
class ChainInput:
    """The CHAIN argument with its reading options."""

    path: str
    options: dict[str, Any]
    started: float = field(default_factory=time.monotonic)

    def read(self, *outputs: str | None, also_read: str | None = None) -> "Chain":
        """Checks the outputs first, so that a bad one fails before any work is done."""
        for output in filter(None, outputs):
            check_writable(
                output, (self.path, self.options["weights"], self.options["within"], also_read)
            )
        check_distinct_outputs(filter(None, outputs))
        from cplump.readers.read import read

        chain = read(self.path, **self.options)
        note(f"Read {'standard input' if self.path == '-' else self.path} as {chain.description}.")
        for text in chain.notes:
            note(text)
        return chain

    def read_with_partition(
        self, path: str, *outputs: str | None, keys: tuple[str, ...] = ("blocks",)
    ) -> tuple["Chain", "Partition"]:
        """Read the chain, and the partition in `path`. `keys` choose among a result's."""
        chain = self.read(*outputs, also_read=path)
        return chain, read_partition(path, chain, *keys)

    def time_left(self, limit: float | None) -> float:
        """Reading counts against the time limit, but does not use up all of it."""
        seconds = DEFAULT_TIME_LIMIT if limit is None else limit
        left = max(
            seconds - (time.monotonic() - self.started), min(seconds, _LEAST_SOLVING_SECONDS)
        )
        return UntilStalled(left) if limit is None else left

    def words(self) -> list[str]:
        """The command-line words that read the same chain."""
        words = [self.path]
        for name, value in self.options.items():
            flag = "--as" if name == "kind" else "--" + name.replace("_", "-")
            if name == "columns":
                for role, names in value.items():
                    words += [word for column in names for word in ("--column", f"{role}={column}")]
            elif name in ("missing", "keep"):
                words += [f"{flag}={each}" for each in value]
            elif (value or value == "") and (name, value) != ("ngram", 2):
                words += [flag] if value is True else [flag, str(value)]
        return words


encoding = click.option(
    "--encoding", metavar="NAME", help="The text encoding, if the guess is wrong."
)


select = click.option(
    "--select", metavar="NAME", help="The sheet, array or graph, if a file has several."
)


where = click.option(
    "--where",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="Use only the rows with this value; COLUMN!=VALUE leaves them out. Repeatable.",
)


def _roles(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> Any:
    roles: dict[str, list[str]] = {}
    for role, equals, name in (text.partition("=") for text in given):
        if not equals:
            raise click.BadParameter(f"{role!r} is not ROLE=NAME. Write it like state=activity.")
        roles.setdefault(role, []).append(name)
    return roles


_TABLE = {
    "columns": click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_roles,
        metavar="ROLE=NAME",
        help="A column's role: state, id, time; steps=FIRST:LAST; path; from, to; value; ignore. "
        "NAME is a heading, or a position from 1. Repeatable.",
    ),
    "missing": click.option(
        "--missing",
        multiple=True,
        metavar="MARK",
        help="A gap that no transition crosses. Repeatable.",
    ),
    "separator": click.option(
        "--separator", metavar="S", help="What stands between the states of a path."
    ),
    "date_format": click.option(
        "--date-format", metavar="FORMAT", help="Such as %d/%m/%Y, if the dates are unclear."
    ),
}
new_data = _all(
    click.argument("model"),
    click.argument("data", metavar="INPUT"),
    click.option(
        "--as",
        "kind",
        type=click.Choice(["text", "words", "sequence"]),
        help="What the file is.  [default: as the model was read]",
    ),
    *_TABLE.values(),
    encoding,
)

_READING = {
    "kind": click.option(
        "--as",
        "kind",
        type=click.Choice(["matrix", "edges", "text", "words", "sequence"]),
        help="What the file is, if it cannot be told.",
    ),
    **_TABLE,
    "ngram": click.option(
        "--ngram", default=2, metavar="K", help="States are K-1 symbols in a row.  [default: 2]"
    ),
    "fold": click.option("--fold", is_flag=True, help="Lower case, and digits as #."),
    "transpose": click.option("--transpose", is_flag=True, help="Columns are the source states."),
    "jump_chain": click.option("--jump-chain", is_flag=True, help="Drop self-transitions."),
    "threshold": click.option(
        "--threshold", type=float, metavar="P", help="Drop transitions rarer than P. Lossy."
    ),
    "weights": click.option(
        "--weights", metavar="FILE", help="A state,weight table; or `observed`, for the counts."
    ),
    "within": click.option(
        "--within", metavar="FILE", help="Groups of states that no block may cross."
    ),
    "keep": click.option(
        "--keep", multiple=True, metavar="STATE", help="Leave this state alone. Repeatable."
    ),
    "encoding": encoding,
    "select": select,
}


def chain_input(command: Command) -> Command:
    """Adds CHAIN and the reading options, and passes them on as one `source`."""

    @functools.wraps(command)
    def bundled(chain: str, **arguments: Any) -> Any:
        options = {name: arguments.pop(name) for name in _READING}
        return command(source=ChainInput(chain, options), **arguments)

    return _all(click.argument("chain"), *_READING.values())(bundled)


def read_partition(path: str, chain: "Chain", *keys: str) -> "Partition":
    """`keys` say which of a result's partitions to take; by default, its answer."""
    from cplump.readers.assignments import read_partition_file

    partition = read_partition_file(path, chain, keys or ("blocks",))
    for text in partition.notes:
        note(f"{path}: {text}")
    return partition


def criterion(
    default: str | None, needs: Fact = Fact.NAMED, **more: Any
) -> Callable[[Command], Command]:
    def checked(context: click.Context, _: click.Parameter, name: str | None) -> str | None:
        if name:
            CRITERIA[name].require(needs, str(context.info_name))
        return name

    shown = default or "that of a saved result, else sfs2"
    names = ", ".join(name for name, it in CRITERIA.items() if it.has(needs))
    return click.option(
        "--criterion",
        type=click.Choice(list(CRITERIA)),
        metavar="NAME",
        default=default,
        callback=checked,
        help=f"What a partition must satisfy: {names}.  [default: {shown}]",
        **more,
    )


def blocks(help_text: str, required: bool = False) -> Callable[[Command], Command]:
    return click.option(
        "-M",
        "--blocks",
        "num_blocks",
        type=click.IntRange(min=1),
        required=required,
        metavar="K",
        help=help_text,
    )


def required_output(metavar: str) -> Callable[[Command], Command]:
    return click.option(
        "-o", "--output", required=True, metavar=metavar, help="The file to write, or -."
    )


def tolerance(default: float) -> Callable[[Command], Command]:
    help_text = "The gap that counts as proven."
    return click.option(
        "--tolerance", default=default, metavar="BITS", show_default=True, help=help_text
    )


as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
answer = _all(
    as_json, click.option("-o", "--output", metavar="FILE", help="Save that JSON object.")
)
result = _all(
    answer, click.option("--csv", "table", metavar="TABLE", help="Save the state,block table.")
)
time_limit = click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="The most time to take.  [default: 60; a search ends sooner if nothing improves]",
)
limit = click.option(
    "--limit", type=click.IntRange(min=0), metavar="K", help="Stop after K partitions."
)
plot = click.option("--plot", metavar="PICTURE", help="Draw the table, as .png, .svg or .pdf.")
effort = _all(
    click.option(
        "--workers", type=click.IntRange(min=1), metavar="K", help="Threads.  [default: all cores]"
    ),
    click.option(
        "--seed",
        type=click.IntRange(min=0),
        default=0,
        metavar="K",
        show_default=True,
        help="Of the search.",
    ),
)


def solving(needs: Fact) -> Callable[[Command], Command]:
    return _all(time_limit, criterion("sfs2", needs), effort)


method = click.option(
    "--method",
    type=click.Choice(["auto", "cpsat"]),
    help="Every search and bound, or the CP-SAT model alone.  [default: auto]",
)
start = click.option("--start", metavar="PARTITION", help="Improve on this partition or result.")
