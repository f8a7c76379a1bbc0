"""The plan for a low H(Y), which `compress` follows once and `frontier` for each of its rows.

A module that loads OR-Tools or Numba is imported when its row begins, since many small chains are
settled before that. `LOADING` keeps such an import from racing another thread or a fork.
"""

from cplump.base.threads import LOADING
from cplump.criterion import Fact
from cplump.engine.strategy import Alone, Steps, Strategy, Turn, is_small
from cplump.fewest_blocks.bounds import CLIQUE, COUNTING
from cplump.fewest_blocks.starts import room_for_tables
from cplump.lowest_entropy import (
    branching,
    clique_mixture,
    greedy_orders,
    other_questions,
    preserving,
    starts,
    weighted_counting,
)
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.lowest_entropy.prices.states import may_be_priced
from cplump.lowest_entropy.simple_bounds import entropy_bound

_SKEWED_BITS = 7.0  # H(X) up to which branch and bound can get anywhere
_EXACT_BRANCHING = Fact.NAMED_BY_ONE_STEP | Fact.NAMED_BY_ENDS

_Turn = Turn[LowestEntropy]


def _is_skewed(turn: _Turn) -> bool:
    return (turn.problem.chain.entropy or 0) <= _SKEWED_BITS


def _is_left_to_chords(turn: _Turn) -> bool:
    """Under SFS(k) with k > 2 the model is the only exact prover, and it can prove tiny chains."""
    return starts.is_tiny(turn) and turn.problem.criterion.has(Fact.NAMED_BY_WALK)


def _room_for_tables(turn: _Turn) -> int:
    return room_for_tables(turn, int(turn.goal.labels.max()) + 1)


def _simple_bounds(turn: _Turn) -> None:
    bound = entropy_bound(turn.problem.chain, turn.goal.weights, turn.structure)
    turn.goal.prove_for_any_size(bound)


def _may_be_priced(turn: _Turn) -> bool:
    return may_be_priced(turn.goal.weights, turn.goal.tolerance)


def _prices(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.lowest_entropy.prices import strategy
    return strategy.steps(turn)


def _chords_first_try(turn: _Turn) -> None:
    with LOADING:
        from cplump.lowest_entropy import chords
    chords.first_try(turn)


def _chords(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.lowest_entropy import chords
    return chords.steps(turn)


def _annealing(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.lowest_entropy import annealing
    return annealing.steps(turn)


# First partitions, and the bounds that cost next to nothing.
_OPENING = (
    Strategy(
        name="first fit",
        needs=Fact.NAMED,
        steps=starts.heavy_first_fits,
        applies=starts.has_no_least_size,
        alone=Alone(),
    ),
    Strategy(
        name="simple bounds",
        needs=Fact.CONFLICTS,
        steps=_simple_bounds,
        applies=starts.has_no_least_size,
        alone=Alone(),
    ),
    CLIQUE,
    COUNTING,
    *preserving.OPENING,
    Strategy(name="few blocks", needs=Fact.NAMED, steps=starts.few_blocks, alone=Alone()),
)

_WITNESSED_BOUNDS = (
    Strategy(
        name="weighted counting",
        needs=Fact.NAMED_BY_LABELS,
        steps=weighted_counting.prove,
        applies=starts.has_no_least_size,
        alone=Alone(when=is_small),
    ),
    Strategy(
        name="clique mixture",
        needs=Fact.SIBLINGS_CONFLICT,
        steps=clique_mixture.steps,
        applies=starts.has_no_least_size,
        alone=Alone(when=is_small),
        share=5,
    ),
)

# Where it is exact, branch and bound is the fastest way to settle a tiny chain. Its first try gives
# way to the next two rows if it has to wait for the compiler.
_FOR_TINY_CHAINS = (
    Strategy(
        name="branching",
        needs=_EXACT_BRANCHING,
        steps=branching.first_try,
        applies=starts.is_tiny,
        alone=Alone(),
    ),
    Strategy(
        name="chords",
        needs=Fact.NAMED_BY_ONE_STEP,
        steps=_chords_first_try,
        applies=starts.is_tiny,
        alone=Alone(),
    ),
    Strategy(
        name="branching",
        needs=_EXACT_BRANCHING,
        steps=branching.while_compiling,
        applies=starts.is_tiny,
        alone=Alone(),
    ),
)

_PROVERS = (
    Strategy(name="prices", needs=Fact.NAMED, steps=_prices, applies=_may_be_priced),
    Strategy(
        name="branching",
        needs=Fact.NAMED,
        steps=branching.steps,
        applies=_is_skewed,
        share=5,
    ),
    Strategy(
        name="chords",
        needs=Fact.NAMED_AT_ONCE,
        steps=_chords,
        alone=Alone(when=_is_left_to_chords, steps=1),
        delay=2,
    ),
)

_SEARCHES = (
    Strategy(name="greedy orders", needs=Fact.NAMED_AT_ONCE, steps=greedy_orders.steps, delay=2),
    Strategy(
        name="annealing",
        needs=Fact.NAMED_AT_ONCE,
        steps=_annealing,
        workers=_room_for_tables,
    ),
    preserving.ANNEALING,
)

_OWN_ROWS = (*_OPENING, *_WITNESSED_BOUNDS, *_FOR_TINY_CHAINS, *_PROVERS, *_SEARCHES)

PLAN = (*_OWN_ROWS, *other_questions.rows(_OWN_ROWS))
