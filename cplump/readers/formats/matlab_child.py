"""A script that turns a MATLAB file on standard input into an .npz on standard output."""

import io
import sys
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse


def convert(content: bytes) -> bytes:
    arrays: dict[str, Any] = {}
    variables = list(scipy.io.loadmat(io.BytesIO(content)).items())
    for name, value in variables:  # the list grows by the contents of structs and cells
        if scipy.sparse.issparse(value):
            if hasattr(value, "check_format"):
                value.check_format(full_check=True)
            entries = value.tocoo()
            arrays[f"{name}:shape"] = entries.shape
            arrays[f"{name}:ends"] = (entries.row, entries.col)
            arrays[f"{name}:values"] = entries.data
        elif name.startswith("__") or not isinstance(value, np.ndarray):
            continue
        elif value.dtype.names:
            for number, record in enumerate(value.flat, 1):
                owner = name + f"({number})" * (value.size > 1)
                variables += [(f"{owner}.{field}", record[field]) for field in value.dtype.names]
        elif not value.dtype.hasobject:  # rows of a character matrix are padded with spaces
            arrays[name] = np.strings.rstrip(value, " ") if value.dtype.kind == "U" else value
        elif value.dtype == object and all(cell.dtype.kind == "U" for cell in value.flat):
            arrays[name] = np.array(["".join(cell) for cell in value.flat])
        else:
            variables += [(f"{name}{{{at}}}", cell) for at, cell in enumerate(value.flat, 1)]
    output = io.BytesIO()
    np.savez(output, **arrays)
    return output.getvalue()


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(convert(sys.stdin.buffer.read()))
    except Exception as error:
        sys.exit(str(error) or type(error).__name__)
