"""Numba kernels that compile in a helper process and reach this one through Numba's cache.

Compiling takes seconds, holds the interpreter and cannot be stopped. Done elsewhere, it delays
neither a time limit nor the program's exit, and a fork cannot catch it half-way.
"""

import hashlib
import inspect
import os
import pickle
import re
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from cplump.base.budget import Budget, OutOfTime
from cplump.base.threads import LOADING, within

# No kernel allocates, and counting references to two dozen arrays would dominate small calls.
_OPTIONS: dict[str, Any] = {
    "fastmath": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_INTERNAL: Any = _OPTIONS | {"no_cpython_wrapper": True}
internal: Any = numba.njit(**_INTERNAL)
pasted: Any = numba.njit(inline="always", **_INTERNAL)  # for a single call, this compiles faster
inlined: Any = numba.njit(forceinline=True, **_INTERNAL)
# For proofs: fast mathematics lets the compiler assume that nothing is infinite.
exact: Any = numba.njit(**_INTERNAL | {"fastmath": False})
exact_inlined: Any = numba.njit(forceinline=True, **_INTERNAL | {"fastmath": False})

_HELPER = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)

# For each kernel and signature that is being compiled: its helper, or None if that failed.
_helpers: dict[tuple[Any, Any], "subprocess.Popen[bytes] | None"] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.clear)


def entry_point(function: Callable[..., Any], name: str | None = None, **options: Any) -> Any:
    """A cached kernel that runs without the interpreter's lock, and is its module's `name`."""
    function.__name__ = name or function.__name__
    # Numba's cache watches only the kernel's own file, so its name covers the files that it uses.
    digest = hashlib.sha256(_sources(function.__module__).encode())
    function.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:8]}"
    try:
        return numba.njit(nogil=True, cache=True, **_OPTIONS | options)(function)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(nogil=True, **_OPTIONS | options)(function)


def _sources(module: str) -> str:
    """The text of a module, and of the kernels' modules that it imports."""
    text = inspect.getsource(sys.modules[module])
    imports = re.findall(rf"(?m)^from ({re.escape(str(__package__))}\S*) import (.*)", text)
    used = [
        f"{home}.{name}"
        for home, names in imports
        if home == __package__
        for name in names.split(", ")
    ]
    return text + "".join(
        map(_sources, used + [home for home, _ in imports if home != __package__])
    )


def call(kernel: Any, budget: Budget, *arguments: Any) -> Any:
    """Wait until `kernel` is compiled for such arguments, and call it. Raises `OutOfTime`."""
    prepare(kernel, budget, *arguments)
    return kernel(*arguments)


def prepare(kernel: Any, budget: Budget, *arguments: Any) -> None:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise OutOfTime
    signature = tuple(map(kernel.typeof_pyval, arguments))
    key = (kernel, signature)
    while signature not in kernel.overloads:
        budget.check()
        with LOADING:
            if key not in _helpers:
                if _loaded_from_cache(kernel, signature):
                    return
                _helpers[key] = _start_helper(kernel, signature)
            helper = _helpers[key]
        if helper and helper.poll() is None:
            time.sleep(0.03)
        else:  # this loads what the helper cached, or compiles if it cached nothing
            within(budget, lambda: _compile(kernel, signature))
    _helpers.pop(key, None)


def is_compiling() -> bool:
    return any(helper and helper.poll() is None for helper in list(_helpers.values()))


class _CacheMiss(Exception):
    pass


class _StopCompiling(event.Listener):
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is self._kernel:
            raise _CacheMiss

    def on_end(self, ended: Any) -> None:
        pass


def _loaded_from_cache(kernel: Any, signature: Any) -> bool:
    try:
        with event.install_listener("numba:compile", _StopCompiling(kernel)):
            kernel.compile(signature)
    except _CacheMiss:
        return False
    except Exception:  # unpickling a damaged file can raise anything
        _drop_cache(kernel)
        return False
    return True


def _drop_cache(kernel: Any) -> None:
    for file in Path(kernel.stats.cache_path).glob(f"*.{kernel.py_func.__qualname__}-*"):
        with suppress(OSError):
            file.unlink()


def _compile(kernel: Any, signature: Any) -> None:
    with LOADING:
        try:
            kernel.compile(signature)
        except (OSError, EOFError, pickle.PickleError):  # the cache is beyond repair, or full
            kernel._cache.disable()
            kernel.compile(signature)


def _start_helper(kernel: Any, signature: Any) -> "subprocess.Popen[bytes] | None":
    """It is left to finish even if this process ends, so that short runs warm the cache too."""
    if kernel.stats.cache_path is None or getattr(sys, "frozen", False) or not sys.executable:
        return None
    order = (kernel.py_func.__module__, kernel.py_func.__name__, signature)
    try:
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", _HELPER],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        assert helper.stdin
        with helper.stdin as pipe:
            pipe.write(pickle.dumps(sys.path) + pickle.dumps(order))
    except OSError:
        return None
    return helper


def serve() -> None:
    """The helper's whole life."""
    module, name, signature = pickle.load(sys.stdin.buffer)
    getattr(import_module(module), name).compile(signature)
    os._exit(0)
