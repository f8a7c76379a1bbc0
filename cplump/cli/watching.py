"""What happens while a run goes on: its line of progress is shown, and its output file is kept."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from cplump.base.display import Answer, percent, percent_at_least, rounded_down
from cplump.base.errors import InputError
from cplump.base.output import is_stream, write_json
from cplump.cli.terminal import note, progress_line
from cplump.kernels import is_compiling

_PAUSE_PER_SAVE = 5  # the next save waits this many times as long as the last one took


@contextmanager
def watching(output: str | None) -> Iterator[Callable[[Any], None]]:
    """Provide a query's `progress` function, which takes the answer so far or a few words."""
    saver = _Saver(output)
    with progress_line() as show:

        def tell(words: str) -> None:
            if is_compiling():
                words += "; compiling the search"
            show(words)

        def progress(answer: Any) -> None:
            if isinstance(answer, str):
                tell(answer)
            elif hasattr(answer, "points"):
                tell(_rows_proven(answer))
                rows_without_partitions = [point[:-1] for point in answer.points]
                saver.update(answer, version=rows_without_partitions)
            else:
                tell(_standing(answer))
                saver.update(answer, version=len(answer.history))

        yield progress


def _rows_proven(table: Any) -> str:
    proven = sum(point.status == "optimal" for point in table.points)
    return f"{proven:,} of {len(table.points):,} rows proven"


def _standing(result: Any) -> str:
    if result.query == "approximate" and result.max_error is None:
        bound = percent_at_least(result.error_lower_bound)
        return f"best error {percent(result.error)}, bound {bound}"

    if result.entropy is not None and result.entropy_lower_bound is not None:
        best = f"best H(Y) = {result.entropy:.4f} (M = {result.num_blocks:,})"
        return f"{best}, bound {rounded_down(result.entropy_lower_bound, places=4):.4f}"

    return f"best M = {result.best_found.num_blocks:,}, bound {result.lower_bound:,}"


class _Saver:
    """Rewrites the output as the run improves, and spends at most a fifth of the time on that."""

    def __init__(self, output: str | None) -> None:
        self._output = output if output and not is_stream(output) else None
        self._saved_version: object = None
        self._due = 0.0

    def update(self, answer: Answer, version: object) -> None:
        """Save the answer, unless this `version` of it is saved or the last save was too recent."""
        started = time.monotonic()
        if not self._output or version == self._saved_version or started < self._due:
            return

        try:
            write_json(self._output, answer.to_dict())
        except InputError as error:  # the run is worth more than this one copy
            note(f"Warning: {error}")

        self._saved_version = version
        self._due = started + _PAUSE_PER_SAVE * (time.monotonic() - started)
