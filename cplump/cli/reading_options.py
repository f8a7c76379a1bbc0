"""The options that say how an input is read. Each is a keyword of `cplump.read`."""

import functools
from collections.abc import Callable
from typing import Any

import click

from cplump.cli.chain_input import ChainInput

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


class _ReadingOption(click.Option):
    """An option that help lists under "Reading options"."""


class CommandWithInput(click.Command):
    """A command whose help lists its own options first, and then the many reading options."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Write the two lists, each under its heading."""
        sections: dict[str, list[tuple[str, str]]] = {"Options": [], "Reading options": []}
        for option in self.get_params(ctx):
            record = option.get_help_record(ctx)
            if record and isinstance(option, click.Option):
                heading = "Reading options" if isinstance(option, _ReadingOption) else "Options"
                sections[heading].append(record)

        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


_option = functools.partial(click.option, cls=_ReadingOption)


def combined(*decorators: Decorator) -> Decorator:
    """Return one decorator that acts as these do when they are stacked in this order."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _columns_by_role(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for text in given:
        role, equals, name = text.partition("=")
        if not equals:
            raise click.BadParameter(f"{role!r} is not ROLE=NAME. Write it like state=activity.")
        columns.setdefault(role, []).append(name)
    return columns


encoding = _option("--encoding", metavar="NAME", help="The text encoding, if the guess is wrong.")
select = _option(
    "--select", metavar="NAME", help="The sheet, array or graph, if a file has several."
)
where = _option(
    "--where",
    multiple=True,
    metavar="COLUMN=VALUE",
    help="Use only the rows with this value; COLUMN!=VALUE leaves them out. Repeatable.",
)

_TABLE_OPTIONS = {
    "columns": _option(
        "--column",
        "columns",
        multiple=True,
        callback=_columns_by_role,
        metavar="ROLE=NAME",
        help="A column's role: state, id, time; steps=FIRST:LAST; path; from, to; value; ignore. "
        "NAME is a heading, or a position from 1. Repeatable: two state columns name a state by "
        "both cells.",
    ),
    "missing": _option(
        "--missing",
        multiple=True,
        metavar="MARK",
        help="A gap that no transition crosses. Repeatable.",
    ),
    "separator": _option(
        "--separator", metavar="S", help="What stands between the states of a path."
    ),
    "date_format": _option(
        "--date-format", metavar="FORMAT", help="Such as %d/%m/%Y, if the dates are unclear."
    ),
}


def new_data(*, takes_several: bool) -> Decorator:
    """Add MODEL and INPUT, with the options that override how the model reads its input."""
    metavar = "INPUT..." if takes_several else "INPUT"
    return combined(
        click.argument("model"),
        click.argument("data", metavar=metavar, nargs=-1 if takes_several else 1, required=True),
        _kind("What the file is.  [default: as the model was read]"),
        *_TABLE_OPTIONS.values(),
        encoding,
    )


def _kind(help_text: str) -> Decorator:
    kinds = click.Choice(["matrix", "edges", "text", "words", "sequence"])
    return _option("--as", "kind", type=kinds, help=help_text)


def chain_input(command: Command) -> Command:
    """Add CHAIN and the reading options to a command, which gets them as one `source`."""
    return _with_source(command, _chain_options(can_negate=False))


def remembered_chain_input(command: Command) -> Command:
    """Do as `chain_input`, for a command that may be given a saved result.

    That result remembers reading options, so this adds the ways to switch them off.
    """
    afresh = _option(
        "--afresh", is_flag=True, help="Read CHAIN without what a saved result remembers."
    )
    return _with_source(command, _chain_options(can_negate=True) | {"afresh": afresh})


def _with_source(command: Command, options: dict[str, Decorator]) -> Command:
    @functools.wraps(command)
    def with_source(chain: str | tuple[str, ...], **arguments: Any) -> Any:
        values = {name: arguments.pop(name) for name in options}
        afresh = values.pop("afresh", False)
        given = {name: value for name, value in values.items() if value not in (None, (), {})}
        paths = (chain,) if isinstance(chain, str) else chain
        return command(source=ChainInput(paths, given, afresh=afresh), **arguments)

    # Before another argument, a forgotten one would pass for one of several files.
    declared = getattr(command, "__click_params__", ())
    is_only_argument = not any(isinstance(it, click.Argument) for it in declared)
    chain = click.argument("chain", nargs=-1 if is_only_argument else 1, required=True)
    return combined(chain, *options.values())(with_source)


def _chain_options(can_negate: bool) -> dict[str, Decorator]:
    """Return the options by their keywords. One that is not given has the value None, or is empty.

    No option has a default here, because that would hide the value that a result remembers.
    """

    def flag(name: str, help_text: str) -> Decorator:
        spelling = f"--{name}/--no-{name}" if can_negate else f"--{name}"
        return _option(spelling, is_flag=True, default=None, help=help_text)

    return {
        "kind": _kind("What the file is, if it cannot be told."),
        **_TABLE_OPTIONS,
        "where": where,
        "ngram": _option(
            "--ngram", type=int, metavar="K", help="States are K-1 symbols in a row.  [default: 2]"
        ),
        "fold": flag("fold", "Take letters in lower case, and digits as #."),
        "boundary": flag(
            "boundary",
            "Add a state before and after each trajectory. The labels alone then give all of it.",
        ),
        "transpose": flag("transpose", "The columns of a matrix are the source states."),
        "jump_chain": flag("jump-chain", "Drop self-transitions."),
        "threshold": _option(
            "--threshold", type=float, metavar="P", help="Drop transitions rarer than P. Lossy."
        ),
        "weights": _option(
            "--weights", metavar="FILE", help="A state,weight table; or `observed`, for the counts."
        ),
        "within": _option(
            "--within", metavar="FILE", help="Groups of states that no block may cross."
        ),
        "keep": _option(
            "--keep", multiple=True, metavar="STATE", help="Leave this state alone. Repeatable."
        ),
        "encoding": encoding,
        "select": select,
    }
