"""`method="cpsat"`, which answers by the model alone, against brute force."""

import pytest

import cplump
from cplump.criterion import CRITERIA
from tests import brute
from tests.test_groups import with_random_groups

AT_ONCE = ["sfs2", "sfs3", "sfs4", "sfs5", "sfs6", "single-entry"]


def case(seed, criterion):
    """A chain of its own for each seed and criterion. Every second one has groups."""
    chain = brute.random_chain(7 * seed + list(CRITERIA).index(criterion), most_states=7)
    return with_random_groups(chain, seed) if seed % 2 else chain


@pytest.mark.parametrize("criterion", [*AT_ONCE, brute.PRESERVING])
@pytest.mark.parametrize("seed", range(6))
def test_minimize_and_attain(seed, criterion):
    chain = case(seed, criterion)
    fewest = min(max(g) + 1 for g in brute.valid_labellings(chain, criterion))

    result = cplump.minimize(chain, criterion=criterion, method="cpsat")
    assert (result.status, result.num_blocks, result.lower_bound) == ("optimal", fewest, fewest)
    assert result.found_by == ("full model" if fewest < chain.num_states else "start")
    assert cplump.verify(chain, result).bound_confirmed is not False

    for blocks in range(1, chain.num_states + 2):
        result = cplump.attain(chain, blocks, criterion=criterion, method="cpsat")
        if fewest <= blocks <= chain.num_states:
            assert (result.status, result.num_blocks) == ("feasible", blocks)
        else:
            assert result.status == "infeasible"


@pytest.mark.parametrize("criterion", AT_ONCE)
@pytest.mark.parametrize("seed", range(4))
def test_compress(seed, criterion):
    chain = case(seed, criterion)
    valid = brute.valid_labellings(chain, criterion)
    fewest = min(max(g) + 1 for g in valid)

    for most in {chain.num_states, fewest, max(1, fewest - 1)}:
        result = cplump.compress(chain, most, criterion=criterion, method="cpsat")
        entropies = [brute.entropy(chain.weights, g) for g in valid if max(g) < most]
        assert result.status == ("optimal" if entropies else "infeasible")
        if entropies:
            assert result.num_blocks <= most
            assert result.entropy == pytest.approx(min(entropies), abs=1e-4)
            assert result.entropy_lower_bound <= min(entropies) + 1e-9


def test_the_solver_itself_rules_out_too_few_blocks():
    for ask in (cplump.attain, cplump.compress):
        result = ask(brute.cycle(7), 2, method="cpsat")
        assert (result.status, result.to_dict()["bound_kind"]) == ("infeasible", "solver")


def test_it_proves_the_gatsby_bigrams():
    result = cplump.minimize(cplump.read("gatsby-bigram"), method="cpsat", time_limit=None)
    assert (result.status, result.num_blocks, result.found_by) == ("optimal", 65, "full model")


@pytest.mark.parametrize("ask", [cplump.minimize, cplump.compress])
def test_a_model_that_is_too_large_is_refused_with_its_size(ask):
    with pytest.raises(cplump.InputError, match="2,001 states, and the limit is 2,000"):
        ask(brute.cycle(2001), method="cpsat")
    with pytest.raises(cplump.InputError, match=r"about [\d,]+ terms, and the limit is 600,000"):
        ask(brute.cycle(200), method="cpsat")
    with pytest.raises(cplump.InputError, match="no method 'greedy'"):
        ask(brute.cycle(3), method="greedy")


@pytest.mark.parametrize("ask", [cplump.minimize, cplump.compress])
def test_without_the_time_to_build_the_model_the_result_says_so(ask, toy, monkeypatch):
    monkeypatch.setattr("cplump.cpsat.domains._TERMS_PER_SECOND", 0.01)
    result = ask(toy, method="cpsat", time_limit=60)
    assert (result.status, result.num_blocks) == ("feasible", 6)
    assert "was not started" in " ".join(result.notes)
