"""Answers on standard output; notes and progress on standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from cplump.base.display import Answer
from cplump.base.output import is_standard_output, write_json
from cplump.base.wording import printable

NO, BAD_INPUT, UNKNOWN, BUG, INTERRUPTED = 1, 2, 3, 70, 130

_QUIET_START = 1.0
_LINE_INTERVALS = (1.0, 10.0)  # in a log: between two different lines, and two equal ones


def note(text: str) -> None:
    with suppress(OSError):  # a full log must not cost the answer
        click.echo(printable(text), err=True)


def note_if_named_csv(output: str | None) -> None:
    if output and output.lower().removesuffix(".gz").endswith((".csv", ".tsv", ".xlsx")):
        options = click.get_current_context().command.params
        has_csv = any("--csv" in option.opts for option in options)
        remedy = "use --csv" if has_csv else "of states and blocks, use `minimize --csv`"
        note(f"Wrote JSON to {output}, whatever its name. For a table{',' * has_csv} {remedy}.")


def show(answer: Answer, as_json: bool, output: str | None) -> None:
    """Saves first, and prints even if saving fails, so that neither can lose the answer."""
    content: dict[str, Any] = answer.to_dict() if as_json or output else {}
    try:
        if output:
            write_json(output, content)
            note_if_named_csv(output)
    finally:
        if not is_standard_output(output):
            click.echo(json.dumps(content) if as_json else str(answer))


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """A function that shows a line of progress: in place on a terminal, now and then in a log."""
    started = time.monotonic()
    shown, due, repeat_due = "", _QUIET_START, _QUIET_START

    def log(text: str) -> None:
        nonlocal shown, due, repeat_due
        elapsed = time.monotonic() - started
        if elapsed >= (repeat_due if text == shown else due):
            note(f"[{elapsed:5.1f} s] {text}")
            shown, (due, repeat_due) = text, (elapsed + wait for wait in _LINE_INTERVALS)

    if not (sys.stderr and sys.stderr.isatty()):
        yield log
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task("working", total=None)
        yield lambda text: display.update(task, description=text)
