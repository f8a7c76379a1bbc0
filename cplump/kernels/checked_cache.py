"""Checks each kernel in Numba's cache before it is loaded.

Numba maps a cached file into memory as machine code, unread. If the disk has damaged it, every run
would crash, or compute nonsense, until someone deleted the file.
"""

import hashlib
import pickle
from typing import Any


class _CheckedFiles:
    """Stands in for Numba's cache files. An entry that fails its check counts as absent."""

    def __init__(self, files: Any) -> None:
        from numba.core.serialize import dumps

        self._files = files
        self._dumps = dumps

    def save(self, key: Any, kernel: Any) -> None:
        content = self._dumps((key, kernel))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        try:
            entry = self._files.load(key)
            if entry is None:
                return None
            checksum, content = entry
            if hashlib.sha256(content).digest() != checksum:
                return None
        except Exception:  # unpickling a damaged file can raise anything
            self._files.flush()  # Numba reads the index again before it saves
            return None

        # Two processes that compile for different types at once can choose the same file.
        saved_key, kernel = pickle.loads(content)
        return kernel if saved_key == key else None

    def flush(self) -> None:
        self._files.flush()


def check_cache_of(kernel: Any) -> None:
    """Make a kernel save a checksum with its code, and compile again if the two do not agree."""
    kernel._cache._cache_file = _CheckedFiles(kernel._cache._cache_file)
