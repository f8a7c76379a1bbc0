"""A chain under one criterion, with what several runs on it can share."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from cplump.base.arrays import Ints
from cplump.base.budget import Budget
from cplump.base.threads import cached_property, load
from cplump.chain import Chain, check_chain
from cplump.criterion import CRITERIA, SFS2, Criterion, Fact
from cplump.lowest_entropy.listed_blocks import catalogue_of
from cplump.structure import Structure
from cplump.structure.bound import Bound
from cplump.structure.cliques import (
    clique_bound,
    degree_bound,
    find_clique,
    full_row_bound,
    self_loop_bound,
)
from cplump.structure.counting import counting_bound, pairs_needed, predecessor_cliques
from cplump.structure.first_fit import core_first, merge_common_successors

if TYPE_CHECKING:
    from cplump.kernels.space import Space
    from cplump.lowest_entropy.column_bound import ColumnProver

_WORTH_GROUPING = 0.8


class Problem:
    def __init__(self, chain: Chain, criterion: str = SFS2.name) -> None:
        check_chain(chain)
        self.chain, self.criterion = chain, Criterion.named(criterion)
        self.structure = Structure(chain.num_states, chain.sources, chain.targets, self.criterion)
        self.needs: Ints | None = None  # set by `searched_bounds`
        self.has_witnessed_bounds = False  # on H(Y), from an earlier run
        self._counting: Bound | None = None

    def evident_bounds(self) -> Iterator[Bound]:
        yield Bound(1, "degree", "every partition has a block")
        if self.criterion.has(Fact.SIBLINGS_CONFLICT):
            yield degree_bound(self.structure, self.chain.states)
        if self.criterion.has(Fact.CYCLES_CONFLICT) and len(self.structure.self_loops) > 1:
            yield self_loop_bound(self.structure, self.chain.states)
        if self.criterion.has(Fact.NAMED_BY_PAIR):
            yield from filter(None, [full_row_bound(self.structure, self.chain.states)])

    def best_evident_bound(self) -> Bound:
        return max(self.evident_bounds(), key=lambda bound: bound.value)

    def searched_bounds(self, budget: Budget) -> Iterator[Bound]:
        yield clique_bound(self.clique, self.chain.states)
        if self.criterion.has(Fact.NAMED_BY_LABELS):
            if self._counting is None:
                from_cliques = predecessor_cliques(self.structure, budget)
                self.needs = pairs_needed(self.structure, from_cliques)
                self._counting = counting_bound(self.structure, from_cliques)
            yield self._counting

    @cached_property
    def clique(self) -> Ints:
        return find_clique(self.structure)

    @cached_property
    def order(self) -> Ints:
        return core_first(self.structure.size, self.structure.sources, self.structure.targets)

    @cached_property
    def groups(self) -> Ints | None:
        """A valid labelling whose blocks are worth moving as wholes, if there is one."""
        if not self.criterion.has(Fact.NAMED_BY_LABELS):
            return None
        labels = merge_common_successors(self.structure)
        return labels if labels.max() < _WORTH_GROUPING * self.structure.size else None

    @cached_property
    def spaces(self) -> "list[Space]":
        from cplump.kernels.space import Space

        structure, groups = self.structure, self.groups
        spaces = [Space.of(structure, np.arange(structure.size), self.order)]
        if groups is not None:
            links = np.unique(groups[structure.sources] * structure.size + structure.targets)
            sources, targets = np.divmod(links, structure.size)
            order = core_first(int(groups.max()) + 1, sources, groups[targets])
            spaces.append(Space.of(structure, groups, order))
        return spaces

    @cached_property
    def column_prover(self) -> "ColumnProver | None":
        if self.chain.weights is None or not (catalogue := catalogue_of(self.structure)):
            return None
        load("lowest_entropy.column_bound")
        from cplump.lowest_entropy.column_bound import ColumnProver

        return ColumnProver(catalogue, self.chain.weights)

    def under(self, order: int) -> Structure:
        structure = self.structure
        return Structure(
            structure.size, structure.sources, structure.targets, CRITERIA[f"sfs{order}"]
        )

    def fewest_under(self, order: int) -> int:
        """A lower bound that tells whether a search at this order can still be of use."""
        from_cliques = self._counting.from_cliques if self._counting else None
        return 1 if from_cliques is None else counting_bound(self.under(order), from_cliques).value

    @cached_property
    def ladder(self) -> "list[list[Space]]":
        """The spaces of each order up to the criterion's, as far as memory allows."""
        from cplump.kernels.space import Space

        rungs = [self.spaces]
        for order in range(3, self.criterion.order + 1):
            if not self.too_large(order):
                space = Space.of_walks(self.structure, order, self.order)
                rungs.append([space, space.busiest_first()])
        return rungs

    def too_large(self, order: int) -> str | None:
        """Why the walks of this order cannot be searched."""
        from cplump.kernels.walk_table import MAX_WALKS, most_walk_blocks

        walks = max(self.structure.walks_from(length).sum() for length in range(2, order + 1))
        if walks > MAX_WALKS:
            return f"its {walks:,.0f} walks do not fit into memory"
        if max(len(self.clique), self.fewest_under(order)) > most_walk_blocks(order):
            return f"its table fits into memory only up to {most_walk_blocks(order):,} blocks"
        return None
