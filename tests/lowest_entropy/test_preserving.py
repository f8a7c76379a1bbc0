"""The lowest H(Y) under information preservation: its bounds, its searches and its answers."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import cplump
from benchmarks import families
from cplump.base.budget import Budget
from cplump.engine.problem import Problem
from cplump.kernels import anneal_preserving, ejection_table, twin_sets
from cplump.kernels.branch_and_bound import EXPLORE
from cplump.kernels.compiling import call
from cplump.lowest_entropy import branching, cooling, simple_bounds
from tests import brute
from tests.brute import PRESERVING
from tests.verifier.results import confirmed

SEEDS = range(40)


def seeded_chain(seed, most_states):
    """A chain with its own, skewed or partly zero weights. Every fifth has groups."""
    chain = brute.random_chain(seed, most_states)
    random = np.random.default_rng(seed)
    skewed = random.random(chain.num_states) ** 6
    if seed % 3 == 1:
        chain = chain.with_weights(skewed)
    elif seed % 3 == 2:
        chain = chain.with_weights(skewed * (skewed >= np.median(skewed)))

    if seed % 5 == 1:
        groups = random.choice(["a", "b"], chain.num_states).tolist()
        chain = chain.with_groups(dict(zip(chain.states, groups, strict=True)))
    return chain


@cache
def solved(seed):
    """A small chain, and its lowest H(Y) for each number of blocks."""
    chain = seeded_chain(seed, most_states=8)
    lowest = {}
    for labels in brute.valid_labellings(chain, PRESERVING):
        size = max(labels) + 1
        lowest[size] = min(lowest.get(size, 9), brute.entropy(chain.weights, labels))
    return chain, lowest


def is_valid(chain, labels):
    labels = np.asarray(labels).tolist()
    groups = chain.groups.labels.tolist() if chain.groups else [0] * chain.num_states
    within_groups = len(set(zip(labels, groups, strict=True))) == len(set(labels))
    return within_groups and brute.never_rejoins(brute.edges(chain), labels)


def test_the_seeded_chains_have_groups_dead_ends_and_self_loops():
    chains = [solved(seed)[0] for seed in SEEDS]
    assert sum(chain.has_own_groups for chain in chains) >= 5
    assert sum(chain.out_degrees.min() == 0 for chain in chains) >= 5
    assert sum((chain.sources == chain.targets).any() for chain in chains) >= 5


@pytest.mark.parametrize("seed", SEEDS)
def test_compress_agrees_with_brute_force(seed):
    chain, lowest = solved(seed)
    result = cplump.compress(chain, criterion=PRESERVING, tolerance=1e-7)

    assert result.status == "optimal"
    assert result.entropy == pytest.approx(min(lowest.values()), abs=1e-6)
    assert is_valid(chain, result.partition.labels)
    assert cplump.verify(chain, result).bound_confirmed


@pytest.mark.parametrize("seed", SEEDS)
def test_every_row_of_a_frontier_agrees_with_brute_force(seed):
    chain, lowest = solved(seed)
    found = cplump.frontier(chain, criterion=PRESERVING)

    assert found.status == "optimal"
    entropies = {point.num_blocks: point.entropy for point in found.points}
    assert entropies == pytest.approx(lowest, abs=1e-5)
    assert all(is_valid(chain, point.partition.labels) for point in found.points)


@pytest.mark.parametrize("method", ["auto", "cpsat"])
@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_limit_on_the_blocks_is_kept_or_refused_with_a_proof(seed, method):
    chain, lowest = solved(seed)
    fewest = min(lowest)

    result = cplump.compress(chain, fewest, criterion=PRESERVING, method=method)
    assert (result.status, result.num_blocks) == ("optimal", fewest)
    assert result.entropy == pytest.approx(lowest[fewest], abs=1e-4)

    if fewest > 1:
        refused = cplump.compress(chain, fewest - 1, criterion=PRESERVING, method=method)
        assert refused.status == "infeasible"


@pytest.mark.parametrize("seed", SEEDS[1::3])
def test_the_model_alone_agrees_with_brute_force(seed):
    chain, lowest = solved(seed)
    result = cplump.compress(chain, criterion=PRESERVING, method="cpsat")
    assert result.status == "optimal"
    assert result.entropy == pytest.approx(min(lowest.values()), abs=1e-4)


def test_the_simple_bounds_never_exceed_the_optimum_and_are_confirmed_exactly():
    winners = set()
    for seed in SEEDS:
        chain, lowest = solved(seed)
        structure = Problem(chain, PRESERVING).structure
        bound = simple_bounds.entropy_bound(chain, chain.weights, structure)
        assert bound.value <= min(lowest.values()) + 1e-9
        if bound.value > 0:
            winners.add(bound.kind)
            claim = replace(cplump.compress(chain, criterion=PRESERVING), _entropy_bound=bound)
            assert confirmed(chain, claim) is True
            assert confirmed(chain, claim, entropy_lower_bound=bound.value + 1e-5) is False
    assert winners == {"rate", "clique"}


def test_the_rate_bound_allows_for_what_the_last_state_of_a_walk_tells():
    """One block names every walk of a tree, though each step has a bit of entropy."""
    tree = brute.chain_of([(0, 1), (0, 2)]).with_weights([1e-6, 0.5, 0.5])

    def bound(criterion):
        structure = Problem(tree, criterion).structure
        return simple_bounds.entropy_bound(tree, tree.weights, structure).value

    assert brute.never_rejoins(brute.edges(tree), [0, 0, 0])
    assert bound("single-entry") > 0.99
    assert bound(PRESERVING) <= 0


def branching_bound(chain, sizes):
    structure = Problem(chain, PRESERVING).structure
    steps = branching.branching_steps(
        structure, chain.weights, sizes, lambda: 9, 1e-7, EXPLORE.interpret
    )
    return max(step.bound for step in steps)


def test_branch_and_bound_that_follows_few_states_still_gives_a_bound(monkeypatch):
    """That is what it does on a chain with more states than a word has bits."""
    monkeypatch.setattr(twin_sets, "MAX_STATES", 4)
    gaps = []
    for seed in SEEDS:
        chain, lowest = solved(seed)
        gaps.append(min(lowest.values()) - branching_bound(chain, (1, chain.num_states)))
    assert min(gaps) >= -1e-9
    assert max(gaps) > 0.01


@pytest.mark.parametrize("extra", [8, 16, 48])
def test_a_chain_of_16_states_is_proven_and_confirmed(extra):
    chain = families.random_chain(16, extra, seed=0)
    result = cplump.compress(chain, criterion=PRESERVING, workers=1, time_limit=120)
    assert result.status == "optimal"
    assert cplump.verify(chain, result).bound_confirmed


def annealing_tables(chain, start, seed):
    graph = ejection_table.graph_of(Problem(chain, PRESERVING).structure)
    tables = anneal_preserving.new_tables(
        graph,
        labels=np.asarray(start),
        num_blocks=chain.num_states,
        weights=chain.weights,
        picks=cooling.picks(chain.weights),
        boldness=anneal_preserving.Boldness(rent=1e-4, allowance=0.2, fine=3.0),
        random=np.random.default_rng(seed),
    )
    return graph, *tables


def annealed(chain, seed, temperatures):
    """Yield the labels and the masses after a few steps at each temperature."""
    graph, table, blocks = annealing_tables(chain, np.arange(chain.num_states), seed)
    for step, temperature in enumerate(temperatures, start=1):
        work = 30_000 * step
        assert call(anneal_preserving.anneal, Budget(), graph, table, blocks, temperature, work)
        assert table.label.tolist() == blocks.home.tolist()
        yield blocks.home, blocks.masses


@pytest.mark.parametrize("most_partners", [2, 128])
def test_the_annealing_is_valid_after_every_step(most_partners, monkeypatch):
    """With room for two partners the table is often full, which must only forbid moves."""
    monkeypatch.setattr(ejection_table, "_MOST_PARTNERS", most_partners)
    for seed in range(24):
        chain = seeded_chain(seed, most_states=14)
        for labels, masses in annealed(chain, seed, temperatures=[0.3, 0.1, 0.03, 0.01] * 2):
            assert is_valid(chain, labels)
            assert masses == pytest.approx(
                np.bincount(labels, chain.weights, len(masses)), abs=1e-9
            )


def test_the_annealing_alone_finds_the_optima_of_small_chains():
    misses = 0
    for seed in SEEDS:
        chain, lowest = solved(seed)
        steps = annealed(chain, seed, temperatures=np.geomspace(0.3, 0.001, 40))
        found = min(brute.entropy(chain.weights, labels) for labels, _ in steps)
        misses += found > min(lowest.values()) + 1e-3
    assert misses <= 2


def test_the_annealing_refuses_a_start_that_its_table_cannot_hold(monkeypatch):
    monkeypatch.setattr(ejection_table, "_MOST_PARTNERS", 2)
    star = brute.chain_of([(0, leaf) for leaf in range(1, 6)]).with_weights([1] * 6)
    graph, table, blocks = annealing_tables(star, start=[0] * 6, seed=0)
    assert not call(anneal_preserving.anneal, Budget(), graph, table, blocks, 0.1, 10_000)


def test_a_start_is_kept_if_there_is_no_time():
    chain = families.random_chain(12, 12, seed=0)
    best = cplump.compress(chain, criterion=PRESERVING)
    resumed = cplump.compress(chain, criterion=PRESERVING, start=best, time_limit=0)
    assert resumed.entropy == pytest.approx(best.entropy)
    assert best.entropy < cplump.compress(chain, criterion="single-entry").entropy - 0.1


def test_a_text_comes_back_from_labels_that_single_entry_could_not_decode(cli, write, tmp_path):
    random = np.random.default_rng(0)
    text = write("".join(random.choice(["abc ", "de ", "f "], 3000)), "text.txt")

    cli("compress", "text.txt", "--as", "text", "--criterion", PRESERVING, "-o", "result.json")
    verdict = json.loads(cli("verify", "text.txt", "result.json", "--json").stdout)
    assert verdict["holds"] and verdict["bound_confirmed"]
    assert cli("verify", "text.txt", "result.json", "--criterion", "single-entry").exit_code == 1

    cli("lump", "text.txt", "result.json", "-o", "model.json")
    cli("encode", "model.json", "text.txt", "-o", "coded")
    cli("decode", "model.json", "coded", "-o", "restored.txt")
    assert (tmp_path / "restored.txt").read_bytes() == text.read_bytes()

    cli("report", "text.txt", "result.json", "-o", "page.html")
    assert "no partition meets the criterion with a lower H(Y)" in (
        tmp_path / "page.html"
    ).read_text("utf-8")


def test_a_partition_that_the_verifier_cannot_decide_is_never_returned(monkeypatch):
    chain = families.random_chain(70, 35, seed=0)
    monkeypatch.setattr("cplump.verifier.rejoining.MAX_PAIRS", 0)
    all_but_annealing = {"branching", "prices", "single entry", "fewest blocks"}
    monkeypatch.setattr("cplump.engine.run.LEFT_OUT", all_but_annealing)

    result = cplump.compress(chain, criterion=PRESERVING, workers=1, time_limit=120)

    assert brute.holds(brute.edges(chain), result.partition.labels, "single-entry")
    assert any("too large to verify" in note for note in result.notes)


def test_a_log_of_short_cases_is_told_where_its_states_hide(cli, write):
    """Without a boundary, the first and the last state of a case give all that is between."""
    write("a > b > d\na > c > e\n" * 5, "cases.txt")
    words = ["compress", "cases.txt", "--criterion", PRESERVING]

    assert json.loads(cli(*words, "--json").stdout)["entropy"] == pytest.approx(0)
    assert "last label does not tell" in " ".join(cli(*words).stdout.split())
    assert json.loads(cli(*words, "--boundary", "--json").stdout)["entropy"] > 1
