"""Writes a tree of cases, with the proof of each leaf, as a saved result holds it."""

from collections.abc import Iterator, Sequence
from typing import Any

from cplump.lowest_entropy.prices.price_list import Cut
from cplump.lowest_entropy.prices.tree import Node


def witness_of(root: Node, names: Sequence[str]) -> dict[str, Any]:
    """Return the witness. `names` has all states of the chain."""
    states = root.case.states
    numbers: dict[Cut, int] = {}  # the leaves share one list of cuts
    cases = [_saved(node, numbers) for node in _in_pre_order(root)]
    return {
        "states": [names[position] for position in states.positions],
        "cuts": [[list(divmod(merge, len(states))) for merge in cut] for cut in numbers],
        "cases": cases,
    }


def _in_pre_order(root: Node) -> Iterator[Node]:
    unvisited = [root]
    while unvisited:
        node = unvisited.pop()
        yield node
        unvisited += reversed(node.children)


def _saved(node: Node, numbers: dict[Cut, int]) -> dict[str, Any] | None:
    if node.children and node.pair:
        return {"split": list(node.pair)}
    if node.proof is None:
        return None

    price_list = node.proof.price_list
    fines = price_list.fines
    return {
        "prices": price_list.prices.tolist(),
        "fee": price_list.fee,
        "fines": [[numbers.setdefault(cut, len(numbers)), fines[cut]] for cut in fines],
        "levels": list(node.proof.levels),
    }
