"""NumPy, SciPy and MATLAB files. Nothing is ever unpickled."""

import io
import math
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from cplump.base.errors import InputError, unreadable_as
from cplump.base.limits import check_bytes, check_size
from cplump.base.wording import listed, quoted
from cplump.chain import objects
from cplump.readers.formats.memory import trajectories_in_memory
from cplump.readers.layouts.claims import Content
from cplump.readers.request import Request, refuse_columns

_SAVE_AGAIN = "Save it again."
_MATLAB_SECONDS = 120


def load_npy(content: bytes) -> np.ndarray:
    with unreadable_as("a NumPy array", _SAVE_AGAIN):
        stream, npy = io.BytesIO(content), np.lib.format
        is_old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(
            stream
        )
        if dtype.hasobject:
            raise InputError(
                "the array holds Python objects, and cplump never unpickles. Save numbers or "
                "fixed-width strings."
            )
        check_bytes(math.prod(shape) * max(1, dtype.itemsize))
        return np.load(io.BytesIO(content), allow_pickle=False)


def open_zip(content: bytes) -> zipfile.ZipFile:
    with unreadable_as("a zip archive (.xlsx or .npz)", _SAVE_AGAIN):
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    return archive


def load_npz(archive: zipfile.ZipFile) -> dict[str, Any]:
    with unreadable_as("a NumPy archive", _SAVE_AGAIN):
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        if not members:
            raise InputError("this archive is neither .xlsx nor .npz. Unpack it, or save as CSV.")
        arrays = {name.removesuffix(".npy"): load_npy(archive.read(name)) for name in members}
        if not {"format", "shape", "data"} <= set(arrays):
            return arrays
        check_size(int(arrays["shape"].max()))
        assert archive.fp is not None
        archive.fp.seek(0)
        matrix = scipy.sparse.load_npz(archive.fp)
        if hasattr(matrix, "check_format"):  # bad indices would crash the compiled routines
            matrix.check_format(full_check=True)
        return {"matrix": matrix}


def load_mat(content: bytes) -> dict[str, Any]:
    """In a child process, because SciPy's reader can crash the interpreter on a damaged file."""
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB 7.3 files are not read. Save it with save(..., '-v7').")
    with unreadable_as("a MATLAB file", _SAVE_AGAIN):
        script = Path(__file__).with_name("matlab_child.py")
        command = [sys.executable, "-P", str(script)]
        child = subprocess.run(command, input=content, capture_output=True, timeout=_MATLAB_SECONDS)
        if child.returncode:
            raise ValueError(child.stderr.decode(errors="replace").strip() or "it is damaged")
        check_bytes(len(child.stdout))
        variables = dict(np.load(io.BytesIO(child.stdout), allow_pickle=False))
        for name in [name.removesuffix(":shape") for name in variables if name.endswith(":shape")]:
            shape, ends, values = (
                variables.pop(f"{name}:{part}") for part in ("shape", "ends", "values")
            )
            variables[name] = scipy.sparse.coo_array((values, tuple(ends)), shape=tuple(shape))
        return variables


def from_arrays(arrays: dict[str, Any], request: Request) -> Content:
    """The chain among a file's arrays: its one square matrix, or its trajectories."""
    refuse_columns(request, "a file of arrays")
    kind = request.kind
    chosen = _candidates(arrays, kind, request.select)
    if kind in (None, "sequence") and all(map(_is_vector, chosen.values())):
        unnamed = all(name.startswith("arr_") for name in chosen)  # as np.savez(path, *list) gives
        if len(chosen) == 1 or kind or unnamed:
            return _from_vectors([array.ravel() for array in chosen.values()], request)
    if len(chosen) > 1:
        raise InputError(f"any of {listed(list(chosen))} may be the chain. Name one with --select.")
    (array,) = chosen.values()
    if kind not in (None, "matrix"):
        return _from_rows(array, request)
    texts = [other for other in arrays.values() if other.dtype.kind in "US" and other is not array]
    names = [text.ravel() for text in texts if (text.size,) == array.shape[:1]]
    return objects.from_matrix(array, names[0] if len(names) == 1 else None)


def _candidates(arrays: dict[str, Any], kind: str | None, select: str | None) -> dict[str, Any]:
    if select is not None:
        if select not in arrays:
            raise InputError(
                f"there is no array {quoted(select)}. Select one of {listed(list(arrays))}."
            )
        return {select: arrays[select]}
    large = {name: array for name, array in arrays.items() if math.prod(array.shape) > 1} or arrays
    if not large:
        raise InputError("there is no data. Save a square matrix or a trajectory.")
    square = {name: array for name, array in large.items() if array.shape == array.shape[:1] * 2}
    return square if square and kind in (None, "matrix") else large


def _is_vector(array: Any) -> bool:
    return isinstance(array, np.ndarray) and array.size == max(array.shape, default=0) > 1


def _from_vectors(vectors: list[np.ndarray], request: Request) -> Content:
    fractional = (vector[np.isfinite(vector)] % 1 for vector in vectors if vector.dtype.kind == "f")
    if request.kind is None and any(parts.any() for parts in fractional):
        raise InputError(
            "this is a vector of fractional numbers, not of states. Save a square matrix, or "
            "use --as sequence."
        )
    return trajectories_in_memory(vectors, request)


def _from_rows(array: Any, request: Request) -> Content:
    kind = request.kind
    if isinstance(array, np.ndarray) and array.ndim == 2:
        if kind == "sequence":
            return trajectories_in_memory(array, request)
        if kind == "edges" and array.shape[1] in (2, 3):
            name = objects.label_of
            edges = ((name(u), name(v), rest[0] if rest else 1) for u, v, *rest in array.tolist())
            return objects.from_edges(edges).sort_states()
    raise InputError(f"an array of shape {array.shape} cannot be read --as {kind}. Leave it out.")
