"""The list of all blocks that are valid by themselves, and of the merges that clash.

Under SFS(2), merging u with x *clashes* with merging v with y if u -> v and x -> y, since one pair
of blocks would then have to name both v and y. A partition is valid just if each of its blocks is
valid by itself and no two of its merges clash. Under the other criteria only the conflicts are
enforced, which is exact for single entry and a relaxation for SFS(k).
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from cplump.base.arrays import Bools, Ints
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.strategy import Turn

_MOST_STATES = 2000
_MOST_PAIRS = 3000
_MOST_BLOCKS = 150_000
_MOST_SHARE_OF_PAIRS = 0.4  # where more are admissible, the relaxation is weak


@dataclass(frozen=True)
class Catalogue:
    """The valid blocks, one in each column. Those with a single state come first."""

    states: csc_array  # a row for each state, with a 1 where the block holds it
    pairs: csc_array  # a row for each admissible pair, with a 1 where the block holds both states
    clashes: Bools  # for two admissible pairs, whether they cannot both be merged

    def only(self, columns: Ints) -> "Catalogue":
        """Return a catalogue of just these blocks."""
        return replace(self, states=self.states[:, columns], pairs=self.pairs[:, columns])

    def labels(self, columns: Ints) -> Ints:
        """Return each state's label in the partition that these blocks form."""
        members = self.states[:, columns].tocoo()
        return members.col[np.argsort(members.row)]


class _Block(NamedTuple):
    """A valid block. The last three fields are sets of states, as the bits of an integer."""

    states: tuple[int, ...]
    members: int
    candidates: int  # the later states that are admissible with all its members
    successors: int


def are_few(turn: Turn[Any]) -> bool:
    """Return whether the valid blocks are few enough to be listed."""
    return turn.problem.shared(catalogue_of) is not None


def catalogue_of(problem: Problem, most_share: float = _MOST_SHARE_OF_PAIRS) -> Catalogue | None:
    """List the valid blocks. Returns None if there are too many, or if nothing can merge."""
    structure = problem.structure
    size = structure.size
    if size > _MOST_STATES:
        return None

    admissible = np.triu(~structure.conflict_table(np.arange(size)), 1)
    ones, others = np.nonzero(admissible)
    if not 0 < len(ones) <= min(_MOST_PAIRS, most_share * size * (size - 1) / 2):
        return None

    transitions = np.zeros((size, size), dtype=bool)
    if structure.criterion.has(Fact.NAMED_BY_PAIR):
        transitions = structure.adjacency.toarray() > 0
    blocks = _valid_blocks(admissible, transitions)
    if blocks is None:
        return None

    starts = np.cumsum([0, *map(len, blocks)])
    members = np.concatenate(blocks)
    states = csc_array((np.ones(len(members)), members, starts), shape=(size, len(blocks)))
    by_state = states.tocsr()

    straight = transitions[ones][:, ones] & transitions[others][:, others]
    crossed = transitions[ones][:, others] & transitions[others][:, ones]
    leads_to = straight | crossed
    return Catalogue(
        states=states,
        pairs=by_state[ones].multiply(by_state[others]).tocsc(),
        clashes=leads_to | leads_to.T,
    )


def _valid_blocks(admissible: Bools, transitions: Bools) -> list[tuple[int, ...]] | None:
    """List the valid blocks by rising size, or return None if there are too many.

    A block is valid if its states are admissible in pairs, and all transitions within it end in
    one state. Removing a state keeps it so, and so each block extends a smaller one.
    """
    later = _bit_sets(admissible)
    successors = _bit_sets(transitions)
    level = [
        _Block((state,), members=1 << state, candidates=later[state], successors=successors[state])
        for state in range(len(later))
    ]

    blocks: list[tuple[int, ...]] = []
    while level:
        blocks += [block.states for block in level]
        larger = []
        for block in level:
            candidates = block.candidates
            while candidates:
                lowest_bit = candidates & -candidates
                candidates ^= lowest_bit
                state = lowest_bit.bit_length() - 1

                members = block.members | lowest_bit
                entered = block.successors | successors[state]
                if (entered & members).bit_count() <= 1:
                    states = (*block.states, state)
                    larger.append(_Block(states, members, candidates & later[state], entered))
            if len(blocks) + len(larger) > _MOST_BLOCKS:
                return None
        level = larger
    return blocks


def _bit_sets(table: Bools) -> list[int]:
    return [int.from_bytes(np.packbits(row, bitorder="little"), "little") for row in table]
