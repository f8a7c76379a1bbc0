"""Names as 64-bit keys. Sorting those is several times faster than looking up millions of names."""

from collections.abc import Sequence

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.limits import check_size

_KEY_BYTES = 8


class NameKeys(dict[str, int]):
    """Gives each name a key.

    A name of up to eight ASCII characters is its own key, read as a little-endian integer. Other
    names are numbered -1, -2 and so on, as they are met.
    """

    def __init__(self) -> None:
        self._long_names: list[str] = []

    def __missing__(self, name: str) -> int:
        check_size(len(self))
        if len(name) <= _KEY_BYTES and _is_plain(name):
            self[name] = int.from_bytes(name.encode(), "little")
        else:
            self._long_names.append(name)
            self[name] = -len(self._long_names)
        return self[name]

    def of(self, names: Sequence[str]) -> Ints:
        """Return the key of each name."""
        if max(map(len, names)) <= _KEY_BYTES and _is_plain("".join(names)):
            return np.array(names, dtype="S8").view("<i8")
        return np.fromiter(map(self.__getitem__, names), dtype=np.int64)

    def names(self, keys: Ints) -> list[str]:
        """Return the name of each key."""
        check_size(len(keys))
        as_bytes = keys.astype("<i8").view("S8").tolist()
        return [
            self._long_names[-key - 1] if key < 0 else content.decode()
            for key, content in zip(keys.tolist(), as_bytes, strict=True)
        ]


def _is_plain(text: str) -> bool:
    """Say whether the text is ASCII without a zero byte, which pads a short name in its key."""
    return text.isascii() and "\0" not in text
