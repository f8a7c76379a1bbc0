"""The rows that the plan for a low H(Y) has under information preservation only."""

from cplump.base.threads import LOADING
from cplump.criterion import Fact
from cplump.engine.strategy import Alone, Steps, Strategy, Turn
from cplump.fewest_blocks.bounds import SPECTRAL
from cplump.fewest_blocks.starts import coarsest
from cplump.lowest_entropy.goal import LowestEntropy

_MOST_WORKERS = 8  # whose tables take up to 64 MB each


def _annealing(turn: Turn[LowestEntropy]) -> Steps:
    with LOADING:
        from cplump.lowest_entropy import preserving_annealing
    return preserving_annealing.steps(turn)


OPENING = (
    SPECTRAL,
    Strategy(name="coarsest", needs=Fact.NAMED_BY_ENDS, steps=coarsest, alone=Alone()),
)

ANNEALING = Strategy(
    name="annealing",
    needs=Fact.NAMED_BY_ENDS,
    steps=_annealing,
    workers=lambda turn: _MOST_WORKERS,
)
