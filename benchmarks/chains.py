"""How the benchmarks name their chains on the command line."""

import argparse
import shlex
from pathlib import Path
from typing import NamedTuple

import cplump
from benchmarks import families

# Each gives a chain and its optimum.
GENERATED = {
    "cycle": lambda: families.cycle(10_000),
    "de Bruijn": lambda: families.de_bruijn(3, 6),
    "planted": lambda: families.planted(50, 2000, 0),
}


def load(name: str) -> cplump.Chain:
    """Return a generated chain, or read a file with the options that follow its name."""
    if name in GENERATED:
        chain, _ = GENERATED[name]()
        return chain

    parser = argparse.ArgumentParser()
    parser.add_argument("source")
    parser.add_argument("--as", dest="kind")
    parser.add_argument("--ngram", type=int, default=2)
    parser.add_argument("--fold", action="store_true")
    parser.add_argument("--jump-chain", action="store_true")
    return cplump.read(**vars(parser.parse_args(shlex.split(name))))


def load_shuffled(name: str, seed: int) -> cplump.Chain:
    """Return the chain with its states renamed and in another order."""
    return families.shuffled(load(name), seed)


def title_of(name: str) -> str:
    """Return the name without the file's folder."""
    path, *flags = shlex.split(name)
    return " ".join([Path(path).name, *flags])


class Row(NamedTuple):
    """A row of a table, as it is asked for by FILE:NUMBER or FILE:NUMBER:CRITERION."""

    name: str
    number: float
    criterion: str = "sfs2"

    @classmethod
    def parse(cls, text: str) -> "Row":
        """Return the row that `text` asks for."""
        name, number, *criterion = text.split(":")
        return cls(name, float(number), *criterion)

    @property
    def title(self) -> str:
        """The text of the row's first cell."""
        if self.criterion == "sfs2":
            return title_of(self.name)
        return f"{title_of(self.name)}, {self.criterion}"
