"""What an answer tells its reader beside its numbers: what to mind, and what to try next."""

import shlex

import numpy as np

from cplump.base.dialect import either
from cplump.base.wording import quoted
from cplump.chain import Chain
from cplump.criterion import CRITERIA, Criterion, Fact
from cplump.partition import Partition

RUN_LONGER = "A longer --time-limit may narrow the gap; -o and --start resume a run."

_GO_ON = (
    "It stopped because nothing had improved for a while. Give a --time-limit, which is used in "
    "full, to go on"
)
STALLED = f"{_GO_ON}; -o and --start resume a run."
STALLED_TABLE = f"{_GO_ON}."

_LITTLE_MERGED = 0.75  # blocks for each state


def time_taken(seconds: float, interrupted: bool) -> str:
    """Return the text of an answer's "Time" line."""
    if interrupted:
        return f"{seconds:.1f} s, interrupted"
    return f"{seconds:.1f} s"


def merged_outcome(chain: Chain, partition: Partition) -> str | None:
    """Name a state that is never left and yet shares a block, since users want to see those."""
    moves = chain.sources != chain.targets
    is_left = np.isin(np.arange(chain.num_states), chain.sources[moves])
    shares_block = np.bincount(partition.labels)[partition.labels] > 1

    merged = np.flatnonzero(~is_left & shares_block)
    if len(merged) == 0:
        return None

    state = chain.states[merged[0]]
    option = either(command_line=f"--keep {shlex.quote(state)}", python=f"keep={[state]}")
    return f"{quoted(state, 30)} is never left, but shares a block; {option} sets it apart"


def ways_to_merge_more(chain: Chain, criterion: Criterion, lower_bound: int) -> str | None:
    """Say what could give fewer blocks, if the bound shows that little can merge."""
    loops = int((chain.sources == chain.targets).sum())
    merges_little = lower_bound > max(1, _LITTLE_MERGED * chain.num_states)
    is_held_by_loops = (
        lower_bound == loops
        and loops > chain.out_degrees.max(initial=0)
        and 2 * loops > chain.num_states
    )
    if not merges_little and not is_held_by_loops:
        return None

    ways = ["`cplump approximate` shows what fewer blocks cost, with a few exceptions"]
    looser = _criteria_with_fewer_conflicts(criterion)
    if looser:
        options = " or ".join(f"--criterion {name}" for name in looser)
        ways.append(f"`cplump minimize` with {options} is lossless too, and may merge more")
    if loops > 1:
        ways.append("--jump-chain drops self-transitions")
    ways.append("--threshold P (lossy) drops rare transitions.")
    return "; ".join(ways)


def _criteria_with_fewer_conflicts(criterion: Criterion) -> list[str]:
    criteria = list(CRITERIA.values())
    later = criteria[criteria.index(criterion) :]
    conflicts = criterion.facts & Fact.CONFLICTS
    return [
        other.name
        for other in later
        if other.has(Fact.LOSSLESS) and other.facts & Fact.CONFLICTS != conflicts
    ]
