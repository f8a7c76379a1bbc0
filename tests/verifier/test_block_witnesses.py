"""The witnesses of bounds on the number of blocks: true ones are confirmed, and no others."""

from dataclasses import replace
from functools import cache

import pytest

import cplump
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.fewest_blocks.bounds import searched_bounds
from cplump.structure.cliques import evident_bounds
from tests import brute
from tests.verifier.results import confirmed

KINDS = {
    "sfs2": {"degree", "self-loops", "clique", "full-row", "counting"},
    "sfs3": {"degree", "self-loops", "clique", "counting"},
    "single-entry": {"degree", "clique"},
    brute.PRESERVING: {"degree", "clique", "spectral"},  # its "degree" says only 1
}

each_criterion = pytest.mark.parametrize("criterion", KINDS)


@cache
def results_with_each_bound(criterion):
    """Return a result for each bound that the solvers find on chains of up to 38 states."""
    results = []
    for seed in range(80):
        chain = brute.random_chain(seed, most_states=(8, 23, 38)[seed % 3])
        problem = Problem(chain, criterion)
        result = cplump.minimize(chain, criterion=criterion, time_limit=0)

        bounds = [
            *evident_bounds(problem.structure, chain.states),
            *searched_bounds(problem, Budget()),
        ]
        results += [replace(result, _bound=bound) for bound in bounds]
    return results


@each_criterion
def test_each_bound_is_confirmed_and_one_more_is_not(criterion):
    results = results_with_each_bound(criterion)
    assert {result.to_dict()["bound_kind"] for result in results} == KINDS[criterion]

    for result in results:
        assert confirmed(result.chain, result) is True
        assert confirmed(result.chain, result, lower_bound=result.lower_bound + 1) is False


@each_criterion
def test_each_bound_is_confirmed_without_its_cliques(criterion):
    """Format version 1 may lack them, and the verifier then finds them itself."""
    for result in results_with_each_bound(criterion):
        assert confirmed(result.chain, result, bound_cliques=None) is True


@each_criterion
@pytest.mark.parametrize("seed", range(25))
def test_no_witness_confirms_a_false_bound(seed, criterion):
    chain = brute.random_chain(seed)
    result = cplump.minimize(chain, criterion=criterion)

    all_predecessors = {state: [] for state in chain.states}
    for source, target in brute.named_edges(chain):
        all_predecessors[target].append(source)

    one_state_often = [chain.states[0]] * 12
    single_states = [[state] for state in chain.states]
    witnesses = [chain.states, one_state_often, *single_states, ["no such state"]]

    for kind in KINDS["sfs2"]:
        for witness in witnesses:
            outcome = confirmed(
                chain,
                result,
                lower_bound=result.num_blocks + 1,
                bound_kind=kind,
                bound_witness=witness,
                bound_cliques=all_predecessors,
            )
            assert outcome is False
