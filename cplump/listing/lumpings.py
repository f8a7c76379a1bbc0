"""All SFS(2) partitions, by the paper's algorithm or by the CP-SAT model."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from cplump.base.budget import Budget, OutOfTime, TimeLimit, TooLarge
from cplump.base.dialect import worded
from cplump.base.errors import InputError
from cplump.base.threads import LOADING
from cplump.chain import Chain
from cplump.cpsat.domains import anchored, clique_first
from cplump.engine.problem import Problem
from cplump.engine.result import checked_blocks
from cplump.listing.levels import merge_levels
from cplump.parameters import documented
from cplump.partition import Partition
from cplump.verifier import certify

METHODS = ("merge", "cpsat")


class Lumpings(Iterator[Partition]):
    """A lazy iterator of verified partitions.

    Attributes
    ----------
    complete : bool
        Whether it has ended, and has listed everything.
    why_incomplete : str or None
        The reason, unless it is complete.
    counts : Counter
        How many partitions it has listed so far, for each number of blocks.
    """

    def __init__(self, chain: Chain, labellings: Iterable[Any], limit: int | None) -> None:
        self.complete = False
        self.why_incomplete: str | None = "It was not run to its end."
        self.counts: Counter[int] = Counter()
        self._has_ended = False
        self._partitions = self._verified(chain, labellings, limit)

    def __next__(self) -> Partition:
        try:
            return next(self._partitions)
        except StopIteration:
            self._has_ended = True
            raise

    def __getstate__(self) -> dict[str, Any]:
        """A listing can be pickled once it has ended. Before that, it holds a running search."""
        if not self._has_ended:
            raise TypeError("a listing that has not ended cannot be pickled. Use list(lumpings).")
        return {**vars(self), "_partitions": iter(())}

    def _verified(
        self, chain: Chain, labellings: Iterable[Any], limit: int | None
    ) -> Iterator[Partition]:
        try:
            for position, labels in enumerate(labellings):
                if position == limit:
                    self.why_incomplete = worded("There are more than --limit.")
                    return
                partition = certify(chain, labels)
                self.counts[partition.num_blocks] += 1
                yield partition
        except OutOfTime as error:
            self.why_incomplete = worded(str(error) or "The --time-limit is over.")
            return

        self.complete = True
        self.why_incomplete = None


@documented
def lumpings(
    chain: Chain,
    *,
    method: str = "merge",
    num_blocks: int | None = None,
    limit: int | None = None,
    time_limit: TimeLimit = None,
) -> Lumpings:
    """List every SFS(2) partition once, the identity included.

    Parameters
    ----------
    method : {"merge", "cpsat"}
        The paper's algorithm, or the CP-SAT model.
    num_blocks : int, optional
        List only the partitions with this many blocks.

    Returns
    -------
    Lumpings
        A lazy iterator of partitions. Once it has ended, `complete` says whether that was all.

    Examples
    --------
    >>> len(list(cplump.lumpings(cplump.read("toy"))))
    11
    """
    if method not in METHODS:
        raise InputError(f"there is no method {method!r}. Use 'merge' or 'cpsat'.")
    if limit is not None and limit < 0:
        raise InputError(f"--limit is {limit}. Give 0 or more.")
    if num_blocks is not None:
        checked_blocks(num_blocks)

    unverified = labellings(Problem(chain), method, num_blocks, Budget(time_limit))
    return Lumpings(chain, unverified, limit)


def labellings(
    problem: Problem, method: str, num_blocks: int | None, budget: Budget
) -> Iterator[Any]:
    """Yield one method's labellings, unverified. Raises `OutOfTime` unless they are complete."""
    structure = problem.structure
    if method == "merge":
        for labels in merge_levels(structure, num_blocks or 1, budget):
            if num_blocks in (None, len(set(labels))):
                yield labels
        return

    domains = anchored(structure, clique_first(problem.clique, structure.conflict_load))
    if domains is None or not domains.fit(budget.remaining):
        raise TooLarge("The CP-SAT model is too large for this run; use --method merge.")

    with LOADING:  # OR-Tools is slow to import, and the other method does not need it
        from cplump.listing.solutions import all_solutions

    yield from all_solutions(structure, domains, num_blocks, budget)
