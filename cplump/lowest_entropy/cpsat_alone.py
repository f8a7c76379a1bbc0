"""`compress` by the CP-SAT model with the entropy surrogate alone, which is `--method cpsat`.

It is a second opinion on the default plan, so it has no greedy start and no local search. Beside
the model's own bound it has only the one that follows from the number of blocks.
"""

from cplump.base.threads import LOADING
from cplump.cpsat.domains import Domains, anchored
from cplump.criterion import Fact
from cplump.engine.strategy import Alone, Strategy, Turn
from cplump.fewest_blocks.bounds import CLIQUE
from cplump.fewest_blocks.cpsat_alone import has_time_to_build, refuse_large_model
from cplump.lowest_entropy.goal import LowestEntropy


def check_size(goal: LowestEntropy) -> None:
    """Refuse the question if it needs a model that is too large."""
    refuse_large_model(goal, lambda: _domains(goal))


def _domains(goal: LowestEntropy) -> Domains | None:
    return anchored(goal.board.problem.structure, goal.heaviest_first)


def _solve(turn: Turn[LowestEntropy]) -> None:
    """Solve and refine the chords, with no limit but the time."""
    domains = _domains(turn.goal)
    if domains is None or not has_time_to_build(turn, domains):
        return

    with LOADING:
        from cplump.cpsat.solver import Effort
        from cplump.lowest_entropy.chords import EntropyProver, solve_for_goal

    prover = EntropyProver(turn.structure, domains, turn.goal.weights)
    solve_for_goal(turn, prover, Effort(turn.stage, seed=turn.run.seed))


PLAN = (
    CLIQUE,
    Strategy(name="chords", needs=Fact.NAMED, steps=_solve, alone=Alone()),
)
