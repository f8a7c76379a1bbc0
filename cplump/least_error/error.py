"""The error as a cost, and what a scoreboard then says about it."""

from cplump.base.arrays import Floats, Ints
from cplump.base.display import percent
from cplump.base.wording import counted
from cplump.chain.chain import coarsest_labels, flows_of
from cplump.engine.problem import Problem
from cplump.engine.scoreboard import Found, Scoreboard, Sizes
from cplump.least_error.flow_bound import FlowBounds, is_within
from cplump.structure.bound import Bound, CostBound
from cplump.structure.share_out import folded_to
from cplump.verifier.exceptions import certify_nearly

# A gap counts as closed at a millionth. A small error is held to more, down to the search's grain.
_TOLERANCE, _RELATIVE_TOLERANCE, _LEAST_TOLERANCE = 1e-6, 1e-4, 1e-12


def tolerance_at(error: float) -> float:
    return min(_TOLERANCE, max(_RELATIVE_TOLERANCE * error, _LEAST_TOLERANCE))


class Error:
    """A number of blocks here means that many or fewer."""

    def __init__(self, problem: Problem, weights: Floats) -> None:
        self.problem, self.weights, self.flows = problem, weights, flows_of(problem.chain, weights)
        self.least_flow = float(self.flows.min(initial=1.0))
        self._flow_bounds = FlowBounds(problem.structure, self.flows)
        self.board = Scoreboard(problem, self)
        self.coarsest = self.board.offer(coarsest_labels(problem.chain))

    def verified(self, labels: Ints) -> Found:
        found = certify_nearly(self.problem.chain, labels, self.problem.criterion, self.weights)
        return Found(
            found.partition, found.error, found.exceptions if found.exceptions.any() else None
        )

    def evident_bound(self, sizes: Sizes, on_blocks: Bound) -> CostBound:
        bound = self._flow_bounds.at(sizes[1])
        if sizes[1] < on_blocks.value and bound.value < self.least_flow:
            reason = f"with under {counted(on_blocks.value, 'block')} there is an exception"
            return CostBound(self.least_flow, "lightest", reason)
        return bound

    def best(self, blocks: int) -> Found:
        return self.board.best((1, blocks)) or self.coarsest

    def bound(self, blocks: int) -> CostBound:
        return self.board.cost_bound((1, blocks))

    def prove(self, blocks: int, error: float, kind: str = "solver", by: str = "CP-SAT") -> None:
        self.board.prove_cost(CostBound(error, kind, f"{by} proves it"), (1, blocks))

    def is_proven(self, blocks: int) -> bool:
        error = self.best(blocks).cost
        return error - self.bound(blocks).value <= tolerance_at(error)

    def folded(self, blocks: int) -> Ints:
        """The coarsest partition with more blocks and less error, dealt out among this many."""
        with self.board.lock:
            best, found = self.best(blocks), sorted(self.board.found.items())
        finer = next((it for size, it in found if size > blocks and it.cost < best.cost), best)
        return folded_to(
            finer.partition.labels, blocks, self.weights, self.problem.structure.groups
        )

    def smallest(self, allowed: float) -> Found:
        with self.board.lock:
            return self.board.found[
                min(size for size, it in self.board.found.items() if is_within(it.cost, allowed))
            ]

    def blocks_needed(self, allowed: float) -> Bound:
        """No partition with fewer blocks has so small an error."""
        fewest, reason = self._flow_bounds.fewest_for(allowed), "no partition has fewer"
        if fewest > 1:
            error, _, why, _ = self._flow_bounds.at(fewest - 1)
            reason = f"with {fewest - 1:,} the error is at least {percent(error)}, because {why}"
        with self.board.lock:
            bounds = [Bound(fewest, "flows", reason)] + [
                Bound(size + 1, proof.kind, f"with {size:,} the error is larger; {proof.reason}")
                for (_, size), proof in self.board.proven.items()
                if not is_within(proof.value, allowed)
            ]
        bounds.append(Bound(self.coarsest.num_blocks, "groups", "each group needs a block"))
        bounds += [self.board.bound] * (not is_within(self.least_flow, allowed))
        return max(bounds, key=lambda bound: bound.value)
