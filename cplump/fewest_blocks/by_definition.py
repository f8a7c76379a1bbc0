"""Plain backtracking on a criterion's definition, for a criterion that no other search knows.

It needs only what every criterion has: splitting a block keeps a partition valid. So a partial
labelling, with each unplaced state alone in a block, must be valid if any completion is. Each try
asks the verifier, which is slow, so this proves only small chains. On others it gives a greedy
answer.
"""

from collections.abc import Iterator

import numpy as np

from cplump.base.wording import counted
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.partition import Partition
from cplump.structure.bound import Bound
from cplump.verifier import find_violation

_SECONDS_PER_TRY = 0.001


def steps(turn: Turn[FewestBlocks]) -> Steps:
    """Try the labellings in order, and skip those that are invalid or no better than the best."""
    chain = turn.problem.chain
    size = chain.num_states
    alone = size + np.arange(size)
    labels = alone.copy()

    # For each placed state, the blocks that are still to be tried.
    untried: list[Iterator[int]] = [iter([0])]
    while untried:
        state = len(untried) - 1
        block = next(untried[state], None)
        if block is None:
            labels[state] = alone[state]
            untried.pop()
            continue

        labels[state] = block
        blocks_in_use = int(labels[: state + 1].max()) + 1
        if blocks_in_use > _most_blocks(turn.goal):
            continue

        if not find_violation(chain, Partition(chain.states, labels), turn.problem.criterion):
            if blocks_in_use + size - state - 1 < turn.board.fewest.num_blocks:
                turn.offer(labels.copy())
            if state + 1 < size:
                untried.append(iter(range(blocks_in_use + 1)))
        yield _SECONDS_PER_TRY

    too_few = _most_blocks(turn.goal)
    if not turn.goal.met:
        reason = f"every labelling with {counted(too_few, 'block')} was tried, and none is valid"
        turn.board.prove_blocks(Bound(value=too_few + 1, kind="solver", reason=reason))


def _most_blocks(goal: FewestBlocks) -> int:
    """Return the most blocks that a partition may have and still be of use."""
    return goal.enough or goal.board.fewest.num_blocks - 1
