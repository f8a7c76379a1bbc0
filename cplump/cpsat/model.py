"""The CP-SAT model of a lumping, in four parts.

1. Integer labels: each state x has a label g(x), which names its block.
2. At most one successor for each pair of blocks: the SFS(2) property.
3. The out-degree bound on the number of blocks.
4. The entropy surrogate: a linear expression that never exceeds H(Y).

Definitions and propositions are those of Geiger and Temmel, "Information-Preserving Markov
Aggregation" (2013). docs/cp-sat-model.md has the formulas.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from cplump.base.arrays import Ints, grouped
from cplump.base.budget import Budget
from cplump.cpsat.domains import Domains
from cplump.cpsat.entropy import Chords
from cplump.cpsat.literals import Literal, all_of, any_of, negations, undecided
from cplump.cpsat.walk_pairs import forbid_rejoining, forbid_twin_walks
from cplump.criterion import Fact
from cplump.structure import Structure


class LumpingModel:
    """The partitions that meet a criterion, as the solutions of a CP-SAT model.

    The constructor builds parts 1 and 2, and raises `OutOfTime` if the budget ends meanwhile. The
    caller adds part 3 with `limit_blocks`, and minimises `num_blocks` or part 4, `entropy`.

    Under SFS(2) every helper variable is a function of the labels, so a labelling is one solution.

    In the variables' names a state is written as in `names`, or else as its number.

    Attributes
    ----------
    cp : CpModel
        The variables and the constraints.
    labels : list of IntVar
        The label of each state.
    inside : list of dict
        `inside[state][block]` is the literal "the state's label is `block`". It exists only for the
        blocks in the state's domain.
    num_blocks : LinearExpr
        M, the number of blocks in use.
    """

    def __init__(
        self, structure: Structure, domains: Domains, budget: Budget, names: Sequence[str] = ()
    ) -> None:
        self.structure = structure
        self.domains = domains
        self.budget = budget
        self.names = names or [str(state) for state in range(structure.size)]
        self.cp = cp_model.CpModel()
        self.labels: list[cp_model.IntVar] = []
        self.inside: list[dict[int, Literal]] = []

        for name, domain in zip(self.names, domains.labels, strict=True):
            self._add_label(name, domain)
        self.num_blocks = self._count_blocks()

        self.require_criterion()

        # An anchored state can only join an anchor of its own group, so it needs no constraint.
        if structure.groups is not None and not domains.anchored:
            self._separate_groups(structure.groups)

    # Part 1: integer labels.

    def _add_label(self, name: str, domain: list[int]) -> None:
        """The next state takes exactly one label from its domain.

        The labels are the paper's lumping function g. Each value has a literal that is true
        exactly when the label takes it, and the other rules are written in those literals.
        """
        self.budget.check()
        if not domain:
            # The state conflicts with every block, so there is no solution.
            self.cp.add_bool_or([])
        values = cp_model.Domain.from_values(domain or [0])
        label = self.cp.new_int_var_from_domain(values, f"label[{name}]")

        inside: dict[int, Literal]
        if len(domain) > 1:
            inside = {block: self.cp.new_bool_var(f"member[{name}][{block}]") for block in domain}
            self.cp.add_exactly_one(inside.values())
            for block, literal in inside.items():
                self.cp.add(label == block).only_enforce_if(literal)
        else:
            inside = dict.fromkeys(domain, True)

        self.labels.append(label)
        self.inside.append(inside)

    def _count_blocks(self) -> cp_model.LinearExpr:
        """M is the number of blocks in use. When a block is in use depends on the label scheme."""
        if self.domains.anchored:
            used = self._use_anchored_blocks()
        elif self.domains.order:
            used = self._use_blocks_in_order()
        else:
            used = self._use_any_blocks()
        return cp_model.LinearExpr.sum(list(used.values()))

    def _use_anchored_blocks(self) -> dict[int, Literal]:
        """A state may take another state's label only if that state keeps its own.

        So each block is named by its first state, its anchor, and is in use when it holds that.
        """
        used = {state: inside[state] for state, inside in enumerate(self.inside)}
        for state, inside in enumerate(self.inside):
            for block, literal in inside.items():
                if block != state and used[block] is not True:
                    self.cp.add_implication(literal, used[block])
        return used

    def _use_blocks_in_order(self) -> dict[int, Literal]:
        """A state may take the label b only if an earlier state has the label b - 1.

        So of all the ways to number a partition's blocks, only one is a solution.
        """
        used: dict[int, Literal] = {}  # by the states so far
        for state in self.domains.order:
            # From the highest label down, so that `used[block - 1]` does not yet count this state.
            for block, literal in reversed(self.inside[state].items()):
                previous_is_used = used.get(block - 1, False)
                if block > 0 and previous_is_used is not True:
                    self.cp.add_implication(literal, previous_is_used)

                if block in used:
                    name = f"used_up_to[{self.names[state]}][{block}]"
                    used[block] = any_of(self.cp, [literal, used[block]], name=name)
                else:
                    used[block] = literal
        return used

    def _use_any_blocks(self) -> dict[int, Literal]:
        """A block is in use when any state has its label. No symmetry is broken."""
        members = self._literals_by_block(range(self.structure.size))
        return {
            block: any_of(self.cp, literals, name=f"used[{block}]")
            for block, literals in members.items()
        }

    def _separate_groups(self, groups: Ints) -> None:
        """Each block holds states of at most one of the user's groups."""
        groups_present = defaultdict(list)
        members = grouped(groups, np.arange(len(groups)), groups.max() + 1)
        for group, states in enumerate(members):
            for block, literals in self._literals_by_block(states).items():
                is_present = any_of(self.cp, literals, name=f"holds_group[{block}][{group}]")
                groups_present[block].append(is_present)

        for literals in groups_present.values():
            self.cp.add_at_most_one(literals)

    # Part 2: at most one successor for each pair of blocks.

    def require_criterion(self) -> None:
        """The partition meets the criterion. A subclass may put its own rules in place of these.

        The conflicts are all that single entry asks. Each other criterion has one more rule.
        """
        criterion = self.structure.criterion
        self._separate_conflicts()
        if criterion.has(Fact.NAMED_BY_PAIR):
            self._allow_one_successor_per_block_pair()
        elif criterion.has(Fact.NAMED_BY_WALK):
            forbid_twin_walks(self.cp, self.structure, self.inside, self.names, self.budget)
        elif criterion.has(Fact.NAMED_BY_ENDS):
            forbid_rejoining(self.cp, self.structure, self.inside, self.names, self.budget)

    def _allow_one_successor_per_block_pair(self) -> None:
        """From within a block a, at most one state of a block b can be reached in one step.

        This is SFS(2): Definition 2 for k = 2, as the paper's Section IV writes it out.

        A block reaches a state if it holds one of the state's predecessors. The state is an entry
        of the pair (a, b) if a reaches it and it lies in b. Each pair has at most one entry.
        """
        entries: dict[tuple[int, int], dict[str, list[Literal]]] = defaultdict(dict)
        for state, predecessors in enumerate(self.structure.predecessors):
            name = self.names[state]
            for source_block, literals in self._literals_by_block(predecessors).items():
                reaches = any_of(self.cp, literals, name=f"reaches[{source_block}][{name}]")
                for target_block, inside in self.inside[state].items():
                    entries[source_block, target_block][name] = undecided(reaches, inside)

        for (source_block, target_block), conjunctions in entries.items():
            self.budget.check()
            self._at_most_one_of(conjunctions, prefix=f"entry[{source_block}][{target_block}]")

    def _separate_conflicts(self) -> None:
        """Each block holds at most one state from each clique of conflicting states.

        The cliques are the successors of each state and, under SFS(k), the states with self-loops
        and each 2-cycle. The paper excludes the same pairs from its admissible pairs. Under SFS(2)
        the rule above implies this one, but this one propagates much earlier.
        """
        cliques = self.structure.cliques
        for start, end in pairwise(cliques.indptr.tolist()):
            clique = cliques.indices[start:end].tolist()
            for literals in self._literals_by_block(clique).values():
                if len(literals) > 1:
                    self.cp.add_at_most_one(literals)

    # Part 3: the out-degree bound.

    def limit_blocks(self, fewest: int, most: int) -> None:
        """M is at least the largest out-degree, and lies between `fewest` and `most`.

        This is Proposition 3: the successors of one state all need different labels. It does not
        hold under information preservation, where later labels may tell two successors apart.
        """
        if self.structure.criterion.has(Fact.SIBLINGS_CONFLICT):
            fewest = max(fewest, int(self.structure.out_degrees.max()))
        self.cp.add(self.num_blocks >= fewest)
        self.cp.add(self.num_blocks <= most)

    # Part 4: the entropy surrogate.

    def entropy(self, chords: Chords) -> cp_model.LinearExpr:
        """Each block costs the chords of -p log2 p at its mass p. Return the sum of these costs.

        Its least value for a partition never exceeds H(Y), so its minimum is a lower bound. It is
        in units of 1 / `UNITS_PER_BIT` bits. The labels must be anchored as the chords are.
        """
        return chords.lower_estimate(self.cp, self.inside)

    def anchor_free_labels(self, anchored: Domains) -> list[dict[int, Literal]]:
        """A state belongs to an anchor exactly when that is the first state with the same label.

        Returns the literals that `inside` would hold for the `anchored` domains, so that chords
        can be put on a model with free labels. With chords on the free labels themselves, a proof
        would have to go through every way to number the blocks.
        """
        belongs = [
            {
                anchor: self.cp.new_bool_var(f"has_anchor[{name}][{self.names[anchor]}]")
                for anchor in domain
            }
            for name, domain in zip(self.names, anchored.labels, strict=True)
        ]
        for state, choices in enumerate(belongs):
            self.cp.add_exactly_one(choices.values())

            label = self.labels[state]
            for anchor in sorted(choices.keys() - {state}):
                joins = choices[anchor]
                is_anchor = belongs[anchor][anchor]
                self.cp.add_implication(joins, is_anchor)
                self.cp.add(label == self.labels[anchor]).only_enforce_if(joins)
                self.cp.add(label != self.labels[anchor]).only_enforce_if(is_anchor, ~joins)

        # This follows from the rules above, but without it a proof must try every numbering.
        anchors = [belongs[state][state] for state in range(len(belongs))]
        self.cp.add(self.num_blocks == cp_model.LinearExpr.sum(anchors))
        return belongs

    # Partitions in and out.

    def hint(self, labels: Ints) -> None:
        """Suggest a partition as the first solution. The model's labels must be anchored."""
        self.cp.clear_hints()
        anchors = self.domains.anchors_of(labels)
        for state in self.domains.order:
            for block, literal in self.inside[state].items():
                if literal is not True:
                    self.cp.add_hint(literal, block == anchors[state])

    def read(self, value: Callable[[cp_model.IntVar], int]) -> Ints:
        """Return the labels of a solution, in which `value` gives each variable's value."""
        return np.array([value(label) for label in self.labels])

    # Helpers.

    def _literals_by_block(self, states: Iterable[int]) -> dict[int, list[Literal]]:
        """For each block, the literals that put one of these states into it."""
        self.budget.check()
        literals = defaultdict(list)
        for state in states:
            for block, literal in self.inside[state].items():
                literals[block].append(literal)
        return literals

    def _at_most_one_of(self, conjunctions: dict[str, list[Literal]], prefix: str) -> None:
        """Let at most one of the conjunctions hold. An empty one always holds.

        A variable that stands for one of them is named by `prefix` and its key.
        """
        keys = sorted(conjunctions, key=lambda key: len(conjunctions[key]))
        shortest, *others = [conjunctions[key] for key in keys]
        if not shortest or len(others) <= 1:
            # Forbidding the shortest beside each other one is enough, and takes no new variable.
            for other in others:
                self.cp.add_bool_or(negations(shortest + other))
        else:
            holding = [all_of(self.cp, conjunctions[key], name=f"{prefix}[{key}]") for key in keys]
            self.cp.add_at_most_one(holding)
