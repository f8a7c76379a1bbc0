"""From what the user gave as an input to its one source, or to its several files."""

import io
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO

from cplump.base.errors import InputError, located
from cplump.base.limits import check_bytes
from cplump.base.wording import counted
from cplump.readers.containers.archives import is_archive, members_of
from cplump.readers.containers.arrow_input import is_arrow_file, source_of_file
from cplump.readers.containers.files import (
    File,
    Files,
    is_documentation,
    left_out_note,
    natural_key,
)
from cplump.readers.containers.listing import FilePath, listing_of, stands_for_several
from cplump.readers.formats.refused import refuse_archive
from cplump.readers.text.encoding import AskedEncoding
from cplump.readers.text.source import Source, open_file, opened

Input = Source | Files


@contextmanager
def opened_input(
    given: FilePath | Sequence[FilePath] | IO[bytes] | IO[str], encoding: AskedEncoding = None
) -> Iterator[Input]:
    """Open a file, `-`, a folder, a pattern or a list of paths.

    An error that is raised inside gets the input's name in front.
    """
    if isinstance(given, list | tuple):
        _check_paths(given)
        if len(given) == 1:
            given = given[0]
    if isinstance(given, str | os.PathLike) and stands_for_several(given):
        given = [given]

    if isinstance(given, list | tuple):
        with located(_title(given)):
            yield _listed_files(given, encoding)
        return

    with opened(given, encoding) as source:
        if not is_archive(source):
            yield _typed(source)
            return

        archived = _archived_files(source, encoding)
        if len(archived.files) > 1:
            yield archived
            return

        name, only = archived.files[0]
        only.member = name
        with located(name):
            yield only


def _check_paths(paths: Sequence[object]) -> None:
    if not paths:
        raise InputError("the list of files is empty. Give at least one path.")
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            raise InputError(
                f"the list has a {type(path).__name__}, which is not a file's path. Give paths, or "
                "use Chain.from_matrix or Chain.from_sequence."
            )
    if len(paths) > 1 and "-" in paths:
        raise InputError("standard input (-) cannot be one of several files. Save it as a file.")


def _title(paths: Sequence[FilePath]) -> str:
    first = os.fspath(paths[0])
    return first if len(paths) == 1 else f"{first} and {counted(len(paths) - 1, 'other')}"


def _typed(source: Source) -> Source:
    """Return a Parquet or Feather file as its table, and any other file as it is."""
    if not is_arrow_file(source):
        return source
    if source.packing is None:
        return source_of_file(source.head, partial(_borrowed, source))
    return source_of_file(source.head, partial(io.BytesIO, source.content()))


@contextmanager
def _borrowed(source: Source) -> Iterator[IO[bytes]]:
    yield source.rewound()


def _listed_files(paths: Sequence[FilePath], encoding: AskedEncoding) -> Files:
    listing = listing_of(paths)
    collection = _Collection(encoding, listing.documentation)
    for name in sorted(listing.paths, key=natural_key):
        with located(name):
            collection.add_path(name, listing.paths[name])
    return collection.finish()


def _archived_files(source: Source, encoding: AskedEncoding) -> Files:
    collection = _Collection(encoding, documentation=[])
    collection.add_archive(source, prefix="")
    return collection.finish()


class _Collection:
    """Gathers files in memory, so that none stays open. The limit on size holds for their sum."""

    def __init__(self, encoding: AskedEncoding, documentation: list[str]) -> None:
        self._encoding = encoding
        self._documentation = documentation
        self._files: list[File] = []
        self._empty: list[str] = []
        self._size = 0

    def add_path(self, name: str, path: str) -> None:
        """Add a file on disk, or the files in it if it is an archive."""
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError("this is a pipe or a device, not a file. Save its content as a file.")

        with open_file(path) as file:
            source = Source(file, name)
            if is_archive(source):
                self.add_archive(source, prefix=f"{name}/")
            elif is_arrow_file(source) and source.packing is None:  # it is only read in part
                table = source_of_file(source.head, partial(open_file, path))
                self._files.append(File(name, table))
            else:
                file.seek(0)
                self._add(name, file.read())

    def add_archive(self, archive: Source, prefix: str) -> None:
        """Add the files in an archive, with `prefix` before their names."""
        members = members_of(archive)
        refuse_archive(archive, members)
        for name, content in members.items():
            if is_documentation(name):
                self._documentation.append(prefix + name)
                continue
            with located(name):
                self._add(prefix + name, content)

    def finish(self) -> Files:
        """Return the files that were added, if any of them has content."""
        notes = left_out_note("documentation", self._documentation)
        notes += left_out_note("empty", self._empty)
        if not self._files:
            raise InputError(" ".join(["there is no data. Give a file that has some.", *notes]))
        return Files(sorted(self._files, key=lambda file: natural_key(file.name)), notes)

    def _add(self, name: str, content: bytes) -> None:
        source = Source(io.BytesIO(content), name, self._encoding)
        if is_archive(source):
            raise InputError("this is an archive inside an archive. Unpack the outer one.")

        # A compressed XES log is streamed, and has a limit of its own.
        self._size += len(content) if source.is_xml_log else source.size
        check_bytes(self._size)
        if source.size == len(source.head) and not source.head.strip():
            self._empty.append(name)
        else:
            self._files.append(File(name, _typed(source)))
