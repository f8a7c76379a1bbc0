"""Models that merge some states, made without a search. They need not have the fewest blocks."""

import cplump
from cplump.criterion import CRITERIA
from cplump.verifier import find_violation

_MOST_TRIED_STATES = 10


def merged_model(chain, criterion, has_exceptions=False):
    """Return a model under the criterion: a lossless one, or one with two blocks and exceptions."""
    if not has_exceptions:
        return cplump.lump(chain, _first_fit(chain, criterion), criterion=criterion)

    num_blocks = 3 if chain.origin.boundary else 2  # the boundary has a block to itself
    approximation = cplump.approximate(chain, num_blocks, criterion=criterion, time_limit=0)
    return cplump.lump(chain, approximation)


def _first_fit(chain, criterion):
    """Put each of the first few states into the first earlier block that can take it."""
    block_of = {state: state for state in chain.states}

    for position, state in enumerate(chain.states[:_MOST_TRIED_STATES]):
        earlier_blocks = dict.fromkeys(block_of[other] for other in chain.states[:position])
        for block in earlier_blocks:
            merged = cplump.Partition.of(chain, block_of | {state: block})
            if not find_violation(chain, merged, CRITERIA[criterion]):
                block_of[state] = block
                break
    return cplump.Partition.of(chain, block_of).blocks
