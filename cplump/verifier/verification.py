"""`verify`: decides each property of a partition, and checks a result's claims."""

from collections.abc import Mapping
from typing import Any

from cplump.base.accepted import PartitionLike
from cplump.chain import Chain
from cplump.chain.weights import stationary_within, weights_or_equal, weights_within
from cplump.criterion import SFS2, SINGLE_ENTRY, Criterion
from cplump.parameters import documented
from cplump.partition import Partition, answer_or_best, record_of
from cplump.verifier.claims import confirm, has_solution
from cplump.verifier.definitions import DEFINITIONS, Violation, find_crossing
from cplump.verifier.exceptions import find_exceptions
from cplump.verifier.known import ORDERS, PRESERVING, WITH_EXCEPTIONS
from cplump.verifier.loss import loss_rate_bounds
from cplump.verifier.pair_graph import PairGraph, TooManyEdges, TwinPaths
from cplump.verifier.rejoining import Undecided
from cplump.verifier.strong import find_unequal_rows
from cplump.verifier.twins import find_twin_walks
from cplump.verifier.verdict import Verdict, Witness, key_of


@documented
def verify(chain: Chain, partition: PartitionLike, *, criterion: str | None = None) -> Verdict:
    """Check a partition against the definitions, and a result's claims against the chain.

    Returns
    -------
    Verdict
        With `holds`, each property, a witness for each failure, and `bound_confirmed`.

    Examples
    --------
    >>> cplump.verify(cplump.read("toy"), [[1, 2, 3], [4, 5]]).holds
    True
    """
    saved = record_of(partition)
    partition = answer_or_best(chain, partition)
    wanted = Criterion.named(criterion or partition.criterion)
    if saved and saved.get("query") == "formulate" and not has_solution(saved):
        return _without_partition(chain, wanted, saved)

    found = _Findings(chain, partition)
    found.record("groups", find_crossing(chain, partition))
    for name in dict.fromkeys((SFS2.name, SINGLE_ENTRY.name, PRESERVING, wanted.name)):
        found.check(name)
    found.record("strongly_lumpable", find_unequal_rows(chain, partition))
    sfs_order = found.sfs_order(wanted)
    loss = found.loss_rate_bounds()

    holds = bool(found.has("groups") and found.has(wanted.name))
    is_true = holds
    if wanted == SINGLE_ENTRY and not criterion:
        is_true = bool(holds and found.has(SFS2.name))

    return Verdict(
        chain=chain,
        partition=partition,
        sfs2=found.has(SFS2.name),
        sfs_order=sfs_order,
        single_entry=found.has(SINGLE_ENTRY.name),
        information_preserving=found.has(PRESERVING),
        strongly_lumpable=found.has("strongly_lumpable"),
        loss_rate_bounds=loss,
        witnesses=found.witnesses,
        undecided=tuple(found.undecided),
        claims=confirm(chain, partition, wanted, saved),
        criterion=wanted.name,
        holds=holds,
        error=found.error(wanted),
        _is_true=is_true,
        has_solution=has_solution(saved) if saved else None,
        _notes=partition.notes if saved else (),
    )


def _without_partition(chain: Chain, criterion: Criterion, saved: Mapping[str, Any]) -> Verdict:
    """Return the verdict on a user's own model that has no solution: there is nothing to check."""
    single_states = Partition(chain.states, range(chain.num_states), criterion.name)
    return Verdict(
        chain=chain,
        partition=single_states,
        sfs2=None,
        sfs_order=None,
        single_entry=None,
        information_preserving=None,
        strongly_lumpable=None,
        loss_rate_bounds=None,
        witnesses={},
        undecided=(),
        claims=confirm(chain, single_states, criterion, saved),
        criterion=criterion.name,
        holds=None,
        error=None,
        _is_true=False,
        has_solution=False,
    )


class _Findings:
    """Collects a witness for each property that a partition lacks, and those left undecided."""

    def __init__(self, chain: Chain, partition: Partition) -> None:
        self._chain = chain
        self._partition = partition
        self.witnesses: dict[str, Witness] = {}
        self.undecided: list[str] = []

    def record(self, name: str, witness: Witness | None) -> None:
        """Keep the witness against a property, if there is one."""
        if witness:
            self.witnesses[key_of(name)] = witness

    def check(self, criterion: str) -> None:
        """Check a criterion by its definition."""
        try:
            self.record(criterion, DEFINITIONS[criterion](self._chain, self._partition))
        except Undecided:
            self.undecided.append(key_of(criterion))

    def has(self, name: str) -> bool | None:
        """Tell whether a property that was checked holds, or None if it is undecided."""
        if key_of(name) in self.undecided:
            return None
        return key_of(name) not in self.witnesses

    def sfs_order(self, wanted: Criterion) -> int | None:
        """Return the smallest k with SFS(k), or None, and keep a witness against any smaller k."""
        if self.has(SFS2.name):
            return 2

        # Every SFS(k) includes single entry, also where no walk has k states.
        violation = self.witnesses.get(key_of(SINGLE_ENTRY.name))
        if isinstance(violation, Violation):
            one, other = violation.transitions
            self.record("sfs_order", TwinPaths((list(one), list(other))))
            return None

        if wanted.name in ORDERS and self.has(wanted.name):
            return self._order_by_counting_up()
        try:
            order, twins = PairGraph(self._chain, self._partition).sfs_order()
        except TooManyEdges:
            self.undecided.insert(0, "sfs_order")
            return None
        self.record("sfs_order", twins)
        return order

    def _order_by_counting_up(self) -> int:
        """Where some small k is known to hold, this is cheaper than the pair graph."""
        order = 2
        while twins := find_twin_walks(self._chain, self._partition, order):
            self.record("sfs_order", twins)
            order += 1
        return order

    def loss_rate_bounds(self) -> tuple[float, float] | None:
        """Bound the bits that a step loses. A reducible chain has no one such rate."""
        if self.has(PRESERVING):
            return 0.0, 0.0

        stationary = stationary_within(self._chain)
        if stationary.note:
            self.undecided.append("loss_rate_bounds")
        if stationary.weights is None:
            return None
        return loss_rate_bounds(self._chain, self._partition, stationary.weights)

    def error(self, criterion: Criterion) -> float | None:
        """Return the share of the steps that a decoding table misnames, if there is a table."""
        if criterion.name not in WITH_EXCEPTIONS:
            return None
        if self.has(criterion.name):
            return 0.0
        if weights_within(self._chain).note:  # they are withheld
            return None

        weights = weights_or_equal(self._chain)
        return find_exceptions(self._chain, self._partition, criterion, weights).error
