"""A criterion that has only its definition works in `inspect`, `verify` and `report`."""

from itertools import combinations

import pytest

import cplump
from cplump.criterion import CRITERIA, Criterion, Fact
from cplump.verifier.definitions import DEFINITIONS, Violation
from tests import brute

NO_CYCLES = Criterion(
    name="no-cycles",
    title="no cycles",
    promise="no block holds a 2-cycle",
    facts=Fact.CYCLES_CONFLICT,
    order=0,
)

STAR = brute.chain_of([(0, 1), (0, 2), (0, 3), (1, 0), (2, 0), (3, 0)])
LEAVES_MERGED = [[1, 2, 3]]
CYCLE_MERGED = [[0, 1]]


def find_merged_cycle(chain, partition):
    """The two states of a 2-cycle, or two with self-loops, must stay apart."""
    links = set(brute.named_edges(chain))
    for block in partition.blocks:
        for one, other in combinations(block, 2):
            two_cycle = ((one, other), (other, one))
            two_loops = ((one, one), (other, other))
            for transitions in (two_cycle, two_loops):
                if links.issuperset(transitions):
                    return Violation((block, block), transitions)
    return None


@pytest.fixture(autouse=True)
def added_criterion(monkeypatch):
    monkeypatch.setitem(CRITERIA, NO_CYCLES.name, NO_CYCLES)
    monkeypatch.setitem(DEFINITIONS, NO_CYCLES.name, find_merged_cycle)


def test_inspect_gives_only_bounds_that_hold_for_it():
    facts = cplump.inspect(STAR, criterion=NO_CYCLES.name)

    assert "a lumping under no cycles" in facts.headline
    assert facts.lower_bound <= 2
    assert facts.entropy_lower_bound <= 1 + 1e-9


def test_a_partition_that_meets_it_is_not_called_lossless():
    verdict = cplump.verify(STAR, LEAVES_MERGED, criterion=NO_CYCLES.name)

    assert verdict
    assert verdict.error is None
    assert verdict.headline.endswith("is a lumping under no cycles, but it loses information.")


def test_the_page_gives_its_promise_and_no_decoder():
    page = cplump.report(STAR, LEAVES_MERGED, criterion=NO_CYCLES.name)

    assert "no block holds a 2-cycle. These blocks keep" in page
    assert "Decoder" not in page


def test_a_partition_that_breaks_it_fails():
    verdict = cplump.verify(STAR, CYCLE_MERGED, criterion=NO_CYCLES.name)

    assert not verdict
    assert "no cycles" in verdict.headline
    assert "do not keep" in cplump.report(STAR, CYCLE_MERGED, criterion=NO_CYCLES.name)


def test_its_bounds_are_neither_confirmed_nor_called_false():
    result = cplump.minimize(STAR, criterion=NO_CYCLES.name, time_limit=1)

    assert cplump.verify(STAR, result).bound_confirmed is None
    assert "NOT confirmed" not in cplump.report(STAR, result)
