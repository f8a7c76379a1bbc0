"""Objectives at the limits of floating point, and the names of the model's variables."""

import math

import pytest

import cplump
from cplump.criterion import CRITERIA
from tests import brute


@pytest.mark.parametrize(
    "factor, complaint", [(1e21, "none above 1e"), (math.inf, "infinite"), (math.nan, "NaN")]
)
def test_a_coefficient_that_cp_sat_cannot_take_is_refused(factor, complaint, toy):
    f = cplump.formulate(toy)
    f.model.minimize(factor * f.num_blocks)
    with pytest.raises(cplump.InputError, match=complaint):
        f.solve()


def test_the_largest_coefficient_is_taken(toy):
    f = cplump.formulate(toy)
    f.model.minimize(1e20 * f.num_blocks)
    result = f.solve()
    assert (result.status, result.objective) == ("optimal", 3e20)


def test_an_objective_that_rounding_has_changed_is_not_called_optimal(toy):
    """Beside 1e19, CP-SAT rounds the cost of a block to 0, and takes 4 blocks for the best."""
    f = cplump.formulate(toy)
    f.model.minimize(1e19 * f.member["1"][0] + 1.0 * f.num_blocks)
    result = f.solve()

    assert result.status == "feasible" and result.objective_bound <= 3
    assert "lie so far apart" in str(result) and "time_limit" not in str(result)


def test_a_coefficient_that_is_only_noise_does_not_spoil_the_proof(toy):
    f = cplump.formulate(toy)
    f.model.minimize(0.5 * f.num_blocks + 1e-18 * f.member["1"][0])
    assert f.solve().status == "optimal"


def test_the_seed_may_be_none(toy):
    assert cplump.formulate(toy).solve(seed=None).num_blocks == 3


def test_a_variable_is_named_as_the_user_reaches_it(toy):
    f = cplump.formulate(toy)
    assert f.label["2"].name == "label['2']"
    assert f.member["2"][4].name == "member['2'][4]"


@pytest.mark.parametrize("max_blocks", [1, 4])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_every_variable_has_a_name_of_its_own(criterion, max_blocks):
    chain = brute.cycle(6).with_groups([["0", "1", "2"]])
    f = cplump.formulate(chain, max_blocks, criterion=criterion)
    f.model.minimize(f.entropy)

    names = [variable.name for variable in f.model.proto.variables]
    assert all(names) and len(set(names)) == len(names)
