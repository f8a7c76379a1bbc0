"""H(Y) as the cost on a scoreboard, and the goal of making it least."""

import math

import numpy as np

from cplump.base.arrays import Floats, Ints, block_entropy
from cplump.base.budget import Budget, TooLarge
from cplump.base.errors import InputError
from cplump.chain.weights import needed_weights
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.scoreboard import Found, Scoreboard, Sizes
from cplump.engine.strategy import Event, Goal
from cplump.lowest_entropy.simple_bounds import size_bound
from cplump.structure.bound import Bound, CostBound
from cplump.structure.first_fit import split_to
from cplump.verifier import certify
from cplump.verifier.rejoining import Undecided


class Entropy:
    """The cost H(Y), as a scoreboard needs it.

    Making one computes the chain's weights within `budget`, since H(Y) is not defined without them.
    `question` names the caller in an error message.
    """

    def __init__(self, problem: Problem, tolerance: float, budget: Budget, question: str) -> None:
        problem.criterion.require(Fact.NAMED, question)
        if not tolerance > 0:
            raise InputError(f"--tolerance is {tolerance}. Give a positive number of bits.")
        if problem.chain.weights_source is None:
            raise InputError(
                "the chain is reducible and holds no counts, so its states have no weights and "
                "H(Y) is not defined. Give them with --weights FILE (a state,weight table)."
            )

        self.problem = problem
        self.tolerance = tolerance
        self.weights: Floats = needed_weights(problem.chain, budget)
        self.heaviest_first: Ints = np.argsort(-self.weights, kind="stable")

    def verified(self, labels: Ints) -> Found:
        """Pass a labelling through the verifier, and return it with its H(Y)."""
        partition = certify(self.problem.chain, labels, self.problem.criterion)
        return Found(partition, cost=block_entropy(partition.labels, self.weights))

    def evident_bound(self, sizes: Sizes, on_blocks: Bound) -> CostBound:
        """Return the bound on H(Y) that follows from the number of blocks alone."""
        fewest_blocks = max(sizes[0], on_blocks.value)
        lightest = self.heaviest_first[-fewest_blocks:]
        return size_bound(self.weights[lightest])


class LowestEntropy(Goal):
    """The goal of the lowest H(Y) among the partitions whose number of blocks is within `sizes`."""

    def __init__(self, board: Scoreboard, entropy: Entropy, sizes: Sizes) -> None:
        super().__init__(board)
        self.sizes = sizes
        self.fewest_blocks, self.most_blocks = sizes
        self.tolerance = entropy.tolerance
        self.weights = entropy.weights
        self.heaviest_first = entropy.heaviest_first
        # Partitions whose heavy states are well placed. The annealing takes them as starts.
        self.seeds: list[Ints] = []
        self.was_undecided = False  # whether a partition was too large for the verifier

    @property
    def labels(self) -> Ints:
        """The best partition within `sizes`, or if there is none yet the one with fewest blocks."""
        found = self.board.best(self.sizes) or self.board.fewest
        return found.partition.labels

    @property
    def open_sizes(self) -> Sizes:
        """The part of `sizes` that the bound on the number of blocks has not ruled out."""
        return max(self.fewest_blocks, self.board.bound.value), self.most_blocks

    def entropy(self) -> float:
        """Return the lowest H(Y) found within `sizes`, or infinity if there is none."""
        best = self.board.best(self.sizes)
        return best.cost if best else math.inf

    def bound(self) -> float:
        """Return the best lower bound on H(Y) within `sizes`."""
        return self.board.cost_bound(self.sizes).value

    def standing(self) -> tuple[float, float]:
        """Return the lowest H(Y) found, and its lower bound."""
        return self.entropy(), self.bound()

    @property
    def met(self) -> bool:
        """Whether the gap is within the tolerance, or at most one partition is left to choose."""
        entropy, bound = self.standing()
        fewest, most = self.open_sizes
        is_infeasible = fewest > most
        nothing_merges = fewest == len(self.weights)
        return entropy - bound <= self.tolerance or is_infeasible or nothing_merges

    def event(self, seconds: float) -> Event:
        """Return an entry for the run's history, with H(Y) once there is a partition."""
        event = Event(
            seconds=seconds,
            num_blocks=self.board.fewest.num_blocks,
            lower_bound=self.board.bound.value,
        )
        if not self.board.best(self.sizes):
            return event
        return event._replace(entropy=self.entropy(), entropy_lower_bound=self.bound())

    def offer(self, labels: Ints, by: str = "start") -> Found:
        """Offer a labelling. If it has too few blocks, offer it again with light states apart.

        If it is too large to verify, that ends the strategy, whose next would be no easier.
        """
        try:
            found = self.board.offer(labels, by)
        except Undecided:
            self.was_undecided = True
            raise TooLarge from None

        if found.num_blocks < self.fewest_blocks:
            self.board.offer(split_to(labels, self.fewest_blocks, self.weights), by)
        return found

    def prove(self, bits: float, kind: str, reason: str) -> bool:
        """Record a bound that holds within `sizes`, and return whether its kind is now the best."""
        self.board.prove_cost(CostBound(bits, kind, reason), self.sizes)
        return self.board.cost_bound(self.sizes).kind == kind

    def prove_for_any_size(self, bound: CostBound) -> None:
        """Record a bound that holds whatever the number of blocks."""
        self.board.prove_cost(bound, (1, len(self.weights)))
