"""The model by itself, with no greedy start or bound to answer in its place."""

import numpy as np
import pytest

import cplump
from cplump.base.budget import Budget
from cplump.cpsat import domains
from cplump.cpsat.core import core_bounds
from cplump.cpsat.fewest import fewest_blocks
from cplump.cpsat.model import LumpingModel
from cplump.cpsat.sharing import extra_pairs
from cplump.cpsat.solver import Effort
from cplump.cpsat.surrogate import EntropyProver
from cplump.runs.problem import Problem
from tests import brute

CRITERIA = ["sfs2", "single-entry"]


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("seed", range(50))
def test_both_label_schemes_find_and_prove_the_fewest_blocks(seed, criterion):
    chain = brute.random_chain(seed)
    problem, size = Problem(chain, criterion), chain.num_states
    structure, links = problem.structure, brute.edges(chain)
    best = min(map(max, brute.valid_labellings(chain, criterion))) + 1
    for most in {size, max(best - 1, len(problem.clique))}:
        anchored = domains.anchored(structure, np.arange(size))
        for labels in (anchored, domains.numbered(structure, problem.clique, most)):
            found = []
            assert (
                fewest_blocks(structure, labels, (1, most), Effort(Budget()), found.append) == best
            )
            assert all(brute.holds(links, g, criterion) for g in found)
            assert min((len(set(g)) for g in found), default=None) == (
                best if best <= most else None
            )


@pytest.mark.parametrize("seed", range(50))
def test_the_surrogate_is_a_tight_lower_bound(seed):
    chain = brute.random_chain(seed)
    structure, size, weights = Problem(chain).structure, chain.num_states, chain.weights
    best = min(brute.entropy(weights, g) for g in brute.valid_labellings(chain))
    prover = EntropyProver(structure, domains.anchored(structure, np.argsort(-weights)), weights)
    outcome = prover.prove(np.arange(size), (1, size), 1e-6, Effort(Budget()), lambda _: None)
    assert outcome.finished and best - 1e-6 <= outcome.bound <= best + 1e-12


def test_the_sharing_bound_never_exceeds_the_pairs_in_use():
    lifted = 0
    for seed in range(150):
        chain = brute.random_chain(seed)
        problem, links = Problem(chain), brute.edges(chain)
        list(problem.searched_bounds(Budget()))
        extra = sum(extra_pairs(problem.structure, problem.needs, Effort(Budget())))
        used = min(len({(g[u], g[v]) for u, v in links}) for g in brute.valid_labellings(chain))
        assert problem.needs.sum() + extra <= used
        lifted += extra > 0
    assert lifted


def test_a_hard_core_lifts_the_bound_of_a_large_chain():
    odd_cycle = [(5 + state, (state + step) % 5) for state in range(5) for step in (0, 1)]
    chain = brute.chain_of([*odd_cycle, *((state, state + 1) for state in range(10, 2100))])
    result = cplump.minimize(chain, criterion="single-entry", workers=1)
    assert (result.status, result.num_blocks, result.to_dict()["bound_kind"]) == (
        "optimal",
        3,
        "sub-graph",
    )


def test_cpsat_confirms_the_trigram_bound_on_a_sub_graph():
    problem = Problem(cplump.read("gatsby-trigram"))
    bounds = core_bounds(problem.structure, problem.clique, 53, Effort(Budget(), work=5))
    assert next(bound for bound, _ in bounds if bound > 53) == 54


def test_a_broken_model_is_caught(monkeypatch, toy):
    monkeypatch.setattr(LumpingModel, "_allow_one_successor_per_block_pair", lambda self: None)
    with pytest.raises(cplump.VerificationError, match="breaks SFS"):
        list(cplump.lumpings(toy, method="cpsat"))
    with pytest.raises(cplump.VerificationError, match="breaks SFS"):
        cplump.compress(brute.cycle(7))
    check = cplump.crosscheck(toy)
    assert check.status == "disagree" and "only the CP-SAT model lists" in check.differences[-1]
