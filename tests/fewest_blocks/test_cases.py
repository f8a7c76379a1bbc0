"""The search by cases, alone and in the plan, and the verifier's replay of its proofs."""

import base64
import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.base.budget import Budget
from cplump.engine import run
from cplump.engine.problem import Problem
from cplump.fewest_blocks import by_cases, case_tree
from cplump.fewest_blocks.case_tree import CaseTree, interpreted
from cplump.kernels import cases
from cplump.verifier.cases import MOST_CASES, OversizedWitness, confirms_cases
from tests import brute


def small_chain(seed):
    """Up to 8 states, with self-loops and empty rows, and in groups for every third seed."""
    chain = brute.random_chain(seed)
    if seed % 3:
        return chain
    groups = np.random.default_rng(seed).integers(2, size=chain.num_states)
    return chain.with_groups(dict(zip(chain.states, map(str, groups), strict=True)))


def fewest_by_brute_force(chain):
    return min(max(labels) + 1 for labels in brute.valid_labellings(chain))


def searched(chain, num_blocks, compiled=True):
    tree = CaseTree(Problem(chain), num_blocks, Budget())
    walker = tree.first_walker
    kernel = by_cases._compiled(walker, Budget()) if compiled else interpreted
    walker.advance(kernel, 10**9)
    return tree


def proof_of(tree):
    """The keys of a saved result that the verifier reads."""
    bound = tree.bound()
    return {"lower_bound": bound.value, "bound_witness": list(bound.witness), **bound.evidence()}


def cases_of(proof):
    return list(struct.iter_unpack("<HHH", zlib.decompress(base64.b64decode(proof["bound_cases"]))))


def with_cases(proof, cases):
    content = b"".join(struct.pack("<HHH", *case) for case in cases)
    return proof | {"bound_cases": base64.b64encode(zlib.compress(content)).decode()}


def is_confirmed(chain, proof):
    try:
        return confirms_cases(chain, proof)
    except (LookupError, ValueError):  # which `verify` reports as not confirmed
        return False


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
    core = brute.random_chain(seed)
    chain = with_hub(core, spokes=70)
    fewest = fewest_by_brute_force(core) + 71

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
    assert result.status == "infeasible" and "cases rules out" in result.reason
    assert cplump.verify(chain, result).bound_confirmed is True


def test_a_core_that_fits_grows_until_it_is_the_whole_chain(monkeypatch):
    monkeypatch.setattr(
        run, "LEFT_OUT", {"first fit", "sub-graph", "full model", "place and repair"}
    )

    result = cplump.attain(brute.cycle(200), 20, time_limit=120)
    assert (result.status, result.found_by) == ("feasible", "cases")


@pytest.mark.parametrize("num_blocks", [7, 8])
def test_walkers_that_share_a_tree_decide_it_as_one_does(num_blocks):
    chain = families.random_chain(36, extra=36, seed=1)
    alone = searched(chain, num_blocks)

    tree = CaseTree(Problem(chain), num_blocks, Budget())
    kernel = by_cases._compiled(tree.first_walker, Budget())
    tree.first_walker.advance(kernel, 5000)
    walkers = [tree.first_walker, tree.add_walker(), tree.add_walker()]
    while paused := [walker for walker in walkers if walker.outcome == cases.PAUSED]:
        assert not tree.is_exhausted
        paused[0].advance(kernel, 3000)
        walkers.append(walkers.pop(0))

    assert tree.is_exhausted == alone.is_exhausted == (num_blocks == 7)
    if tree.is_exhausted:
        # Each walker goes through the top of the tree, and each part is searched once.
        cases_in_all = sum(walker.num_cases for walker in walkers)
        top = CaseTree(Problem(chain), num_blocks, Budget()).first_walker
        top._next_part = lambda: 10**9
        top.advance(kernel, 10**9)
        assert cases_in_all - 2 * top.num_cases == alone.first_walker.num_cases > top.num_cases


@pytest.mark.parametrize("seed", range(40))
def test_no_false_proof_is_confirmed(seed):
    random = np.random.default_rng(seed)
    chain = families.random_chain(8, extra=int(random.integers(4, 17)), seed=seed)
    fewest = fewest_by_brute_force(chain)
    proof = proof_of(searched(chain, fewest - 1))
    assert confirms_cases(chain, proof) is True

    raised = proof | {"lower_bound": fewest + 1}
    assert is_confirmed(chain, raised) is False

    for _ in range(30):
        damaged = [list(case) for case in cases_of(proof) * int(random.integers(1, 3))]
        for _ in range(random.integers(1, 4)):
            damaged[random.integers(len(damaged))][random.integers(3)] = random.integers(8)
        assert is_confirmed(chain, with_cases(raised, damaged)) is False

    all_are_cliques = dict.fromkeys(chain.states, chain.states)
    assert is_confirmed(chain, raised | {"bound_cliques": all_are_cliques}) is False

    for other_seed in range(4):
        other = families.random_chain(8, extra=3, seed=other_seed)
        too_high = proof | {"lower_bound": fewest_by_brute_force(other) + 1, "bound_cliques": {}}
        assert is_confirmed(other, too_high) is False


def test_a_proof_that_lacks_any_one_case_is_not_confirmed():
    chain = families.random_chain(16, extra=16, seed=0)
    proof = proof_of(searched(chain, cplump.minimize(chain).num_blocks - 1))
    whole = cases_of(proof)
    assert len(whole) > 10

    # The verifier's counting is a little stronger, so that it can spare a few cases.
    outcomes = [
        is_confirmed(chain, with_cases(proof, whole[:lost] + whole[lost + 1 :]))
        for lost in range(len(whole))
    ]
    assert outcomes.count(False) > len(whole) / 2
    for text in ("", "AAAA", proof["bound_cases"][:12], "not base 64 ä"):
        assert is_confirmed(chain, proof | {"bound_cases": text}) is False


def test_a_huge_or_deep_witness_is_refused(toy):
    proof = proof_of(searched(toy, 2))
    with pytest.raises(OversizedWitness, match="more than 250,000 cases"):
        confirms_cases(toy, with_cases(proof, [(1, 0, 0)] * (MOST_CASES + 1)))
    with pytest.raises(OversizedWitness, match="cases deep"):
        confirms_cases(toy, with_cases(proof, [(depth, 0, 0) for depth in range(5000)]))
    with pytest.raises(OversizedWitness, match="branches on more than"):
        confirms_cases(toy, proof | {"bound_witness": ["1"] * 10_000})


def test_a_tree_that_is_too_large_to_save_gives_a_bound_without_a_witness(monkeypatch):
    chain = families.random_chain(24, extra=24, seed=0)
    monkeypatch.setattr(case_tree, "WITNESS_CASES", 10)

    result = cplump.minimize(chain)
    saved = result.to_dict()
    assert (result.status, saved["bound_kind"]) == ("optimal", "cases")
    assert "too many to save" in result.reason and "bound_cases" not in saved
    assert cplump.verify(chain, result).bound_confirmed is None


def test_a_saved_proof_by_cases_is_confirmed_by_verify(cli):
    families.shuffled(families.random_chain(24, extra=24, seed=0), seed=1).to_csv("chain.csv")
    assert "cases rules out" in cli("minimize", "chain.csv", "-o", "result.json").output

    words = " ".join(cli("verify", "chain.csv", "result.json").output.split())
    assert "is confirmed from its witness (cases)" in words


def test_a_solvers_proof_gets_a_witness_from_a_short_search(monkeypatch):
    chain = families.random_chain(14, extra=28, seed=0)
    monkeypatch.setattr(run, "LEFT_OUT", {"cases"})

    for result in (cplump.minimize(chain), cplump.attain(chain, 6)):
        assert result.to_dict()["bound_kind"] == "cases"
        assert cplump.verify(chain, result).bound_confirmed is True
    assert cplump.verify(chain, replace(result, criterion="sfs3")).bound_confirmed is not True
