"""`crosscheck`, which tests the paper's algorithm, the model and the optima against each other."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cplump.base.arrays import Floats, block_entropy
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget, OutOfTime, TimeLimit
from cplump.base.display import Answer, Facts
from cplump.base.errors import VerificationError
from cplump.base.wording import counted
from cplump.chain import Chain
from cplump.chain.weights import weights_within
from cplump.engine.problem import Problem
from cplump.engine.result import Result
from cplump.fewest_blocks.questions import minimize
from cplump.listing.lumpings import labellings
from cplump.lowest_entropy.compress import DEFAULT_TOLERANCE, compress
from cplump.parameters import documented
from cplump.partition import Partition
from cplump.verifier import find_violation

_TITLES = {"merge": "the paper's algorithm", "cpsat": "the CP-SAT model"}
_DIFFERENCES_SHOWN = 20
_MOST_BYTES = 1 << 29  # for one method's list
_BYTES_PER_ENTRY = 200  # beside the labels themselves
_PARTITIONS_BETWEEN_REPORTS = 200
_ROUNDING = 1e-9


@dataclass(frozen=True, repr=False)
class CrossCheck(Answer):
    """Whether two independent lists of all lumpings, and the proven optima, agree.

    Attributes
    ----------
    counts : dict
        For each method, how many partitions it listed with each number of blocks.
    complete : bool
        Whether both lists, and the proofs of the optima, were finished.
    differences : tuple of str
        Each disagreement. Any of them is a bug.
    confirmed : tuple of str
        Each optimum that the lists confirm.
    """

    counts: dict[str, dict[int, int]]
    complete: bool
    differences: tuple[str, ...]
    confirmed: tuple[str, ...]

    @property
    def status(self) -> str:
        """The outcome: "agree", "disagree", or "unknown" if a list or a proof is incomplete."""
        if self.differences:
            return "disagree"
        return "agree" if self.complete else "unknown"

    @property
    def headline(self) -> str:
        """The answer in one sentence."""
        if self.differences:
            return f"Disagree: {counted(len(self.differences), 'difference')}. This is a bug."
        if not self.complete:
            return "Unknown: the check is incomplete, with no difference so far. Raise the limits."
        total = counted(sum(self.counts["merge"].values()), "partition")
        return f"Agree: both methods list the same {total}, and each is verified."

    def _facts(self) -> Facts:
        facts = []
        for method, counts in self.counts.items():
            by_size = [f"{count:,} with M={size}" for size, count in counts.items()]
            facts.append((method, ", ".join(by_size) or "none"))

        facts += [("Confirmed", line) for line in self.confirmed]
        facts += [("Difference", line) for line in self.differences[:_DIFFERENCES_SHOWN]]
        return facts

    def to_dict(self) -> dict[str, Any]:
        """Return the answer as JSON-ready values."""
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


class _Entry(NamedTuple):
    """What is kept of a listed partition."""

    num_blocks: int
    entropy: float | None


class _Listing:
    """What one method listed. Invalid and repeated partitions become differences."""

    def __init__(self, problem: Problem, method: str) -> None:
        self._problem = problem
        self._method = method
        self.title = _TITLES[method]
        self.complete = False
        self.entries: dict[bytes, _Entry] = {}  # by their packed labels
        self.differences: list[str] = []

    def fill(
        self, limit: int | None, budget: Budget, progress: Callable[[str], object] | None
    ) -> None:
        """List partitions until there are no more, or the limit, the memory or the time ends."""
        chain = self._problem.chain
        weights = weights_within(chain, budget).weights
        most_in_memory = _MOST_BYTES // (4 * chain.num_states + _BYTES_PER_ENTRY)

        with suppress(OutOfTime):
            listed = labellings(self._problem, self._method, num_blocks=None, budget=budget)
            for position, labels in enumerate(listed):
                if position in (limit, most_in_memory):
                    return
                self._add(Partition(chain.states, labels), weights)
                if progress and position % _PARTITIONS_BETWEEN_REPORTS == 0:
                    progress(f"{self.title}: {position:,} partitions")
            self.complete = True

    def _add(self, partition: Partition, weights: Floats | None) -> None:
        violation = find_violation(self._problem.chain, partition)
        if violation:
            self.differences.append(f"{self.title} lists {partition}, but {violation}")

        packed = partition.labels.astype(np.int32).tobytes()
        if packed in self.entries:
            self.differences.append(f"{self.title} lists {partition} twice")

        entropy = None if weights is None else block_entropy(partition.labels, weights)
        self.entries[packed] = _Entry(num_blocks=partition.num_blocks, entropy=entropy)

    def missing_from(self, other: "_Listing") -> list[str]:
        """Return a difference for each partition that the other list lacks, if that is complete."""
        if not other.complete:
            return []

        differences = []
        for packed in sorted(self.entries.keys() - other.entries.keys()):
            partition = Partition(self._problem.chain.states, np.frombuffer(packed, dtype=np.int32))
            differences.append(f"only {self.title} lists {partition}")
        return differences

    @property
    def counts(self) -> dict[int, int]:
        """How many partitions it has with each number of blocks, the finest first."""
        counts = Counter(entry.num_blocks for entry in self.entries.values())
        return dict(sorted(counts.items(), reverse=True))


class _Optimum(NamedTuple):
    """A search's answer beside the best value in a complete list."""

    result: Result
    found: float
    bound: float
    listed: float
    tolerance: float

    @property
    def is_proven(self) -> bool:
        return self.result.status == "optimal"

    @property
    def is_contradicted(self) -> bool:
        if self.bound > self.listed + _ROUNDING:
            return True
        return self.is_proven and abs(self.found - self.listed) > self.tolerance


@documented
def crosscheck(
    chain: Chain,
    *,
    limit: int | None = None,
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT,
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
    problem = Problem(chain)
    budget = Budget(time_limit)

    by_merging = _Listing(problem, "merge")
    by_merging.fill(limit, Budget(budget.remaining / 2), progress)
    by_model = _Listing(problem, "cpsat")
    by_model.fill(limit, budget, progress)

    differences = [
        *by_merging.differences,
        *by_model.differences,
        *by_merging.missing_from(by_model),
        *by_model.missing_from(by_merging),
    ]
    complete = by_merging.complete and by_model.complete

    optima: list[_Optimum] = []
    if complete and not differences:
        try:
            optima = _search_optima(chain, by_merging, budget)
        except VerificationError as error:
            differences.append(str(error))

    confirmed = []
    for optimum in optima:
        query = optimum.result.query
        if optimum.is_contradicted:
            differences.append(
                f"{query} gives {optimum.found} with bound {optimum.bound}, "
                f"but the list has {optimum.listed}"
            )
        elif optimum.is_proven:
            confirmed.append(
                f"{query} proves {optimum.found:.6g}, and the list's best is {optimum.listed:.6g}"
            )

    return CrossCheck(
        counts={"merge": by_merging.counts, "cpsat": by_model.counts},
        complete=complete and all(optimum.is_proven for optimum in optima),
        differences=tuple(differences),
        confirmed=tuple(confirmed),
    )


def _search_optima(chain: Chain, listing: _Listing, budget: Budget) -> list[_Optimum]:
    """Run `minimize`, and `compress` if the chain has weights."""
    fewest = minimize(chain, time_limit=budget.remaining)
    if fewest.interrupted:
        raise KeyboardInterrupt
    in_blocks = _Optimum(
        result=fewest,
        found=fewest.best_found.num_blocks,
        bound=fewest.lower_bound,
        listed=min(listing.counts),
        tolerance=0.0,
    )

    entropies = [entry.entropy for entry in listing.entries.values() if entry.entropy is not None]
    if not entropies:
        return [in_blocks]

    lowest = compress(chain, time_limit=budget.remaining)
    if lowest.interrupted:
        raise KeyboardInterrupt
    in_bits = _Optimum(
        result=lowest,
        found=lowest.entropy or 0.0,
        bound=lowest.entropy_lower_bound or 0.0,
        listed=min(entropies),
        tolerance=DEFAULT_TOLERANCE,
    )
    return [in_blocks, in_bits]
