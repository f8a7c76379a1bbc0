"""The strategy "branching": branch and bound on the error, which finds partitions and proves them.

`kernels.error_tree` is the search, `error_pass` runs it once for a target, and `ladder` chooses the
targets. A small chain is first searched by the interpreter, which is often done before Numba could
have loaded.
"""

from cplump.engine.strategy import Steps, Turn
from cplump.kernels import error_tree
from cplump.least_error.error_pass import ErrorPass, Explore
from cplump.least_error.goals import LONGEST_PLANNED_TIME, ErrorGoal
from cplump.least_error.ladder import FIRST_PASS_SECONDS, SHARE_NEAR_A_PROOF, Ladder

MOST_STATES = 128
MOST_STATES_TO_INTERPRET = 32
TINY_STATES = 16  # up to which the interpreter settles most sparse chains

# Counted seconds.
_FIRST_TRY_SECONDS = 0.1  # for the interpreter
_FIRST_TRY_SECONDS_IF_TINY = 0.7
_SLICE_SECONDS = 0.04
_OVERHEAD_SECONDS = 5e-4  # of each slice, outside the kernel
_INTERPRETER_SLOWDOWN = 400


def steps(turn: Turn[ErrorGoal]) -> Steps:
    """Work on the goal's claims, first with the interpreter and then with the compiled kernel."""
    search = _Search(turn)
    is_small = turn.structure.size <= MOST_STATES_TO_INTERPRET
    if turn.structure.size <= TINY_STATES:
        yield search.interpret(_FIRST_TRY_SECONDS_IF_TINY)
    elif is_small:
        yield search.interpret(_FIRST_TRY_SECONDS)

    # One worker does not go on meanwhile, so that it repeats itself whatever the cache holds.
    if is_small and turn.run.workers > 1:
        while not is_compiled(turn):
            yield search.interpret(_SLICE_SECONDS)

    explore = yield from turn.compiled(error_tree.EXPLORE, *_sample_arguments(turn))
    yield search.work(explore, FIRST_PASS_SECONDS)
    while True:
        yield search.work(explore, _SLICE_SECONDS)


def is_compiled(turn: Turn[ErrorGoal]) -> bool:
    """Start compiling the kernel if need be, and return whether that has ended."""
    return error_tree.EXPLORE.is_compiled(*_sample_arguments(turn))


def _sample_arguments(turn: Turn[ErrorGoal]) -> tuple[error_tree.ErrorTree, float, int]:
    """Return arguments of the types that the kernel is called with."""
    sample = ErrorPass(turn.structure, turn.goal.error.flows, blocks=1, target=1.0)
    return sample.tree, 0.0, 0


class _Search:
    """Shares the row's time among the numbers of blocks at which it works."""

    def __init__(self, turn: Turn[ErrorGoal]) -> None:
        self._turn = turn
        self._time_limit = min(turn.stage.remaining, LONGEST_PLANNED_TIME)
        self._ladders: dict[int, Ladder] = {}

    def interpret(self, seconds: float) -> float:
        """Do as `work`, without the compiled kernel."""
        return self.work(error_tree.EXPLORE.interpret, seconds, slowdown=_INTERPRETER_SLOWDOWN)

    def work(self, explore: Explore, seconds: float, slowdown: float = 1.0) -> float:
        """Search for about this many counted seconds, and return how many it took."""
        turn = self._turn
        spent = 0.0
        while spent < seconds:
            turn.stage.check()
            ladders = self._open_ladders()
            if not ladders:
                return seconds

            ladder = min(ladders, key=lambda ladder: ladder.spent)
            compiled_seconds, labels = ladder.advance(explore, _SLICE_SECONDS / slowdown)
            if labels is not None:
                turn.offer(labels)

            spent += compiled_seconds * slowdown + _OVERHEAD_SECONDS
            turn.share = max(ladder.share for ladder in ladders)
            turn.is_closing_in = turn.share == SHARE_NEAR_A_PROOF
        return spent

    def _open_ladders(self) -> list[Ladder]:
        """Return a ladder for each claim to work on, brought up to date, and forget the others."""
        goal = self._turn.goal
        ladders = {}
        for claim in goal.outer_claims():
            ladder = self._ladders.get(claim.blocks) or Ladder(goal.error, claim, self._time_limit)
            ladder.lower_claim(claim.error)
            ladders[claim.blocks] = ladder

        self._ladders = ladders
        return list(ladders.values())
