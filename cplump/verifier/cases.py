"""Replays a proof by cases, which shows that some number of blocks is too few under SFS(2).

The witness lists the cases of a tree in pre-order. Each names a state to branch on, and the block
that its parent's state took. Only that order is taken on trust. For each case the verifier tries
every block for the state, and requires a further case for each block that it cannot rule out.
"""

import base64
import struct
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cplump.base.errors import InputError
from cplump.chain import Chain
from cplump.chain.chain import coarsest_labels, positions_of
from cplump.criterion import SFS2
from cplump.verifier.apart import Apart, least_needs

MOST_CASES = 250_000
MOST_STATES = 512

_CASE = struct.Struct("<HHH")  # its depth, the block that led to it, and its state


class OversizedWitness(InputError):
    """A witness is larger than any that cplump writes, so it is not replayed."""


class _OpenCase(NamedTuple):
    """A case on the path to the present one."""

    state: int
    unrefuted_blocks: set[int]


def confirms_cases(chain: Chain, saved: Mapping[str, Any]) -> bool | None:
    """Tell whether the tree of cases proves the saved `lower_bound`, or None if none was saved."""
    packed = saved.get("bound_cases")
    if packed is None:
        return None

    names = saved["bound_witness"]
    if len(names) > MOST_STATES:
        raise _oversized(f"branches on more than {MOST_STATES} states")
    states = positions_of(chain, names)

    apart = Apart(chain, SFS2)
    needs = least_needs(chain, apart, saved["bound_cliques"])
    if needs is None:
        return False

    labelling = _PartialLabelling(chain, apart, needs, states, num_blocks=saved["lower_bound"] - 1)
    try:
        return _covers_every_labelling(unpacked_cases(packed), states, labelling)
    except (zlib.error, struct.error):
        return False


def _oversized(how: str) -> OversizedWitness:
    return OversizedWitness(
        f"the proof by cases {how}, and cplump writes no such proof. The file was changed. Ask "
        "the question again to get a new one."
    )


def unpacked_cases(packed: str) -> Iterator[tuple[int, ...]]:
    """Return the depth, block and position of each case. No more than the limit is unpacked."""
    most_bytes = MOST_CASES * _CASE.size
    content = zlib.decompressobj().decompress(base64.b64decode(packed), most_bytes + 1)
    if len(content) > most_bytes:
        raise _oversized(f"has more than {MOST_CASES:,} cases")

    if any(depth >= MOST_STATES for depth, _, _ in _CASE.iter_unpack(content)):
        raise _oversized(f"is more than {MOST_STATES} cases deep")
    return _CASE.iter_unpack(content)


def _covers_every_labelling(
    cases: Iterator[tuple[int, ...]], states: Sequence[int], labelling: "_PartialLabelling"
) -> bool:
    """Tell whether the cases leave no way to place all states.

    `path` leads from the root to the present case. The state of each case on it is placed, but for
    the last. A case is closed once the list has left its sub-tree, and must have no block left.
    """
    path: list[_OpenCase] = []

    def close_cases_from(depth: int) -> bool:
        while len(path) > depth:
            if path.pop().unrefuted_blocks:
                return False
            if path:  # the parent is now the last case
                labelling.remove(path[-1].state)
        return True

    for number, (depth, block, position) in enumerate(cases):
        is_root = number == 0
        if is_root != (depth == 0) or not close_cases_from(depth):
            return False

        if not is_root:
            # A branch that the verifier has ruled out by itself needs no cases. Its first case is
            # skipped for its block, and the others because they are deeper than the path.
            if depth > len(path) or block not in path[-1].unrefuted_blocks:
                continue
            path[-1].unrefuted_blocks.remove(block)
            labelling.place(path[-1].state, block)

        state = states[position]
        if state in labelling.block_of:
            return False
        path.append(_OpenCase(state, labelling.possible_blocks(state)))

    return bool(path) and close_cases_from(0)


def _siblings_among(chain: Chain, states: list[int]) -> dict[int, set[int]]:
    """Return, for each of these states, those of them with which it shares a predecessor."""
    ones = np.ones(chain.num_transitions)
    links = csr_array((ones, (chain.sources, chain.targets)), shape=(chain.num_states,) * 2)
    entering = links[:, states]

    shared_predecessors = (entering.T @ entering).toarray()
    return {
        state: {states[position] for position in np.flatnonzero(row)}
        for state, row in zip(states, shared_predecessors, strict=True)
    }


class _PartialLabelling:
    """Some states in at most `num_blocks` blocks. Each other state counts as alone in a block.

    That partition refines every completion. So if it breaks SFS(2), every completion does. States
    are removed in the reverse order of their placing.

    Only the `placeable` states are ever placed. What any other predecessor means for them is worked
    out once, so that a case costs the same however many there are.
    """

    def __init__(
        self, chain: Chain, apart: Apart, needs: list[int], placeable: list[int], num_blocks: int
    ) -> None:
        self._successors = {state: apart.successors[state] for state in placeable}
        self._predecessors = {
            state: apart.predecessors[state].intersection(placeable) for state in placeable
        }
        self._siblings = _siblings_among(chain, placeable)
        self._group_of = coarsest_labels(chain).tolist()
        self._least_needs = needs
        self._num_blocks = num_blocks

        self.block_of: dict[int, int] = {}
        self._members: list[list[int]] = []  # of each block in use
        # For each block in use, the states that it leads to, with the number of transitions.
        self._reached: list[Counter[int]] = []
        self._num_entering: Counter[int] = Counter()  # the blocks that lead to each state
        self._total_need = sum(needs)

    def place(self, state: int, block: int) -> None:
        """Put an unplaced state into a block in use, or into the first unused one."""
        if block == len(self._members):
            self._members.append([])
            self._reached.append(Counter())
        self._members[block].append(state)
        self.block_of[state] = block

        reached = self._reached[block]
        for successor in self._successors[state]:
            if successor not in reached:
                self._count_entering(successor, change=1)
            reached[successor] += 1

    def remove(self, state: int) -> None:
        """Take back the last placement."""
        block = self.block_of.pop(state)

        reached = self._reached[block]
        for successor in self._successors[state]:
            reached[successor] -= 1
            if reached[successor] == 0:
                reached.pop(successor)
                self._count_entering(successor, change=-1)

        self._members[block].pop()
        if not self._members[block]:
            self._members.pop()
            self._reached.pop()

    def _count_entering(self, state: int, change: int) -> None:
        self._total_need -= self._need(state)
        self._num_entering[state] += change
        self._total_need += self._need(state)

    def _need(self, state: int) -> int:
        """Return a number of blocks that lead to this state in every completion."""
        return max(self._least_needs[state], self._num_entering[state])

    def possible_blocks(self, state: int) -> set[int]:
        """Return the blocks that neither the definition nor counting rules out for a state."""
        # Unused blocks differ only in their names, so the first stands for all of them.
        candidates = set(range(min(len(self._members) + 1, self._num_blocks)))
        candidates -= self._blocks_with_a_rival(state)

        possible = set()
        for block in candidates:
            if block < len(self._members) and not self._can_join(state, block):
                continue
            self.place(state, block)
            if self._has_room(block):
                possible.add(block)
            self.remove(state)
        return possible

    def _blocks_with_a_rival(self, state: int) -> set[int]:
        """Return the blocks in which a block that leads to this state already has its successor."""
        rivals = set(self._siblings[state])
        for predecessor in self._predecessors[state] & self.block_of.keys():
            rivals.update(self._reached[self.block_of[predecessor]])
        return {self.block_of[rival] for rival in rivals & self.block_of.keys()}

    def _can_join(self, state: int, block: int) -> bool:
        """Tell whether the block, with this state, has at most one successor in each block."""
        if self._group_of[state] != self._group_of[self._members[block][0]]:
            return False

        successors = self._successors[state].union(self._reached[block])
        their_blocks = [self.block_of[each] for each in successors & self.block_of.keys()]
        if state in successors:
            their_blocks.append(block)
        return len(set(their_blocks)) == len(their_blocks)

    def _has_room(self, block: int) -> bool:
        """Tell whether M blocks have enough pairs, of which each leads to at most one state.

        M pairs begin at the block, M end there, and there are M² in all.
        """
        if len(self._reached[block]) > self._num_blocks:
            return False
        if sum(map(self._need, self._members[block])) > self._num_blocks:
            return False
        return self._total_need <= self._num_blocks**2
