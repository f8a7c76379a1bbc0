"""The `cplump` command: its subcommands, and how errors become exit statuses."""

import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import click

from cplump import __version__
from cplump.base.dialect import on_command_line
from cplump.base.errors import InputError, VerificationError
from cplump.cli import examine, export, solve, use
from cplump.cli.terminal import BAD_INPUT, BUG, INTERRUPTED, note

_BROKEN_PIPE = 141  # what a shell reports for a program that SIGPIPE ended


class _Commands(click.Group):
    """Lists the commands in their given order, and exits with the status that one returns."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _exit_statuses():  # --help and --version print from here
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with on_command_line(), _exit_statuses():
            status = super().invoke(ctx)
            if sys.stdout:
                sys.stdout.flush()
        ctx.exit(status or 0)


@contextmanager
def _exit_statuses() -> Iterator[None]:
    """Turn each failure into a short message and its exit status.

    Python and Click would end it with status 1, which here means "no".
    """
    try:
        yield
        return
    except click.exceptions.Exit:
        raise
    except click.ClickException as error:
        _show_usage_error(error)
        status = BAD_INPUT
    except InputError as error:
        note(f"Error: {error}")
        status = BAD_INPUT
    except MemoryError:
        note("Error: memory ran out. Use a smaller chain, or fewer --workers.")
        status = BAD_INPUT
    except KeyboardInterrupt:
        note("Interrupted.")
        status = INTERRUPTED
    except BrokenPipeError:
        status = _BROKEN_PIPE
    except OSError as error:
        place = error.filename or "input or output"
        note(f"Error: {place} failed ({error.strerror or error}). Check paths and free space.")
        status = BAD_INPUT
    except Exception as error:
        cause = error if isinstance(error, VerificationError) else f"{error!r}."
        note(f"Internal error, with no answer given: {cause} Please report it with the chain.")
        status = BUG
    raise click.exceptions.Exit(status)


def _show_usage_error(error: click.ClickException) -> None:
    """Show it as Click does, but wrapped at the terminal's width."""
    context = getattr(error, "ctx", None)
    message = error.format_message()
    with suppress(OSError):
        if context is None or "\n" in message:  # such a message is laid out already, as help is
            error.show()
            return

        click.echo(context.get_usage(), err=True)
        click.echo(f"Try '{context.command_path} --help' for help.\n", err=True)
        note(f"Error: {message}")


@click.group(
    cls=_Commands,
    commands=[
        examine.inspect,
        solve.minimize,
        solve.attain,
        solve.compress,
        solve.frontier,
        solve.approximate,
        examine.enumerate_,
        examine.crosscheck,
        examine.verify,
        export.export,
        use.fit,
        use.lump,
        use.apply,
        use.encode,
        use.decode,
        use.report,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__)
def cplump() -> None:
    """Shrink a Markov chain's state space without losing information.

    CHAIN is a file, a folder, a quoted pattern, - for standard input, or a built-in chain: toy,
    gatsby-bigram or gatsby-trigram.

    Exit status: 0 answered or yes, 1 no, 2 bad input, 3 unknown within the limit, 130 interrupted.

    \b
    Example:
      cplump minimize gatsby-bigram
    """


def main() -> None:
    """Run the command line, and end the process with the command's exit status."""
    for stream in (sys.stdout, sys.stderr):
        _choose_encoding(stream)

    try:
        # On Windows, Click would put file names in place of every *, even in --missing "*".
        cplump(prog_name="cplump", windows_expand_args=False)
    except SystemExit as end:
        status = end.code if isinstance(end.code, int) else 0
        is_flushed = _flush_streams()

        # Python's own exit would flush again and change the status, or wait for a solver's thread.
        if not is_flushed or threading.active_count() > 1:
            os._exit(status)
        raise


def _choose_encoding(stream: TextIO | None) -> None:
    """Write UTF-8 to a file or a pipe, as every saved file has it, unless the user has chosen.

    Windows would use a code page there, which has no "→" and few of the world's names.
    """
    if not isinstance(stream, io.TextIOWrapper):
        return

    is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
    stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="backslashreplace")


def _flush_streams() -> bool:
    """Return whether that worked. The command has reported a failure already."""
    try:
        for stream in (sys.stdout, sys.stderr):
            if stream:
                stream.flush()
    except OSError:
        return False
    return True
