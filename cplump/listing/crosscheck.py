"""Do the paper's algorithm, the CP-SAT model and the verifier agree?"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from cplump.base.arrays import block_entropy
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, OutOfTime
from cplump.base.display import Answer, Facts
from cplump.base.errors import VerificationError
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.weights import weights_within
from cplump.engine.problem import Problem
from cplump.fewest_blocks.questions import minimize
from cplump.listing.lumpings import METHODS, labellings
from cplump.lowest_entropy.compress import DEFAULT_TOLERANCE, compress
from cplump.parameters import documented
from cplump.partition import Partition
from cplump.verifier import find_violation

_TITLES = {"merge": "the paper's algorithm", "cpsat": "the CP-SAT model"}
_SHOWN = 20
_MOST_BYTES = 1 << 29


@dataclass(frozen=True, repr=False)
class CrossCheck(Answer):
    """`status` is "agree", "disagree", or "unknown" when a list or a proof is incomplete."""

    counts: dict[str, dict[int, int]]  # for each method, partitions by number of blocks
    complete: bool
    differences: tuple[str, ...]
    confirmed: tuple[str, ...]

    @property
    def status(self) -> str:
        return "disagree" if self.differences else "agree" if self.complete else "unknown"

    @property
    def headline(self) -> str:
        if self.differences:
            return f"Disagree: {counted(len(self.differences), 'difference')}. This is a bug."
        if not self.complete:
            return "Unknown: the check is incomplete, with no difference so far. Raise the limits."
        total = counted(sum(self.counts["merge"].values()), "partition")
        return f"Agree: both methods list the same {total}, and each is verified."

    def _facts(self) -> Facts:
        facts = [
            (method, ", ".join(f"{n:,} with M={size}" for size, n in counts.items()) or "none")
            for method, counts in self.counts.items()
        ]
        facts += [("Confirmed", line) for line in self.confirmed]
        return facts + [("Difference", line) for line in self.differences[:_SHOWN]]

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "complete": self.complete,
            "counts": {
                method: {str(size): count for size, count in counts.items()}
                for method, counts in self.counts.items()
            },
            "confirmed": list(self.confirmed),
            "differences": list(self.differences),
        }


class _Listing:
    """What one method listed. Invalid and repeated partitions become differences."""

    def __init__(
        self,
        problem: Problem,
        method: str,
        limit: int | None,
        budget: Budget,
        progress: Callable[[str], object] | None,
    ) -> None:
        chain = problem.chain
        self.title, self.complete = _TITLES[method], False
        self.found: dict[bytes, tuple[int, float | None]] = {}
        self.differences: list[str] = []
        weights = weights_within(chain, budget).weights
        most = _MOST_BYTES // (4 * chain.num_states + 200)
        with suppress(OutOfTime):
            for position, labels in enumerate(labellings(problem, method, None, budget)):
                if position in (limit, most):
                    return
                partition = Partition(chain.states, labels)
                key = partition.labels.astype(np.int32).tobytes()
                if violation := find_violation(chain, partition):
                    self.differences.append(f"{self.title} lists {partition}, but {violation}")
                if key in self.found:
                    self.differences.append(f"{self.title} lists {partition} twice")
                entropy = None if weights is None else block_entropy(partition.labels, weights)
                self.found[key] = partition.num_blocks, entropy
                if progress and position % 200 == 0:
                    progress(f"{self.title}: {position:,} partitions")
            self.complete = True

    @property
    def counts(self) -> dict[int, int]:
        return dict(sorted(Counter(size for size, _ in self.found.values()).items(), reverse=True))


@documented
def crosscheck(
    chain: Chain,
    *,
    limit: int | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    progress: Callable[[str], object] | None = None,
) -> CrossCheck:
    """Compare the paper's algorithm with CP-SAT, verify both lists, and check both optima.

    Returns
    -------
    CrossCheck
        Its `status` is "agree", "disagree" or "unknown".

    Examples
    --------
    >>> cplump.crosscheck(cplump.read("toy")).status
    'agree'
    """
    problem, budget = Problem(chain), Budget(time_limit)
    by_merging = _Listing(problem, "merge", limit, Budget(budget.remaining / 2), progress)
    by_model = _Listing(problem, "cpsat", limit, budget, progress)
    differences = by_merging.differences + by_model.differences
    confirmed: list[str] = []
    for one, other in ((by_merging, by_model), (by_model, by_merging)):
        if other.complete:
            for key in sorted(one.found.keys() - other.found.keys()):
                partition = Partition(chain.states, np.frombuffer(key, dtype=np.int32))
                differences.append(f"only {one.title} lists {partition}")
    complete = by_merging.complete and by_model.complete
    if complete and not differences:
        try:
            complete = _check_optima(chain, by_merging, budget, confirmed, differences)
        except VerificationError as error:
            differences.append(str(error))
    counts = dict(zip(METHODS, (by_merging.counts, by_model.counts), strict=True))
    return CrossCheck(counts, complete, tuple(differences), tuple(confirmed))


def _check_optima(
    chain: Chain, listing: _Listing, budget: Budget, confirmed: list[str], differences: list[str]
) -> bool:
    sizes, entropies = zip(*listing.found.values(), strict=True)
    result = minimize(chain, time_limit=budget.remaining)
    checks: list[tuple[Any, ...]] = [
        (result, "minimize", min(sizes), result.lower_bound, result.num_blocks, 0.0)
    ]
    if None not in entropies and not result.interrupted:
        result = compress(chain, time_limit=budget.remaining)
        bits = result.entropy_lower_bound or 0.0
        checks.append((result, "compress", min(entropies), bits, result.entropy, DEFAULT_TOLERANCE))
    if result.interrupted:
        raise KeyboardInterrupt
    for result, query, best, bound, found, tolerance in checks:
        proven = result.status == "optimal"
        if bound > best + 1e-9 or (proven and abs(found - best) > tolerance):
            differences.append(f"{query} gives {found} with bound {bound}, but the list has {best}")
        elif proven:
            confirmed.append(f"{query} proves {found:.6g}, and the list's best is {best:.6g}")
    return all(result.status == "optimal" for result, *_ in checks)
