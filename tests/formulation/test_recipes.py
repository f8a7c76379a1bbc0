"""The recipes of the manual, against brute force."""

import _thread
import threading
from collections import Counter

import pytest

import cplump
from tests import brute
from tests.test_groups import with_random_groups


def cap(f):
    for members in zip(*f.member.values(), strict=True):
        f.model.add(sum(members) <= 2)


def is_capped(g):
    return max(Counter(g).values()) <= 2


RECIPES = {
    "together": (lambda f: f.model.add(f.label[0] == f.label[1]), lambda g: g[0] == g[1]),
    "apart": (lambda f: f.model.add(f.label[0] != f.label[1]), lambda g: g[0] != g[1]),
    "cap": (cap, is_capped),
}


def case(seed):
    chain = brute.random_chain(seed)
    return with_random_groups(chain, seed) if seed % 3 == 0 else chain


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry", brute.PRESERVING])
@pytest.mark.parametrize("seed", range(1, 10))
def test_the_fewest_blocks_under_a_constraint(seed, criterion):
    valid = brute.valid_labellings(chain := case(seed), criterion)
    for constrain, obeys in RECIPES.values():
        constrain(f := cplump.formulate(chain, criterion=criterion))
        result, fewest = f.solve(), min((max(g) + 1 for g in valid if obeys(g)), default=None)
        assert (result.status, result.num_blocks) == ("optimal" if fewest else "infeasible", fewest)
        assert not fewest or (obeys(result.partition.labels) and result.lower_bound == fewest)
        assert "your model" in str(result) and cplump.verify(chain, result).bound_confirmed is None


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry", brute.PRESERVING])
@pytest.mark.parametrize("seed", range(1, 10))
def test_the_lowest_entropy_under_a_cap(seed, criterion):
    cap(f := cplump.formulate(chain := case(seed), criterion=criterion))
    f.model.minimize(f.entropy)
    result, valid = f.solve(), filter(is_capped, brute.valid_labellings(chain, criterion))
    lowest = pytest.approx(min(brute.entropy(chain.weights, g) for g in valid), abs=1e-6)
    assert (result.status, result.entropy, result.objective * f.entropy_unit) == (
        "optimal",
        lowest,
        lowest,
    )


def test_a_bound_on_the_entropy_holds_for_the_true_entropy(toy):
    for bits in (1.5, 1.9, 2.3):
        f = cplump.formulate(toy)
        f.model.add(f.entropy <= int(bits / f.entropy_unit))
        f.model.maximize(f.num_blocks)
        light = [g for g in brute.valid_labellings(toy) if brute.entropy(toy.weights, g) <= bits]
        assert f.solve().num_blocks == max((max(g) + 1 for g in light), default=None)


def test_labels_are_free_and_an_objective_may_be_a_maximum(toy):
    f = cplump.formulate(toy, 5)
    f.model.add(f.label[1] == 4)
    assert f.solve().labels["1"] == 4
    f.model.maximize(f.num_blocks)
    result = f.solve()
    assert (result.num_blocks, result.objective, result.objective_bound, result.gap) == (5, 5, 5, 0)
    assert cplump.formulate(brute.chain_of([(0, 1)]), 1).solve().num_blocks == 1


def test_a_time_limit_or_ctrl_c_ends_the_solve():
    f = cplump.formulate(brute.cycle(100), 10)
    f.model.maximize(sum(label * (at % 7 - 3) for at, label in enumerate(f.label.values())))
    assert f.solve(time_limit=0).status == "unknown"
    threading.Timer(0.3, _thread.interrupt_main).start()
    assert f.solve(time_limit=None).interrupted


def test_a_pinned_label_is_the_number_of_its_block(toy):
    f = cplump.formulate(toy, max_blocks=3)
    f.model.add(f.label["1"] == 2)
    solution = f.solve()

    assert "1" in solution.blocks[2]
    assert cplump.lump(toy, solution).partition.labels[0] == 2


def test_unused_labels_are_closed_up_with_a_note(toy):
    f = cplump.formulate(toy, max_blocks=6)
    f.model.add(f.label["1"] == 5)
    solution = f.solve()

    assert solution.labels["1"] == 5 and "1" in solution.blocks[2]
    assert solution.num_blocks == 3 and set(solution.partition.notes) < set(solution.notes)
    assert solution.partition.notes


def test_blocks_are_numbered_by_their_first_states_where_nothing_is_pinned(toy):
    f = cplump.formulate(toy, max_blocks=6)
    f.model.add(f.label["1"] != f.label["6"])
    solution = f.solve()

    assert list(solution.labels.values()) == [0, 0, 0, 1, 1, 2]
    assert solution.partition.notes == ()


def test_an_objective_on_the_labels_keeps_their_numbers(toy):
    f = cplump.formulate(toy, max_blocks=3)
    f.model.maximize(f.label["1"])
    solution = f.solve()
    assert solution.labels["1"] == solution.objective == 2
