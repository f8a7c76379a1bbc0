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
from cplump.chain import Reading, Transitions, objects
from cplump.readers.formats.memory import trajectories_in_memory
from cplump.readers.layouts.claims import Content
from cplump.readers.request import refuse_columns
from cplump.readers.text.source import Source

_SAVE_AGAIN = "Save it again."
_MATLAB_SECONDS = 120
# The version and the byte order, with which the header of a MATLAB file ends.
_MATLAB_SIGNATURES = (b"\0\1IM", b"\1\0MI", b"\0\2IM")


def looks_like_matlab(source: Source) -> bool:
    """Say whether this is a MATLAB file. Those of version 4 have no signature, only a suffix."""
    is_version_4 = source.suffix == ".mat" and b"\0" in source.head[:4]
    return source.head[124:128] in _MATLAB_SIGNATURES or is_version_4


def load_npy(content: bytes) -> np.ndarray:
    """Return the array in a .npy file, whose header is checked before anything is allocated."""
    with unreadable_as("a NumPy array", _SAVE_AGAIN):
        stream = io.BytesIO(content)
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)

        if dtype.hasobject:
            raise InputError(
                "the array holds Python objects, and cplump never unpickles. Save numbers or "
                "fixed-width strings."
            )
        check_bytes(math.prod(shape) * max(1, dtype.itemsize))
        return np.load(io.BytesIO(content), allow_pickle=False)


def open_zip(content: bytes) -> zipfile.ZipFile:
    """Return the archive, unless its members would unpack to more than the limit."""
    with unreadable_as("a zip archive (.xlsx or .npz)", _SAVE_AGAIN):
        archive = zipfile.ZipFile(io.BytesIO(content))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    return archive


def load_npz(archive: zipfile.ZipFile) -> dict[str, Any]:
    """Return the arrays of an .npz file by their names, or the sparse matrix that SciPy saved."""
    with unreadable_as("a NumPy archive", _SAVE_AGAIN):
        members = [name for name in archive.namelist() if name.endswith(".npy")]
        if not members:
            raise InputError("this archive is neither .xlsx nor .npz. Save its table as CSV.")

        arrays = {name.removesuffix(".npy"): load_npy(archive.read(name)) for name in members}
        is_sparse_matrix = {"format", "shape", "data"} <= set(arrays)
        if not is_sparse_matrix:
            return arrays

        check_size(int(arrays["shape"].max()))
        assert archive.fp is not None
        archive.fp.seek(0)
        matrix = scipy.sparse.load_npz(archive.fp)
        if hasattr(matrix, "check_format"):  # bad indices would crash the compiled routines
            matrix.check_format(full_check=True)
        return {"matrix": matrix}


def load_mat(content: bytes) -> dict[str, Any]:
    """Return the arrays of a MATLAB file by their names.

    A child process reads it, because SciPy's reader can crash the interpreter on a damaged file.
    """
    if content.startswith(b"MATLAB 7.3"):
        raise InputError("MATLAB 7.3 files are not read. Save it with save(..., '-v7').")

    with unreadable_as("a MATLAB file", _SAVE_AGAIN):
        script = Path(__file__).with_name("matlab_child.py")
        command = [sys.executable, "-P", str(script)]
        child = subprocess.run(command, input=content, capture_output=True, timeout=_MATLAB_SECONDS)
        if child.returncode:
            raise ValueError(child.stderr.decode(errors="replace").strip() or "it is damaged")
        check_bytes(len(child.stdout))
        arrays = dict(np.load(io.BytesIO(child.stdout), allow_pickle=False))

        # The child hands over each sparse matrix as three arrays.
        sparse_names = [name.removesuffix(":shape") for name in arrays if name.endswith(":shape")]
        for name in sparse_names:
            shape = tuple(arrays.pop(f"{name}:shape"))
            ends = tuple(arrays.pop(f"{name}:ends"))
            values = arrays.pop(f"{name}:values")
            arrays[name] = scipy.sparse.coo_array((values, ends), shape=shape)
        return arrays


def from_arrays(arrays: dict[str, Any], request: Reading) -> Content:
    """Return the chain among a file's arrays: its one square matrix, or its trajectories."""
    refuse_columns(request, "a file of arrays")
    kind = request.kind
    chosen = _candidates(arrays, kind, request.select)

    if kind in (None, "sequence") and all(map(_is_vector, chosen.values())):
        are_unnamed = all(name.startswith("arr_") for name in chosen)  # by np.savez(path, *list)
        if len(chosen) == 1 or kind == "sequence" or are_unnamed:
            return _from_vectors([array.ravel() for array in chosen.values()], request)
        if not any(map(_has_fractions, chosen.values())):
            raise InputError(
                f"the arrays {listed(list(chosen))} may each be a trajectory. If all are, use "
                "--as sequence; or name one with --select."
            )
    if len(chosen) > 1:
        raise InputError(f"any of {listed(list(chosen))} may be the chain. Name one with --select.")

    (array,) = chosen.values()
    if kind not in (None, "matrix"):
        return _from_rows(array, request)
    return objects.from_matrix(array, _names_of_states(array, arrays))


def _candidates(arrays: dict[str, Any], kind: str | None, select: str | None) -> dict[str, Any]:
    """Return the arrays that may be the chain. Square ones are preferred, and scalars come last."""
    if select is not None:
        if select not in arrays:
            raise InputError(
                f"there is no array {quoted(select)}. Select one of {listed(list(arrays))}."
            )
        return {select: arrays[select]}
    if not arrays:
        raise InputError("there is no data. Save a square matrix or a trajectory.")

    large = {name: array for name, array in arrays.items() if math.prod(array.shape) > 1} or arrays
    square = {name: array for name, array in large.items() if array.shape == array.shape[:1] * 2}
    return square if square and kind in (None, "matrix") else large


def _names_of_states(matrix: Any, arrays: dict[str, Any]) -> np.ndarray | None:
    """Return the one array of strings that has a name for each row, if there is just one."""
    texts = [array for array in arrays.values() if array.dtype.kind in "US" and array is not matrix]
    fitting = [array for array in texts if (array.size,) == matrix.shape[:1]]
    return fitting[0].ravel() if len(fitting) == 1 else None


def _is_vector(array: Any) -> bool:
    return isinstance(array, np.ndarray) and array.size == max(array.shape, default=0) > 1


def _has_fractions(vector: np.ndarray) -> bool:
    return vector.dtype.kind == "f" and bool((vector[np.isfinite(vector)] % 1).any())


def _from_vectors(vectors: list[np.ndarray], request: Reading) -> Content:
    if request.kind is None and any(map(_has_fractions, vectors)):
        raise InputError(
            "this is a vector of fractional numbers, not of states. Save a square matrix, or "
            "use --as sequence."
        )
    return trajectories_in_memory(vectors, request)


def _from_rows(array: Any, request: Reading) -> Content:
    """Read each row of an array as a trajectory or as an edge, as --as says."""
    if isinstance(array, np.ndarray) and array.ndim == 2:
        if request.kind == "sequence":
            return trajectories_in_memory(array, request)
        if request.kind == "edges" and array.shape[1] in (2, 3):
            return _from_edges(array)
    raise InputError(
        f"an array of shape {array.shape} cannot be read --as {request.kind}. Leave it out."
    )


def _from_edges(array: np.ndarray) -> Transitions:
    edges = (
        (objects.label_of(source), objects.label_of(target), value[0] if value else 1)
        for source, target, *value in array.tolist()
    )
    return objects.from_edges(edges).sort_states()
