"""Numba kernels that compile in a helper process, and reach this one through Numba's cache.

Compiling takes seconds, holds the interpreter and cannot be stopped. Done in another process, it
delays neither a time limit nor the program's exit, and a fork cannot catch it half-way.

This needs a few options and attributes that Numba does not document. Where a version of Numba lacks
them, a kernel compiles in this process on its first call, as any other Numba function does.
"""

import ast
import hashlib
import inspect
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

from cplump.base.budget import Budget, OutOfTime
from cplump.base.threads import LOADING, within
from cplump.kernels.checked_cache import check_cache_of

_POLL_SECONDS = 0.03
# What is raised when an undocumented part of Numba is gone, or has changed.
_CHANGED_NUMBA = (AttributeError, ImportError, KeyError, TypeError)


def _if_supported(**options: bool) -> dict[str, Any]:
    """Return those of these undocumented options that this version of Numba knows."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# No kernel allocates, and counting references to two dozen arrays would dominate small calls.
_OPTIONS: dict[str, Any] = {
    "fastmath": True,
    "error_model": "numpy",
    **_if_supported(_nrt=False, no_cfunc_wrapper=True),
}
_INTERNAL: Any = _OPTIONS | _if_supported(no_cpython_wrapper=True)
_INLINED: Any = _INTERNAL | _if_supported(forceinline=True)

# These decorate the functions that only kernels call.
internal: Any = numba.njit(**_INTERNAL)
inlined: Any = numba.njit(**_INLINED)
pasted: Any = numba.njit(inline="always", **_INTERNAL)  # for a single call, this compiles faster
# This lets an exact kernel call a function, which stays plain Python for other callers. Fast
# mathematics would let the compiler assume that nothing is infinite.
allow_in_proofs: Any = register_jitable(**_INLINED | {"fastmath": False})

_HELPER_PROGRAM = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)

# For each kernel and signature that was not in the cache: its helper, or None if none could start.
_helpers: dict[tuple[Any, Any], "subprocess.Popen[bytes] | None"] = {}
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.clear)

# The kernels whose cache can be neither used nor switched off.
broken_caches: set[Any] = set()


def entry_point(
    function: Callable[..., Any], name: str | None = None, made_by: str = __name__, **options: Any
) -> Any:
    """Return a cached kernel that Python can call, and that runs without the interpreter's lock.

    The helper process finds the kernel by its name, so its module must hold it under `name`, or
    hold the exact search that it was made of. `made_by` is the module that chooses its options.
    """
    function.__name__ = name or function.__name__

    # Numba's cache watches only the kernel's own file, so its name covers the files that it uses.
    sources = _sources(function.__module__) + _sources(made_by)
    digest = hashlib.sha256(sources.encode()).hexdigest()
    function.__qualname__ = f"{function.__name__}_{digest[:8]}"

    try:
        kernel = numba.njit(nogil=True, cache=True, **_OPTIONS | options)(function)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(nogil=True, **_OPTIONS | options)(function)

    with suppress(*_CHANGED_NUMBA):
        check_cache_of(kernel)
    return kernel


@cache
def _sources(module: str) -> str:
    """Return the text of a module, and of the modules of this package that it imports."""
    text = inspect.getsource(sys.modules[module])
    return text + "".join(map(_sources, _imported_kernel_modules(text)))


def _imported_kernel_modules(text: str) -> Iterator[str]:
    for statement in ast.parse(text).body:
        if not isinstance(statement, ast.ImportFrom) or statement.module is None:
            continue
        if statement.module == __package__:
            yield from (f"{__package__}.{alias.name}" for alias in statement.names)
        elif statement.module.startswith(f"{__package__}."):
            yield statement.module


def call(kernel: Any, budget: Budget, *arguments: Any) -> Any:
    """Wait until `kernel` is compiled for such arguments, and call it. Raises `OutOfTime`."""
    prepare(kernel, budget, *arguments)
    return kernel(*arguments)


def prepare(kernel: Any, budget: Budget, *arguments: Any) -> None:
    """Wait until `kernel` is compiled for such arguments. Raises `OutOfTime`."""
    if is_disabled():
        raise OutOfTime

    with suppress(*_CHANGED_NUMBA):
        signature = _signature(arguments)
        while signature not in kernel.signatures:
            budget.check()
            if _awaits_helper(kernel, signature):
                time.sleep(_POLL_SECONDS)
            else:  # this loads what the helper cached, or compiles if it cached nothing
                within(budget, lambda: _compile(kernel, signature))
        _helpers.pop((kernel, signature), None)


def is_ready(kernel: Any, *arguments: Any) -> bool:
    """Start compiling `kernel` if need be, and return whether `call` has no helper to wait for."""
    if is_disabled():
        return True

    try:
        return not _awaits_helper(kernel, _signature(arguments))
    except _CHANGED_NUMBA:
        return True


def is_disabled() -> bool:
    """Return whether the user has switched Numba off. The kernels are too slow to interpret."""
    return bool(getattr(numba.config, "DISABLE_JIT", False))


def is_compiling() -> bool:
    """Return whether any helper process is still at work."""
    return any(map(_is_running, list(_helpers.values())))


def _is_running(helper: "subprocess.Popen[bytes] | None") -> bool:
    return helper is not None and helper.poll() is None


def _signature(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(numba.typeof(argument) for argument in arguments)


def _awaits_helper(kernel: Any, signature: Any) -> bool:
    """Load the kernel from the cache or start its helper, and return whether that is at work."""
    if signature in kernel.signatures:
        return False

    key = (kernel, signature)
    with LOADING:
        if key not in _helpers:
            if _load_from_cache(kernel, signature):
                return False
            _helpers[key] = _start_helper(kernel, signature)
        return _is_running(_helpers.get(key))


class _CacheMiss(Exception):
    """Stops Numba just as it starts to compile."""


def _load_from_cache(kernel: Any, signature: Any) -> bool:
    """Load the kernel without compiling it, and return whether the cache held it."""
    from numba.core import event

    class StopCompiling(event.Listener):
        def on_start(self, started: Any) -> None:
            if started.data["dispatcher"] is kernel:
                raise _CacheMiss

        def on_end(self, ended: Any) -> None:
            pass

    try:
        with event.install_listener("numba:compile", StopCompiling()):
            kernel.compile(signature)
    except _CacheMiss:
        return False
    except Exception:  # unpickling a damaged index can raise anything
        _delete_cached_files(kernel)
        return False
    return True


def _delete_cached_files(kernel: Any) -> None:
    for file in Path(kernel.stats.cache_path).glob(f"*.{kernel.py_func.__qualname__}-*"):
        with suppress(OSError):
            file.unlink()


def _compile(kernel: Any, signature: Any) -> None:
    with LOADING:
        try:
            kernel.compile(signature)
        except (OSError, EOFError, pickle.PickleError):  # the cache is beyond repair, or full
            _switch_cache_off(kernel)
            kernel.compile(signature)


def _switch_cache_off(kernel: Any) -> None:
    try:
        kernel._cache.disable()
    except AttributeError:
        broken_caches.add(kernel)
        raise OutOfTime from None


def _start_helper(kernel: Any, signature: Any) -> "subprocess.Popen[bytes] | None":
    """Start a process that compiles the kernel into the cache, or return None if none can.

    It is left to finish even if this process ends, so that short runs warm the cache too.
    """
    if kernel.stats.cache_path is None or getattr(sys, "frozen", False) or not sys.executable:
        return None

    order = (kernel.py_func.__module__, kernel.py_func.__name__, signature)
    try:
        helper = subprocess.Popen(
            [sys.executable, "-P", "-c", _HELPER_PROGRAM],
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
    """Compile the kernel that standard input names, and exit. This is the helper's whole life."""
    module, name, signature = pickle.load(sys.stdin.buffer)
    kernel = getattr(import_module(module), name)
    if inspect.isfunction(kernel):
        from cplump.kernels.exact_compiling import entry_point_of

        kernel = entry_point_of(kernel)

    kernel.compile(signature)
    os._exit(0)
