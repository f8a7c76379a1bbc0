"""Chains, models and answers cross between processes."""

import multiprocessing
import pickle

import pytest

import cplump
from benchmarks import families
from tests import brute

QUESTIONS = {
    "minimize": cplump.minimize,
    "attain, yes": lambda chain: cplump.attain(chain, 4),
    "attain, no": lambda chain: cplump.attain(chain, 2),
    "compress": cplump.compress,
    "frontier": cplump.frontier,
    "approximate": lambda chain: cplump.approximate(chain, 2),
    "error curve": cplump.approximate,
    "inspect": cplump.inspect,
    "verify": lambda chain: cplump.verify(chain, cplump.minimize(chain)),
    "crosscheck": cplump.crosscheck,
    "formulate": lambda chain: cplump.formulate(chain, 4).solve(),
    "lump": lambda chain: cplump.lump(chain, brute.TOY_BLOCKS),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_every_kind_of_answer_can_be_pickled(toy, question):
    answer = QUESTIONS[question](toy)
    text = str(answer)

    copy = pickle.loads(pickle.dumps(answer))
    assert str(copy) == text
    if hasattr(answer, "to_dict"):
        assert copy.to_dict() == answer.to_dict()


def test_a_pool_maps_minimize_over_chains():
    chains = [brute.cycle(10), families.random_chain(14, extra=28, seed=0)]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        results = pool.map(cplump.minimize, chains)

    assert [result.to_dict()["bound_kind"] for result in results] == ["counting", "cases"]
    for chain, result in zip(chains, results, strict=True):
        assert cplump.verify(chain, result).bound_confirmed is True
