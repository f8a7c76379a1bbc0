"""Each part of the check of prices, against brute force and on witnesses made for the purpose.

A solver's witness has slack, which hides a check that is slightly too lenient. These have none.
"""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest

from cplump.criterion import CRITERIA
from cplump.verifier.cases import OversizedWitness
from cplump.verifier.merges import Blocks, Known, Merges
from cplump.verifier.prices import proven_by_prices
from cplump.verifier.rich_blocks import MOST_STEPS, Allowance, has_rich_block
from tests import brute
from tests.verifier.made_up import entropy_claim, varied_chain
from tests.verifier.results import claims_of, witnesses_only

NOTHING_KNOWN = Known(merged=(), apart=())
FINE_LEVELS = np.geomspace(1e-4, 1, 60)[:-1].tolist()  # which lose less than `ENOUGH_SLACK`
ENOUGH_SLACK = 0.01
A_HAIR = 1e-7


def subsets(items):
    """Return the subsets that are not empty."""
    items = list(items)
    return [chosen for size in range(1, len(items) + 1) for chosen in combinations(items, size)]


# The search for a block that gains too much.


def random_blocks(random):
    """Return a graph of 7 vertices for 5 units. Two vertices of one unit conflict."""
    vertices = [0, 1, 2, 3, 4, *random.integers(5, size=2).tolist()]
    conflicts = random.random((7, 7)) < random.uniform(0, 0.4)
    conflicts |= conflicts.T | np.equal.outer(vertices, vertices)
    np.fill_diagonal(conflicts, False)
    return Blocks([[unit] for unit in range(5)], list(range(5)), vertices, conflicts)


def independent_sets(blocks):
    """Return the units of each set of vertices without a conflict."""
    return [
        [blocks.vertices[vertex] for vertex in chosen]
        for chosen in subsets(range(len(blocks.vertices)))
        if not any(blocks.conflicts[pair] for pair in combinations(chosen, 2))
    ]


@pytest.mark.parametrize("first_seed", range(0, 300, 100))
def test_a_rich_block_is_found_just_if_the_richest_passes_the_limit(first_seed):
    for seed in range(first_seed, first_seed + 100):
        random = np.random.default_rng(seed)
        blocks = random_blocks(random)
        gains = random.integers(-1, 6, size=5).tolist()
        fines = [Counter() for _ in range(5)]
        for one, other in combinations(range(5), 2):
            if random.random() < 0.3:
                fines[one][other] = fines[other][one] = int(random.integers(1, 4))

        richest = max(
            sum(gains[unit] for unit in units)
            - sum(fines[one][other] for one, other in combinations(units, 2))
            for units in independent_sets(blocks)
        )
        for limit in range(max(richest, 0) + 1):
            assert has_rich_block(blocks, gains, fines, limit, Allowance()) == (richest > limit)


# The blocks that a case allows.


def falls_under(known, labels):
    are_merged = all(labels[one] == labels[other] for one, other in known.merged)
    return are_merged and all(labels[one] != labels[other] for one, other in known.apart)


def valid_blocks(valid, known):
    """Return the blocks of those of the valid labellings that fall under a case."""
    return {
        tuple(state for state, own in enumerate(labels) if own == label)
        for labels in valid
        if falls_under(known, labels)
        for label in set(labels)
    }


def allowed_blocks(merges, known):
    blocks = merges.blocks_given(known, Allowance())
    if blocks is None:
        return set()
    return {
        tuple(sorted(state for unit in units for state in blocks.units[unit]))
        for units in independent_sets(blocks)
    }


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_case_allows_every_block_of_every_valid_partition_under_it(criterion):
    """The witness may list any of the states, in any order."""
    for seed in range(30):
        random = np.random.default_rng(seed)
        chain = varied_chain(seed)
        listed = random.permutation(chain.num_states)[:5].tolist()
        merges = Merges(chain, CRITERIA[criterion], listed)
        valid = {
            tuple(labels[state] for state in listed)
            for labels in brute.valid_labellings(chain, criterion)
        }

        pairs = list(combinations(range(len(listed)), 2))
        for num_merged, num_apart in product((0, 1, 2), (0, 1)):
            random.shuffle(pairs)
            known = Known(merged=tuple(pairs[:num_merged]), apart=tuple(pairs[2 : 2 + num_apart]))
            assert valid_blocks(valid, known) <= allowed_blocks(merges, known), seed


@pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
def test_with_nothing_known_only_valid_blocks_are_allowed(criterion):
    for seed in range(30):
        chain = varied_chain(seed)
        merges = Merges(chain, CRITERIA[criterion], range(chain.num_states))
        valid = brute.valid_labellings(chain, criterion)

        assert allowed_blocks(merges, NOTHING_KNOWN) == valid_blocks(valid, NOTHING_KNOWN)


def two_tracks(common_start, steps_after_rejoining):
    """The states 0 → 2 and 1 → 3 run side by side, and then lead into one path."""
    path = [(4 + step, 5 + step) for step in range(steps_after_rejoining)]
    start = [(9, 0), (9, 1)] if common_start else []
    return brute.chain_of([(0, 2), (1, 3), (2, 4), (3, 4), *path, *start])


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("steps_after_rejoining", range(4))
def test_merging_two_tracks_is_barred_just_if_their_walks_are_long_enough(
    steps_after_rejoining, criterion
):
    chain = two_tracks(common_start=False, steps_after_rejoining=steps_after_rejoining)
    labels = [0, 0, 2, 2, *range(4, chain.num_states)]
    merges = Merges(chain, CRITERIA[criterion], range(4))

    is_valid = brute.holds(brute.edges(chain), labels, criterion)
    assert merges.are_exclusive((0, 1), (2, 3)) is not is_valid
    assert merges.are_exclusive((2, 3), (0, 1)) is not is_valid


def test_under_preservation_merging_two_tracks_is_barred_if_they_also_start_together():
    chain = two_tracks(common_start=True, steps_after_rejoining=0)
    assert Merges(chain, CRITERIA[brute.PRESERVING], range(4)).are_exclusive((0, 1), (2, 3))


def test_no_merge_excludes_itself():
    """A cut that lists one merge twice would collect its fine twice, and pay it once."""
    assert not Merges(brute.cycle(2), CRITERIA["sfs2"], range(2)).are_exclusive((0, 1), (0, 1))


# Whole witnesses.


def cost(mass):
    return mass * math.log2(math.e / mass) if mass else 0.0


def tight_leaf(chain, blocks, cuts, random, excess):
    """Return random prices, at which the richest of these blocks is worth its cost and `excess`."""
    prices = np.array([cost(weight) for weight in chain.weights])
    prices *= random.uniform(0.5, 1, chain.num_states)
    fee = random.uniform(0, 0.2)
    fines = [[number, random.uniform(0, 0.2)] for number in range(len(cuts))]

    def room_per_state(block):
        paid = sum(fine for cut, fine in fines for pair in cuts[cut] if set(pair) <= set(block))
        worth = prices[list(block)].sum() - fee - paid
        return (cost(chain.weights[list(block)].sum()) + excess - worth) / len(block)

    prices += min(map(room_per_state, blocks))
    return {"prices": prices.tolist(), "fee": fee, "fines": fines, "levels": FINE_LEVELS}


def bits_of_leaf(leaf, most_blocks):
    fines = sum(fine for _, fine in leaf["fines"])
    return sum(leaf["prices"]) - fines - leaf["fee"] * most_blocks - math.log2(math.e)


def proven(chain, criterion, cases, cuts=(), states=None, most_blocks=4):
    witness = {"states": states or chain.states, "cuts": cuts, "cases": cases}
    return proven_by_prices(chain, chain.weights, CRITERIA[criterion], witness, most_blocks)


class SplitOnce:
    """A chain under single entry, with cuts, and with a split on two states that can merge."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.chain = brute.chain_of([(0, 1), (0, 2), (3, 2), (3, 4)])
        self.chain = self.chain.with_weights(self.random.uniform(0.05, 1, 5) ** 3)
        self.cuts = [[[0, 1], [0, 2]], [[2, 3], [3, 4]], [[0, 1]]]
        self.pair = [(0, 1), (0, 3), (1, 4)][seed % 3]

    def leaf(self, known, excess):
        blocks = valid_blocks(brute.valid_labellings(self.chain, "single-entry"), known)
        return tight_leaf(self.chain, blocks, self.cuts, self.random, excess)

    def leaves(self, excess_if_apart, excess_if_merged):
        return [
            self.leaf(Known(merged=(), apart=(self.pair,)), excess_if_apart),
            self.leaf(Known(merged=(self.pair,), apart=()), excess_if_merged),
        ]

    def proven(self, leaves):
        return proven(self.chain, "single-entry", [{"split": self.pair}, *leaves], self.cuts)


@pytest.mark.parametrize("seed", range(12))
def test_prices_that_hold_prove_the_least_that_any_case_gives(seed):
    split = SplitOnce(seed)
    leaves = split.leaves(-ENOUGH_SLACK, -ENOUGH_SLACK)

    expected = min(bits_of_leaf(leaf, most_blocks=4) for leaf in leaves)
    assert expected - 1e-10 < split.proven(leaves) <= expected


@pytest.mark.parametrize("seed", range(12))
def test_one_block_that_is_worth_a_hair_too_much_in_either_case_proves_nothing(seed):
    split = SplitOnce(seed)

    assert split.proven(split.leaves(A_HAIR, -ENOUGH_SLACK)) == -math.inf
    assert split.proven(split.leaves(-ENOUGH_SLACK, A_HAIR)) == -math.inf


# The states 1 and 2 conflict. The lowest H(Y) is that of the masses 2/3 and 1/3.
FORK = brute.chain_of([(0, 1), (0, 2)]).with_weights([1, 1, 1])
MODEST = {"prices": [0.5, 0.5, 0.5], "fee": 0, "fines": [], "levels": [1 / 3, 2 / 3]}
MODEST_BITS = 1.5 - math.log2(math.e)


def outcome(bits=MODEST_BITS - 1e-9, asked_blocks=None, **changes):
    """Return the verdict on a bound for FORK, whose witness is modest and true until changed."""
    witness = {"states": FORK.states, "cuts": [], "cases": [MODEST]} | changes
    claim = entropy_claim(FORK, "single-entry", bits, "prices", witness, labels=[0, 0, 1])
    with witnesses_only():
        return claims_of(FORK, claim | {"asked_blocks": asked_blocks}).holds


def test_the_modest_witness_is_true():
    assert outcome() is True


def test_only_a_case_without_any_valid_partition_may_go_without_prices():
    assert outcome(cases=[{"split": [1, 2]}, MODEST, None]) is True
    assert outcome(cases=[{"split": [0, 1]}, MODEST, None]) is False
    assert outcome(cases=[{"split": [1, 2]}, None, MODEST]) is False


@pytest.mark.parametrize("cases", [[], [{"split": [0, 1]}, MODEST], [MODEST, MODEST]])
def test_the_cases_must_make_one_whole_tree(cases):
    assert outcome(cases=cases) is False


@pytest.mark.parametrize("pair", [[0, 0], [-1, 1], [0, 3], [False, 1], [0, True], [0, 1, 2]])
def test_a_split_or_a_merge_must_name_two_listed_states(pair):
    """With a state twice, or under two numbers, a cut could fine it for being with itself."""
    assert outcome(cases=[{"split": pair}, MODEST, MODEST]) is False
    assert outcome(cuts=[[pair]]) is False


def test_no_state_may_be_listed_twice():
    twice = MODEST | {"prices": [0.25, 0.5, 0.5, 0.25]}
    assert outcome(states=["0", "1", "2", "0"], cases=[twice]) is False


def test_a_price_for_no_state_is_refused():
    """No block would hold it, so it could be of any size."""
    assert outcome(cases=[MODEST | {"prices": [0.5, 0.5, 0.5, 9]}]) is False


def test_any_two_merges_of_a_cut_must_exclude_each_other():
    chain = brute.chain_of([(0, 1), (0, 2)], size=4)
    leaf = {"prices": [-0.01] * 4, "fee": 0, "fines": [], "levels": [0.5]}
    true_cut = [[0, 1], [0, 2]]

    assert proven(chain, "single-entry", [leaf], cuts=[true_cut]) > -math.inf
    assert proven(chain, "single-entry", [leaf], cuts=[true_cut, [*true_cut, [0, 3]]]) == -math.inf


@pytest.mark.parametrize("charge", [{"fee": -0.001}, {"fines": [[0, -0.001]]}])
def test_a_charge_below_zero_is_refused(charge):
    """It would be credited for blocks or merges that a partition need not have."""
    assert outcome(cuts=[[[0, 1]]], cases=[MODEST | charge]) is False


def test_a_fee_is_paid_for_as_many_blocks_as_the_question_allows():
    with_fee = [MODEST | {"fee": 0.01}]
    bits = MODEST_BITS - 2 * 0.01 - 1e-9

    assert outcome(bits, asked_blocks=2, cases=with_fee) is True
    assert outcome(bits, asked_blocks=3, cases=with_fee) is False
    assert outcome(bits, asked_blocks=None, cases=with_fee) is False


@pytest.mark.parametrize("levels", [[2 / 3, 1 / 3], [1 / 3, 2 / 3, 1.5], [1e-20, 1 / 3, 2 / 3]])
def test_the_levels_must_rise_and_stay_among_ordinary_masses(levels):
    assert outcome(cases=[MODEST | {"levels": levels}]) is False


def test_a_price_too_large_to_be_exact_is_refused():
    cases = [MODEST | {"prices": [-1e7, 0, 0]}]
    with pytest.raises(ValueError, match="not a number of bits"):
        proven(FORK, "single-entry", cases)


def test_the_cases_after_one_without_any_valid_partition_are_checked_too():
    too_dear = MODEST | {"prices": [9, 9, 9]}
    first_cases = [{"split": [0, 1]}, {"split": [1, 2]}, MODEST, None]

    assert outcome(cases=[*first_cases, MODEST]) is True
    assert outcome(cases=[*first_cases, too_dear]) is False


@pytest.mark.parametrize(
    "changes",
    [
        {"cuts": [[[0, 1]], [[0, 1]] * 65]},
        {"cases": [{"split": [0, 1]}, MODEST, MODEST | {"levels": [0.5] * 20_001}]},
    ],
)
def test_one_oversized_part_among_ordinary_ones_is_refused(changes):
    with pytest.raises(OversizedWitness):
        proven(FORK, "single-entry", **{"cases": [MODEST], **changes})


def test_a_possible_case_without_prices_proves_nothing():
    assert proven(FORK, "single-entry", [None]) == -math.inf


@pytest.mark.parametrize(
    "steps",
    [
        "prices._STEPS_PER_EXCLUSION",
        "prices._STEPS_PER_FINED_MERGE",
        "merges._STEPS_PER_BARRED_PAIR",
        "rich_blocks._STEPS_PER_SEARCH",
        "rich_blocks._STEPS_PER_CASE",
    ],
)
def test_each_part_of_the_check_counts_against_its_allowance(steps, monkeypatch):
    fined = MODEST | {"fines": [[0, 0]]}
    witness = {"cuts": [[[0, 1], [0, 2]]], "cases": [{"split": [0, 1]}, fined, fined]}
    assert outcome(**witness) is True

    monkeypatch.setattr(f"cplump.verifier.{steps}", MOST_STEPS)
    assert outcome(**witness) is None
