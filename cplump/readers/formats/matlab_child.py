"""A script that turns a MATLAB file on standard input into an .npz on standard output."""

import io
import sys
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse


def convert(content: bytes) -> bytes:
    """Return every array of the file, named as in MATLAB: `P`, `model.P` or `runs{2}`."""
    arrays: dict[str, Any] = {}
    variables = list(scipy.io.loadmat(io.BytesIO(content)).items())
    for name, value in variables:  # the list grows by the contents of structs and cells
        if scipy.sparse.issparse(value):
            arrays |= _parts_of_sparse(name, value)
        elif name.startswith("__") or not isinstance(value, np.ndarray):
            continue
        elif value.dtype.names:
            variables += _fields_of_struct(name, value)
        elif value.dtype.kind == "U":  # the rows of a character matrix are padded with spaces
            arrays[name] = np.strings.rstrip(value, " ")
        elif not value.dtype.hasobject:
            arrays[name] = value
        elif all(cell.dtype.kind == "U" for cell in value.flat):
            arrays[name] = np.array(["".join(cell) for cell in value.flat])
        else:
            variables += [(f"{name}{{{at}}}", cell) for at, cell in enumerate(value.flat, 1)]

    output = io.BytesIO()
    np.savez(output, **arrays)
    return output.getvalue()


def _parts_of_sparse(name: str, matrix: Any) -> dict[str, Any]:
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    entries = matrix.tocoo()
    return {
        f"{name}:shape": entries.shape,
        f"{name}:ends": (entries.row, entries.col),
        f"{name}:values": entries.data,
    }


def _fields_of_struct(name: str, struct: Any) -> list[tuple[str, Any]]:
    fields = []
    for number, record in enumerate(struct.flat, 1):
        owner = f"{name}({number})" if struct.size > 1 else name
        fields += [(f"{owner}.{field}", record[field]) for field in struct.dtype.names]
    return fields


if __name__ == "__main__":
    try:
        sys.stdout.buffer.write(convert(sys.stdin.buffer.read()))
    except Exception as error:
        sys.exit(str(error) or type(error).__name__)
