"""The kinds of data that a later input can be: a file, a text, a data frame or lists of states."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from cplump.base.errors import InputError
from cplump.chain import Reading
from cplump.readers.containers import Input, names_files, opened_input
from cplump.readers.containers.arrow_input import is_arrow_frame
from cplump.readers.content import content_of, frame_source, is_binary, is_table, with_encoding
from cplump.readers.formats.memory import trajectories_in_memory
from cplump.readers.layouts import paths
from cplump.readers.layouts.claims import Content, Task
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.recognition import read_table
from cplump.readers.layouts.remembered import with_remembered_roles
from cplump.readers.layouts.shapes import has_matrix_names
from cplump.readers.request import refuse_where
from cplump.readers.text.encoding import AskedEncoding
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.source import Source
from cplump.readers.text.table import Table


class Data(ABC):
    """Data that can be taken apart any number of times."""

    has_rows = True  # among which --where could choose

    @abstractmethod
    def content(self, request: Reading) -> Content:
        """Return what the data holds, under these options."""

    def with_its_encoding(self, request: Reading) -> Reading:
        """Return the request with the encoding that the data had, if that is worth recording."""
        return request

    @property
    def table(self) -> Table | None:
        """The data's lines as a table, if it is in no other format."""
        return None

    @property
    def is_binary(self) -> bool:
        """Whether this is a workbook, or a file of arrays or columns."""
        return False

    @property
    def has_header(self) -> bool:
        """Whether this is a table with a header, or is in a format that may hold one."""
        return self.table is None or Task(self.table, Reading()).grid.header is not None

    @property
    def is_short(self) -> bool:
        """Whether this is a table with too few rows to show any layout."""
        return self.table is not None and len(self.table.body) <= 1

    @property
    def names_transitions(self) -> bool:
        """Whether this is a table with the names of a matrix, or the header of an edge list."""
        table = self.table
        if table is None or not table.body:
            return False
        return has_matrix_names(table.body) or bool(edge_header(Task(table, Reading())))


class File(Data):
    """A file, several files, or a text in memory."""

    def __init__(self, source: Input) -> None:
        self.source = source

    def content(self, request: Reading) -> Content:
        """Return what the file holds. An empty one has no steps, which is no fault in new data."""
        if request.kind == "sequence" and self.table is not None and not self.table.body:
            return stream(self.table.source, Layout("sequence"), request)
        return content_of(self.source, request)

    def with_its_encoding(self, request: Reading) -> Reading:
        """Return the request with the file's encoding, if that was asked for or guessed."""
        return with_encoding(request, self.source)

    @property
    def is_binary(self) -> bool:
        """Whether this is a workbook, or a file of arrays or columns."""
        return isinstance(self.source, Source) and is_binary(self.source)

    @cached_property
    def table(self) -> Table | None:
        """The file's lines as a table, if it is in no other format."""
        if not isinstance(self.source, Source):
            return None
        try:
            return Table(without_markdown(self.source)) if is_table(self.source) else None
        except InputError:
            return None


class Frame(Data):
    """A frame of pandas or Polars, or a table of Arrow's."""

    def __init__(self, frame: Any) -> None:
        self.is_lazy = is_arrow_frame(frame) and hasattr(frame, "collect")
        self.is_arrow = is_arrow_frame(frame)
        self.frame = frame.collect() if self.is_lazy else frame

    def content(self, request: Reading) -> Content:
        """Return what the frame holds. If it has a single column, that holds the states."""
        table = Table(frame_source(self.frame, request))
        if request.kind in ("text", "words"):  # letters and words stand in its cells as states
            request = request.replacing(kind="sequence")

        if table.width == 1 and not request.given_roles and not _holds_paths(table, request):
            request = request.replacing(columns=(("state", "1"),))
        return read_table(table, request)

    @cached_property
    def table(self) -> Table:
        """The frame as a table."""
        return Table(frame_source(self.frame, Reading()))


class Lists(Data):
    """One trajectory, or a list of them."""

    has_rows = False

    def __init__(self, data: Any) -> None:
        self._data = list(data) if isinstance(data, Iterator) else data

    def content(self, request: Reading) -> Content:
        """Return the trajectories' symbols."""
        refuse_where(request, "a list of states")
        return trajectories_in_memory(self._data, request)


@contextmanager
def opened_data(data: Any, encoding: AskedEncoding) -> Iterator[Data]:
    """Open data of any kind. A string is a path, unless it has a line break."""
    if is_arrow_frame(data) or hasattr(data, "columns"):
        yield Frame(data)
    elif isinstance(data, Source):
        yield File(data)
    elif isinstance(data, str) and "\n" in data:
        yield File(Source.of_string(data))
    elif isinstance(data, str | os.PathLike) or names_files(data) or _is_open_file(data):
        with opened_input(data, encoding) as source:
            yield File(source)
    else:
        yield Lists(data)


def _holds_paths(table: Table, request: Reading) -> bool:
    remembered = with_remembered_roles(table, request)
    return "state" not in remembered.given_roles and bool(paths.claim(Task(table, remembered)))


def _is_open_file(data: object) -> bool:
    return hasattr(data, "read") and not hasattr(data, "index")
