import math
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.base.budget import Budget
from cplump.engine import run
from cplump.engine.problem import Problem
from cplump.kernels import error_tree
from cplump.least_error import branching, ladder
from cplump.least_error.error import Error
from cplump.least_error.error_pass import ErrorPass
from cplump.least_error.goals import ErrorClaim
from cplump.least_error.plan import PLAN
from tests import brute
from tests.least_error.test_approximate import (
    CRITERIA,
    check_result,
    error_of,
    flows_of,
    measured_chain,
    weights_of,
)

SEEDS = range(60)


@cache
def grouped_chain(seed):
    """Up to 8 states, with self-loops, empty rows and flows of 0. Two in five have groups."""
    chain = measured_chain(seed) if seed % 2 else brute.random_chain(seed)
    if seed % 5 >= 2:
        return chain
    groups = np.random.default_rng(seed).integers(2 + seed % 5, size=chain.num_states)
    return chain.with_groups(dict(zip(chain.states, map(str, groups), strict=True)))


@cache
def least_errors(seed, criterion):
    """The least error with at most so many blocks, for each number that the groups allow."""
    chain = grouped_chain(seed)
    flows = flows_of(chain)
    least = {}
    for labels in brute.labellings_within(chain):
        error = error_of(flows, labels, criterion)
        for blocks in range(max(labels) + 1, chain.num_states + 1):
            least[blocks] = min(least.get(blocks, math.inf), error)
    return least


def error_board(chain, criterion="sfs2"):
    return Error(Problem(chain, criterion), weights_of(chain))


def finished_pass(chain, criterion, blocks, target, explore, most_work=7):
    """Return a pass that has run to its end, and the partitions that it found."""
    error = error_board(chain, criterion)
    search = ErrorPass(error.problem.structure, error.flows, blocks, target)
    found = []
    while not search.is_finished:
        labels = search.advance(explore, most_work)
        if labels is not None:
            found.append(labels.tolist())
    return search, found


@pytest.fixture(scope="module")
def compiled():
    error = error_board(brute.cycle(3))
    tree = ErrorPass(error.problem.structure, error.flows, blocks=1, target=1.0).tree
    return error_tree.EXPLORE.compiled(Budget(), tree, 0.0, 0)


@pytest.fixture
def alone(monkeypatch):
    monkeypatch.setattr(run, "LEFT_OUT", {row.name for row in PLAN} - {"branching"})


def test_the_seeded_chains_have_self_loops_empty_rows_and_groups():
    chains = [grouped_chain(seed) for seed in SEEDS]
    assert sum((chain.sources == chain.targets).any() for chain in chains) > 10
    assert sum(len(set(chain.sources)) < chain.num_states for chain in chains) > 10
    assert sum(bool(chain.groups) for chain in chains) > 10


@CRITERIA
def test_a_pass_finds_the_least_error_of_brute_force_and_rules_out_less(criterion, compiled):
    for seed in SEEDS:
        chain = grouped_chain(seed)
        for blocks, least in least_errors(seed, criterion).items():
            for target in (1.0, least * (1 + 1e-9)):
                search, found = finished_pass(chain, criterion, blocks, target, compiled)
                assert max(found[-1]) < blocks
                assert error_of(flows_of(chain), found[-1], criterion) == pytest.approx(
                    least, abs=1e-8 * target
                )
                assert least - 1e-8 * target <= search.bound <= least * (1 + 1e-12)

            if least > 0:
                search, found = finished_pass(chain, criterion, blocks, 0.999 * least, compiled)
                assert not found and 0.999 * least < search.bound <= least


@CRITERIA
def test_the_row_alone_agrees_with_brute_force(criterion, alone):
    for seed in SEEDS[:30]:
        chain = grouped_chain(seed)
        least = least_errors(seed, criterion)
        for blocks in sorted(least)[:3]:
            result = cplump.approximate(chain, blocks, criterion=criterion)
            assert result.status == "optimal" and result.num_blocks <= blocks
            assert result.error_lower_bound - 1e-14 <= least[blocks] <= result.error + 1e-14
            check_result(chain, result, criterion)

            allowed = least[blocks]
            fewest = min(size for size in least if least[size] <= allowed * (1 + 1e-12))
            result = cplump.approximate(chain, max_error=allowed, criterion=criterion)
            assert (result.status, result.num_blocks) == ("optimal", fewest)


@CRITERIA
def test_the_interpreter_and_the_kernel_visit_the_same_cases(criterion, compiled):
    chain = families.random_chain(10, 20, seed=0)
    slow, found_slowly = finished_pass(chain, criterion, 3, 1.0, error_tree.EXPLORE.interpret)
    fast, found_fast = finished_pass(chain, criterion, 3, 1.0, compiled, most_work=10**6)
    assert (slow.work, slow.bound, found_slowly) == (fast.work, fast.bound, found_fast)


def test_each_pass_of_a_ladder_is_a_true_bound(compiled, monkeypatch):
    chain = families.random_chain(16, 32, seed=0)
    least = finished_pass(chain, "sfs2", 3, 1.0, compiled, most_work=10**6)[0].bound

    monkeypatch.setattr(ladder, "FIRST_PASS_SECONDS", 0.0)
    error = error_board(chain)
    passes = ladder.Ladder(error, ErrorClaim(blocks=3, error=0.5), time_limit=10)
    bounds = set()
    while not error.is_proven(3):
        _, labels = passes.advance(compiled, seconds=1e-5)
        if labels is not None:
            error.board.offer(labels)
        bounds |= {proof.value for proof in error.board.proven.values()}

    assert len(bounds) >= 3
    assert max(bounds) == pytest.approx(least, abs=1e-8)


@pytest.mark.parametrize(
    ("size", "blocks", "time_limit", "share"),
    [(24, 4, 10, ladder.SHARE_NEAR_A_PROOF), (100, 8, 600, ladder.SHARE_IF_HOPELESS)],
)
def test_the_share_of_the_time_follows_what_is_within_reach(
    size, blocks, time_limit, share, compiled
):
    error = error_board(families.random_chain(size, 2 * size, seed=0))
    error.prove(blocks, 0.15)
    passes = ladder.Ladder(error, ErrorClaim(blocks=blocks, error=0.26), time_limit)
    seconds = 0.0
    while seconds < 0.4:
        seconds += passes.advance(compiled, seconds=0.05)[0]
    assert passes.share == share


def test_eighteen_states_are_proven_and_the_bound_is_the_solvers_claim(alone):
    chain = families.shuffled(families.random_chain(18, 36, seed=0), seed=1)
    result = cplump.approximate(chain, 3, workers=1, time_limit=None)
    assert result.status == "optimal"
    assert result.to_dict()["error_bound_kind"] == "branching"
    assert cplump.verify(chain, result).bound_confirmed is None


def test_a_small_chain_is_proven_while_the_kernel_still_compiles(alone, monkeypatch):
    monkeypatch.setattr(branching, "is_compiled", lambda turn: False)
    monkeypatch.setattr(branching, "_FIRST_TRY_SECONDS_IF_TINY", 0.01)
    result = cplump.approximate(families.random_chain(12, 24, seed=0), 3, workers=2)
    assert result.status == "optimal"


def test_fourteen_states_need_neither_numba_nor_or_tools():
    script = (
        "import sys, cplump; from benchmarks.families import random_chain;"
        "print(cplump.approximate(random_chain(14, 28, 0), 3).status);"
        "print({'numba', 'ortools'} & set(sys.modules))"
    )
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["optimal", "set()"]
