"""Where Arrow's tables are kept: in Parquet, in Feather, in memory, or in several files.

A store gives the columns that are asked for, a batch of rows at a time.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from cplump.base.errors import InputError, located, unreadable_as
from cplump.base.wording import listed
from cplump.readers.containers.arrow_input import Opener

Batches = Iterator[list[pa.Array]]

_READ_BUFFER = 1 << 20  # without one, a column of a whole row group is read at once
_SAVE_AGAIN = "It may be cut off; copy or save it again."
_UNNAMED_INDEX = "__index_level_0__"  # what pandas calls it


class Store(ABC):
    """A table with typed columns."""

    headings: list[str]
    height: int

    @abstractmethod
    def batches(self, positions: Sequence[int], rows: int) -> Batches:
        """Yield these different columns, in batches of at least one row and at most `rows`."""

    def _take_columns(self, schema: pa.Schema) -> list[int]:
        """Set the headings, and return where each of those columns stands in the schema.

        An unnamed index of pandas comes first, as in its CSV, unless it only numbers the rows.
        """
        names = schema.names
        fields = [at for at, name in enumerate(names) if name != _UNNAMED_INDEX]
        self.headings = [names[at] for at in fields]
        if _UNNAMED_INDEX in names:
            index = schema.field(_UNNAMED_INDEX)
            is_time = pa.types.is_temporal(index.type) or _holds_periods(index)
            if is_time or not pa.types.is_integer(index.type):
                fields.insert(0, names.index(_UNNAMED_INDEX))
                self.headings.insert(0, "time" if is_time else "")
        return fields


class MemoryStore(Store):
    """A table in memory."""

    def __init__(self, table: pa.Table) -> None:
        self._table = table.select(self._take_columns(table.schema))
        self.height = table.num_rows

    def batches(self, positions: Sequence[int], rows: int) -> Batches:
        """Yield slices of the columns."""
        for batch in self._table.select(positions).to_batches():
            yield from _sliced(batch.columns, rows)


class ParquetStore(Store):
    """A Parquet file."""

    def __init__(self, opener: Opener) -> None:
        self._opener = opener
        with self._opened() as file:
            schema = file.schema_arrow
            self.height = file.metadata.num_rows
        self._names = [schema.names[at] for at in self._take_columns(schema)]
        if len(set(self._names)) < len(self._names):
            raise InputError(f"two columns have one heading ({listed(self._names)}). Rename one.")

    def batches(self, positions: Sequence[int], rows: int) -> Batches:
        """Yield the columns as they are decoded."""
        names = [self._names[at] for at in positions]
        with self._opened() as file:
            for batch in file.iter_batches(batch_size=rows, columns=names, use_threads=False):
                yield from _sliced([batch.column(name) for name in names], rows)

    @contextmanager
    def _opened(self) -> Iterator[pq.ParquetFile]:
        with self._opener() as file, unreadable_as("Parquet", _SAVE_AGAIN):
            yield pq.ParquetFile(file, buffer_size=_READ_BUFFER, pre_buffer=False)


class FeatherStore(Store):
    """A Feather file, which is Arrow's own format, or a stream in that format."""

    def __init__(self, opener: Opener, is_stream: bool) -> None:
        self._opener = opener
        self._is_stream = is_stream
        with self._opened(fields=[]) as reader:
            self._field_positions = self._take_columns(reader.schema)
        self.height = sum(
            batch.num_rows for batch in self._stored_batches(self._field_positions[:1])
        )

    def batches(self, positions: Sequence[int], rows: int) -> Batches:
        """Yield slices of the batches in which the file was written."""
        fields = [self._field_positions[at] for at in positions]
        in_file_order = sorted(fields)
        for batch in self._stored_batches(in_file_order):
            yield from _sliced([batch.column(in_file_order.index(at)) for at in fields], rows)

    def _stored_batches(self, fields: list[int]) -> Iterator[pa.RecordBatch]:
        with self._opened(fields) as reader:
            if self._is_stream:
                batches = iter(reader)
            else:
                batches = map(reader.get_batch, range(reader.num_record_batches))
            for batch in batches:
                batch.validate(full=True)  # damaged offsets would crash the compiled routines
                yield batch

    @contextmanager
    def _opened(self, fields: list[int]) -> Iterator[pa.RecordBatchReader]:
        options = pa.ipc.IpcReadOptions(included_fields=fields, use_threads=False)
        open_reader = pa.ipc.open_stream if self._is_stream else pa.ipc.open_file
        with self._opener() as file, unreadable_as("Feather", _SAVE_AGAIN):
            yield open_reader(file, options=options)


class JoinedStore(Store):
    """Tables with the same headings, one below the other.

    `constants` are further columns, by their headings, with one value for each table.
    """

    def __init__(self, stores: Mapping[str, Store], constants: Mapping[str, list[str]]) -> None:
        self._stores = stores
        self._constants = constants
        self._stored_headings = next(iter(stores.values())).headings
        self.headings = [*self._stored_headings, *constants]
        self.height = sum(store.height for store in stores.values())

    def batches(self, positions: Sequence[int], rows: int) -> Batches:
        """Yield the batches of each table in turn. A column's type may differ between them."""
        headings = [self.headings[at] for at in positions]
        stored = [heading for heading in headings if heading not in self._constants]
        for number, (name, store) in enumerate(self._stores.items()):
            wanted = [store.headings.index(heading) for heading in stored]
            with located(name):
                for height, columns in _with_heights(store, wanted, rows):
                    found = dict(zip(stored, columns, strict=True))
                    for heading in self._constants.keys() & headings:
                        found[heading] = pa.repeat(self._constants[heading][number], height)
                    yield [found[heading] for heading in headings]


def _holds_periods(field: pa.Field) -> bool:
    """Say whether these are pandas' periods. Until pandas registers them, they are integers."""
    stored_name = (field.metadata or {}).get(b"ARROW:extension:name", b"")
    return getattr(field.type, "extension_name", stored_name.decode("latin-1")) == "pandas.period"


def _with_heights(
    store: Store, positions: list[int], rows: int
) -> Iterator[tuple[int, list[pa.Array]]]:
    """Yield each batch with its number of rows. If no column is asked for, nothing is read."""
    if not positions:
        return ((min(rows, store.height - start), []) for start in range(0, store.height, rows))
    return ((len(columns[0]), columns) for columns in store.batches(positions, rows))


def _sliced(columns: list[pa.Array], rows: int) -> Batches:
    for start in range(0, len(columns[0]), rows):
        yield [column.slice(start, rows) for column in columns]
