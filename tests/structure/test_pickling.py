import pickle

import pytest

import cplump
from cplump.structure.bound import CostBound
from tests import brute

TEXT = "she sells sea shells by the sea shore"


def copied(answer):
    return pickle.loads(pickle.dumps(answer))


@pytest.mark.parametrize(
    ("chain", "criterion", "kind", "key"),
    [
        (brute.cycle(9), "sfs2", "counting", "bound_cliques"),
        (
            brute.chain_of([(0, 0), (0, 1), (1, 2), (2, 0)]),
            brute.PRESERVING,
            "spectral",
            "bound_vector",
        ),
    ],
)
def test_a_bound_keeps_its_witness_through_pickling(chain, criterion, kind, key):
    result = cplump.minimize(chain, criterion=criterion)
    saved = copied(result).to_dict()
    assert saved == result.to_dict()
    assert saved["bound_kind"] == kind and saved[key] is not None
    assert cplump.verify(chain, copied(result)).bound_confirmed


def test_the_default_cost_bound_pickles():
    assert copied(CostBound()) == CostBound()


@pytest.mark.parametrize("question", [{"num_blocks": 3}, {"max_error": 0}, {}])
@pytest.mark.parametrize("chain", [brute.cycle(5), cplump.Chain.from_sequence(TEXT)])
def test_approximations_and_error_curves_pickle(chain, question):
    answer = cplump.approximate(chain, **question, time_limit=0)
    assert copied(answer).to_dict() == answer.to_dict()
    assert str(copied(answer)) == str(answer)
