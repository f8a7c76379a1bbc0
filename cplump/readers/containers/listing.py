"""The files that a folder, a pattern or a list of paths stands for."""

import glob
import os
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import NamedTuple

from cplump.base.errors import InputError, located
from cplump.readers.containers.files import is_documentation, is_litter

FilePath = str | os.PathLike[str]

MAX_FILES = 100_000


class Listing(NamedTuple):
    """Files by their names, which are their paths from the folder that has them all."""

    paths: dict[str, str]
    documentation: list[str]  # the names of the files that were passed over as such


def names_files(data: object) -> bool:
    """Say whether this is a list of paths, and not a list of states.

    Strings are only taken for paths if each names a file, a folder or a pattern that exists, and
    has a suffix or a slash. So the states `a` and `docs` stay states in any folder.
    """
    if not isinstance(data, list | tuple) or not data:
        return False

    types = set(map(type, data))  # few, even among millions of states
    if not all(issubclass(kind, str | os.PathLike) for kind in types):
        return False
    return any(issubclass(kind, os.PathLike) for kind in types) or all(map(_is_surely_a_path, data))


def stands_for_several(path: FilePath) -> bool:
    """Say whether this is a folder or a pattern. A file whose name has a `*` is neither."""
    name = os.fspath(path)
    return os.path.isdir(name) or (glob.has_magic(name) and not os.path.lexists(name))


def files_named_by(paths: Sequence[FilePath]) -> list[str]:
    """Return the files that these paths, folders and patterns stand for, as far as there are any.

    It serves to keep an output from replacing an input.
    """
    found = []
    for path in paths:
        try:
            found += [file for file, _ in _expanded(os.fspath(path))]
        except InputError:  # reading it will say so
            continue
    return found


def listing_of(paths: Sequence[FilePath]) -> Listing:
    """List the files. Each path must stand for at least one, and no file may come twice."""
    is_named_outright: dict[str, bool] = {}
    for given in paths:
        path = os.fspath(given)
        if len(paths) == 1:
            files = _expanded(path)
        else:
            with located(path):
                files = _expanded(path)

        for file, is_outright in files:
            if (absolute := os.path.abspath(file)) in is_named_outright:
                raise InputError(f"{file} is given twice, and would count twice. Give it once.")
            is_named_outright[absolute] = is_outright

    if len(paths) == 1 and os.path.isdir(paths[0]):
        top = os.path.abspath(paths[0])
    else:
        top = os.path.commonpath([os.path.dirname(file) for file in is_named_outright])

    listing = Listing(paths={}, documentation=[])
    for file, is_outright in is_named_outright.items():
        name = PurePath(os.path.relpath(file, top)).as_posix()
        if is_documentation(name) and not is_outright:
            listing.documentation.append(name)
        else:
            listing.paths[name] = file
    return listing


def _is_surely_a_path(text: str) -> bool:
    path = PurePath(text)
    if not path.suffix and len(path.parts) < 2:
        return False
    is_pattern = bool(path.suffix) and glob.has_magic(text)
    return os.path.exists(text) or (is_pattern and any(glob.iglob(text, recursive=True)))


def _expanded(path: str) -> list[tuple[str, bool]]:
    """Return the files that one path stands for, each with whether the path is its own."""
    if not stands_for_several(path):
        return [(path, True)]

    if os.path.isdir(path):
        found = _files_in(path)
        problem = "the folder has no files. Put the data in it, or check the path."
    else:
        found = _files_matching(path)
        problem = "no file has this name or matches it as a pattern. Check the path."

    files: dict[str, None] = {}  # `**` matches a folder and the files in it
    for file in found:
        files[file] = None
        if len(files) > MAX_FILES:
            raise InputError(f"there are more than {MAX_FILES:,} files. Give a narrower pattern.")
    if not files:
        raise InputError(problem)
    return [(file, False) for file in files]


def _files_matching(pattern: str) -> Iterator[str]:
    for match in glob.iglob(pattern, recursive=True):
        if is_litter(os.path.basename(match)):
            continue
        if os.path.isdir(match):
            yield from _files_in(match)
        else:
            yield match


def _files_in(folder: str) -> Iterator[str]:
    """Yield the files in a folder and below it. A folder that links lead to is entered once."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename} cannot be opened ({error.strerror}). Check the path.")

    entered = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(parent)) in entered:
            folders.clear()
            continue
        entered.add(real)

        folders[:] = sorted(name for name in folders if not is_litter(name))
        yield from (os.path.join(parent, name) for name in names if not is_litter(name))
