import pickle
from dataclasses import replace

import pytest

import cplump
from benchmarks import families
from cplump.engine import run
from cplump.least_error import goals, plan
from tests.least_error.test_approximate import CRITERIA, least_errors, measured_chain


@pytest.fixture
def idle_first_search(monkeypatch):
    """Let the share of the time for the fewest lossless blocks pass with nothing found."""
    rows = [
        replace(row, steps=lambda turn: None) if row.name == "no exceptions" else row
        for row in plan.PLAN
    ]
    monkeypatch.setattr(plan, "PLAN", rows)


def test_a_curve_whose_rows_are_proven_goes_on_to_prove_its_end(idle_first_search, monkeypatch):
    # With two rows, the first and the last, nothing is proven about the sizes between them.
    monkeypatch.setattr(goals, "_ROWS_IF_SMALL", 2)
    chain = families.random_chain(9, 9, seed=0)
    fewest = cplump.minimize(chain).num_blocks

    curve = cplump.approximate(chain, time_limit=600)
    assert (curve.status, curve.lower_bound) == ("optimal", fewest)
    assert curve.points[-1].num_blocks == fewest < chain.num_states


def test_a_row_with_a_proven_error_proves_the_end_of_the_curve(idle_first_search, monkeypatch):
    monkeypatch.setattr(plan, "LOSSLESS_PLAN", ())
    chain = families.cycle(10)[0]
    curve = cplump.approximate(chain, time_limit=600)
    assert (curve.status, curve.lower_bound, curve.points[-1].num_blocks) == ("optimal", 4, 4)


@pytest.mark.parametrize("question", [{"num_blocks": 2}, {"max_error": 0.1}, {}])
def test_an_answer_survives_pickling(question):
    answer = cplump.approximate(families.random_chain(9, 9, seed=0), **question)
    text = str(answer)  # this fills the cached properties
    copy = pickle.loads(pickle.dumps(answer))
    assert (str(copy), copy.to_dict()) == (text, answer.to_dict())


@CRITERIA
def test_the_full_model_alone_agrees_with_brute_force(criterion, monkeypatch):
    monkeypatch.setattr(run, "LEFT_OUT", {row.name for row in plan.PLAN} - {"full model"})
    kinds = []
    for seed in range(16):
        chain = measured_chain(seed)
        for blocks, least in list(enumerate(least_errors(seed, criterion)))[2:4]:
            result = cplump.approximate(chain, blocks, criterion=criterion)
            assert result.status == "optimal"
            assert result.error_lower_bound - 1e-14 <= least <= result.error + 1e-14
            kinds.append(result.to_dict()["error_bound_kind"])
    assert "solver" in kinds


def test_a_boundary_is_not_called_a_group(write):
    log = write("case,activity\n1,a\n1,b\n1,c\n2,a\n2,c\n3,b\n3,a\n3,c\n")
    chain = cplump.read(log, boundary=True)
    for answer in (cplump.approximate(chain, 1), cplump.attain(chain, 1)):
        assert answer.status == "infeasible"
        assert "group" not in answer.reason
    assert "the boundary needs a block" in cplump.approximate(chain, 1).reason
    assert "a group" not in str(cplump.approximate(chain, 2)) + str(cplump.approximate(chain))
