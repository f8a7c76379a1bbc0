"""The compiled searches. Importing this package does not load Numba, but its modules do."""

import sys
from types import ModuleType


def _compiler() -> ModuleType | None:
    """Return the module `compiling` once it is fully loaded, without loading it."""
    module = sys.modules.get(f"{__name__}.compiling")
    return module if hasattr(module, "serve") else None


def is_compiling() -> bool:
    """Return whether a helper process is compiling a kernel for this one."""
    compiler = _compiler()
    return compiler is not None and compiler.is_compiling()


def missing_search_notes() -> list[str]:
    """Return the reason, if any, why a run that has just ended may have had no compiled search."""
    compiler = _compiler()
    if compiler is None:
        return []

    if compiler.is_disabled():
        return ["NUMBA_DISABLE_JIT is set, so the compiled search did not run. Unset it."]
    if compiler.is_compiling():
        return ["The search had not finished compiling. It will be cached for the next run."]
    if compiler.broken_caches:
        return [
            "Numba's cache cannot be used, so the compiled search did not run. Set "
            "NUMBA_CACHE_DIR to a folder that has room."
        ]
    return []
