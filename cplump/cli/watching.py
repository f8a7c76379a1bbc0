"""While a run goes on: its line of progress, and its output file."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from cplump.base.display import Answer, percent
from cplump.base.errors import InputError
from cplump.base.output import is_stream, write_json
from cplump.cli.terminal import note, progress_line


@contextmanager
def watching(output: str | None) -> Iterator[Callable[[Any], None]]:
    """A query's `progress`. It takes the answer so far, or a few words."""
    saver = _Saver(output)
    with progress_line() as tell:

        def progress(answer: Any) -> None:
            if isinstance(answer, str):
                tell(answer)
            elif hasattr(answer, "points"):
                proven = sum(point.status == "optimal" for point in answer.points)
                tell(f"{proven:,} of {len(answer.points):,} rows proven")
                saver.update(answer, [point[:-1] for point in answer.points])
            else:
                tell(_standing(answer))
                saver.update(answer, len(answer.history))

        yield progress


def _standing(result: Any) -> str:
    if result.query == "approximate" and result.max_error is None:
        return f"best error {percent(result.error)}, bound {percent(result.error_lower_bound)}"
    if result.entropy is not None and result.entropy_lower_bound is not None:
        best = f"best H(Y) = {result.entropy:.4f} (M = {result.num_blocks:,})"
        return f"{best}, bound {result.entropy_lower_bound:.4f}"
    return f"best M = {result.best_found.num_blocks:,}, bound {result.lower_bound:,}"


class _Saver:
    """Rewrites the output as the run improves, spending at most a fifth of the time on that."""

    def __init__(self, output: str | None) -> None:
        self._output = output if output and not is_stream(output) else None
        self._saved: object = None
        self._due = 0.0

    def update(self, answer: Answer, version: object) -> None:
        now = time.monotonic()
        if self._output and version != self._saved and now >= self._due:
            try:
                write_json(self._output, answer.to_dict())
            except InputError as error:  # the run is worth more than this one copy
                note(f"Warning: {error}")
            self._saved, self._due = version, now + 5 * (time.monotonic() - now)
