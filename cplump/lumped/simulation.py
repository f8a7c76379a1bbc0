"""Random walks on a model's chain."""

from bisect import bisect
from itertools import accumulate
from typing import Any

import numpy as np

from cplump.base.arrays import grouped
from cplump.base.errors import InputError
from cplump.chain.chain import positions_of
from cplump.chain.objects import label_of
from cplump.lumped.code import Code, code_of_path
from cplump.lumped.lumping import Lumping


def simulate(lumping: Lumping, steps: int, seed: int | None, start: Any) -> Code:
    """Draw a walk of `steps` states and return its code. It ends early at a state never left."""
    chain = lumping.chain
    random = np.random.default_rng(seed)
    first = _first_state(lumping, start, random)
    if steps < 0:
        raise InputError(f"the number of steps is {steps}. Give 0 or more.")

    successors = grouped(chain.sources, chain.targets, chain.num_states)
    rows = grouped(chain.sources, chain.probabilities, chain.num_states)
    # A row's last sum is left out, so that rounding can never put a draw beyond it.
    thresholds = [list(accumulate(row[:-1])) for row in rows]

    state = first
    path = [first]
    for draw in random.random(max(0, steps - 1)).tolist():
        if not successors[state]:
            break
        state = successors[state][bisect(thresholds[state], draw)]
        path.append(state)
    return code_of_path(lumping, first, np.array(path[:steps], dtype=np.int64))


def _first_state(lumping: Lumping, start: Any, random: np.random.Generator) -> int:
    chain = lumping.chain
    if start is not None:
        return positions_of(chain, [label_of(start)])[0]

    if lumping.boundary is not None and chain.out_degrees[lumping.boundary]:
        opens = chain.sources == lumping.boundary
        return int(random.choice(chain.targets[opens], p=chain.probabilities[opens]))

    if chain.weights is None:
        raise InputError("the model has no weights to draw a first state from. Give `start`.")
    return int(random.choice(chain.num_states, p=chain.weights))
