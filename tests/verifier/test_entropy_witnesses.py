"""What each kind of witness proves about H(Y): just what its argument gives, and nothing false."""

import math
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

import cplump
from cplump.criterion import CRITERIA
from cplump.verifier.entropy_bounds import proven_bits
from tests import brute
from tests.verifier.made_up import entropy_claim, varied_chain
from tests.verifier.results import claims_of, witnesses_only

# The states 0, 1 and 2 conflict under single entry. The state 3 conflicts with none.
FAN = brute.chain_of([(3, 0), (3, 1), (3, 2), (0, 3), (1, 3), (2, 3)]).with_weights([4, 2, 1, 1])


def proven(chain, criterion, kind, witness=None, **saved):
    saved["entropy_bound_witness"] = witness
    return proven_bits(chain, chain.weights, CRITERIA[criterion], kind, saved)


def bits_of(masses):
    masses = list(masses)
    return brute.entropy(masses, range(len(masses)))


def conceivable_witnesses(chain, random):
    """Yield each kind of bound with witnesses of the right form, true or not."""
    for kind in ("zero", "rate", "labels"):
        yield kind, None
    yield "weighted-counting", {"sources": None}
    yield "weighted-counting", {"sources": chain.states * 3}

    sets = [list(states) for size in (1, 2, 3) for states in combinations(chain.states, size)]
    for states in sets:
        yield "clique", {"clique": states}
        yield "clique-mixture", {"cliques": [states], "shares": [1.0]}
    for _ in range(5):
        cliques = [sets[choice] for choice in random.integers(len(sets), size=2)]
        yield "clique-mixture", {"cliques": cliques, "shares": random.uniform(-1, 2, 2).tolist()}


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry", brute.PRESERVING])
@pytest.mark.parametrize("first_seed", range(0, 40, 10))
def test_no_witness_proves_more_than_the_lowest_entropy(first_seed, criterion):
    for seed in range(first_seed, first_seed + 10):
        chain = varied_chain(seed)
        lowest = brute.lowest_entropy(chain, criterion)

        for kind, witness in conceivable_witnesses(chain, np.random.default_rng(seed)):
            assert proven(chain, criterion, kind, witness) <= lowest + 1e-9, (seed, kind)


def test_a_kind_without_a_witness_is_not_judged():
    assert proven(FAN, "sfs2", "solver") is None


# Cliques.


def test_a_clique_keeps_its_states_apart_and_lets_the_rest_join_the_heaviest():
    bound = proven(FAN, "single-entry", "clique", {"clique": ["0", "1", "2"]})
    assert bound == pytest.approx(bits_of([5 / 8, 2 / 8, 1 / 8]))


@witnesses_only()
@pytest.mark.parametrize("states", [["0", "1", "2", "3"], ["0", "1", "2", "2"]])
def test_states_that_are_no_clique_confirm_no_bound(states):
    """If they were one, H(Y) would be 1.75 bits. It can be 1.3."""
    claim = entropy_claim(FAN, "single-entry", 1.7, kind="clique", witness={"clique": states})
    assert claims_of(FAN, claim).holds is False


def test_a_number_of_blocks_keeps_only_the_lightest_states_apart():
    bound = proven(FAN, "single-entry", "size", lower_bound=3)
    assert bound == pytest.approx(bits_of([6 / 8, 1 / 8, 1 / 8]))


@witnesses_only()
def test_a_bound_from_the_number_of_blocks_is_only_as_sure_as_that_number():
    claim = entropy_claim(FAN, "single-entry", 1.7, kind="size") | {"lower_bound": 4}
    assert claims_of(FAN, claim).holds is None


def mixture(cliques, shares):
    return proven(FAN, "single-entry", "clique-mixture", {"cliques": cliques, "shares": shares})


def test_a_mixture_gives_each_state_its_chance_of_being_in_the_clique():
    """The state 3 is in no clique, so it gets one of its own, with its weight as the share."""
    chances = np.array([7 / 8, 7 / 8, 3 / 8, 1 / 8])
    expected = FAN.weights @ np.log2(chances / FAN.weights)

    cliques = [["0", "1"], ["0", "1", "2"]]
    assert mixture(cliques, shares=[4 / 8, 3 / 8]) == pytest.approx(expected)


def test_shares_that_sum_to_more_than_one_gain_nothing():
    chances = np.array([7, 7, 7, 1 / 8]) / (7 + 1 / 8)
    expected = FAN.weights @ np.log2(chances / FAN.weights)

    assert mixture([["0", "1", "2"]], shares=[7]) == pytest.approx(expected)


def test_a_mixture_with_a_negative_share_proves_nothing():
    """With the empty clique at -0.9, the chances would sum to more than 1 over a block."""
    assert mixture([["0", "1", "2"], ["3"], []], shares=[1, 1, -0.9]) == -math.inf


def test_a_mixture_of_states_that_are_no_clique_proves_nothing():
    assert mixture([["0", "1"], ["2", "3"]], shares=[0.5, 0.5]) == -math.inf


# Bounds from the entropy of walks, worked out again by listing the walks.


def law_of_walks(chain, length):
    """Map each walk that begins by the weights to its probability, given that it is so long."""
    matrix = chain.matrix.toarray()
    masses = {
        walk: chain.weights[walk[0]] * math.prod(matrix[step] for step in pairwise(walk))
        for walk in brute.walks(tuple(brute.edges(chain)), chain.num_states, length)
    }
    total = sum(masses.values())
    return {walk: mass / total for walk, mass in masses.items()}


def law_at(chain, law, position):
    masses = np.zeros(chain.num_states)
    for walk, mass in law.items():
        masses[walk[position]] += mass
    return masses


def drift(one, other):
    """Audenaert's bound on the difference between the entropies of two laws."""
    size = len(one)
    distance = min(np.abs(one - other).sum() / 2, 1 - 1 / size)
    return bits_of([distance, 1 - distance]) + distance * math.log2(size - 1)


@pytest.fixture(params=[(1, 1, 1, 1, 1), (9, 1, 0, 3, 2), (1, 0, 0, 0, 0)], ids=str)
def unsettled(request):
    """A chain with a dead end, under weights that are not stationary."""
    counts = [[0, 1, 3, 0, 0], [0, 0, 2, 5, 1], [4, 0, 2, 1, 0], [7, 0, 0, 0, 2], [0, 0, 0, 0, 0]]
    return cplump.Chain.from_matrix(counts).with_weights(request.param)


def test_under_stationary_weights_the_rate_is_the_entropy_rate(toy):
    for criterion in ("sfs2", "single-entry", brute.PRESERVING):
        assert proven(toy, criterion, "rate") == pytest.approx(math.log2(3))


def test_under_other_weights_the_rate_pays_for_their_drift(unsettled):
    steps = law_of_walks(unsettled, length=2)
    first, second = (law_at(unsettled, steps, position) for position in (0, 1))
    expected = bits_of(steps.values()) - bits_of(first) - drift(unsettled.weights, second)

    assert proven(unsettled, "single-entry", "rate") == pytest.approx(expected)

    hidden_in_the_ends = drift(first, second)
    assert proven(unsettled, brute.PRESERVING, "rate") == pytest.approx(
        expected - hidden_in_the_ends
    )


@pytest.mark.parametrize("order", [2, 3, 4])
def test_k_labels_hold_the_entropy_of_the_last_states_less_the_drift(order, unsettled):
    law = law_of_walks(unsettled, length=order)
    tails = Counter()
    for walk, mass in law.items():
        tails[walk[1:]] += mass
    drifts = [drift(unsettled.weights, law_at(unsettled, law, at)) for at in range(order)]

    expected = (bits_of(tails.values()) - sum(drifts)) / order
    assert proven(unsettled, f"sfs{order}", "labels") == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["rate", "labels"])
def test_weights_from_which_no_walk_begins_prove_nothing(kind):
    only_the_dead_end = brute.chain_of([(0, 1)]).with_weights([0, 1])
    assert proven(only_the_dead_end, "sfs2", kind) == -math.inf


def test_a_first_label_shows_that_a_step_came_from_none_of_its_sources_rivals():
    """The state 3 is entered from 1 and 2, which conflict, and from 4, which may join either."""
    counts = [[0, 1, 2, 0, 0], [0, 0, 0, 1, 0], [0, 0, 0, 2, 0], [3, 0, 0, 0, 5], [0, 0, 0, 5, 0]]
    chain = cplump.Chain.from_matrix(counts)
    flow_from_1, flow_from_2 = 1 / 19, 2 / 19
    shown_by_1 = -flow_from_1 * math.log2(6 / 8)
    shown_by_2 = -flow_from_2 * math.log2(7 / 8)

    def gain(sources):
        counted = proven(chain, "sfs2", "weighted-counting", {"sources": sources})
        return counted - proven(chain, "sfs2", "labels")

    assert gain(["1", "1"]) == pytest.approx(shown_by_1 / 2)
    assert gain(None) == pytest.approx((shown_by_1 + shown_by_2) / 2)
