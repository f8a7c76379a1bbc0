"""The plan for a low H(Y)."""

from functools import partial

from cplump.base.budget import DEFAULT_TIME_LIMIT
from cplump.base.threads import load
from cplump.criterion import Fact
from cplump.engine.strategy import ALL, Steps, Strategy, Turn, all_if_small, steps_in
from cplump.fewest_blocks import plan as fewest
from cplump.fewest_blocks.bounds import CLIQUE, COUNTING
from cplump.fewest_blocks.starts import first_fits, room_for_tables
from cplump.lowest_entropy import clique_mixture, greedy_orders, listed_blocks, relaxation_bound
from cplump.lowest_entropy.goal import LowestEntropy
from cplump.lowest_entropy.simple_bounds import entropy_bound
from cplump.lowest_entropy.weighted_counting import weighted_counting_bound
from cplump.structure.first_fit import first_fit

_TINY_STATES = 16
_SKEWED_BITS = 7.0  # H(X) up to which branch and bound can get anywhere
_SHARE_FOR_START = 0.4
_Turn = Turn[LowestEntropy]


def _first_fits(turn: _Turn) -> Steps:
    turn.offer(first_fit(turn.structure, turn.goal.heaviest_first, turn.stage))
    return first_fits(turn)


def _simple_bounds(turn: _Turn) -> None:
    turn.goal.prove_for_any_size(
        entropy_bound(turn.problem.chain, turn.goal.weights, turn.structure)
    )


def _weighted_counting(turn: _Turn) -> None:
    chain, goal = turn.problem.chain, turn.goal
    goal.prove_for_any_size(
        weighted_counting_bound(chain, goal.weights, turn.structure, turn.stage)
    )


def _few_blocks(turn: _Turn) -> None:
    """A start within the blocks allowed, and within those that a high order's table holds."""
    run, goal = turn.run, turn.goal
    run.follow(fewest.PLAN, fewest.FewestBlocks(turn.board, goal.sizes[1]))
    if not turn.board.best(goal.sizes):
        turn.stage.stop()
    elif turn.problem.criterion.has(Fact.NAMED_BY_WALK) and not _is_tiny(turn):
        room = turn.problem.shared(load("fewest_blocks.orders").spaces_by_order)[-1][0].most_blocks
        if goal.labels.max() >= room:
            seconds = min(_SHARE_FOR_START * turn.stage.remaining, DEFAULT_TIME_LIMIT)
            run.follow(fewest.PLAN, fewest.FewestBlocks(turn.board, room), seconds)
            goal.seeds.append(turn.board.fewest.partition.labels)


def _is_tiny(turn: _Turn) -> bool:
    return turn.structure.size <= _TINY_STATES


def _is_first(turn: _Turn) -> bool:
    """A frontier needs a bound that holds for any number of blocks only once."""
    return turn.goal.sizes[0] == 1


def _is_skewed(turn: _Turn) -> bool:
    return (turn.problem.chain.entropy or 0) <= _SKEWED_BITS


def _room(turn: _Turn) -> int:
    return room_for_tables(turn, int(turn.goal.labels.max()) + 1)


_in = partial(steps_in, "lowest_entropy")
_ANY, _BY_LABELS = Fact.NAMED_AT_ONCE, Fact.NAMED_BY_LABELS
PLAN = (
    Strategy("first fit", _ANY, _first_fits, _is_first, ALL),
    Strategy("simple bounds", Fact.CONFLICTS, _simple_bounds, _is_first, ALL),
    CLIQUE,
    COUNTING,
    Strategy("few blocks", _ANY, _few_blocks, alone=ALL),
    Strategy("weighted counting", _BY_LABELS, _weighted_counting, _is_first, all_if_small),
    Strategy("clique mixture", Fact.CONFLICTS, clique_mixture.steps, _is_first, all_if_small, 5),
    Strategy("columns", _ANY, _in("column_bound"), listed_blocks.are_few, all_if_small, 10),
    Strategy("relaxation", Fact.CONFLICTS, relaxation_bound.steps, _is_first, share=2, delay=2),
    Strategy("branching", _ANY, _in("branching"), _is_skewed, share=5),
    Strategy("chords", _ANY, _in("chords"), alone=_is_tiny, delay=2),
    Strategy("greedy orders", _ANY, greedy_orders.steps, delay=2),
    Strategy("annealing", _ANY, _in("annealing"), workers=_room),
)
