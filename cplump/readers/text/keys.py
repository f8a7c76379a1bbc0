"""Names as 64-bit keys. Sorting those is several times faster than looking up millions of names."""

from collections.abc import Sequence

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.limits import check_size


def _is_plain(text: str) -> bool:
    return text.isascii() and "\0" not in text


class NameKeys(dict[str, int]):
    """A name of up to eight ASCII characters is its own key. Others get negative numbers."""

    def __init__(self) -> None:
        self._long_names: list[str] = []

    def __missing__(self, name: str) -> int:
        check_size(len(self))
        if len(name) <= 8 and _is_plain(name):
            self[name] = int.from_bytes(name.encode(), "little")
        else:
            self._long_names.append(name)
            self[name] = -len(self._long_names)
        return self[name]

    def of(self, names: Sequence[str]) -> Ints:
        if max(map(len, names)) <= 8 and _is_plain("".join(names)):
            return np.array(names, dtype="S8").view("<i8")
        return np.fromiter(map(self.__getitem__, names), dtype=np.int64)

    def names(self, keys: Ints) -> list[str]:
        check_size(len(keys))
        spelled = keys.astype("<i8").view("S8").tolist()
        return [
            self._long_names[-key - 1] if key < 0 else text.decode()
            for key, text in zip(keys.tolist(), spelled, strict=True)
        ]
