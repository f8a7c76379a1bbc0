"""What the commands print: answers on standard output, notes and progress on standard error.

On a terminal, text is wrapped at the terminal's width. In a pipe or a file each message and each
fact stays on one line, so that it can be searched for.
"""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

import click

from cplump.base.display import Answer
from cplump.base.output import is_standard_output, write_json
from cplump.base.wording import printable
from cplump.base.wrapping import wrapped

# The exit statuses other than 0.
NO = 1
BAD_INPUT = 2
UNKNOWN = 3
BUG = 70
INTERRUPTED = 130

_DEFAULT_WIDTH = 80  # of a terminal that does not know its size
_HANGING_INDENT = "  "  # shows where one wrapped message ends and the next begins
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")

# The seconds that a log waits for its first line of progress, for a new one, and to repeat one.
_FIRST_LINE_WAIT = 1.0
_NEW_LINE_WAIT = 1.0
_SAME_LINE_WAIT = 10.0


def say(text: str) -> None:
    """Print a message on standard output."""
    click.echo(_fitted(text, sys.stdout))


def note(text: str) -> None:
    """Print a message on standard error."""
    with suppress(OSError):  # a full log must not cost the answer
        click.echo(_fitted(text, sys.stderr), err=True)


def _fitted(text: str, stream: TextIO | None) -> str:
    return wrapped(printable(text), _width_of(stream), indent=_HANGING_INDENT)


def _width_of(stream: TextIO | None) -> int | None:
    """Return the columns of the terminal that `stream` writes to, or None if it is no terminal."""
    if not stream or not stream.isatty():
        return None
    try:
        return os.get_terminal_size(stream.fileno()).columns or _DEFAULT_WIDTH
    except OSError:
        return _DEFAULT_WIDTH


def note_if_named_csv(output: str | None) -> None:
    """Say that a file holds JSON, if its name promises a table."""
    if not output or not output.lower().removesuffix(".gz").endswith(_TABLE_SUFFIXES):
        return

    options = click.get_current_context().command.params
    if any("--csv" in option.opts for option in options):
        remedy = "For a table, use --csv."
    else:
        remedy = "For a table of states and blocks, use `minimize --csv`."
    note(f"Wrote JSON to {output}, whatever its name. {remedy}")


def show(answer: Answer, as_json: bool, output: str | None, *, to_stderr: bool = False) -> None:
    """Save an answer as JSON at `output`, if that is given, and print it.

    It is saved first, and printed even if saving fails, so that neither can lose the answer.
    """
    content: dict[str, Any] = answer.to_dict() if as_json or output else {}
    try:
        if output:
            write_json(output, content)
            note_if_named_csv(output)
    finally:
        if not is_standard_output(output):
            stream = sys.stderr if to_stderr else sys.stdout
            text = json.dumps(content) if as_json else answer.as_text(_width_of(stream))
            click.echo(text, err=to_stderr)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Give a function that shows progress: in place on a terminal, and now and then in a log."""
    if _width_of(sys.stderr) is None:
        yield _ProgressLog().write
        return

    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    with Progress(
        SpinnerColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as display:
        task = display.add_task("working", total=None)
        yield lambda text: display.update(task, description=text)


class _ProgressLog:
    """Writes lines of progress with their time, and drops those that come too soon."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._last_line = ""
        self._new_line_due = _FIRST_LINE_WAIT
        self._same_line_due = _FIRST_LINE_WAIT

    def write(self, text: str) -> None:
        """Write `text` if a line is due."""
        elapsed = time.monotonic() - self._started
        due = self._same_line_due if text == self._last_line else self._new_line_due
        if elapsed < due:
            return

        note(f"[{elapsed:5.1f} s] {text}")
        self._last_line = text
        self._new_line_due = elapsed + _NEW_LINE_WAIT
        self._same_line_due = elapsed + _SAME_LINE_WAIT
