"""Arrow's typed values as the cells of a table, spelled as those of a pandas DataFrame are."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cplump.readers.formats.memory import cell_of
from cplump.readers.text.times import CLOCK, NUMBERS

_DATES = "%Y-%m-%d"
_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def is_text(array: pa.Array) -> bool:
    """Say whether the values are anything but numbers, and so stand in quotes in CSV."""
    return not _is_number(_plain(array.slice(0, 0)).type)


def texts_of(array: pa.Array) -> pa.Array:
    """Return the values as strings. A missing value is the empty one."""
    array = _plain(array)
    kind = array.type
    if pa.types.is_duration(kind):
        array = pc.divide(array.view(pa.int64()), float(_TICKS_A_SECOND[kind.unit]))
    elif pa.types.is_timestamp(kind):
        array = _shortest_stamps(array)
    elif pa.types.is_float32(kind):  # 0.1 is to stay 0.1, and not become 0.10000000149
        array = array.cast(pa.string()).cast(pa.float64())

    if _is_spelled_alike(array.type):
        array.validate(full=True)  # which refuses strings that are not UTF-8
        return array.cast(pa.large_string()).fill_null("")
    return pa.array([str(cell_of(value)) for value in array.to_pylist()], pa.large_string())


def encoded(array: pa.Array) -> pa.DictionaryArray:
    """Return the values as codes for their strings, which are in the order of first occurrence."""
    array = _plain(array)
    if not _is_number(array.type) or pa.types.is_float16(array.type):
        return texts_of(array).dictionary_encode()

    # Each different number is spelled only once. Two may be spelled alike, as NaN and null are.
    numbers = array.dictionary_encode(null_encoding="encode")
    spellings = texts_of(numbers.dictionary).dictionary_encode()
    return spellings.take(numbers.indices)


def time_reading(array: pa.Array) -> str | None:
    """Return the name of the reading that the type gives times, or None if their text decides."""
    if _is_ordered(array):
        return NUMBERS

    kind = _plain(array.slice(0, 0)).type
    if pa.types.is_time(kind):
        return CLOCK
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return _DATES
    return NUMBERS if _is_number(kind) else None


def ticks_of(array: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Return a number to sort by for each value that has a `time_reading`, and which are missing.

    The unit depends on the type. Categories that have an order give their ranks.
    """
    array = array.indices if _is_ordered(array) else _plain(array)
    kind = array.type
    if pa.types.is_temporal(kind):
        array = array.view(pa.int32() if kind.bit_width == 32 else pa.int64())
    is_whole = pa.types.is_integer(array.type) and array.type != pa.uint64()
    array = array.cast(pa.int64() if is_whole else pa.float64(), safe=False)

    ticks = array.fill_null(0).to_numpy()
    return ticks, array.is_null().to_numpy(zero_copy_only=False) | ~np.isfinite(ticks)


def sort_alike(one: pa.Array, other: pa.Array) -> bool:
    """Say whether the ticks of the two arrays can be compared."""
    if one.type != other.type:
        return False
    return not _is_ordered(one) or bool(one.dictionary.equals(other.dictionary))


def taken(array: pa.Array, rows: np.ndarray) -> pa.Array:
    """Return the values in these rows."""
    return (array if _is_ordered(array) else _plain(array)).take(rows)


def _is_ordered(array: pa.Array) -> bool:
    """Say whether the values are categories that have an order of their own."""
    return bool(pa.types.is_dictionary(array.type) and array.type.ordered)


def _plain(array: pa.Array) -> pa.Array:
    """Return the values themselves, for an array that holds codes for them or wraps them."""
    if isinstance(array, pa.ExtensionArray) and array.type.extension_name != "arrow.uuid":
        array = array.storage
    if pa.types.is_dictionary(array.type):
        return _plain(array.dictionary).take(array.indices)
    if pa.types.is_string_view(array.type):
        return array.cast(pa.large_string())
    return array


def _is_number(kind: pa.DataType) -> bool:
    tests = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal, pa.types.is_duration)
    return any(test(kind) for test in tests)


def _is_spelled_alike(kind: pa.DataType) -> bool:
    """Say whether Arrow's own conversion to strings gives the cells, which is much faster."""
    is_string = pa.types.is_string(kind) or pa.types.is_large_string(kind)
    is_time = pa.types.is_timestamp(kind) or pa.types.is_date(kind) or pa.types.is_time(kind)
    return bool(is_string or is_time or pa.types.is_integer(kind))


def _shortest_stamps(array: pa.Array) -> pa.Array:
    """Spell timestamps without a fraction of zero. Those with a zone are given in UTC."""
    texts = array.view(pa.timestamp(array.type.unit)).cast(pa.string())
    ending = "Z" if array.type.tz else ""
    texts = pc.replace_substring_regex(texts, pattern=r"\.0+$", replacement="")
    return pc.binary_join_element_wise(texts, ending, "")
