"""Writes files whole or not at all, and never over an input."""

import csv
import errno
import gzip
import io
import json
import os
import re
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path
from typing import IO, Any, cast

from cplump.base.errors import InputError

FilePath = str | os.PathLike[str]

# Spreadsheets evaluate a cell that starts with one of these, unless an apostrophe comes first.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
SIGNED_NUMBER = re.compile(r"[+-][.,]?[0-9]+(?:[.,][0-9]*)*(?:[eE][+-]?[0-9]+)? ?%?")


def check_writable(path: FilePath, inputs: Iterable[FilePath | None] = ()) -> None:
    """Fail now if writing `path` would fail later, or would destroy one of `inputs`."""
    target = Path(path)
    with _reporting(path):
        with suppress(FileNotFoundError):
            os.stat(path)  # a loop of links shows only here
        if target.is_dir():
            raise InputError(f"{path}: this is a folder. Give a file name.")

        is_file = str(path) != "-" and target.is_file()
        if is_file and any(_is_same_file(source, target) for source in filter(None, inputs)):
            raise InputError(f"{path}: this file is also an input. Choose another output.")
        if is_stream(path):
            return

        if is_file and not os.access(target, os.W_OK):
            raise InputError(f"{path}: the file is read-only. Choose another output.")

        # This tries out the folder. On Windows, `tempfile` would answer a refusal with other names.
        draft = _draft_beside(_resolved(path))
        draft.touch(exist_ok=False)
        draft.unlink()


def check_distinct_outputs(paths: Iterable[FilePath]) -> None:
    """Refuse two outputs that are one file under two names, or are both standard output."""
    for one, other in combinations(paths, 2):
        if _is_same_output(one, other):
            raise InputError(f"{one} and {other} are the same output. Give two different files.")


def _is_same_output(one: FilePath, other: FilePath) -> bool:
    if is_standard_output(one) or is_standard_output(other):
        return is_standard_output(one) and is_standard_output(other)
    if os.path.isfile(other) and _is_same_file(one, Path(other)):
        return True
    return _resolved(one) == _resolved(other) and not is_stream(one)


def _resolved(path: FilePath) -> Path:
    with suppress(FileNotFoundError):
        os.stat(path)  # `realpath` passes over a loop of links
    return Path(os.path.realpath(path))


@contextmanager
def atomic(path: FilePath) -> Iterator[IO[bytes]]:
    """Open a binary file that appears at `path` only if the block succeeds. `.gz` is gzipped."""
    stage = _spooled if is_stream(path) else _renamed
    with _reporting(path), stage(path) as file:
        if str(path).lower().endswith(".gz"):
            with gzip.GzipFile(
                filename="", mode="wb", compresslevel=6, fileobj=file, mtime=0
            ) as packed:
                yield cast(IO[bytes], packed)
        else:
            yield file


def write_text(path: FilePath, text: str) -> None:
    """Write text as UTF-8. What cannot be encoded is written as an escape."""
    with atomic(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


def write_json(path: FilePath, content: dict[str, Any]) -> None:
    """Write an object as one line of JSON."""
    write_text(path, json.dumps(content) + "\n")


def write_csv(path: FilePath, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table. Text is `guarded`, and quoted so that white space and `#` survive."""
    with atomic(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        text.write(",".join(header) + "\n")
        writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerows(map(guarded, row) for row in rows)
        text.detach()


def guarded(cell: Any) -> Any:
    """Return `cell`, with an apostrophe in front if a spreadsheet would take it for a formula."""
    if isinstance(cell, str) and FORMULA_START.match(cell) and not SIGNED_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def is_standard_output(path: FilePath | None) -> bool:
    """Return whether `path` is `-`, /dev/stdout, or the file that standard output goes to."""
    if path is None:
        return False
    if str(path) == "-":
        return True

    try:
        return os.path.samestat(os.stat(path), os.fstat(1)) and str(path) != os.devnull
    except (OSError, ValueError):
        return False


def is_stream(path: FilePath) -> bool:
    """Return whether `path` is standard output, a pipe or a device."""
    if os.path.abspath(path).startswith(("/dev/std", "/dev/fd/")) or is_standard_output(path):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _is_same_file(source: FilePath, target: Path) -> bool:
    if str(source) != "-":
        return os.path.exists(source) and target.samefile(source)
    try:
        return os.path.samestat(os.fstat(sys.stdin.fileno()), target.stat())
    except (OSError, ValueError):  # standard input is closed, or is not a file
        return False


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".cplump-{uuid.uuid4().hex[:12]}.part")


@contextmanager
def _renamed(path: FilePath) -> Iterator[IO[bytes]]:
    """Write to a draft beside the target, and rename it into place once it is whole."""
    target = _resolved(path)
    draft = _draft_beside(target)
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())

        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _spooled(path: FilePath) -> Iterator[IO[bytes]]:
    """Pipes and devices cannot be renamed into place, so they get the content once it is whole."""
    with tempfile.TemporaryFile() as file:
        yield file

        file.seek(0)
        if is_standard_output(path):
            if sys.stdout is None:
                raise OSError(errno.EBADF, "standard output is closed")
            sys.stdout.flush()
            shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            with open(path, "ab") as stream:
                shutil.copyfileobj(file, stream)


@contextmanager
def _reporting(path: FilePath) -> Iterator[None]:
    """Turn a failure to write into an `InputError`. A closed pipe is the caller's to handle."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Choose a folder that exists, is "
            "writable and has room."
        ) from None
