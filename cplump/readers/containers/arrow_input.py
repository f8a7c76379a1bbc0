"""Recognising Parquet, Feather and Arrow's frames. pyarrow is only imported once one is met."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib import import_module
from typing import IO, TYPE_CHECKING

from cplump.base.errors import InputError, unreadable_as
from cplump.readers.text.source import FEATHER_MAGIC, PARQUET_MAGIC, Source

if TYPE_CHECKING:
    from cplump.readers.containers.arrow_source import ArrowSource

# Each call gives the file anew, to be read from any place.
Opener = Callable[[], AbstractContextManager[IO[bytes]]]

_STREAM_MAGIC = b"\xff\xff\xff\xff"  # of Arrow's stream format, which has no index at its end
_FRAME_TYPES = {
    ("polars", "DataFrame"),
    ("polars", "LazyFrame"),
    ("pyarrow", "Table"),
    ("pyarrow", "RecordBatch"),
}


def require_pyarrow(purpose: str) -> None:
    """Raise an error that says what to install, if pyarrow is missing.

    `purpose` begins the message, as in "writing Parquet".
    """
    try:
        import_module("pyarrow")
    except ImportError:
        raise InputError(
            f"{purpose} needs pyarrow. Install it with: pip install pyarrow (it is cplump's extra "
            "`parquet`)."
        ) from None


def is_arrow_file(source: Source) -> bool:
    """Say whether the file is Parquet, Feather or a stream of Arrow's."""
    is_stream = source.head.startswith(_STREAM_MAGIC) and source.head[6:8] == b"\0\0"
    is_named_so = source.suffix == ".parquet" and source.head.startswith(b"PAR1")
    return is_stream or is_named_so or source.head.startswith((PARQUET_MAGIC, FEATHER_MAGIC))


def source_of_file(head: bytes, opener: Opener) -> "ArrowSource":
    """Return the table in a file that begins with `head`."""
    is_parquet = head.startswith(b"PAR1")
    require_pyarrow("reading Parquet" if is_parquet else "reading Feather")
    from cplump.readers.containers.arrow_source import ArrowSource
    from cplump.readers.containers.arrow_stores import FeatherStore, ParquetStore

    if is_parquet:
        return ArrowSource(ParquetStore(opener))
    return ArrowSource(FeatherStore(opener, is_stream=head.startswith(_STREAM_MAGIC)))


def is_arrow_frame(data: object) -> bool:
    """Say whether this is a frame of Polars or a table of Arrow, without importing either."""
    types = {(cls.__module__.partition(".")[0], cls.__name__) for cls in type(data).__mro__}
    return not types.isdisjoint(_FRAME_TYPES)


def source_of_frame(frame: object) -> "ArrowSource":
    """Return the table in a frame of Polars, lazy or not, or in a table of Arrow."""
    require_pyarrow("reading a Polars frame")
    import pyarrow as pa

    from cplump.readers.containers.arrow_source import ArrowSource
    from cplump.readers.containers.arrow_stores import MemoryStore

    if hasattr(frame, "collect"):
        frame = frame.collect()
    with unreadable_as("a table", "Keep only the columns that hold the data."):
        table = frame.to_arrow() if hasattr(frame, "to_arrow") else pa.table(frame)
    return ArrowSource(MemoryStore(table))
