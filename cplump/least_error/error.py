"""The error as a cost, and what a scoreboard then says about it."""

from cplump.base.arrays import Floats, Ints
from cplump.base.display import percent_at_least
from cplump.base.wording import counted
from cplump.chain.chain import coarsest_labels
from cplump.chain.weights import flows_of
from cplump.engine.problem import Problem
from cplump.engine.scoreboard import Found, Scoreboard, Sizes
from cplump.least_error.flow_bound import FlowBounds, is_within
from cplump.structure.bound import Bound, CostBound
from cplump.structure.cliques import groups_in_words
from cplump.structure.share_out import folded_to
from cplump.verifier.exceptions import certify_nearly

_TOLERANCE = 1e-6
_RELATIVE_TOLERANCE = 1e-4
_LEAST_TOLERANCE = 1e-12


def tolerance_at(error: float) -> float:
    """Return the gap at which an error counts as proven to be the least.

    That is a millionth. A small error is held to a share of itself, down to the smallest difference
    that the search can tell.
    """
    return min(_TOLERANCE, max(_RELATIVE_TOLERANCE * error, _LEAST_TOLERANCE))


class Error:
    """The errors that have been reached and ruled out for one problem.

    It is the cost of its own scoreboard, `board`. A number of blocks here means that many or fewer,
    since splitting a block never raises the error.
    """

    def __init__(self, problem: Problem, weights: Floats) -> None:
        self.problem = problem
        self.weights = weights
        self.flows = flows_of(problem.chain, weights)  # each transition's share of the steps
        self.least_flow = float(self.flows.min(initial=1.0))
        self._flow_bounds = FlowBounds(problem.structure, self.flows)

        self.board = Scoreboard(problem, self)
        self.coarsest = self.board.offer(coarsest_labels(problem.chain))  # a block for each group

    def verified(self, labels: Ints) -> Found:
        """Return a labelling with the error and the exceptions that the verifier finds for it."""
        checked = certify_nearly(self.problem.chain, labels, self.problem.criterion, self.weights)
        exceptions = checked.exceptions if checked.exceptions.any() else None
        return Found(partition=checked.partition, cost=checked.error, exceptions=exceptions)

    def evident_bound(self, sizes: Sizes, on_blocks: Bound) -> CostBound:
        """Return a bound that needs no solver. `on_blocks` bounds the lossless partitions."""
        _, blocks = sizes
        bound = self._flow_bounds.at(blocks)
        if blocks < on_blocks.value and bound.value < self.least_flow:
            reason = f"with under {counted(on_blocks.value, 'block')} there is an exception"
            return CostBound(value=self.least_flow, kind="lightest", reason=reason)
        return bound

    def best(self, blocks: int) -> Found:
        """Return the partition with the least error so far, or the coarsest if none is so small."""
        return self.board.best((1, blocks)) or self.coarsest

    def bound(self, blocks: int) -> CostBound:
        """Return the best lower bound on the error."""
        return self.board.cost_bound((1, blocks))

    def prove(self, blocks: int, error: float, kind: str = "solver", by: str = "CP-SAT") -> None:
        """Record that no partition with this many blocks has less than this error."""
        bound = CostBound(value=error, kind=kind, reason=f"{by} proves it")
        self.board.prove_cost(bound, (1, blocks))

    def is_proven(self, blocks: int) -> bool:
        """Return whether the best error meets its bound, within the tolerance."""
        error = self.best(blocks).cost
        return error - self.bound(blocks).value <= tolerance_at(error)

    def folded(self, blocks: int) -> Ints:
        """Return labels for this many blocks, made from the next finer partition that is better."""
        with self.board.lock:
            best = self.best(blocks)
            by_size = sorted(self.board.found.items())

        better = (found for size, found in by_size if size > blocks and found.cost < best.cost)
        labels = next(better, best).partition.labels
        return folded_to(labels, blocks, self.weights, self.problem.structure.groups)

    def smallest(self, allowed: float) -> Found:
        """Return the partition with the fewest blocks so far whose error is at most `allowed`."""
        with self.board.lock:
            within = [
                found for found in self.board.found.values() if is_within(found.cost, allowed)
            ]
        return min(within, key=lambda found: found.num_blocks)

    def blocks_needed(self, allowed: float) -> Bound:
        """Return a lower bound on the blocks of a partition whose error is at most `allowed`."""
        bounds = [self._blocks_needed_by_flows(allowed)]

        with self.board.lock:
            proofs = list(self.board.proven.items())
        for (_, blocks), proof in proofs:
            if not is_within(proof.value, allowed):
                reason = f"with {blocks:,} the error is larger; {proof.reason}"
                bounds.append(Bound(value=blocks + 1, kind=proof.kind, reason=reason))

        structure = self.problem.structure
        if structure.groups is not None:
            reason = groups_in_words(structure)
            bounds.append(Bound(value=self.coarsest.num_blocks, kind="groups", reason=reason))
        if not is_within(self.least_flow, allowed):  # then no transition can be an exception
            bounds.append(self.board.bound)
        return max(bounds, key=lambda bound: bound.value)

    def _blocks_needed_by_flows(self, allowed: float) -> Bound:
        fewest = self._flow_bounds.fewest_for(allowed)
        if fewest == 1:
            return Bound(value=1, kind="flows", reason="no partition has fewer")

        bound = self._flow_bounds.at(fewest - 1)
        reason = (
            f"with {fewest - 1:,} the error is at least {percent_at_least(bound.value)}, "
            f"because {bound.reason}"
        )
        return Bound(value=fewest, kind="flows", reason=reason)
