"""Lower entropy by first fit in ever better orders.

On sparse chains, filling the heavy blocks first packs them better than annealing can.
"""

from itertools import count

import numpy as np

from cplump.base.arrays import block_entropy
from cplump.engine.strategy import Steps, Turn
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.structure.first_fit import first_fit

_FRESH_ORDERS = 15
_SECONDS_PER_TRANSITION = 3e-6
_CLOSE = 0.003  # bits above the best, within which it keeps its full share of the time
_TRAILING = 12


def steps(turn: Turn[LowestEntropy]) -> Steps:
    """Heavy states of low degree go first. Then a few at a time change their priority."""
    structure, goal, weights = turn.structure, turn.goal, turn.goal.weights
    random = np.random.default_rng(turn.run.seed)
    degrees = np.log(np.maximum(1, structure.in_degrees + structure.out_degrees))
    masses = best = np.log(np.maximum(weights, 1e-300))
    lowest, seconds = np.inf, _SECONDS_PER_TRANSITION * len(structure.sources) + 1e-3
    for attempt in count():
        noise = 0.3 * random.normal(size=len(weights))
        if attempt < _FRESH_ORDERS:
            priority = masses - random.uniform(0, 2.5) * degrees + noise * random.random() ** 2
        else:
            priority = best + noise * (
                random.random(len(weights)) < 10 ** random.uniform(-2.3, -0.5)
            )
        labels = first_fit(structure, np.argsort(-priority, kind="stable"), turn.stage)
        entropy = block_entropy(labels, weights)
        if entropy <= lowest and labels.max() < goal.sizes[1]:
            lowest, best = entropy, priority
            if entropy < goal.entropy():
                turn.offer(labels)
        is_close = attempt < _FRESH_ORDERS / 3 or lowest <= goal.entropy() + _CLOSE
        turn.share = 1 if is_close else 1 / _TRAILING
        yield seconds
