"""Several files that are one input: which of them count, and in which order."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import NamedTuple

from cplump.base.errors import InputError
from cplump.base.wording import first_of
from cplump.readers.text.encoding import Encoding
from cplump.readers.text.source import Source

_SHOWN_NAMES = 6
# What operating systems, editors and Spark leave beside the data.
_LITTER = re.compile(
    r"\.(?!\.?$).*|~\$.*|__MACOSX|Thumbs\.db|desktop\.ini"
    r"|_SUCCESS|_(?:common_)?metadata|_(?:started|committed)_\d+"
)
_DOCUMENTATION = re.compile(r"(?:readme|licen[cs]e|copying|citation|changelog)(?:\..*)?", re.I)


class File(NamedTuple):
    """One of several files, under its path from the folder or the archive that has them all."""

    name: str
    source: Source


@dataclass(frozen=True)
class Files:
    """The files of a folder, a pattern, a list or an archive, in the order of their names."""

    files: Sequence[File]
    notes: Sequence[str] = ()  # on those that were left out

    @property
    def encoding(self) -> Encoding | None:
        """The encoding that had to be guessed for the first file that is not UTF-8, if any is."""
        for _, source in self.files:
            with suppress(InputError):  # it is no text
                if source.encoding.guessed:
                    return source.encoding
        return None


def is_litter(name: str) -> bool:
    """Say whether a file is hidden, or is some program's bookkeeping. `name` has slashes."""
    return any(map(_LITTER.fullmatch, name.split("/")))


def is_documentation(name: str) -> bool:
    """Say whether a file is a README or its like."""
    return bool(_DOCUMENTATION.fullmatch(name.rpartition("/")[2]))


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Return a key that sorts `run-2` before `run-10`."""
    parts = re.split(r"([0-9]{1,100})", name.casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], name


def suffix_of(name: str) -> str:
    """Return the last suffix of a file's name, with its dot."""
    return PurePosixPath(name).suffix


def advice_to_choose(model: str, other: str) -> str:
    """Return a sentence on leaving a file out, if its suffix is not that of the model."""
    suffix = suffix_of(model)
    if not suffix or suffix == suffix_of(other):
        return ""
    return f"If it holds no data, choose the others with a pattern such as 'FOLDER/*{suffix}'."


@contextmanager
def about(name: str, model: str = "") -> Iterator[None]:
    """Put a file's name in front of an error, which keeps its type. `model` names a usual file."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{name}: {error} {advice_to_choose(model, name)}".rstrip()) from None


def left_out_note(why: str, names: Iterable[str]) -> list[str]:
    """Return a note such as "Left out as empty: a.csv.", or none if there are no names."""
    ordered = sorted(names, key=natural_key)
    if not ordered:
        return []
    return [f"Left out as {why}: {first_of(ordered[:_SHOWN_NAMES], len(ordered))}."]
