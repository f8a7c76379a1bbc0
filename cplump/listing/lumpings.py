"""All SFS(2) partitions, by the paper's algorithm or by the CP-SAT model."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from cplump.base.budget import Budget, OutOfTime, TooLarge
from cplump.base.errors import InputError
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
    """A lazy iterator. Once it has ended, `complete` says whether it listed everything."""

    def __init__(self, chain: Chain, labellings: Iterable[Any], limit: int | None) -> None:
        self.complete = False
        self.why_incomplete: str | None = "It was not run to its end."
        self.counts: Counter[int] = Counter()  # partitions so far, by number of blocks
        self._partitions = self._verified(chain, labellings, limit)

    def __next__(self) -> Partition:
        return next(self._partitions)

    def _verified(
        self, chain: Chain, labellings: Iterable[Any], limit: int | None
    ) -> Iterator[Partition]:
        try:
            for position, labels in enumerate(labellings):
                if position == limit:
                    self.why_incomplete = "There are more than --limit."
                    return
                partition = certify(chain, labels)
                self.counts[partition.num_blocks] += 1
                yield partition
        except OutOfTime as error:
            self.why_incomplete = str(error) or "The --time-limit is over."
            return
        self.complete, self.why_incomplete = True, None


@documented
def lumpings(
    chain: Chain,
    *,
    method: str = "merge",
    num_blocks: int | None = None,
    limit: int | None = None,
    time_limit: float | None = None,
) -> Lumpings:
    """List every SFS(2) partition once, the identity included.

    Parameters
    ----------
    method : {"merge", "cpsat"}
        The paper's algorithm, or the CP-SAT model.
    num_blocks : int, optional
        Only those with this many blocks.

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
    return Lumpings(
        chain, labellings(Problem(chain), method, num_blocks, Budget(time_limit)), limit
    )


def labellings(
    problem: Problem, method: str, num_blocks: int | None, budget: Budget
) -> Iterator[Any]:
    """Unverified labels. Raises `OutOfTime` unless the list is complete."""
    structure = problem.structure
    if method == "merge":
        for labels in merge_levels(structure, num_blocks or 1, budget):
            if num_blocks in (None, len(set(labels))):
                yield labels
        return
    domains = anchored(structure, clique_first(problem.clique, structure.conflict_load))
    if domains is None or not domains.fit(budget.remaining):
        raise TooLarge("The CP-SAT model is too large for this run; use --method merge.")
    from cplump.listing.solutions import all_solutions

    yield from all_solutions(structure, domains, num_blocks, budget)
