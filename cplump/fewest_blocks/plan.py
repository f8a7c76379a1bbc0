"""The plan for few blocks, which `minimize` and `attain` follow.

A module that loads OR-Tools or Numba is imported when its row begins, since most small chains are
settled before that. `LOADING` keeps such an import from racing another thread or a fork.
"""

from dataclasses import replace

from cplump.base.threads import LOADING
from cplump.criterion import Fact
from cplump.engine.strategy import Alone, Steps, Strategy, Turn, is_small
from cplump.fewest_blocks import by_cases, by_definition
from cplump.fewest_blocks.bounds import CLIQUE, COUNTING, SPECTRAL
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.fewest_blocks.starts import coarsest, first_fits, has_small_model, room_for_tables

_Turn = Turn[FewestBlocks]

_TINY_STATES = 20


def _is_dense(turn: _Turn) -> bool:
    return turn.structure.is_dense


def _has_groups(turn: _Turn) -> bool:
    return turn.structure.groups is not None


def _is_unknown_to_the_searches(turn: _Turn) -> bool:
    return not turn.problem.criterion.has(Fact.NAMED)


def _would_wait_for_kernels(turn: _Turn) -> bool:
    """Whether a solver should go first, since it is likely to be done before a kernel is loaded.

    On a tiny chain that is so. One worker has no other to load the kernels meanwhile.
    """
    return turn.structure.size <= _TINY_STATES or (turn.run.workers == 1 and is_small(turn))


def _model_goes_first(turn: _Turn) -> bool:
    return _would_wait_for_kernels(turn) and has_small_model(turn)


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
        needs=Fact.NAMED_BY_ENDS,
        steps=_single_entry_start,
        alone=Alone(),
    ),
    CLIQUE,
    COUNTING,
    Strategy(name="coarsest", needs=Fact.NAMED_BY_ENDS, steps=coarsest, alone=Alone()),
)

_PROVERS = (
    Strategy(name="cases", needs=Fact.NAMED_BY_PAIR, steps=by_cases.first_try, alone=Alone()),
    Strategy(
        name="cases",
        needs=Fact.NAMED_BY_PAIR,
        steps=by_cases.steps,
        applies=by_cases.applies,
        delay=-0.3,
    ),
    Strategy(
        name="group counting",
        needs=Fact.NAMED_BY_PAIR,
        steps=_group_counting,
        applies=_has_groups,
        alone=Alone(when=_would_wait_for_kernels),
    ),
    Strategy(
        name="sharing",
        needs=Fact.NAMED_BY_PAIR,
        steps=_sharing,
        alone=Alone(when=_would_wait_for_kernels),
        share=3,
    ),
    Strategy(name="sub-graph", needs=Fact.NAMED_AT_ONCE, steps=_sub_graph),
    Strategy(
        name="full model",
        needs=Fact.NAMED,
        steps=_full_model,
        alone=Alone(when=_model_goes_first, steps=1),
    ),
    Strategy(
        name="definition",
        needs=None,
        steps=by_definition.steps,
        applies=_is_unknown_to_the_searches,
    ),
)

_SEARCHES = (
    PLACE_AND_REPAIR,
    Strategy(
        name="cases",
        needs=Fact.NAMED_BY_PAIR,
        steps=by_cases.helping_steps,
        delay=1.0,  # if the blocks suffice, the local search is likely to show it sooner
        workers=lambda turn: 8,
    ),
    Strategy(
        name="single entry",
        needs=Fact.NAMED_BY_ENDS,
        steps=_single_entry_search,
        workers=lambda turn: 2,
    ),
    Strategy(
        name="place and eject",
        needs=Fact.NAMED_BY_ENDS,
        steps=_place_and_eject,
        workers=lambda turn: 8,
    ),
)

PLAN = (*OPENING, *_PROVERS, *_SEARCHES)
