"""A criterion that is added by the recipe in docs/architecture.md, and by nothing else."""

from collections import Counter

import pytest

import cplump
from cplump.criterion import CRITERIA, Criterion, Fact
from cplump.verifier.definitions import DEFINITIONS
from tests import brute

SMALL_BLOCKS = Criterion(
    name="small-blocks",
    title="single entry in small blocks",
    promise="a state and the next label name the next state, and a label leaves two candidates",
    facts=Fact.SIBLINGS_CONFLICT | Fact.LOSSLESS,
    order=0,
)


def small_blocks(chain, partition):
    for block in partition.blocks:
        if len(block) > 2:
            return f"the block {block} has more than two states"
    return DEFINITIONS["single-entry"](chain, partition)


@pytest.fixture(autouse=True)
def recipe(monkeypatch):
    monkeypatch.setitem(CRITERIA, SMALL_BLOCKS.name, SMALL_BLOCKS)
    monkeypatch.setitem(DEFINITIONS, SMALL_BLOCKS.name, small_blocks)


@pytest.mark.parametrize("seed", range(24))
def test_minimize_and_attain_agree_with_brute_force(seed):
    chain = brute.random_chain(seed, most_states=7)
    if seed % 4 == 3:
        chain = chain.with_groups(keep=[chain.states[0]])
    valid = [
        labels
        for labels in brute.valid_labellings(chain, "single-entry")
        if max(Counter(labels).values()) <= 2
    ]
    fewest = min(max(labels) + 1 for labels in valid)

    result = cplump.minimize(chain, criterion="small-blocks")
    assert (result.status, result.num_blocks) == ("optimal", fewest)
    assert tuple(result.partition.labels) in valid
    assert SMALL_BLOCKS.promise in " ".join(str(result).split())

    for asked in range(1, chain.num_states + 1):
        answer = cplump.attain(chain, asked, criterion="small-blocks")
        assert answer.status == ("feasible" if asked >= fewest else "infeasible")


def test_what_needs_a_model_of_it_is_refused(toy):
    with pytest.raises(cplump.InputError, match="does not take small-blocks"):
        cplump.minimize(toy, criterion="small-blocks", method="cpsat")
    with pytest.raises(cplump.InputError, match="does not take small-blocks"):
        cplump.compress(toy, criterion="small-blocks")
