"""Every block that is valid by itself, and the merges that clash with each other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from cplump.base.arrays import Bools, Ints
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.strategy import Turn

_MOST_STATES = 2000
_MOST_PAIRS = 3000
_MOST_BLOCKS = 150_000
_FEW_PAIRS = 0.4  # of all pairs


@dataclass(frozen=True)
class Catalogue:
    """One column for each block."""

    states: csc_array
    pairs: csc_array  # the admissible pairs that it merges
    clashes: Bools  # for two pairs: they cannot both be merged

    def labels(self, columns: Ints) -> Ints:
        members = self.states[:, columns].tocoo()
        return members.col[np.argsort(members.row)]


def are_few(turn: Turn[Any]) -> bool:
    return turn.problem.shared(catalogue_of) is not None


def catalogue_of(problem: Problem, most_share: float = _FEW_PAIRS) -> Catalogue | None:
    """None if there are too many. Beyond SFS(2), only the conflicts are enforced."""
    structure, size = problem.structure, problem.structure.size
    if size > _MOST_STATES:
        return None
    admissible = np.triu(~structure.conflict_table(np.arange(size)), 1)
    ones, others = np.nonzero(admissible)
    if not 0 < len(ones) <= min(_MOST_PAIRS, most_share * size * (size - 1) / 2):
        return None
    leads = structure.adjacency.toarray() * (structure.criterion.has(Fact.NAMED_BY_PAIR)) > 0
    if (blocks := _valid_blocks(admissible, leads)) is None:
        return None
    starts = np.cumsum([0, *map(len, blocks)])
    states = csc_array((np.ones(starts[-1]), np.concatenate(blocks), starts), (size, len(blocks)))
    by_state = states.tocsr()
    straight = leads[ones][:, ones] & leads[others][:, others]
    clashes = straight | leads[ones][:, others] & leads[others][:, ones]
    return Catalogue(states, by_state[ones].multiply(by_state[others]).tocsc(), clashes | clashes.T)


def _valid_blocks(admissible: Bools, leads: Bools) -> list[tuple[int, ...]] | None:
    """The single states first. Transitions inside a block must all end in one state."""
    later, after = (
        [int.from_bytes(np.packbits(row, bitorder="little"), "little") for row in table]
        for table in (admissible, leads)
    )
    level: list[tuple[tuple[int, ...], int, int, int]] = [
        ((state,), 1 << state, later[state], after[state]) for state in range(len(later))
    ]
    blocks: list[tuple[int, ...]] = []
    while level:
        blocks += [block for block, *_ in level]
        level, smaller = [], level
        for block, members, candidates, entered in smaller:
            while candidates:
                bit = candidates & -candidates
                state, candidates = bit.bit_length() - 1, candidates ^ bit
                if ((entered | after[state]) & (members | bit)).bit_count() <= 1:
                    sets = members | bit, candidates & later[state], entered | after[state]
                    level.append(((*block, state), *sets))
            if len(blocks) + len(level) > _MOST_BLOCKS:
                return None
    return blocks
