"""One integer label a state, and at most one distinct successor for each pair of blocks."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Ints, grouped
from cplump.base.budget import Budget
from cplump.cpsat.domains import Domains
from cplump.cpsat.walk_pairs import forbid_rejoining, forbid_twin_walks
from cplump.criterion import Fact
from cplump.structure import Structure

# A Boolean variable, or True for what the domains have already decided.
Literal = Any


class LumpingModel:
    """Under SFS(2) each helper variable is a function of the labels: a labelling is one
    solution."""

    def __init__(self, structure: Structure, domains: Domains, budget: Budget) -> None:
        self.cp = cp_model.CpModel()
        self.domains = domains
        self._structure, self._budget = structure, budget
        self.labels: list[cp_model.IntVar] = []
        self.inside: list[dict[int, Literal]] = []
        for domain in domains.labels:
            self._add_label(domain)
        if domains.order:
            self.used = self._anchor_blocks() if domains.anchored else self._number_blocks()
        else:
            by_block = self._by_block(range(structure.size))
            self.used = {block: self._any(literals) for block, literals in by_block.items()}
        self.num_blocks = cp_model.LinearExpr.sum(list(self.used.values()))
        self._constrain()
        if structure.groups is not None and not domains.anchored:  # anchors are of one group
            self._separate_groups(structure.groups)

    def _constrain(self) -> None:
        structure, budget = self._structure, self._budget
        self._separate_conflicts()
        if structure.criterion.has(Fact.NAMED_BY_PAIR):
            self._allow_one_successor_per_block_pair()
        elif structure.criterion.has(Fact.NAMED_BY_WALK):
            forbid_twin_walks(self.cp, structure, self.inside, budget)
        elif structure.criterion.has(Fact.NAMED_BY_FRAME):
            forbid_rejoining(self.cp, structure, self.inside, budget)

    def limit_blocks(self, fewest: int, most: int) -> None:
        """`fewest` may be a better bound than the out-degree."""
        if self._structure.criterion.has(Fact.SIBLINGS_CONFLICT):
            fewest = max(fewest, int(self._structure.out_degrees.max()))
        self.cp.add(self.num_blocks >= fewest)
        self.cp.add(self.num_blocks <= most)

    def hint(self, labels: Ints) -> None:
        """Suggest a partition to an anchored model."""
        self.cp.clear_hints()
        first: dict[int, int] = {}
        for state in self.domains.order:
            anchor = first.setdefault(int(labels[state]), state)
            for block, literal in self.inside[state].items():
                if literal is not True:
                    self.cp.add_hint(literal, block == anchor)

    def read(self, value: Callable[[cp_model.IntVar], int]) -> Ints:
        return np.array([value(label) for label in self.labels])

    def _add_label(self, domain: list[int]) -> None:
        self._budget.check()
        if not domain:  # the state conflicts with every block
            self.cp.add_bool_or([])
        label = self.cp.new_int_var_from_domain(cp_model.Domain.from_values(domain or [0]), "")
        inside: dict[int, Literal] = dict.fromkeys(domain, True)
        if len(domain) > 1:
            inside = {block: self.cp.new_bool_var("") for block in domain}
            self.cp.add_exactly_one(inside.values())
            for block, literal in inside.items():
                self.cp.add(label == block).only_enforce_if(literal)
        self.labels.append(label)
        self.inside.append(inside)

    def _anchor_blocks(self) -> dict[int, Literal]:
        used = {state: inside[state] for state, inside in enumerate(self.inside)}
        for state, inside in enumerate(self.inside):
            for block, literal in inside.items():
                if block != state and used[block] is not True:
                    self.cp.add_implication(literal, used[block])
        return used

    def _number_blocks(self) -> dict[int, Literal]:
        """Blocks open in order: a state takes a label only after an earlier one took the last."""
        used: dict[int, Literal] = {}
        for state in self.domains.order:
            for block, literal in reversed(self.inside[state].items()):
                if block and used.get(block - 1) is not True:
                    self.cp.add_implication(literal, used.get(block - 1, False))
                used[block] = self._any([literal, used[block]] if block in used else [literal])
        return used

    def _separate_conflicts(self) -> None:
        """All of single entry; under SFS(2), implied, but it propagates much earlier."""
        cliques = self._structure.cliques
        for start, end in pairwise(cliques.indptr.tolist()):
            for literals in self._by_block(cliques.indices[start:end].tolist()).values():
                if len(literals) > 1:
                    self.cp.add_at_most_one(literals)

    def _separate_groups(self, groups: Ints) -> None:
        present = defaultdict(list)
        for states in grouped(groups, np.arange(len(groups)), groups.max() + 1):
            for block, literals in self._by_block(states).items():
                present[block].append(self._any(literals))
        for literals in present.values():
            self.cp.add_at_most_one(literals)

    def _allow_one_successor_per_block_pair(self) -> None:
        entries = defaultdict(list)
        for state, sources in enumerate(self._structure.predecessors):
            for source_block, literals in self._by_block(sources).items():
                reaches = self._any(literals)
                for block, inside in self.inside[state].items():
                    both = [literal for literal in (reaches, inside) if literal is not True]
                    entries[source_block, block].append(both)
        for conjunctions in entries.values():
            self._budget.check()
            self._at_most_one_of(sorted(conjunctions, key=len))

    def _at_most_one_of(self, conjunctions: list[list[Literal]]) -> None:
        first, *others = conjunctions
        if not first or len(others) <= 1:
            for other in others:
                self.cp.add_bool_or([~literal for literal in first + other])
        else:
            self.cp.add_at_most_one([self._all(literals) for literals in conjunctions])

    def _by_block(self, states: Iterable[int]) -> dict[int, list[Literal]]:
        self._budget.check()
        literals = defaultdict(list)
        for state in states:
            for block, literal in self.inside[state].items():
                literals[block].append(literal)
        return literals

    def _any(self, literals: list[Literal]) -> Literal:
        if any(literal is True for literal in literals):
            return True
        return ~self._all([~literal for literal in literals])

    def _all(self, literals: list[Literal]) -> Literal:
        if len(literals) == 1:
            return literals[0]
        result = self.cp.new_bool_var("")
        self.cp.add_bool_and(literals).only_enforce_if(result)
        self.cp.add_bool_or([result, *(~literal for literal in literals)])
        return result
