"""The names of n-gram states whose symbols are words or cells, and so may have spaces."""

from collections import Counter
from collections.abc import Mapping, Sequence

Gram = tuple[str, ...]


class GramNames:
    """Names each n-gram by its symbols, with spaces between them.

    "send", "fine paid" and "send fine", "paid" would get one name. Such n-grams have a bar between
    their symbols instead. A name that an earlier chain gave keeps its meaning.
    """

    def __init__(self, earlier: Mapping[str, Sequence[str]]) -> None:
        """`earlier` is the `spaced` of the earlier chain."""
        self._name_of = {tuple(gram): name for name, gram in earlier.items()}
        self._taken = set(earlier)
        self.spaced: dict[str, Gram] = {}  # the symbols behind each name that does not show them

    def names(self, grams: Sequence[Gram]) -> list[str]:
        """Return the names of some n-grams that have not been named yet."""
        plain_names = [" ".join(gram) for gram in grams]
        uses = Counter(plain_names)

        names = []
        for gram, name in zip(grams, plain_names, strict=True):
            if name.count(" ") >= len(gram):
                name = self._name_of.get(gram) or self._new_name(gram, is_shared=uses[name] > 1)
                self.spaced[name] = gram
            names.append(name)
        return names

    def _new_name(self, gram: Gram, *, is_shared: bool) -> str:
        """Return a name that no other n-gram has. Its last word is that of the last symbol."""
        bars = 1 if is_shared else 0
        while (name := (f" {'|' * bars} " if bars else " ").join(gram)) in self._taken:
            bars += 1
        self._taken.add(name)
        return name
