"""`compress` and `frontier` as wholes: their use of time, their plan, and their answers."""

import pickle
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.base import budget
from cplump.engine.run import Run
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.kernels import compiling
from cplump.lowest_entropy import annealing, branching, chords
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


@pytest.mark.parametrize("ask", [cplump.compress, cplump.frontier])
def test_answers_pickle(ask):
    answer = ask(families.random_chain(9, 9, seed=0))
    copy = pickle.loads(pickle.dumps(answer))
    assert copy.to_dict() == answer.to_dict()
    assert str(copy) == str(answer)


def test_the_tiniest_chains_need_neither_a_compiler_nor_a_solver():
    script = (
        "import sys, cplump; from benchmarks.families import random_chain\n"
        "for chain in cplump.read('toy'), random_chain(12, 12, 0):\n"
        "    assert cplump.compress(chain).status == cplump.frontier(chain).status == 'optimal'\n"
        "assert not {'numba', 'ortools'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


@pytest.mark.parametrize("size", [12, 14, 16])
def test_tiny_chains_are_proven_before_the_chord_model_begins(size, monkeypatch):
    begun = []
    monkeypatch.setattr(chords, "first_try", begun.append)
    monkeypatch.setattr(chords, "steps", begun.append)
    chain = families.shuffled(families.random_chain(size, size // 2, seed=0), seed=1)

    result = cplump.compress(chain, workers=1, time_limit=120)
    found = cplump.frontier(chain, workers=1, time_limit=600)
    assert (result.status, found.status, begun) == ("optimal", "optimal", [])
    assert min(point.entropy for point in found.points) == pytest.approx(result.entropy, abs=1e-4)


@pytest.mark.parametrize(("left_out", "kind"), [("chords", "branching"), ("branching", "solver")])
def test_provers_that_need_no_compiler_work_while_the_kernels_compile(left_out, kind, monkeypatch):
    monkeypatch.setattr(compiling, "is_ready", lambda *arguments: False)
    monkeypatch.setattr(annealing, "is_ready", compiling.is_ready)
    monkeypatch.setattr("cplump.engine.run.LEFT_OUT", {left_out})
    monkeypatch.setattr(branching, "_cut_short", lambda search, work: iter(()))
    chain = families.random_chain(8, 4, seed=0)

    result = cplump.compress(chain, workers=2, time_limit=120)
    lowest = min(brute.entropy(chain.weights, g) for g in brute.valid_labellings(chain, "sfs2"))
    assert (result.status, result.to_dict()["entropy_bound_kind"]) == ("optimal", kind)
    assert result.entropy == pytest.approx(lowest, abs=1e-4)
