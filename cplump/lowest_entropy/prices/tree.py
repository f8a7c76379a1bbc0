"""Branch and price: where the relaxation falls short, a case is split on one pair of states.

This is Ryan and Foster's rule. The leaf with the lowest bound is always taken next, since its bound
is the tree's. The tree stops growing before its witness would take the verifier too long.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cplump.base.arrays import Bools
from cplump.lowest_entropy.prices.case import Case, Pair
from cplump.lowest_entropy.prices.generation import Generation
from cplump.lowest_entropy.prices.master import Relaxed
from cplump.lowest_entropy.prices.pricing import Proof, proof_of_zero
from cplump.lowest_entropy.prices.workshop import Workshop

# For all leaves together. The verifier allows twice as many steps, since it counts for itself.
_MOST_STEPS = 40_000_000
_MOST_LEAVES = 400
_LEAST_DOUBT = 1e-4


@dataclass(eq=False)
class Node:
    """A case of the tree.

    Attributes
    ----------
    proof
        Its own or its parent's. It is None if no valid partition falls under the case.
    blocks
        Those that its relaxation uses, or its parent's until it is solved.
    pair
        The states on which it is split, or would be. It is None if a split would be of no use.
    children
        The case with that pair apart, and the case with it merged.
    """

    case: Case
    proof: Proof | None
    blocks: Bools
    is_solved: bool = False
    pair: Pair | None = None
    children: tuple["Node", ...] = ()


class Tree:
    """The cases into which all partitions are split, with a bound for each.

    It starts from some `blocks`, and from a `proof` for all partitions if there is one.
    """

    def __init__(self, shop: Workshop, blocks: Bools, proof: Proof | None = None) -> None:
        self._shop = shop
        everything = Case.of_all_partitions(shop.states)
        self.root = Node(everything, proof or proof_of_zero(shop.states), blocks)
        self.leaves = [self.root]
        self.prospect = math.inf  # more columns alone cannot take the bound above this

    @property
    def bound(self) -> float:
        """A lower bound on H(Y) for all valid partitions within the workshop's sizes."""
        return min(map(self._bound_of, self.leaves))

    def _bound_of(self, node: Node) -> float:
        if node.proof is None:
            return math.inf
        return node.proof.price_list.bound(self._shop.sizes)

    @property
    def _steps_left(self) -> int:
        return _MOST_STEPS - sum(leaf.proof.steps for leaf in self.leaves if leaf.proof)

    def solve(self, node: Node) -> Iterator[float]:
        """Solve a leaf's relaxation, and yield the seconds of each step."""
        assert node.proof
        generation = Generation(self._shop, node.case, node.proof, node.blocks)
        for seconds in generation.steps(most_steps=self._steps_left + node.proof.steps):
            node.proof = generation.proof
            self.prospect = generation.relaxed.entropy
            yield seconds

        node.proof = generation.proof
        node.blocks = generation.relaxed.blocks
        if not generation.is_too_hard:
            node.pair = _most_doubtful_pair(node.case, generation.relaxed)
        node.is_solved = True
        yield 0.0

    def grow(self) -> Iterator[float]:
        """Solve and split leaves until the bound is enough, or the lowest one cannot be split."""
        while self.bound < self._shop.enough:
            node = min(self.leaves, key=self._bound_of)
            assert node.proof
            if not node.is_solved:
                yield from self.solve(node)
                continue

            has_room = len(self.leaves) < _MOST_LEAVES and node.proof.steps <= self._steps_left
            if node.pair is None or not has_room:
                return
            self._split(node, node.pair)

    def _split(self, node: Node, pair: Pair) -> None:
        merged = node.case.merging(pair)
        node.children = (
            Node(node.case.parting(pair), node.proof, node.blocks),
            Node(merged, None if merged.is_impossible else node.proof, node.blocks),
        )
        self.leaves.remove(node)
        self.leaves += node.children


def _most_doubtful_pair(case: Case, relaxed: Relaxed) -> Pair | None:
    """Return two heavy states that the relaxation neither merges nor keeps apart, if any."""
    merged = np.triu(relaxed.merged(), 1)
    doubts = np.minimum(merged, 1 - merged)
    masses = case.by_unit(case.states.weights)[case.unit_of]
    scores = np.where(doubts > _LEAST_DOUBT, doubts * np.minimum.outer(masses, masses), 0.0)
    if not scores.any():
        return None

    one, other = np.unravel_index(scores.argmax(), scores.shape)
    return int(one), int(other)
