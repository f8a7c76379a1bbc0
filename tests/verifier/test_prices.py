"""The witness of the bound `prices`. However it is forged, no false bound may be confirmed."""

import copy
import math
from functools import cache
from itertools import combinations

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.criterion import CRITERIA
from cplump.verifier import prices, rich_blocks
from cplump.verifier.merges import Merges
from tests import brute
from tests.lowest_entropy.prices_alone import PricesAlone
from tests.verifier.made_up import entropy_claim
from tests.verifier.results import claims_of, witnesses_only


def judged(chain, witness, bits, criterion="sfs2"):
    """Return what the verifier makes of a bound with this witness, without its backtracking."""
    with witnesses_only():
        return claims_of(chain, entropy_claim(chain, criterion, bits, "prices", witness))


@cache
def solved(seed):
    """Return a chain whose proof needs cuts, its lowest H(Y), and a witness that comes close."""
    chain = families.random_chain(12, extra=12 * (1 + seed % 2), seed=seed)
    optimum = cplump.compress(chain, tolerance=1e-8).entropy
    search = PricesAlone(chain, "sfs2", target=optimum, tolerance=1e-4).finished()
    return chain, optimum, search.witness()


def leaves_of(witness):
    return [case for case in witness["cases"] if case and "prices" in case]


def raise_one_price(witness, random):
    state = random.integers(len(witness["states"]))
    for leaf in leaves_of(witness):
        leaf["prices"][state] += 0.002


def raise_all_prices(witness, random):
    for leaf in leaves_of(witness):
        leaf["prices"] = [price * 1.001 for price in leaf["prices"]]


def drop_fines(witness, random):
    for leaf in leaves_of(witness):
        leaf["fines"] = [fine for fine in leaf["fines"] if random.random() < 0.5]


def fine_every_merge_by_one_cut(witness, random):
    """If the cut were taken on trust, it would pay for the prices of a chain that cannot merge."""
    everything = [list(pair) for pair in combinations(range(len(witness["states"])), 2)]
    witness["cuts"] = [everything[:60], everything[60:]]
    for leaf in leaves_of(witness):
        leaf["fines"] = [[0, 0.5], [1, 0.5]]
        leaf["prices"] = [price + 0.1 for price in leaf["prices"]]


def leave_out_levels(witness, random):
    """If only the listed levels were searched, the higher prices would go unnoticed."""
    raise_all_prices(witness, random)
    for leaf in leaves_of(witness):
        leaf["levels"] = leaf["levels"][: random.integers(4)]


def leave_out_cases(witness, random):
    raise_all_prices(witness, random)
    witness["cases"] = [{"split": [0, 1]}, None, leaves_of(witness)[0]]


def list_a_state_twice(witness, random):
    witness["states"].append(witness["states"][0])
    for leaf in leaves_of(witness):
        leaf["prices"].append(leaf["prices"][0])


def charge_below_zero(witness, random):
    for leaf in leaves_of(witness):
        leaf["fee"] = -0.001


FORGERIES = [
    raise_one_price,
    raise_all_prices,
    drop_fines,
    fine_every_merge_by_one_cut,
    leave_out_levels,
    leave_out_cases,
    list_a_state_twice,
    charge_below_zero,
]


@pytest.mark.parametrize("seed", range(6))
def test_a_true_witness_confirms_its_bound_and_no_more(seed):
    chain, optimum, witness = solved(seed)

    assert judged(chain, witness, optimum - 1e-4).holds is True
    assert judged(chain, witness, optimum + 1e-7).holds is False


@pytest.mark.parametrize("forge", FORGERIES)
def test_no_forgery_confirms_a_false_bound(forge):
    for seed in range(6):
        chain, optimum, witness = solved(seed)
        forged = copy.deepcopy(witness)
        forge(forged, np.random.default_rng(seed))

        assert judged(chain, forged, optimum + 1e-7).holds is False


def test_a_witness_proves_nothing_false_of_another_chain():
    """The chains have the same names for their states, so each witness can be read for each."""
    for seed in range(6):
        chain, optimum, _ = solved(seed)
        for other in range(6):
            assert judged(chain, solved(other)[2], optimum + 1e-7).holds is False


@pytest.mark.parametrize("criterion", ["sfs3", "single-entry", "information-preserving"])
def test_a_witness_proves_nothing_false_under_a_looser_criterion(criterion):
    for seed in range(6):
        chain, _, witness = solved(seed)
        lowest = cplump.compress(chain, criterion=criterion, time_limit=0.3).entropy

        assert judged(chain, witness, lowest + 1e-7, criterion).holds is False


@pytest.mark.parametrize("criterion", list(CRITERIA))
def test_merges_are_exclusive_only_if_making_both_breaks_the_definition(criterion):
    found = 0
    for seed in range(25):
        chain = brute.random_chain(seed, most_states=6)
        size = chain.num_states
        merges = Merges(chain, CRITERIA[criterion], range(size))

        for one, other in combinations(combinations(range(size), 2), 2):
            if merges.are_exclusive(one, other):
                labels = np.arange(size)
                for first, second in (one, other):
                    labels[labels == labels[second]] = labels[first]
                assert not brute.holds(brute.edges(chain), labels, criterion)
                found += 1
    assert found


@pytest.mark.parametrize("value", [math.nan, math.inf, "1", None, [], 1e300])
@pytest.mark.parametrize("key", ["prices", "levels"])
def test_a_value_that_is_no_ordinary_number_is_false(key, value):
    chain, optimum, witness = solved(0)
    broken = copy.deepcopy(witness)
    leaves_of(broken)[0][key][0] = value

    assert judged(chain, broken, optimum - 1e-4).holds is False


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"states": ["0"] * 701}, "prices more than 700 states"),
        ({"cases": [{"split": [0, 1]}] * 1001}, "more than 1,000 cases"),
        ({"cuts": [[[0, 1]]] * 200_000}, "more than 300,000 merges in its cuts"),
        ({"cuts": [[[0, 1]] * 65]}, "a cut of more than 64 merges"),
        ({"cases": [{"levels": [0.5] * 20_001}]}, "more than 20,000 levels"),
    ],
)
def test_a_huge_witness_is_refused_with_its_size(changes, words):
    chain, optimum, witness = solved(0)
    confirmation = judged(chain, witness | changes, optimum - 1e-4)

    assert confirmation.holds is False
    assert words in confirmation.account


def test_a_witness_that_takes_too_long_is_left_as_the_solvers_claim(monkeypatch):
    monkeypatch.setattr(rich_blocks, "MOST_STEPS", 5000)
    chain, optimum, witness = solved(0)

    assert judged(chain, witness, optimum - 1e-4).holds is None


def test_the_solver_writes_no_witness_that_is_refused_for_its_size():
    from cplump.lowest_entropy.prices import cuts, states, tree

    assert states.MOST_STATES <= prices.MOST_STATES
    assert cuts.MOST_MERGES <= prices.MOST_MERGES_IN_CUT
    assert 2 * tree._MOST_LEAVES <= prices.MOST_CASES
    assert 2 * tree._MOST_STEPS <= rich_blocks.MOST_STEPS
