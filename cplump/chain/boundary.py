"""The boundary: one more state, which precedes and follows every trajectory.

A lumping's labels name every state but a trajectory's first, and under information preservation
its last. The boundary is alone in its block, so a trajectory that begins and ends there is named
by its labels alone.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cplump.base.arrays import Floats, Ints
from cplump.base.errors import InputError
from cplump.base.wording import quoted
from cplump.chain.transitions import BOUNDARY, Transitions, Usage
from cplump.criterion import Criterion, Fact

if TYPE_CHECKING:
    from cplump.chain.chain import Chain

_SHOWN_NAME_LENGTH = 40


def with_boundary(found: Transitions, usage: Usage) -> Transitions:
    """Add the boundary as the last state, with a step to each start and a step from each end."""
    if BOUNDARY in found.names:
        raise InputError(
            f"--boundary adds the state {quoted(BOUNDARY)}, and the data has a state of that name. "
            f"Rename it, or use --missing {quoted(BOUNDARY)} if it marks where trajectories end."
        )

    boundary = len(found.names)
    first_states = np.flatnonzero(usage.starts)
    last_states = np.flatnonzero(usage.ends)
    sources = (found.sources, np.full(len(first_states), boundary), last_states)
    targets = (found.targets, first_states, np.full(len(last_states), boundary))
    counts = (found.values, usage.starts[first_states], usage.ends[last_states])

    # From here on, the data is one closed walk, which visits the boundary once a trajectory.
    nowhere = np.zeros(boundary + 1)
    visits = np.append(usage.visits, usage.starts.sum())
    return replace(
        found,
        names=[*found.names, BOUNDARY],
        sources=np.concatenate(sources),
        targets=np.concatenate(targets),
        values=np.concatenate(counts),
        usage=Usage(visits=visits, starts=nowhere, ends=nowhere),
    )


def boundary_note(chain: "Chain", labels: Ints, criterion: Criterion) -> str | None:
    """Return one line on the first or last states that `labels` do not tell apart.

    It is None if there are none: the chain has a boundary, it was not counted from trajectories,
    or no two states that begin them (or end them, if the criterion needs that) share a block.
    """
    usage = chain._usage
    if usage is None:
        return None

    doubts = []
    if first_pair := _pair_in_one_block(chain, labels, usage.starts):
        doubts.append(f"first label does not tell {first_pair}")
    if criterion.has(Fact.NAMED_BY_ENDS):
        last_pair = _pair_in_one_block(chain, labels, usage.ends)
        if last_pair:
            doubts.append(f"last label does not tell {last_pair}")

    if not doubts:
        return None
    return (
        f"A trajectory's {', and its '.join(doubts)}. With --boundary, the labels alone give "
        "every state."
    )


def _pair_in_one_block(chain: "Chain", labels: Ints, counts: Floats) -> str | None:
    """Name two states of one block that both have a count, the commonest such: "'a' from 'b'"."""
    states = np.flatnonzero(counts)
    commonest_first = states[np.argsort(-counts[states], kind="stable")]

    earlier_in_block: dict[int, int] = {}
    for state in commonest_first.tolist():
        earlier = earlier_in_block.setdefault(int(labels[state]), state)
        if earlier != state:
            names = (chain.states[earlier], chain.states[state])
            return " from ".join(quoted(name, _SHOWN_NAME_LENGTH) for name in names)
    return None
