"""The kinds of data that a later input can be: a file, a text, a data frame or lists of states."""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from cplump.base.errors import InputError
from cplump.chain import Reading
from cplump.readers.content import content_of, is_table, with_encoding
from cplump.readers.formats.memory import table_of_frame, trajectories_in_memory
from cplump.readers.layouts.claims import Content, Task
from cplump.readers.layouts.edge_layout import edge_header
from cplump.readers.layouts.pieces import Layout, stream
from cplump.readers.layouts.recognition import read_table
from cplump.readers.layouts.shapes import has_matrix_names
from cplump.readers.request import refuse_where
from cplump.readers.text.encoding import AskedEncoding
from cplump.readers.text.markdown import without_markdown
from cplump.readers.text.source import Source, opened
from cplump.readers.text.table import Table


class Input(ABC):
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


class File(Input):
    """A file, or a text in memory."""

    def __init__(self, source: Source) -> None:
        self.source = source

    def content(self, request: Reading) -> Content:
        """Return what the file holds. An empty one has no steps, which is no fault in new data."""
        if request.kind == "sequence" and self.table is not None and not self.table.body:
            return stream(self.source, Layout("sequence"), request)
        return content_of(self.source, request)

    def with_its_encoding(self, request: Reading) -> Reading:
        """Return the request with the file's encoding, if that was asked for or guessed."""
        return with_encoding(request, self.source)

    @cached_property
    def table(self) -> Table | None:
        """The file's lines as a table, if it is in no other format."""
        try:
            return Table(without_markdown(self.source)) if is_table(self.source) else None
        except InputError:
            return None


class Frame(Input):
    """A data frame."""

    def __init__(self, frame: Any) -> None:
        self.frame = frame

    def content(self, request: Reading) -> Content:
        """Return what the frame holds. If it has a single column, that holds the states."""
        table = Table(table_of_frame(self.frame, request))
        if request.kind in ("text", "words"):  # letters and words stand in its cells as states
            request = request.replacing(kind="sequence")
        has_paths = any(role == "path" for role, _ in request.roles)
        if table.width == 1 and not request.given_roles and not has_paths:
            request = request.replacing(columns=(("state", "1"),))
        return read_table(table, request)

    @cached_property
    def table(self) -> Table:
        """The frame as a table."""
        return Table(table_of_frame(self.frame, Reading()))


class Lists(Input):
    """One trajectory, or a list of them."""

    has_rows = False

    def __init__(self, data: Any) -> None:
        self._data = list(data) if isinstance(data, Iterator) else data

    def content(self, request: Reading) -> Content:
        """Return the trajectories' symbols."""
        refuse_where(request, "a list of states")
        return trajectories_in_memory(self._data, request)


@contextmanager
def opened_data(data: Any, encoding: AskedEncoding) -> Iterator[Input]:
    """Give the input for data of any kind. A string is a path, unless it has a line break."""
    is_open_file = hasattr(data, "read") and not hasattr(data, "index")
    if isinstance(data, Source):
        yield File(data)
    elif isinstance(data, str) and "\n" in data:
        yield File(Source.of_string(data))
    elif isinstance(data, str | os.PathLike) or is_open_file:
        with opened(data, encoding) as source:
            yield File(source)
    elif hasattr(data, "columns"):
        yield Frame(data)
    else:
        yield Lists(data)
