"""Stationary weights against closed forms, on chains where a small residual proves nothing."""

import json
import time

import numpy as np
import pytest
import scipy.sparse
from scipy.special import softmax

import cplump
from cplump import Chain, InputError
from cplump.base.budget import Budget
from cplump.chain import chain as chain_module
from cplump.chain import stationary
from cplump.chain.stationary import checked, front
from cplump.chain.stationary.reduction import Reduction
from tests import brute


def birth_death(up, down):
    stay = 1 - np.r_[up, 0] - np.r_[0, down]
    matrix = scipy.sparse.diags_array([up, stay, down], offsets=[1, 0, -1])
    steps = np.log(up.astype(np.longdouble) / down)
    logs = np.r_[0, np.cumsum(steps)]
    return Chain.from_matrix(matrix), softmax((logs - logs.max()).astype(float))


def two_wells(size, fast=0.4, slow=0.3):
    left = np.arange(size - 1) < size // 2
    return birth_death(np.where(left, slow, fast), np.where(left, fast, slow))


def rough(size, seed):
    return birth_death(*np.random.default_rng(seed).uniform(0.01, 0.49, (2, size - 1)))


def clusters(size, seed, bridge=1e-13, parts=2):
    """Sums of flows around cycles, so each state's mass is its outflow."""
    random, cycles = np.random.default_rng(seed), []
    for part in np.array_split(np.arange(size), parts):
        scale = random.uniform(0.2, 5)
        cycles += [(random.permutation(part), scale)]
        cycles += [
            (random.permutation(part)[: len(part) // 2], scale * random.random()) for _ in "abcd"
        ]
    cycles.append((np.arange(parts) * (size // parts) + 3, bridge))
    sources = np.concatenate([cycle for cycle, _ in cycles])
    targets = np.concatenate([np.roll(cycle, 1) for cycle, _ in cycles])
    flows = np.concatenate([np.full(len(cycle), flow) for cycle, flow in cycles])
    out = np.bincount(sources, flows)
    matrix = scipy.sparse.coo_array((flows / out[sources], (sources, targets)))
    return Chain.from_matrix(matrix), out / out.sum()


def landscape(side, height):
    """Metropolis steps on a square with two wells."""
    x, y = np.meshgrid(*[np.linspace(-1.3, 1.3, side)] * 2)
    energy = (height * (x**2 - 1) ** 2 + y**2 + x / 2).ravel()
    line, one = (
        scipy.sparse.diags_array([1.0, 1.0], offsets=[1, -1], shape=(side, side)),
        np.eye(side),
    )
    links = scipy.sparse.coo_array(scipy.sparse.kron(line, one) + scipy.sparse.kron(one, line))
    links.data *= np.exp(np.minimum(0, energy[links.row] - energy[links.col])) / 5
    matrix = links + scipy.sparse.diags_array(1 - links.sum(axis=1))
    return Chain.from_matrix(matrix), softmax(-energy)


@pytest.mark.parametrize(
    ("family", "arguments"),
    [
        *((two_wells, [size]) for size in (200, 201, 2000, 20_000)),
        (two_wells, [80, 0.4, 1e-12]),
        *((rough, [size, size]) for size in (200, 250, 3000, 20_000)),
        (clusters, [2000, 0]),
        (clusters, [2000, 1, 1e-13, 5]),
        (clusters, [12_000, 2, 1.0]),
        (landscape, [40, 60]),
        (landscape, [24, 900]),
    ],
)
def test_weights_match_the_closed_form(family, arguments):
    chain, exact = family(*arguments)
    assert np.abs(chain.stationary - exact).sum() < 1e-9


@pytest.mark.parametrize("seed", [4, 8, 12, 16, 24, 28, 32, 36])
def test_each_method_alone_solves_a_mixing_chain(seed, monkeypatch):
    monkeypatch.setattr(front, "_PANEL", 3)
    chain = brute.random_chain(seed, most_states=30)
    values = chain._values
    for masses in (
        Reduction(values, Budget()).finish_densely(np.inf),
        Reduction(values, Budget()).finish_sparsely(),
        checked.solve_and_check(values, 0, Budget()),
    ):
        assert masses.sum() == pytest.approx(1)
        assert masses @ chain.matrix == pytest.approx(masses, abs=1e-13)


@pytest.mark.parametrize("factor_work", [0, np.inf])
def test_the_check_rejects_what_a_fast_solver_gets_wrong(factor_work):
    for chain, _ in (two_wells(400), clusters(600, 0), landscape(20, 60)):
        assert checked.solve_and_check(chain._values, factor_work, Budget()) is None


def test_a_long_periodic_chain():
    assert brute.cycle(5000).entropy == pytest.approx(np.log2(5000))


@pytest.fixture
def withheld(monkeypatch):
    monkeypatch.setattr(front, "_WIDEST", 10)
    return clusters(500, 0)[0]


def test_only_what_needs_weights_fails_without_them(withheld, tmp_path):
    for ask in (cplump.compress, cplump.frontier, lambda chain: chain.entropy):
        with pytest.raises(InputError, match=r"withheld.*--weights"):
            ask(withheld)
    facts = cplump.inspect(withheld)
    assert facts.entropy is None and facts.period == 1 and "--weights" in facts.notes[0]
    result = cplump.attain(withheld, 400)
    assert result.num_blocks == 400 and result.entropy is None and "withheld" in str(result)
    model = cplump.lump(withheld, result)
    model.save(tmp_path / "model")
    assert model.to_dict()["entropy_rate"] is None and len(model.simulate(5, start=0)) == 5
    assert cplump.verify(withheld, [withheld.states]).undecided[-1] == "loss_rate_bounds"
    assert "withheld" in cplump.report(withheld, result)
    assert cplump.baseline(withheld, "random-pairs").num_blocks < 500
    assert "equal weights" in " ".join(withheld.thresholded(1e-9).notes)
    assert cplump.compress(withheld.with_weights(np.ones(500)), time_limit=0.2).entropy > 0


def test_inspect_gives_the_other_facts_when_the_weights_take_too_long(monkeypatch, cli):
    def endless(values, budget):
        while True:
            budget.check()
            time.sleep(0.01)  # a busy loop would hold the interpreter's lock against the facts

    monkeypatch.setattr(chain_module, "stationary_distribution", endless)
    brute.cycle(500).to_csv("ring.csv")
    facts = json.loads(cli("inspect", "ring.csv", "--time-limit", 2, "--json").stdout)
    assert (facts["entropy"], facts["period"], facts["lower_bound"]) == (None, 500, 23)
    assert "not found in time" in facts["notes"][0]
    facts = cplump.inspect(brute.cycle(500), time_limit=0)
    assert (facts.num_states, facts.admissible_pairs) == (500, None)
    assert "admissible_pairs" in facts.notes[-1] and "not finished" in str(facts)


def test_a_withheld_distribution_is_solved_only_once(withheld, monkeypatch):
    with pytest.raises(stationary.Withheld):
        _ = withheld.stationary
    monkeypatch.setattr(chain_module, "stationary_distribution", None)
    assert "withheld" in chain_module.weights_within(withheld).note


def test_only_a_band_is_factorised():
    assert Reduction(clusters(3000, 0)[0]._values, Budget()).factor_work == np.inf
    assert Reduction(landscape(80, 1)[0]._values, Budget()).factor_work < np.inf
