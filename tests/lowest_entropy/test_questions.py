"""`compress` and `frontier` as wholes: their use of the time limit, and their answers."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import cplump
from cplump.base import budget
from cplump.engine.run import Run
from cplump.fewest_blocks.plan import FewestBlocks
from cplump.structure.bound import CostBound
from cplump.structure.first_fit import first_fit
from tests import brute

LIMIT = 20


def queue(size):
    steps = np.ones(size - 1)
    return cplump.Chain.from_matrix(np.diag(steps, 1) + np.diag(2 * steps, -1))


@pytest.fixture
def scripted(monkeypatch):
    """Replaces each search by a script, on a clock that moves only when the script says so.

    The script takes a goal and says what its search does: "prove" it at once, "give up" at once,
    or "use" all its time in vain.
    """
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def install(script):
        def follow(run, plan, goal, seconds=None):
            structure = run.problem.structure
            run.board.offer(first_fit(structure, np.arange(structure.size), run.budget))
            action = script(goal)
            if action == "use":
                clock.now += min(seconds, run.budget.remaining) + 1e-9
            elif action == "prove" and isinstance(goal, FewestBlocks):
                run.board.prove_blocks(replace(run.board.bound, value=run.board.fewest.num_blocks))
            elif action == "prove":
                run.board.prove_cost(CostBound(goal.entropy()), goal.sizes)

        monkeypatch.setattr(Run, "follow", follow)

    return install


def hard_fewest_blocks(goal):
    return "use" if isinstance(goal, FewestBlocks) else "prove"


def hard_rows(goal):
    return "prove" if isinstance(goal, FewestBlocks) else "use"


def hard_late_row(goal):
    """On a large chain, this row is not among the first to be searched."""
    actions = {(150, 150): "use", (1, 201): "give up"}
    return actions.get(getattr(goal, "sizes", None), "prove")


@pytest.mark.parametrize(
    ("script", "size"), [(hard_fewest_blocks, 30), (hard_rows, 30), (hard_late_row, 201)]
)
def test_an_unproven_frontier_has_used_its_time_limit(scripted, script, size):
    scripted(script)
    found = cplump.frontier(queue(size), tolerance=1e-300, time_limit=LIMIT)
    assert found.status == "feasible"
    assert found.seconds == pytest.approx(LIMIT, rel=0.04)


def test_a_frontier_ends_when_no_search_has_more_to_offer(scripted):
    scripted(lambda goal: "give up")
    found = cplump.frontier(queue(30), time_limit=None)
    assert (found.status, found.stalled) == ("feasible", False)


def test_a_frontier_without_time_still_has_verified_rows():
    chain = queue(8)
    points = cplump.frontier(chain, time_limit=0).points
    assert points[-1].num_blocks == 8
    assert all(brute.holds(brute.edges(chain), point.partition.labels) for point in points)
