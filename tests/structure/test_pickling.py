"""Bounds work out their witnesses late, and must still pass between processes."""

import pickle

import pytest

import cplump
from cplump.structure.bound import CostBound
from tests import brute
from tests.verifier.results import witnesses_only

TEXT = "she sells sea shells by the sea shore"
TRIANGLE_WITH_A_LOOP = brute.chain_of([(0, 0), (0, 1), (1, 2), (2, 0)])


def copied(answer):
    return pickle.loads(pickle.dumps(answer))


@pytest.mark.parametrize(
    ("chain", "criterion", "kind", "witness_key"),
    [
        (brute.cycle(9), "sfs2", "counting", "bound_cliques"),
        (TRIANGLE_WITH_A_LOOP, brute.PRESERVING, "spectral", "bound_vector"),
    ],
)
def test_a_bound_keeps_its_witness_through_pickling(chain, criterion, kind, witness_key):
    result = cplump.minimize(chain, criterion=criterion)
    copy = copied(result)
    saved = copy.to_dict()

    assert saved == result.to_dict()
    assert saved["bound_kind"] == kind
    assert saved[witness_key] is not None
    with witnesses_only():
        assert cplump.verify(chain, copy).bound_confirmed


def test_the_default_cost_bound_pickles():
    assert copied(CostBound()) == CostBound()


@pytest.mark.parametrize("question", [{"num_blocks": 3}, {"max_error": 0}, {}])
@pytest.mark.parametrize("chain", [brute.cycle(5), cplump.Chain.from_sequence(TEXT)])
def test_approximations_and_error_curves_pickle(chain, question):
    answer = cplump.approximate(chain, **question, time_limit=0)
    copy = copied(answer)

    assert copy.to_dict() == answer.to_dict()
    assert str(copy) == str(answer)
