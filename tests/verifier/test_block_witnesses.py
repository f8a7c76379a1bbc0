"""The witnesses of bounds on the number of blocks: true ones are confirmed, and no others."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest

import cplump
from cplump.base.budget import Budget
from cplump.criterion import CRITERIA
from cplump.engine.problem import Problem
from cplump.fewest_blocks.bounds import searched_bounds
from cplump.structure.cliques import evident_bounds
from cplump.verifier import block_bounds
from cplump.verifier.block_bounds import confirms_blocks
from tests import brute
from tests.verifier.made_up import blocks_claim, varied_chain
from tests.verifier.results import claims_of, confirmed, witnesses_only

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
def test_no_witness_confirms_more_blocks_than_the_result_has(seed, criterion):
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


# Bounds that the result's own partition does not refute, so that only the witness is on trial.


def proves(chain, criterion, at_least, kind, **witness):
    saved = {"lower_bound": at_least, "bound_kind": kind, **witness}
    return confirms_blocks(chain, CRITERIA[criterion], saved)


def conceivable_witnesses(chain, random):
    """Yield each kind of bound with many witnesses of the right form, true or not."""
    for size in range(1, chain.num_states + 1):
        for states in combinations(chain.states, size):
            for kind in ("clique", "groups", "self-loops"):
                yield kind, {"bound_witness": states}
            yield (
                "spectral",
                {"bound_vector": {state: int(random.integers(1, 4)) for state in states}},
            )

    for state in chain.states:
        for kind in ("degree", "full-row"):
            yield kind, {"bound_witness": [state]}
        for kind in ("clique", "self-loops"):
            yield kind, {"bound_witness": [state] * 12}

    predecessors = {state: [] for state in chain.states}
    for source, target in brute.named_edges(chain):
        predecessors[target].append(source)
    for cliques in (None, {}, predecessors):
        yield "counting", {"bound_cliques": cliques}
    for states in combinations(chain.states, 2):
        yield "counting", {"bound_cliques": dict.fromkeys(chain.states, states)}


@each_criterion
@pytest.mark.parametrize("first_seed", range(0, 60, 15))
def test_no_witness_proves_one_block_more_than_the_fewest(first_seed, criterion):
    for seed in range(first_seed, first_seed + 15):
        chain = varied_chain(seed)
        too_high = brute.fewest_blocks(chain, criterion) + 1

        for kind, witness in conceivable_witnesses(chain, np.random.default_rng(seed)):
            assert proves(chain, criterion, too_high, kind, **witness) is False, (seed, kind)


@witnesses_only()
def test_a_witness_that_proves_too_little_makes_the_claim_false(toy):
    claim = blocks_claim(toy, "sfs2", at_least=3, kind="degree", bound_witness=["1"])
    assert claims_of(toy, claim).holds is True

    too_high = blocks_claim(toy, "sfs2", at_least=4, kind="degree", bound_witness=["1"])
    assert claims_of(toy, too_high).holds is False


FULL_ROW = brute.chain_of([(0, 1), (0, 2), (1, 3), (2, 0), (3, 0)])


def test_a_full_row_proves_one_block_more_than_its_degree():
    assert proves(FULL_ROW, "sfs2", 3, "full-row", bound_witness=["0"]) is True
    assert proves(FULL_ROW, "sfs2", 4, "full-row", bound_witness=["0"]) is False


@pytest.mark.parametrize("criterion", ["sfs3", "single-entry", brute.PRESERVING])
def test_a_full_row_proves_nothing_under_a_looser_criterion(criterion):
    assert proves(FULL_ROW, criterion, 3, "full-row", bound_witness=["0"]) is False


COMPLETE = brute.chain_of(list(product(range(3), repeat=2)))


def test_a_vector_proves_as_many_blocks_as_its_growth():
    vector = dict.fromkeys(COMPLETE.states, 1)
    assert proves(COMPLETE, brute.PRESERVING, 3, "spectral", bound_vector=vector) is True
    assert proves(COMPLETE, brute.PRESERVING, 4, "spectral", bound_vector=vector) is False


@pytest.mark.parametrize("vector", [{}, {"0": -1}, {"0": 0, "1": 1}, {"0": 0.5, "1": 0.5}])
def test_a_vector_must_be_of_positive_whole_numbers(vector):
    """An empty or a negative one would prove any bound, and fractions would round."""
    assert proves(COMPLETE, brute.PRESERVING, 2, "spectral", bound_vector=vector) is False


@pytest.mark.parametrize(
    ("size", "criterion", "fewest"),
    [(9, "sfs2", 3), (10, "sfs2", 4), (8, "sfs3", 2), (9, "sfs3", 3), (16, "sfs4", 2)],
)
def test_counting_gives_each_state_of_a_cycle_its_own_labels(size, criterion, fewest):
    cycle = brute.cycle(size)
    assert proves(cycle, criterion, fewest, "counting", bound_cliques={}) is True
    assert proves(cycle, criterion, fewest + 1, "counting", bound_cliques={}) is False


def test_counting_without_cliques_is_open_where_they_are_not_searched_exactly(monkeypatch):
    monkeypatch.setattr(block_bounds, "_MOST_SEARCHED_EXACTLY", 2)
    assert proves(COMPLETE, "sfs2", 4, "counting") is None


def test_a_negative_entry_at_a_dead_end_is_refused_among_positive_ones():
    """Its row holds for any number of blocks, since 0 exceeds any negative number."""
    chain = brute.chain_of(brute.edges(COMPLETE), size=4)
    vector = {"0": 1, "1": 1, "2": 1, "3": -1}
    assert proves(chain, brute.PRESERVING, 3, "spectral", bound_vector=vector) is False


def test_counting_under_sfs3_leaves_out_steps_that_go_no_further():
    """There is no walk of three states here, so one block is enough."""
    separate_steps = brute.chain_of([(0, 1), (2, 3), (4, 5)])

    assert brute.fewest_blocks(separate_steps, "sfs3") == 1
    assert proves(separate_steps, "sfs3", 2, "counting", bound_cliques={}) is False


def test_a_degree_proves_nothing_under_preservation():
    fork = brute.chain_of([(0, 1), (0, 2)])

    assert brute.fewest_blocks(fork, brute.PRESERVING) == 1
    assert proves(fork, brute.PRESERVING, 2, "degree", bound_witness=["0"]) is False


@pytest.mark.parametrize("criterion", ["single-entry", brute.PRESERVING])
def test_self_loops_prove_nothing_outside_sfs(criterion):
    loops = brute.chain_of([(0, 0), (1, 1)])

    assert brute.fewest_blocks(loops, criterion) == 1
    assert proves(loops, criterion, 2, "self-loops", bound_witness=loops.states) is False


def test_a_kind_that_the_verifier_does_not_know_is_not_judged():
    assert proves(COMPLETE, "sfs2", 2, "solver") is None
