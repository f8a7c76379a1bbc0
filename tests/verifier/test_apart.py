"""The verifier's conflicts and cliques, on which most witnesses rest."""

from itertools import combinations, product

import pytest

from cplump.criterion import CRITERIA
from cplump.verifier import apart as apart_module
from cplump.verifier.apart import Apart, least_needs
from tests import brute
from tests.verifier.made_up import varied_chain

SEEDS = range(30)


@pytest.fixture(params=["sfs2", "sfs3", "single-entry", brute.PRESERVING])
def criterion(request):
    return request.param


def can_merge(chain, criterion, one, other):
    labels = list(range(chain.num_states))
    labels[other] = one
    return brute.holds(brute.edges(chain), labels, criterion)


def test_two_states_in_conflict_cannot_merge(criterion):
    """Under the two criteria that speak of single steps, any other two can."""
    for seed in SEEDS:
        chain = varied_chain(seed)
        apart = Apart(chain, CRITERIA[criterion])

        for pair in product(range(chain.num_states), repeat=2):
            if apart.conflict(*pair):
                assert not can_merge(chain, criterion, *pair)
            elif criterion in ("sfs2", "single-entry"):
                assert can_merge(chain, criterion, *pair)


def test_all_conflicts_of_a_state_are_those_found_pair_by_pair(criterion):
    for seed in SEEDS:
        chain = varied_chain(seed)
        apart = Apart(chain, CRITERIA[criterion])
        states = range(chain.num_states)

        for state in states:
            expected = {other for other in states if apart.conflict(state, other)}
            assert apart.in_conflict_with(state) == expected


@pytest.mark.parametrize("most_pairwise", [0, 8], ids=["bit sets", "pairwise"])
def test_in_a_clique_any_two_conflict_or_are_in_different_groups(
    criterion, most_pairwise, monkeypatch
):
    monkeypatch.setattr(apart_module, "_MOST_CHECKED_PAIRWISE", most_pairwise)

    for seed in SEEDS:
        chain = varied_chain(seed)
        apart = Apart(chain, CRITERIA[criterion])
        group_of = chain.groups.labels if chain.groups else [0] * chain.num_states

        for states in product(range(chain.num_states), repeat=3):
            is_clique = all(
                apart.conflict(one, other) or group_of[one] != group_of[other]
                for one, other in combinations(states, 2)
            )
            assert apart.are_cliques([[0], states, [0]]) == is_clique


# The states 1 and 2 conflict. They lead to 3, and so does 4, which conflicts with neither.
DIAMOND = brute.chain_of([(0, 1), (0, 2), (1, 3), (2, 3), (4, 3)])


def needs_by(cliques):
    return least_needs(DIAMOND, Apart(DIAMOND, CRITERIA["sfs2"]), cliques)


def test_a_state_needs_a_block_for_each_member_of_a_clique_that_enters_it():
    assert needs_by({}) == [0, 1, 1, 1, 0]
    assert needs_by({"3": ["1", "2"]}) == [0, 1, 1, 2, 0]


def test_predecessors_that_can_merge_show_no_need():
    assert needs_by({"3": ["1", "4"]}) is None


def test_a_clique_that_does_not_enter_a_state_shows_no_need():
    assert needs_by({"4": ["1", "2"]}) is None


def test_two_self_loops_conflict_only_under_sfs(criterion):
    apart = Apart(brute.chain_of([(0, 0), (1, 1)]), CRITERIA[criterion])
    is_sfs = criterion.startswith("sfs")

    assert apart.conflict(0, 1) == is_sfs
    assert apart.in_conflict_with(0) == ({1} if is_sfs else set())
