"""The search by cases as a strategy: which number of blocks it decides, and how much time it takes.

`minimize` asks whether the lower bound is attained, and moves up one block after each no. The trees
grow so fast that the last one is most of the work. `attain` asks about its own number at once.

Three rows of the plan work on the same tree, which the goal holds as `case_tree`.

1. `first_try` goes alone, and begins the tree in the interpreter.
2. `steps` goes on with it, compiled, on the first worker. It replaces the tree when that is
   decided, and sets the goal's `has_left_cases` when it ends.
3. `helping_steps` waits on each other worker until a tree needs help or `steps` has ended.
"""

import math
from functools import partial

from cplump.base.budget import Budget
from cplump.criterion import Fact
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.strategy import Steps, Turn
from cplump.fewest_blocks.case_tree import CORE_STATES, CaseTree, Kernel, Walker, interpreted
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.kernels import cases

_Turn = Turn[FewestBlocks]

# The interpreter has the first try on a chain this small, for about as long as Numba takes to load.
_INTERPRETED_STATES = 40
_INTERPRETED_WORK = 60_000
_INTERPRETED_SLICE = 10_000

# A case costs as much as there are states to place. So on a larger chain the search begins with a
# small core, and takes a larger one each time that the core fits.
_WHOLE_STATES = 100
_FIRST_CORE_PER_BLOCK = 2
_CORE_GROWTH = 1.25

_SLICE_WORK = 2_000_000
_WITNESS_WORK = 20_000_000

# A tree that seems to need up to so many seconds gets the full share, and a larger one ever less.
_SECONDS_IN_REACH = 60.0
_SHARE_TO_SETTLE = 20.0
_SHARE_TO_LIFT = 3.0
_LEAST_SHARE = 0.02

_KINDS_WITHOUT_WITNESS = ("solver", "sub-graph", "sharing", "group-counting")


def applies(turn: _Turn) -> bool:
    """Return whether the chain is placed whole, or may have a hard core."""
    return _may_decide(turn.problem, _blocks_to_decide(turn.goal))


def _may_decide(problem: Problem, num_blocks: int) -> bool:
    if problem.structure.size <= CORE_STATES:
        return True

    # Where the bound comes from counting, no small part is as hard as the whole.
    return num_blocks < CORE_STATES and 2 * len(problem.clique) >= num_blocks


def first_try(turn: _Turn) -> None:
    """Search a small chain briefly in the interpreter, so that it needs no compiler or solver."""
    if turn.structure.size > _INTERPRETED_STATES:
        return

    work_left = _INTERPRETED_WORK
    while work_left > 0 and not turn.goal.met:
        turn.stage.check()
        tree = _present_tree(turn)
        walker = tree.first_walker

        work_before = walker.work
        walker.advance(interpreted, _INTERPRETED_SLICE)
        work_left -= walker.work - work_before
        _report(turn, tree, walker)


def steps(turn: _Turn) -> Steps:
    """Decide one number of blocks after another."""
    compiled = None
    try:
        while not turn.goal.met and applies(turn):
            tree = _present_tree(turn)
            walker = tree.first_walker
            if compiled is None:
                compiled = yield from turn.compiled(cases.SEARCH, walker.graph, walker.tables, 0)

            yield from _walk(turn, tree, walker, compiled)

            if walker.outcome != cases.ALL_PLACED:
                # Other workers may still be in their last parts.
                yield from turn.wait_until(partial(_is_decided, turn.goal, tree))
            elif tree.is_whole_chain or tree.core_size == CORE_STATES:
                return
            else:
                larger = math.ceil(_CORE_GROWTH * tree.core_size)
                turn.goal.case_tree = CaseTree(turn.problem, tree.num_blocks, turn.stage, larger)
    finally:
        turn.goal.has_left_cases = True


def helping_steps(turn: _Turn) -> Steps:
    """Let a further worker take parts of a large tree, if that would settle the question."""
    if turn.worker == 0 or turn.structure.size > CORE_STATES:
        return

    goal = turn.goal
    yield from turn.wait_until(lambda: goal.has_left_cases or _needs_help(goal))

    tree = goal.case_tree
    if tree is not None and not goal.has_left_cases:
        walker = tree.add_walker()
        yield from _walk(turn, tree, walker, _compiled(walker, turn.stage))


def _needs_help(goal: FewestBlocks) -> bool:
    tree = goal.case_tree
    if tree is None or tree.has_witness:  # a tree that is shared has no witness
        return False
    if not tree.is_whole_chain:  # a helper's labelling of a core would be of no use
        return False
    return _would_settle(goal, tree) and tree.seconds_left() <= _SECONDS_IN_REACH


def _would_settle(goal: FewestBlocks, tree: CaseTree) -> bool:
    return goal.enough is not None or tree.num_blocks + 1 == goal.board.fewest.num_blocks


def _blocks_to_decide(goal: FewestBlocks) -> int:
    return goal.enough or goal.board.bound.value


def _is_decided(goal: FewestBlocks, tree: CaseTree) -> bool:
    return goal.met or tree.num_blocks != _blocks_to_decide(goal)


def _present_tree(turn: _Turn) -> CaseTree:
    """Return the tree that is being searched, or a new one if its number of blocks is decided."""
    goal = turn.goal
    last = goal.case_tree
    if last is not None and not _is_decided(goal, last):
        return last

    num_blocks = _blocks_to_decide(goal)
    core_size = max(_WHOLE_STATES, _FIRST_CORE_PER_BLOCK * num_blocks)
    if last is not None:
        core_size = max(core_size, last.core_size)

    goal.case_tree = CaseTree(turn.problem, num_blocks, turn.stage, core_size)
    return goal.case_tree


def _walk(turn: _Turn, tree: CaseTree, walker: Walker, kernel: Kernel) -> Steps:
    """Search until the walker has an outcome, or another strategy has decided the tree."""
    while walker.outcome == cases.PAUSED and not _is_decided(turn.goal, tree):
        seconds = walker.advance(kernel, _SLICE_WORK)
        _report(turn, tree, walker)
        if walker.outcome == cases.PAUSED:
            _set_share(turn, tree)
        yield seconds


def _report(turn: _Turn, tree: CaseTree, walker: Walker) -> None:
    if walker.outcome == cases.ALL_PLACED and tree.is_whole_chain:
        turn.offer(walker.labels())
    elif tree.is_exhausted:
        turn.board.prove_blocks(tree.bound())


def _set_share(turn: _Turn, tree: CaseTree) -> None:
    """Take much of the time while the tree's end is in reach, and little while it is not."""
    would_settle = _would_settle(turn.goal, tree)
    reach = _SECONDS_IN_REACH / max(tree.seconds_left(), _SECONDS_IN_REACH)

    full_share = _SHARE_TO_SETTLE if would_settle else _SHARE_TO_LIFT
    turn.share = max(_LEAST_SHARE, full_share * reach)
    turn.is_closing_in = would_settle and reach == 1


def add_witness(run: Run) -> None:
    """Replace a solver's bound by a proof by cases, if a short search finds one.

    The answer is known already, so this does not wait for the compiler. A run with one worker
    does wait, because it must repeat itself with a cold cache too.
    """
    problem = run.problem
    bound = run.board.bound
    if bound.kind not in _KINDS_WITHOUT_WITNESS or not problem.criterion.has(Fact.NAMED_BY_PAIR):
        return
    if not _may_decide(problem, bound.value - 1):
        return

    tree = CaseTree(problem, bound.value - 1, run.budget)
    walker = tree.first_walker
    kernel: Kernel = interpreted
    most_work = _INTERPRETED_WORK
    slice_work = _INTERPRETED_SLICE
    if run.workers == 1 or cases.SEARCH.is_compiled(walker.graph, walker.tables, 0):
        kernel = _compiled(walker, run.budget)
        most_work = _WITNESS_WORK
        slice_work = _SLICE_WORK

    while walker.outcome == cases.PAUSED and walker.work < most_work and tree.has_witness:
        run.budget.check()
        walker.advance(kernel, slice_work)
        if walker.outcome == cases.PAUSED and tree.seconds_left() > _SECONDS_IN_REACH:
            return

    if tree.is_exhausted and tree.has_witness:
        run.board.prove_blocks(tree.bound(), replaces_equal=True)


def _compiled(walker: Walker, budget: Budget) -> Kernel:
    return cases.SEARCH.compiled(budget, walker.graph, walker.tables, 0)
