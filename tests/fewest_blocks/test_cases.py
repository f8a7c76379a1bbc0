"""The search by cases, alone and in the plan. tests/verifier/test_replay.py damages its proofs."""

from dataclasses import replace

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.base.budget import Budget
from cplump.engine import run
from cplump.engine.problem import Problem
from cplump.fewest_blocks import by_cases, case_tree
from cplump.fewest_blocks.case_tree import CaseTree
from cplump.kernels import cases
from cplump.verifier.cases import confirms_cases
from tests import brute
from tests.fewest_blocks.case_proofs import ENDLESS_WORK, proof_of, searched
from tests.verifier.results import witnesses_only


def small_chain(seed):
    """Up to 8 states, with self-loops and empty rows, and in groups for every third seed."""
    chain = brute.random_chain(seed)
    if seed % 3:
        return chain
    groups = np.random.default_rng(seed).integers(2, size=chain.num_states)
    return chain.with_groups(dict(zip(chain.states, map(str, groups), strict=True)))


@pytest.mark.parametrize("seed", range(150))
def test_alone_it_agrees_with_brute_force_and_each_proof_is_confirmed(seed):
    chain = small_chain(seed)
    valid = brute.valid_labellings(chain)
    fewest = min(max(labels) + 1 for labels in valid)

    for num_blocks in range(1, chain.num_states + 1):
        tree = searched(chain, num_blocks, compiled=seed % 2 == 0)
        assert tree.is_exhausted == (num_blocks < fewest)
        if tree.is_exhausted:
            assert confirms_cases(chain, proof_of(tree)) is True
        else:
            partition = cplump.Partition(chain.states, tree.first_walker.labels())
            assert partition.num_blocks <= num_blocks
            assert tuple(partition.labels) in valid


@pytest.mark.parametrize("seed", range(9))
def test_it_agrees_with_cp_sat_where_counting_matters(seed):
    chain = families.random_chain(14, extra=(7, 14, 28)[seed % 3], seed=seed)
    fewest = cplump.minimize(chain, method="cpsat", time_limit=60)
    assert fewest.status == "optimal"

    assert not searched(chain, fewest.num_blocks).is_exhausted
    assert confirms_cases(chain, proof_of(searched(chain, fewest.num_blocks - 1))) is True


def test_the_interpreter_and_the_compiled_kernel_visit_the_same_cases():
    chain = families.random_chain(24, extra=24, seed=0)
    one, other = (searched(chain, 6, compiled=compiled) for compiled in (True, False))
    assert one.first_walker.num_cases > 100
    assert proof_of(one) == proof_of(other)


def with_hub(chain, spokes):
    """Add a state with so many successors of its own, each in a group by itself."""
    size = chain.num_states
    edges = [*brute.edges(chain), *((size, size + 1 + spoke) for spoke in range(spokes))]
    larger = brute.chain_of(edges)
    return larger.with_groups(keep=larger.states[size:])


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_it_handles_more_than_64_blocks(seed):
    """A set of blocks then takes more than one machine word."""
    core = brute.random_chain(seed)
    chain = with_hub(core, spokes=70)
    fewest = brute.fewest_blocks(core) + 71

    assert confirms_cases(chain, proof_of(searched(chain, fewest - 1))) is True

    labels = searched(chain, fewest).first_walker.labels()
    assert cplump.verify(chain, cplump.Partition(chain.states, labels)).holds


def test_it_lifts_the_bound_of_a_large_chain_with_a_hard_core(monkeypatch):
    core = families.random_chain(20, extra=60, seed=0)
    fewest = cplump.minimize(core).num_blocks
    fringe = [(state, 20) for state in range(21, 600)]
    chain = brute.chain_of([*brute.edges(core), *fringe])
    monkeypatch.setattr(run, "LEFT_OUT", {"sharing", "sub-graph", "full model", "place and repair"})

    result = cplump.attain(chain, fewest - 1, time_limit=120)
    assert result.status == "infeasible"
    assert "cases rules out" in result.reason
    with witnesses_only():
        assert cplump.verify(chain, result).bound_confirmed is True


def test_a_core_that_fits_grows_until_it_is_the_whole_chain(monkeypatch):
    monkeypatch.setattr(
        run, "LEFT_OUT", {"first fit", "sub-graph", "full model", "place and repair"}
    )

    result = cplump.attain(brute.cycle(200), 20, time_limit=120)
    assert (result.status, result.found_by) == ("feasible", "cases")


def searched_by_three(chain, num_blocks):
    """Return a tree and its three walkers, which took short turns until it was decided."""
    tree = CaseTree(Problem(chain), num_blocks, Budget())
    kernel = by_cases._compiled(tree.first_walker, Budget())
    tree.first_walker.advance(kernel, 5000)

    walkers = [tree.first_walker, tree.add_walker(), tree.add_walker()]
    while paused := [walker for walker in walkers if walker.outcome == cases.PAUSED]:
        assert not tree.is_exhausted
        paused[0].advance(kernel, 3000)
        walkers.append(walkers.pop(0))
    return tree, walkers


@pytest.mark.parametrize(("num_blocks", "is_too_few"), [(7, True), (8, False)])
def test_walkers_that_share_a_tree_decide_it_as_one_does(num_blocks, is_too_few):
    chain = families.random_chain(36, extra=36, seed=1)
    shared, _ = searched_by_three(chain, num_blocks)

    assert shared.is_exhausted == is_too_few
    assert searched(chain, num_blocks).is_exhausted == is_too_few


def test_walkers_that_share_a_tree_repeat_only_its_top():
    chain = families.random_chain(36, extra=36, seed=1)
    cases_alone = searched(chain, num_blocks=7).first_walker.num_cases
    _, walkers = searched_by_three(chain, num_blocks=7)

    # A walker that is given no part of the tree goes through just the top.
    top = CaseTree(Problem(chain), 7, Budget()).first_walker
    top._next_part = lambda: ENDLESS_WORK
    top.advance(by_cases._compiled(top, Budget()), ENDLESS_WORK)

    assert top.num_cases < cases_alone
    assert sum(walker.num_cases for walker in walkers) == cases_alone + 2 * top.num_cases


@witnesses_only()
def test_a_tree_that_is_too_large_to_save_gives_a_bound_without_a_witness(monkeypatch):
    chain = families.random_chain(24, extra=24, seed=0)
    monkeypatch.setattr(case_tree, "WITNESS_CASES", 10)

    result = cplump.minimize(chain)
    saved = result.to_dict()
    assert (result.status, saved["bound_kind"]) == ("optimal", "cases")
    assert "too many to save" in result.reason
    assert "bound_cases" not in saved
    assert cplump.verify(chain, result).bound_confirmed is None


def test_a_saved_proof_by_cases_is_confirmed_by_verify(cli):
    families.shuffled(families.random_chain(24, extra=24, seed=0), seed=1).to_csv("chain.csv")
    assert "cases rules out" in cli("minimize", "chain.csv", "-o", "result.json").output

    words = " ".join(cli("verify", "chain.csv", "result.json").output.split())
    assert "is confirmed from its witness (cases)" in words


@witnesses_only()
def test_a_solvers_proof_gets_a_witness_from_a_short_search(monkeypatch):
    chain = families.random_chain(14, extra=28, seed=0)
    monkeypatch.setattr(run, "LEFT_OUT", {"cases"})

    for result in (cplump.minimize(chain), cplump.attain(chain, 6)):
        assert result.to_dict()["bound_kind"] == "cases"
        assert cplump.verify(chain, result).bound_confirmed is True


def test_a_proof_by_cases_says_nothing_of_another_criterion(monkeypatch):
    chain = families.random_chain(14, extra=28, seed=0)
    monkeypatch.setattr(run, "LEFT_OUT", {"cases"})

    relabelled = replace(cplump.attain(chain, 6), criterion="sfs3")
    assert cplump.verify(chain, relabelled).bound_confirmed is not True
