"""Criteria, strategies and the rule by which a run gives up."""

import math
import re
import shlex
from dataclasses import replace
from itertools import repeat

import pytest

import cplump
from cplump.base.budget import DEFAULT_TIME_LIMIT, Budget
from cplump.criterion import CRITERIA, Criterion, Fact
from cplump.engine import stall
from cplump.engine.problem import Problem
from cplump.engine.run import Run
from cplump.engine.scoreboard import Scoreboard
from cplump.engine.strategy import Strategy
from cplump.fewest_blocks.goal import FewestBlocks
from cplump.verifier import definitions
from tests import brute


@pytest.fixture
def anything_goes(monkeypatch):
    """A criterion that every partition meets, so that any bound above 1 is false."""
    monkeypatch.setitem(CRITERIA, "any", Criterion("any", "anything", "nothing", Fact(0), 0))
    monkeypatch.setitem(definitions.DEFINITIONS, "any", lambda chain, partition: None)


@pytest.mark.parametrize("seed", range(20))
def test_a_criterion_without_facts_gets_no_bound(seed, anything_goes):
    chain = brute.random_chain(seed)
    assert cplump.minimize(chain, criterion="any").lower_bound == 1
    assert cplump.attain(chain, 1, criterion="any").status != "infeasible"
    for question in (cplump.compress, cplump.frontier, cplump.approximate):
        with pytest.raises(cplump.InputError, match=r"does not take any.*sfs2"):
            question(chain, criterion="any")
    for question in (cplump.minimize, cplump.compress):
        borrowed = replace(question(chain), criterion="any")
        is_trivial = borrowed.lower_bound == 1 and not borrowed.entropy_lower_bound
        assert (
            cplump.verify(chain, borrowed, criterion="any").bound_confirmed is not True
            or is_trivial
        )


def seconds_until_it_ends(limit, finds_at=None, labels=(0, 0, 1, 2, 3, 4)):
    """A search whose steps count as a second each, on a chain that it cannot settle."""
    taken = []

    def steps(turn):
        for seconds in repeat(1.0, 200):
            taken.append(seconds)
            if len(taken) == finds_at:
                turn.offer(labels)
            yield seconds

    goal = FewestBlocks(Scoreboard(Problem(cplump.read("toy"))))
    run = Run(goal, Budget(limit), 1, 0)
    run.execute(lambda: run.follow([Strategy(name="idle", needs=None, steps=steps)], goal))
    assert run.has_stalled == (len(taken) < 200)
    return len(taken)


def test_only_the_default_limit_ends_early_and_later_after_a_move(monkeypatch):
    monkeypatch.setattr(stall, "is_compiling", lambda: False)
    patience = math.floor(stall._PATIENCE) + 1
    assert seconds_until_it_ends(DEFAULT_TIME_LIMIT) == patience
    assert seconds_until_it_ends(DEFAULT_TIME_LIMIT, finds_at=5) == patience + 4
    assert seconds_until_it_ends(60) == seconds_until_it_ends(None) == 200


def test_one_block_from_the_bound_it_waits_longer_by_the_blocks_gained(monkeypatch):
    monkeypatch.setattr(stall, "is_compiling", lambda: False)
    four_blocks = (0, 0, 0, 1, 2, 3)
    patience = math.floor(stall._PATIENCE) + 1
    assert seconds_until_it_ends(DEFAULT_TIME_LIMIT, finds_at=1, labels=four_blocks) == patience + 2


def test_compiling_is_no_stall(monkeypatch):
    monkeypatch.setattr(stall, "is_compiling", lambda: True)
    assert seconds_until_it_ends(DEFAULT_TIME_LIMIT) == 200


def test_a_stalled_run_repeats_itself_and_says_how_to_go_on(monkeypatch):
    monkeypatch.setattr(stall, "_PATIENCE", 0.05)
    monkeypatch.setattr(stall, "_PATIENCE_PER_BLOCK_GAINED", 0)
    chain = cplump.read("gatsby-trigram")
    cplump.attain(chain, 70, time_limit=120)  # compiles
    first, again = (cplump.minimize(chain, workers=1) for _ in range(2))
    assert first.stalled and "--time-limit" in str(first) and first.partition == again.partition


def test_a_result_names_the_strategy_that_found_it(toy):
    assert cplump.minimize(toy).to_dict()["found_by"] == "first fit"


def test_a_start_of_another_criterion_is_refused_with_the_option_that_resumes_it(cli):
    cli("minimize", "gatsby-trigram", "--criterion", "single-entry", "-o", "r.json")

    refused = cli("minimize", "gatsby-trigram", "--start", "r.json")
    assert refused.exit_code == 2 and "--criterion single-entry" in refused.output
    resumed = cli("minimize", "gatsby-trigram", "--start", "r.json", "--criterion", "single-entry")
    assert resumed.exit_code == 0


def test_the_advice_to_keep_an_outcome_can_be_typed_as_it_stands():
    outcome = "rejected by the region's own credit committee"
    result = cplump.minimize(cplump.Chain.from_sequence(["open", outcome]))

    (option,) = re.findall(r"(--keep .*) sets it apart", result.as_text(width=None))
    assert shlex.split(option) == ["--keep", outcome]
