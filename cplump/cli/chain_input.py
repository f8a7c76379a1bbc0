"""The CHAIN argument with its reading options: reading it, and saying how it was read."""

import glob
import os
import shlex
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from cplump.base.budget import DEFAULT_SECONDS, TimeLimit, UntilStalled
from cplump.base.output import check_distinct_outputs, check_writable
from cplump.base.wording import counted
from cplump.cli.terminal import note

if TYPE_CHECKING:
    from cplump.chain import Chain
    from cplump.partition import Partition
    from cplump.readers import Earlier

_LEAST_SOLVING_SECONDS = 1.0
_SHOWN_OPTIONS = 12
# A result that was made in Python remembers groups and weights, but no file for them.
_UNKNOWN_FILES = {"within": "GROUPS", "weights": "WEIGHTS"}


@dataclass
class ChainInput:
    """The paths of a chain, and the reading options that were given, as keywords of `read`."""

    paths: tuple[str, ...]
    options: dict[str, Any]
    afresh: bool = False  # what a saved result remembers is not to be used
    started: float = field(default_factory=time.monotonic)
    _remembered: dict[str, Any] = field(default_factory=dict)  # options that a result supplied

    def read(self, *outputs: str | None, also_read: str | None = None) -> "Chain":
        """Read the chain, and say what it was taken for.

        The command's `outputs` are checked first, so that a bad one fails before any work is done.
        """
        self._check_outputs(outputs, also_read)
        return self._read_afresh()

    def read_with_partition(
        self,
        path: str,
        *outputs: str | None,
        keys: tuple[str, ...] = ("blocks",),
        may_replace: bool = False,
        shows_notes: bool = False,
    ) -> tuple["Chain", "Partition"]:
        """Read the partition in `path`, and the chain in the way that a saved result remembers.

        A result's partition is under the first of `keys` that has one. With `may_replace`, the
        caller decides which of the `outputs` may replace that file. With `shows_notes`, the caller
        prints the notes on how a saved result fits the chain.
        """
        from cplump.readers import Earlier
        from cplump.readers.assignments import PartitionFile

        self._check_outputs(outputs, other_input=None if may_replace else path)
        file = PartitionFile(path)
        if file.result is None or self.afresh:
            chain = self._read_afresh()
        else:
            chain = self._read_as_saved(Earlier.of_result(file.result, file.name))

        partition = file.partition_of(chain, keys)
        if file.result is None or not shows_notes:
            for text in partition.notes:
                note(f"{path}: {text}")
        return chain, partition

    def time_left(self, limit: float | None) -> TimeLimit:
        """Return the seconds left for solving. Reading counts, but never uses up the last one."""
        seconds = DEFAULT_SECONDS if limit is None else limit
        elapsed = time.monotonic() - self.started
        left = max(seconds - elapsed, min(seconds, _LEAST_SOLVING_SECONDS))
        return UntilStalled(left) if limit is None else left

    def words(self) -> list[str]:
        """Return the command-line words that read the same chain without a saved result."""
        options = _typed_options(self._remembered | self.options)
        return [*self.paths, *(word for option in options for word in option)]

    def given_words(self) -> list[str]:
        """Return the command-line words that read the same chain beside the same saved result."""
        words = [*self.paths, *(word for option in _typed_options(self.options) for word in option)]
        return [*words, "--afresh"] if self.afresh else words

    def without_folders(self) -> "ChainInput":
        """Return a copy whose paths show none of the user's folders, for a page that is sent on."""

        def shortened(options: dict[str, Any]) -> dict[str, Any]:
            files = [name for name in _UNKNOWN_FILES if name in options]
            return options | {name: without_folders(options[name]) for name in files}

        return replace(
            self,
            paths=tuple(map(without_folders, self.paths)),
            options=shortened(self.options),
            _remembered=shortened(self._remembered),
        )

    def _check_outputs(
        self, outputs: tuple[str | None, ...], other_input: str | None = None
    ) -> None:
        from cplump.readers import files_named_by

        paths = [output for output in outputs if output]
        inputs = [self.options.get("weights"), self.options.get("within"), other_input]
        inputs += files_named_by(self.paths) if paths else []
        for path in paths:
            check_writable(path, inputs)
        check_distinct_outputs(paths)

    def _read_afresh(self) -> "Chain":
        from cplump.readers.read import read

        chain = read(self._given, **self.options)
        note(f"Read {name_of_input(self.paths)} as {chain.description}.")
        for text in chain.notes:
            note(text)
        return chain

    def _read_as_saved(self, earlier: "Earlier") -> "Chain":
        from cplump.readers.later_chain import read_chain_like

        later = read_chain_like(earlier, self._given, self.options)
        chain = later.chain
        remembered = later.remembered
        self._remembered = dict(remembered)
        for option, placeholder in _UNKNOWN_FILES.items():
            if isinstance(remembered.get(option), dict):
                self._remembered[option] = getattr(chain.origin, f"{option}_file") or placeholder

        sentences = [f"Read {name_of_input(self.paths)} as {chain.description}."]
        if later.is_other_form:
            sentences.append(
                f"It is unlike the input of {earlier.name}, and was recognised afresh."
            )
        if recalled := _recalled(remembered, has_same_roles=later.has_same_roles):
            sentences.append(f"Remembered from {earlier.name}: {recalled}.")

        note(" ".join(sentences))
        for text in earlier.new_notes(chain):
            note(text)
        return chain

    @property
    def _given(self) -> str | tuple[str, ...]:
        """A single path stands alone, because it may be the name of a built-in chain."""
        return self.paths if len(self.paths) > 1 else self.paths[0]


def name_of_input(paths: Sequence[str]) -> str:
    """Return what a message calls the input that has these paths."""
    first, *others = paths
    if others:
        return f"{first} and {counted(len(others), 'other')}"
    return "standard input" if first == "-" else first


def without_folders(path: str) -> str:
    """Return a path's last part. A pattern keeps its folders from the first wildcard on."""
    parts = PurePath(os.path.abspath(path)).parts
    is_pattern = not os.path.lexists(path)
    wild = [at for at, part in enumerate(parts) if is_pattern and glob.has_magic(part)]
    return PurePath(*parts[wild[0] if wild else -1 :]).as_posix()


def _recalled(remembered: Mapping[str, Any], *, has_same_roles: bool) -> str:
    """List what a result supplied. Its groups and weights are its own copies, not their files."""
    options = dict(remembered)
    things = []
    if has_same_roles:
        options.pop("columns", None)  # the description of the chain names them all
        things.append("the columns")
    if options.pop("within", None):
        things.append("the groups")
    if isinstance(options.get("weights"), dict):
        del options["weights"]
        things.append("the weights")

    typed = [shlex.join(option) for option in _typed_options(options)]
    if len(typed) > _SHOWN_OPTIONS:
        typed[_SHOWN_OPTIONS:] = [f"and {len(typed) - _SHOWN_OPTIONS:,} more"]
    if typed:
        things.append(" ".join(typed))
    return ", ".join(things)


def _typed_options(options: Mapping[str, Any]) -> list[list[str]]:
    """Turn keywords of `read` into command-line options, each a flag with any value."""
    typed = []
    for name, value in options.items():
        flag = "--as" if name == "kind" else "--" + name.replace("_", "-")
        if name == "columns":
            typed += [["--column", f"{role}={column}"] for role, column in _pairs(value)]
        elif isinstance(value, list | tuple):
            typed += [_with_value(flag, item) for item in value]
        elif value is True:
            typed.append([flag])
        elif value is False:
            typed.append([flag.replace("--", "--no-")])
        else:
            typed.append(_with_value(flag, str(value)))
    return typed


def _pairs(columns: Any) -> list[tuple[str, str]]:
    """A record has pairs of a role and a column, and a keyword has a mapping."""
    if isinstance(columns, Mapping):
        return [(role, column) for role in columns for column in columns[role]]
    return columns


def _with_value(flag: str, value: str) -> list[str]:
    """A mark such as -99 or * is joined to its flag, so that it reads as the flag's value."""
    if value[:1].isalnum():
        return [flag, value]
    return [f"{flag}={value}"]
