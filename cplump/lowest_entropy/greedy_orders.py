"""The search for lower entropy by first fit, in ever better orders of the states.

On large sparse chains, filling the heavy blocks first packs them better than annealing can.
"""

from itertools import count

import numpy as np

from cplump.base.arrays import block_entropy
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure.first_fit import first_fit

_FRESH_ORDERS = 15  # are drawn before the best of them is varied
_NOISE = 0.3  # in a priority, which is on the scale of the logarithm of a weight
_SECONDS_PER_TRANSITION = 3e-6
_SECONDS_PER_ATTEMPT = 1e-3

# After a few attempts, it keeps its full share of the time only while it is close to the best.
_TRIAL_ATTEMPTS = 5
_CLOSE_BITS = 0.003
_TRAILING_SHARE = 1 / 12


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Try orders that favour heavy states of low degree, then vary the best in a few states."""
    structure = turn.structure
    goal = turn.goal
    size = structure.size
    random = np.random.default_rng(turn.run.seed)
    log_weights = np.log(np.maximum(goal.weights, 1e-300))
    log_degrees = np.log(np.maximum(1, structure.in_degrees + structure.out_degrees))
    seconds = _SECONDS_PER_TRANSITION * len(structure.sources) + _SECONDS_PER_ATTEMPT

    best_priority = log_weights
    lowest = np.inf
    for attempt in count():
        noise = _NOISE * random.normal(size=size)
        if attempt < _FRESH_ORDERS:
            degree_penalty = random.uniform(0, 2.5)
            priority = log_weights - degree_penalty * log_degrees + noise * random.random() ** 2
        else:
            draws = random.random(size)
            share_to_vary = 10 ** random.uniform(-2.3, -0.5)  # from a 200th to a third
            priority = best_priority + np.where(draws < share_to_vary, noise, 0.0)

        labels = first_fit(structure, np.argsort(-priority, kind="stable"), turn.stage)
        entropy = block_entropy(labels, goal.weights)
        if entropy <= lowest and labels.max() < goal.most_blocks:
            lowest = entropy
            best_priority = priority
            if entropy < goal.entropy():
                turn.offer(labels)

        is_promising = attempt < _TRIAL_ATTEMPTS or lowest <= goal.entropy() + _CLOSE_BITS
        turn.share = 1 if is_promising else _TRAILING_SHARE
        yield seconds
