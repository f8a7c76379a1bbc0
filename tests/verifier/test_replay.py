"""The verifier's replay of a proof by cases, with proofs that are damaged, moved or oversized."""

import sys

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.criterion import CRITERIA
from cplump.verifier import cases
from cplump.verifier.block_bounds import confirms_blocks
from cplump.verifier.cases import MOST_CASES, OversizedWitness, confirms_cases
from tests import brute
from tests.fewest_blocks.case_proofs import cases_of, proof_of, searched, with_cases
from tests.verifier.made_up import varied_chain


def is_confirmed(chain, proof):
    try:
        return confirms_cases(chain, proof)
    except (LookupError, ValueError):  # which `verify` reports as not confirmed
        return False


@pytest.fixture(scope="module", params=range(40))
def tight(request):
    """A chain of 8 states, with a true proof of its fewest blocks."""
    seed = request.param
    extra = int(np.random.default_rng(seed).integers(4, 17))
    chain = families.random_chain(8, extra=extra, seed=seed)
    return chain, proof_of(searched(chain, brute.fewest_blocks(chain) - 1))


@pytest.fixture(scope="module")
def longer():
    """A chain of 16 states, with a proof of more than ten cases."""
    chain = families.random_chain(16, extra=16, seed=0)
    proof = proof_of(searched(chain, cplump.minimize(chain).num_blocks - 1))
    assert len(cases_of(proof)) > 10
    return chain, proof


@pytest.fixture(scope="module")
def other_chains():
    """Sparse chains of 8 states, each with its fewest blocks."""
    chains = [families.random_chain(8, extra=3, seed=seed) for seed in range(4)]
    return [(chain, brute.fewest_blocks(chain)) for chain in chains]


def one_too_high(proof):
    return proof | {"lower_bound": proof["lower_bound"] + 1}


def test_a_proof_confirms_its_bound_and_not_one_more(tight):
    chain, proof = tight
    assert confirms_cases(chain, proof) is True
    assert is_confirmed(chain, one_too_high(proof)) is False


def test_no_damage_to_the_cases_proves_a_false_bound(tight):
    chain, proof = tight
    random = np.random.default_rng(chain.num_transitions)

    for _ in range(30):
        copies = int(random.integers(1, 3))
        damaged = np.array(cases_of(proof) * copies)
        for _ in range(random.integers(1, 4)):
            damaged[random.integers(len(damaged)), random.integers(3)] = random.integers(8)
        assert is_confirmed(chain, with_cases(one_too_high(proof), damaged)) is False


def test_forged_cliques_prove_no_false_bound(tight):
    chain, proof = tight
    all_are_cliques = dict.fromkeys(chain.states, chain.states)
    assert is_confirmed(chain, one_too_high(proof) | {"bound_cliques": all_are_cliques}) is False


def test_a_proof_proves_no_false_bound_of_another_chain(tight, other_chains):
    _, proof = tight
    for other, fewest in other_chains:
        moved = proof | {"lower_bound": fewest + 1, "bound_cliques": {}}
        assert is_confirmed(other, moved) is False


def test_a_proof_that_lacks_one_case_is_mostly_not_confirmed(longer):
    """The verifier's counting is a little stronger than the solver's, so it can spare a few."""
    chain, proof = longer
    whole = cases_of(proof)

    outcomes = [
        is_confirmed(chain, with_cases(proof, whole[:lost] + whole[lost + 1 :]))
        for lost in range(len(whole))
    ]
    assert outcomes.count(False) > len(whole) / 2


def test_text_that_holds_no_cases_is_no_proof(longer):
    chain, proof = longer
    cut_short = proof["bound_cases"][:12]
    for text in ("", "AAAA", cut_short, "not base 64 ä"):
        assert is_confirmed(chain, proof | {"bound_cases": text}) is False


@pytest.fixture
def toy_proof(toy):
    return proof_of(searched(toy, num_blocks=2))


def test_a_proof_with_too_many_cases_is_refused(toy, toy_proof):
    huge = with_cases(toy_proof, [(1, 0, 0)] * (MOST_CASES + 1))
    with pytest.raises(OversizedWitness, match="more than 250,000 cases"):
        confirms_cases(toy, huge)


def test_a_proof_that_is_too_deep_is_refused(toy, toy_proof):
    deep = with_cases(toy_proof, [(depth, 0, 0) for depth in range(5000)])
    with pytest.raises(OversizedWitness, match="cases deep"):
        confirms_cases(toy, deep)


def test_a_proof_with_too_many_states_is_refused(toy, toy_proof):
    with pytest.raises(OversizedWitness, match="branches on more than"):
        confirms_cases(toy, toy_proof | {"bound_witness": ["1"] * 10_000})


def calls_in_the_replay(chain, proof):
    """Count the calls that the replay's own module makes, built-in ones included."""
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += frame.f_code.co_filename == cases.__file__

    earlier = sys.getprofile()
    sys.setprofile(count)
    try:
        assert confirms_cases(chain, proof) is True
    finally:
        sys.setprofile(earlier)
    return calls


def test_states_outside_the_proof_add_no_work_to_its_cases(longer):
    core, proof = longer
    size = core.num_states
    starts = [(start, start % size) for start in range(size, 500)]
    large = brute.chain_of([*brute.edges(core), *starts])

    assert calls_in_the_replay(large, proof) <= 1.1 * calls_in_the_replay(core, proof)


# Trees that list every case, so that only the verifier's own reasoning closes a branch.


def full_tree(branched_on, at_least):
    """Return a proof that branches on these states in turn, into every block that is left."""

    def cases_below(depth, block, blocks_in_use):
        yield depth, block, depth
        if depth + 1 < len(branched_on):
            for next_block in range(min(blocks_in_use + 1, at_least - 1)):
                yield from cases_below(depth + 1, next_block, max(blocks_in_use, next_block + 1))

    proof = {"lower_bound": at_least, "bound_witness": branched_on, "bound_cliques": {}}
    return with_cases(proof, cases_below(depth=0, block=0, blocks_in_use=0))


@pytest.mark.parametrize("first_seed", range(0, 90, 30))
def test_a_full_tree_proves_the_fewest_blocks_and_no_more(first_seed):
    for seed in range(first_seed, first_seed + 30):
        chain = varied_chain(seed)
        fewest = brute.fewest_blocks(chain)

        assert confirms_cases(chain, full_tree(chain.states, at_least=fewest)) is True
        assert confirms_cases(chain, full_tree(chain.states, at_least=fewest + 1)) is False


def test_a_tree_may_not_branch_on_a_state_that_is_placed():
    """The state would be counted again each time, until no block had room for it."""
    chain = brute.cycle(4)

    assert brute.fewest_blocks(chain) == 2
    assert confirms_cases(chain, full_tree(["0"] * 5, at_least=3)) is False


def test_a_tree_proves_nothing_under_a_looser_criterion():
    chain = brute.cycle(5)
    proof = full_tree(chain.states, at_least=3) | {"bound_kind": "cases"}

    assert confirms_blocks(chain, CRITERIA["sfs2"], proof) is True
    assert confirms_blocks(chain, CRITERIA["sfs3"], proof) is False
