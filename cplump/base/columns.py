"""Tables as plain columns, which are written as CSV without importing pandas."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

# From each heading to its values. Whole numbers with empty cells among them are a masked array,
# and text is an array of objects in which None is an empty cell.
Columns = dict[str, np.ndarray]


def rows_of(columns: Columns) -> Iterator[tuple[Any, ...]]:
    """Iterate over the rows as Python values. An empty cell is None."""
    return zip(*(values.tolist() for values in columns.values()), strict=True)


def as_series(values: np.ndarray) -> "pd.Series":
    """Return one column for pandas. A masked array gets the nullable type `Int64`."""
    import pandas as pd

    if isinstance(values, np.ma.MaskedArray):
        numbers = values.data.astype(np.int64)
        return pd.Series(pd.arrays.IntegerArray(numbers, np.ma.getmaskarray(values)))
    return pd.Series(values)


def as_frame(columns: Columns) -> "pd.DataFrame":
    """Return the columns as a DataFrame."""
    import pandas as pd

    return pd.DataFrame({heading: as_series(values) for heading, values in columns.items()})


def as_arrow(columns: Columns) -> "pa.Table":
    """Return the columns as a table of Arrow's, in which an empty cell is null."""
    import pyarrow as pa

    return pa.table(
        {
            heading: pa.array(values, type=pa.string() if values.dtype == object else pa.int64())
            for heading, values in columns.items()
        }
    )
