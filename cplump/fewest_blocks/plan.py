"""The plan for few blocks, which `minimize` and `attain` follow.

A module that loads OR-Tools or Numba is imported when its row begins, since most small chains are
settled before that. `LOADING` keeps such an import from racing another thread or a fork.
"""

from dataclasses import replace

from cplump.base.threads import LOADING
from cplump.criterion import Fact
from cplump.engine.strategy import Alone, Steps, Strategy, Turn, is_small
from cplump.fewest_blocks.bounds import CLIQUE, COUNTING, SPECTRAL
from cplump.fewest_blocks.goal import FewestBlocks as FewestBlocks
from cplump.fewest_blocks.starts import coarsest, first_fits, has_small_model, room_for_tables

_Turn = Turn[FewestBlocks]


def _is_dense(turn: _Turn) -> bool:
    return turn.structure.is_dense


def _has_groups(turn: _Turn) -> bool:
    return turn.structure.groups is not None


def _group_counting(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.fewest_blocks import group_bound
    return group_bound.steps(turn)


def _sharing(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.fewest_blocks import sharing_bound
    return sharing_bound.steps(turn)


def _sub_graph(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.fewest_blocks import sub_graph_bound
    return sub_graph_bound.steps(turn)


def _full_model(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.fewest_blocks import full_model
    return full_model.steps(turn)


def _place_and_repair(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.fewest_blocks import orders
    return orders.steps(turn)


def _place_and_eject(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.fewest_blocks import dissolving
    return dissolving.steps(turn)


def _single_entry_start(turn: _Turn) -> None:
    with LOADING:
        from cplump.fewest_blocks import single_entry_start
    single_entry_start.first_fit(turn)


def _single_entry_search(turn: _Turn) -> Steps:
    with LOADING:
        from cplump.fewest_blocks import single_entry_start
    return single_entry_start.steps(turn)


PLACE_AND_REPAIR = Strategy(
    name="place and repair",
    needs=Fact.NAMED_AT_ONCE,
    steps=_place_and_repair,
    workers=room_for_tables,
)

# First partitions, and the bounds that need no solver.
OPENING = (
    # On a dense chain it may be that nothing can merge, which the clique shows sooner.
    replace(CLIQUE, applies=_is_dense),
    Strategy(name="first fit", needs=Fact.NAMED_AT_ONCE, steps=first_fits, alone=Alone()),
    SPECTRAL,
    Strategy(
        name="single entry",
        needs=Fact.NAMED_BY_FRAME,
        steps=_single_entry_start,
        alone=Alone(),
    ),
    CLIQUE,
    COUNTING,
    Strategy(name="coarsest", needs=Fact.NAMED_BY_FRAME, steps=coarsest, alone=Alone()),
)

_PROVERS = (
    Strategy(
        name="group counting",
        needs=Fact.NAMED_BY_PAIR,
        steps=_group_counting,
        applies=_has_groups,
        alone=Alone(when=is_small),
    ),
    Strategy(
        name="sharing",
        needs=Fact.NAMED_BY_PAIR,
        steps=_sharing,
        alone=Alone(when=is_small),
        share=3,
    ),
    Strategy(name="sub-graph", needs=Fact.NAMED_AT_ONCE, steps=_sub_graph),
    Strategy(
        name="full model",
        needs=Fact.NAMED,
        steps=_full_model,
        alone=Alone(when=has_small_model, steps=1),
    ),
)

_SEARCHES = (
    PLACE_AND_REPAIR,
    Strategy(
        name="single entry",
        needs=Fact.NAMED_BY_FRAME,
        steps=_single_entry_search,
        workers=lambda turn: 2,
    ),
    Strategy(
        name="place and eject",
        needs=Fact.NAMED_BY_FRAME,
        steps=_place_and_eject,
        workers=lambda turn: 8,
    ),
)

PLAN = (*OPENING, *_PROVERS, *_SEARCHES)
