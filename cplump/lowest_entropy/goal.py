"""The goal of a low H(Y)."""

import math

import numpy as np

from cplump.base.arrays import Floats, Ints, block_entropy
from cplump.base.budget import Budget
from cplump.base.errors import InputError
from cplump.chain.chain import needed_weights
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.scoreboard import Found, Scoreboard, Sizes
from cplump.engine.strategy import Event, Goal
from cplump.lowest_entropy.simple_bounds import size_bound
from cplump.structure.bound import Bound, CostBound
from cplump.structure.first_fit import split_to
from cplump.verifier import certify


class Entropy:
    """It waits for the weights, because nothing can be said without them."""

    def __init__(self, problem: Problem, tolerance: float, budget: Budget, question: str) -> None:
        problem.criterion.require(Fact.NAMED_AT_ONCE, question)
        if not tolerance > 0:
            raise InputError(f"--tolerance is {tolerance}. Give a positive number of bits.")
        if problem.chain.weights_source is None:
            raise InputError(
                "the chain is reducible and holds no counts, so its states have no weights and "
                "H(Y) is not defined. Give them with --weights FILE (a state,weight table)."
            )
        self.problem, self.tolerance = problem, tolerance
        self.weights: Floats = needed_weights(problem.chain, budget)
        self.heaviest_first: Ints = np.argsort(-self.weights, kind="stable")

    def verified(self, labels: Ints) -> Found:
        partition = certify(self.problem.chain, labels, self.problem.criterion)
        return Found(partition, block_entropy(partition.labels, self.weights))

    def evident_bound(self, sizes: Sizes, on_blocks: Bound) -> CostBound:
        return size_bound(self.weights[self.heaviest_first[-max(sizes[0], on_blocks.value) :]])


class LowestEntropy(Goal):
    """Among the partitions with `sizes[0]` to `sizes[1]` blocks."""

    def __init__(self, board: Scoreboard, entropy: Entropy, sizes: Sizes) -> None:
        super().__init__(board)
        self.sizes, self.tolerance = sizes, entropy.tolerance
        self.weights, self.heaviest_first = entropy.weights, entropy.heaviest_first
        self.seeds: list[Ints] = []  # partitions around well-placed heavy states, for the annealer

    @property
    def labels(self) -> Ints:
        return (self.board.best(self.sizes) or self.board.fewest).partition.labels

    @property
    def open_sizes(self) -> Sizes:
        return max(self.sizes[0], self.board.bound.value), self.sizes[1]

    def entropy(self) -> float:
        return best.cost if (best := self.board.best(self.sizes)) else math.inf

    def standing(self) -> tuple[float, float]:
        return self.entropy(), self.board.cost_bound(self.sizes).value

    @property
    def met(self) -> bool:
        entropy, bound = self.standing()
        fewest, most = self.open_sizes
        return entropy - bound <= self.tolerance or fewest > most or fewest == len(self.weights)

    def event(self, seconds: float) -> Event:
        entropies = self.standing() if self.board.best(self.sizes) else ()
        return Event(seconds, self.board.fewest.num_blocks, self.board.bound.value, *entropies)

    def offer(self, labels: Ints, by: str = "start") -> Found:
        found = self.board.offer(labels, by)
        if found.num_blocks < self.sizes[0]:
            self.board.offer(split_to(labels, self.sizes[0], self.weights), by)
        return found

    def prove(self, bits: float, kind: str, reason: str) -> bool:
        """Returns whether this kind of bound is now the best."""
        self.board.prove_cost(CostBound(bits, kind, reason), self.sizes)
        return self.board.cost_bound(self.sizes).kind == kind

    def prove_for_any_size(self, bound: CostBound) -> None:
        self.board.prove_cost(bound, (1, len(self.weights)))
