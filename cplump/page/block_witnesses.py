"""The argument for a bound on the blocks, told with the witness that the verifier has checked."""

from collections import Counter
from itertools import combinations

from cplump.base.wording import counted
from cplump.chain.chain import coarsest_labels, positions_of
from cplump.criterion import Fact
from cplump.page.case_tree import first_levels
from cplump.page.markup import MOST_LISTED_ROWS, listing, paragraph
from cplump.page.subject import Subject
from cplump.verifier.apart import Apart, least_needs
from cplump.verifier.block_bounds import fewest_conceivable, label_shortage


def block_argument(subject: Subject) -> str:
    """Return the argument as HTML, or nothing for a kind of witness that the page cannot tell."""
    if subject.saved["lower_bound"] <= fewest_conceivable(subject.chain):
        return _by_groups_alone(subject)  # so the verifier did not look at the witness

    witness = _Witness(subject)
    arguments = {
        "degree": witness.degree,
        "full-row": witness.full_row,
        "self-loops": witness.self_loops,
        "clique": witness.clique,
        "groups": witness.clique,
        "counting": witness.counting,
        "spectral": witness.spectral,
        "cases": witness.cases,
    }
    argue = arguments.get(subject.saved["bound_kind"])
    return argue() if argue else ""


def _by_groups_alone(subject: Subject) -> str:
    if subject.saved["lower_bound"] == 1:
        return paragraph("Every partition has a block.")
    if not subject.chain.has_own_groups:
        return paragraph("The boundary is alone in its block, and the other states need one too.")
    groups = counted(fewest_conceivable(subject.chain), "group")
    return paragraph(f"The states are in {groups}, and no block may mix two of them.")


class _Witness:
    """One method for each kind of witness. Numbers are taken from the chain, not from the file."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._saved = subject.saved
        self._chain = subject.chain
        self._apart = Apart(subject.chain, subject.criterion)
        self._group_of = coarsest_labels(subject.chain)
        self._too_few = subject.saved["lower_bound"] - 1

    def _states(self) -> list[int]:
        return list(positions_of(self._chain, self._saved["bound_witness"]))

    def _name(self, state: int) -> str:
        return self._subject.name_html(self._chain.states[state])

    def degree(self) -> str:
        (state,) = self._states()
        return self._successors_conflict(state)

    def _successors_conflict(self, state: int) -> str:
        successors = sorted(self._apart.successors[state])
        name = self._name(state)
        return (
            f"<p>The state {name} has {counted(len(successors), 'successor')}: "
            f"{self._subject.names_html(successors)}.</p>"
            f"<p>If two of them shared a block, then after {name} the next label would not tell "
            f"which of the two was entered. So they need {len(successors):,} different blocks.</p>"
        )

    def full_row(self) -> str:
        (state,) = self._states()
        successors = self._apart.successors[state]
        degree = len(successors)
        if self._too_few < degree:
            return self._successors_conflict(state)

        name = self._name(state)
        html = self._successors_conflict(state) + (
            f"<p>With only {counted(degree, 'block')}, each block holds one of them, and so does "
            f"the block of {name} itself. But each of them leads to a state that {name} does not. "
            f"That block would then lead to {degree + 1:,} states or more. Two of those share a "
            "block, and the two labels would not tell them apart.</p>"
        )
        if degree > MOST_LISTED_ROWS:
            return html

        rows = [
            (self._name(each), self._name(min(self._apart.successors[each] - successors)))
            for each in sorted(successors)
        ]
        return html + listing("Where each of them leads", ("The successor", "also leads to"), rows)

    def self_loops(self) -> str:
        looping = sorted(self._apart.looping)
        return (
            f"<p>These {len(looping):,} states each have a self-loop: "
            f"{self._subject.names_html(looping)}.</p>"
            "<p>If two of them shared a block, a walk that stays at the one and a walk that stays "
            "at the other would have the same labels, however long they are. So they need "
            f"{len(looping):,} different blocks.</p>"
        )

    def clique(self) -> str:
        states = sorted(self._states())
        html = (
            f"<p>No two of these {len(states):,} states can share a block: "
            f"{self._subject.names_html(states)}.</p>"
        )
        html += paragraph(self._rules_of_conflict())

        num_pairs = len(states) * (len(states) - 1) // 2
        if num_pairs > MOST_LISTED_ROWS:
            return html
        rows = [
            (f"{self._name(one)} {self._name(other)}", self._why_apart(one, other))
            for one, other in combinations(states, 2)
        ]
        title = f"The reason for each of the {num_pairs:,} pairs"
        return html + listing(title, ("The states", "are apart because"), rows)

    def _rules_of_conflict(self) -> str:
        criterion = self._subject.criterion
        if criterion.has(Fact.DETOURS_CONFLICT):
            rules = (
                "Two states must be apart if they have both a predecessor and a successor in "
                "common, since the two ways from the one to the other would have the same labels."
            )
        else:
            rules = (
                "Two states must be apart if they follow one state, since after it the next label "
                "would not tell which was entered."
            )
        if criterion.has(Fact.CYCLES_CONFLICT):
            rules += (
                " So must two states that both have a self-loop, or that lead to each other, since "
                "two different walks could then repeat one label for ever."
            )
        return rules + self._rule_of_groups()

    def _rule_of_groups(self) -> str:
        if self._chain.has_own_groups:
            return " States of different groups never share a block."
        return " The boundary is always alone in its block." if self._chain.groups else ""

    def _why_apart(self, one: int, other: int) -> str:
        apart = self._apart
        if self._group_of[one] != self._group_of[other]:
            if self._chain.has_own_groups:
                return "they are in different groups"
            return "one is the boundary"

        if before := apart.predecessors[one] & apart.predecessors[other]:
            reason = f"both follow {self._name(min(before))}"
            if self._subject.criterion.has(Fact.DETOURS_CONFLICT):
                after = apart.successors[one] & apart.successors[other]
                reason += f" and lead to {self._name(min(after))}"
            return reason

        if {one, other} <= apart.looping:
            return "both have a self-loop"
        return "they lead to each other"

    def counting(self) -> str:
        cliques = self._saved.get("bound_cliques")
        if cliques is None:  # a result of format version 1 may lack them
            return ""

        order = self._subject.criterion.order
        needs = least_needs(self._chain, self._apart, cliques)
        assert needs is not None
        shortage = label_shortage(self._apart, needs, order, num_blocks=self._too_few)
        assert shortage is not None

        blocks = f"{self._too_few:,}"
        labels = counted(self._too_few, "label")
        if order == 2:
            noun = "pairs of labels"
            principle = (
                "A pair of labels names one state, so each state needs a pair of its own for every "
                "block that leads to it."
            )
        else:
            noun = f"sequences of {order} labels"
            principle = (
                f"A sequence of {order} labels names the last {order - 1} states. So each walk of "
                f"{order - 1} states needs a sequence of its own for every block that leads to its "
                "first state."
            )
        principle += (
            " A state's need is the number of those blocks. It is at least the size of any set of "
            "its predecessors of which no two can share a block."
        )

        if shortage.bundle == 1:
            count = (
                f"Together that takes {shortage.wanted:,} {noun}, but {labels} can make only "
                f"{' × '.join([blocks] * order)} = {shortage.available:,}."
            )
        else:
            per_ending = self._too_few // shortage.bundle
            count = (
                f"The {noun} that meet one need differ only in their first label, and only "
                f"{blocks} end alike. Count them in whole bundles of {shortage.bundle:,}, and "
                f"ignore what is left over. The needs take {shortage.wanted:,} bundles. But "
                f"{labels} give {self._too_few ** (order - 1):,} endings with "
                f"{counted(per_ending, 'bundle')} each, which is only {shortage.available:,}."
            )
        return paragraph(principle) + paragraph(count) + self._needs_table(needs)

    def _needs_table(self, needs: list[int]) -> str:
        """List each state's need with its reason, or for many states how many have each need."""
        length = self._subject.criterion.order - 1
        walks_heading = f"Walks of {length} states from there"
        walks = [1] * len(needs)
        for _ in range(length - 1):
            walks = [sum(walks[each] for each in row) for row in self._apart.successors]

        if len(needs) > MOST_LISTED_ROWS:
            tally: Counter[int] = Counter()
            for need, count in zip(needs, walks, strict=True):
                tally[need] += count
            rows = [(f"{need:,}", f"{count:,}") for need, count in sorted(tally.items())]
            return listing("The needs", ("Need", walks_heading if length > 1 else "States"), rows)

        cliques = self._saved["bound_cliques"]
        clique_of = dict(zip(positions_of(self._chain, cliques), cliques.values(), strict=True))
        reasons = []
        for state, need in enumerate(needs):
            if state in clique_of:
                members = list(positions_of(self._chain, clique_of[state]))
            else:
                members = sorted(self._apart.predecessors[state])[:1]
            cells = [self._name(state), f"{need:,}", self._subject.names_html(members)]
            reasons.append([*cells, f"{walks[state]:,}"] if length > 1 else cells)

        headings = ["State", "Need", "Predecessors in different blocks"]
        if length > 1:
            headings.append(walks_heading)
        return listing("The need of each state", headings, reasons)

    def spectral(self) -> str:
        vector = self._saved["bound_vector"]
        numbers = dict(zip(positions_of(self._chain, vector), vector.values(), strict=True))
        blocks = f"{self._too_few:,}"
        html = paragraph(
            f"The witness gives a positive number to {counted(len(numbers), 'state')}. For each of "
            f"them, the numbers of its successors add up to more than {blocks} times its own. So "
            f"with each step the number of walks grows by a factor above {blocks}, while the "
            f"sequences of labels would grow by only {blocks}. In the end two different walks "
            "would have the same first state, the same last state and the same labels."
        )
        if len(numbers) > MOST_LISTED_ROWS:
            return html

        rows = []
        for state, number in numbers.items():
            total = sum(numbers.get(each, 0) for each in self._apart.successors[state])
            rows.append((self._name(state), f"{number:,}", f"{total:,}"))
        headings = ("State", "Its number", "The sum over its successors")
        return html + listing("The numbers", headings, rows)

    def cases(self) -> str:
        blocks = counted(self._too_few, "block")
        method = paragraph(
            f"Suppose that {blocks} were enough, and place the states one at a time. Try each in "
            "every block that is in use, and in one new block, since the unused ones are all "
            "alike. A block is ruled out if some pair of labels would then stand for two states, "
            "which no later step can mend. It is also ruled out if the states would need more "
            f"pairs of labels than {blocks} have.{self._rule_of_groups()}"
        )
        return method + first_levels(self._subject, self._states(), self._saved["bound_cases"])
