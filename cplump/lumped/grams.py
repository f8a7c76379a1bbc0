"""Decides how the symbols of new data make up a model's states: one each, or as n-grams."""

from dataclasses import replace

from cplump.chain import BOUNDARY, Chain, Reading
from cplump.chain.symbols import Pieces


def origin_for(chain: Chain, unit: str | None) -> Reading:
    """Return how symbols of this unit make up the chain's states."""
    origin = chain.origin
    if unit is None:
        # A table of transitions names whole states, and lists any steps of the boundary itself.
        return origin.without("ngram", "fold", "boundary")
    if origin.unit is not None and (origin.unit == "text") == (unit == "text"):
        return replace(origin, unit=unit)
    # A table of counts does not say that its states are n-grams, but their names show it.
    symbols_per_state = gram_length(chain, unit) or 1
    return replace(origin, unit=unit, ngram=symbols_per_state + 1)


def origin_in_memory(chain: Chain, pieces: Pieces) -> Reading:
    """Return the same for a list, which may hold letters, other symbols or whole n-gram states."""
    names = [symbol for symbol in pieces.symbols if isinstance(symbol, str)]
    if any(name in chain.index for name in names):
        return replace(origin_for(chain, "sequence"), ngram=2)
    if all(len(name) == 1 for name in names):
        return origin_for(chain, chain.origin.unit or "text")
    return origin_for(chain, "sequence")


def gram_length(chain: Chain, unit: str) -> int | None:
    """Return the number of symbols in a state, if the states' names overlap as n-grams do."""
    grams = {
        state: list(name) if unit == "text" else name.split(" ")
        for state, name in enumerate(chain.states)
        if not (chain.origin.boundary and name == BOUNDARY)
    }
    lengths = set(map(len, grams.values()))
    do_overlap = all(
        grams[source][1:] == grams[target][:-1]
        for source, target in zip(chain.sources.tolist(), chain.targets.tolist(), strict=True)
        if source in grams and target in grams
    )
    return lengths.pop() if do_overlap and len(lengths) == 1 else None
