import json
import math
import subprocess
import sys
from collections import defaultdict
from functools import cache
from itertools import islice, pairwise

import numpy as np
import pytest

import cplump
from cplump import Chain, InputError
from cplump.base.budget import Budget
from cplump.cpsat.solver import Effort
from cplump.engine.problem import Problem
from cplump.kernels import heat_bath as bath
from cplump.least_error.cooling import Cooler
from cplump.least_error.crowd_bound import crowd_losses
from cplump.least_error.flow_bound import FlowBounds, split_at
from cplump.least_error.linear_program import Program
from cplump.verifier import exceptions as verified
from cplump.verifier.error_bounds import proven_error
from tests import brute

CRITERIA = pytest.mark.parametrize("criterion", ["sfs2", "single-entry"])
TEXT = "she sells sea shells by the sea shore, so the shells she sells are sea shells\n" * 3


@cache
def measured_chain(seed):
    """Common and rare transitions; every third has given weights, some of them 0."""
    random = np.random.default_rng(seed)
    pattern = brute.random_chain(seed).matrix.toarray()
    rare = (random.random(pattern.shape) < seed % 5 / 4) * 10 ** random.uniform(
        -7, -1, pattern.shape
    )
    matrix = pattern + rare * pattern.any(axis=1, keepdims=True)
    chain = Chain.from_matrix(matrix / np.maximum(matrix.sum(axis=1, keepdims=True), 1e-300))
    weights = random.random(len(matrix)) * (random.random(len(matrix)) < 0.8)
    return chain.with_weights(weights) if seed % 3 == 0 and weights.any() else chain


def weights_of(chain):
    return (
        np.full(chain.num_states, 1 / chain.num_states) if chain.weights is None else chain.weights
    )


def flows_of(chain):
    flows = weights_of(chain)[chain.sources] * chain.probabilities
    flows = chain.values if chain.weights_source == "observed" else flows
    flows = flows / (flows.sum() or 1)
    return dict(zip(brute.edges(chain), flows.tolist(), strict=True))


def error_of(flows, g, criterion):
    contexts = defaultdict(lambda: defaultdict(float))
    for (u, v), flow in flows.items():
        contexts[g[u] if criterion == "sfs2" else u, g[v]][v] += flow
    return sum(sum(sorted(into.values())[:-1]) for into in contexts.values())


@cache
def least_errors(seed, criterion):
    chain = measured_chain(seed)
    flows, least = flows_of(chain), [math.inf] * (chain.num_states + 1)
    for g in brute.all_labellings(chain.num_states):
        least[max(g) + 1] = min(least[max(g) + 1], error_of(flows, g, criterion))
    return least


def check_result(chain, result, criterion):
    labels, flows = result.partition.labels.tolist(), flows_of(chain)
    excepted = [(chain.index[u], chain.index[v]) for u, v in result.exceptions]
    assert brute.holds([link for link in flows if link not in excepted], labels, criterion)
    assert result.error == pytest.approx(error_of(flows, labels, criterion), abs=1e-14)
    assert result.error == pytest.approx(sum(map(flows.get, excepted)), abs=1e-14)
    assert ("lossless" in str(result)) == (not excepted)
    assert cplump.verify(chain, result).bound_confirmed is not False


@CRITERIA
@pytest.mark.parametrize("seed", range(30))
def test_the_least_error_is_that_of_brute_force(seed, criterion):
    chain, least = measured_chain(seed), least_errors(seed, criterion)
    lossless = min(max(g) + 1 for g in brute.valid_labellings(chain, criterion))
    for blocks in range(1, chain.num_states + 1):
        result = cplump.approximate(chain, blocks, criterion=criterion)
        assert result.status == "optimal" and result.num_blocks <= blocks
        assert result.error_lower_bound - 1e-14 <= least[blocks] <= result.error + 1e-14
        assert result.gap <= 1e-6
        assert bool(result.exceptions) == (blocks < lossless)
        assert result.single_block_error == pytest.approx(least[1], abs=1e-14)
        check_result(chain, result, criterion)


@CRITERIA
@pytest.mark.parametrize("seed", range(30))
def test_the_fewest_blocks_are_those_of_brute_force(seed, criterion):
    chain, least = measured_chain(seed), least_errors(seed, criterion)
    for allowed in {0, 1e-4, 1, *least[2:4], 0.999 * least[-2] if len(least) > 2 else 0}:
        result = cplump.approximate(chain, max_error=allowed, criterion=criterion)
        fewest = next(m for m, error in enumerate(least) if error <= allowed * (1 + 1e-12))
        assert (result.status, result.num_blocks, result.lower_bound) == ("optimal", fewest, fewest)
        check_result(chain, result, criterion)


@CRITERIA
@pytest.mark.parametrize("seed", range(12))
def test_the_curve_runs_from_one_block_to_lossless(seed, criterion):
    chain, least = measured_chain(seed), least_errors(seed, criterion)
    curve = cplump.approximate(chain, criterion=criterion)
    lossless = min(max(g) + 1 for g in brute.valid_labellings(chain, criterion))
    assert curve.status == "optimal"
    assert [point.num_blocks for point in curve.points] == list(range(1, lossless + 1))
    assert [point.error for point in curve.points] == pytest.approx(
        least[1 : lossless + 1], abs=1e-6
    )


@CRITERIA
@pytest.mark.parametrize("seed", range(30))
def test_the_flow_bound_holds_and_the_verifier_finds_the_same(seed, criterion):
    chain, least = measured_chain(seed), least_errors(seed, criterion)
    problem = Problem(chain, criterion)
    bounds = FlowBounds(problem.structure, np.array(list(flows_of(chain).values())))
    for blocks in range(1, chain.num_states + 1):
        bound = bounds.at(blocks).value
        assert bound <= least[blocks] + 1e-14
        assert bound == pytest.approx(
            proven_error(chain, weights_of(chain), problem.criterion, blocks)
        )


@CRITERIA
def test_the_search_alone_mostly_finds_the_least_error(criterion):
    hits = 0
    for seed in range(30):
        chain, least = measured_chain(seed), least_errors(seed, criterion)[:4][-1]
        flows, random = flows_of(chain), np.random.default_rng(seed)
        cooler = Cooler(Problem(chain, criterion).structure, np.array(list(flows.values())))
        cooler.prepare(Budget())
        starts = (np.zeros(chain.num_states, dtype=int),) * 2
        steps = (step for _ in range(8) for step in cooler.steps(starts, 3, 0.1, Budget(), random))
        found = min(error_of(flows, g.tolist(), criterion) for _, g in steps if g is not None)
        hits += found <= least + 1e-9
    assert hits >= 25


def test_crowds_lift_the_bound_and_never_pass_the_optimum():
    lifted = 0
    for seed in range(30):
        chain, least = measured_chain(seed), least_errors(seed, "single-entry")
        structure, flows = Problem(chain).structure, np.array(list(flows_of(chain).values()))
        for blocks in range(1, chain.num_states):
            beyond, excess = split_at(structure, flows, blocks)
            losses = crowd_losses(chain.sources, chain.targets, excess, blocks, Effort(Budget()))
            loss = max(losses, default=0)
            assert beyond + loss <= least[blocks] + 1e-14
            lifted += loss > 0 and beyond + loss > 0.99 * least[blocks]
    assert lifted > 10


@CRITERIA
def test_the_kernel_descends_to_a_local_minimum_of_the_error(criterion):
    chain = Chain.from_sequence(TEXT)
    flows, size = flows_of(chain), chain.num_states
    cooler = Cooler(Problem(chain, criterion).structure, np.array(list(flows.values())))
    cooler.prepare(Budget())
    table, states = cooler._bath(3, True, np.random.default_rng(0)), np.arange(size, dtype=np.int32)
    bath.bathe(table, np.tile(states, 30), states % 3, 0.0)
    g = table.label.tolist()
    moves = ([*g[:state], block, *g[state + 1 :]] for state in range(size) for block in range(3))
    nearby = min(error_of(flows, moved, criterion) for moved in moves)
    assert nearby == pytest.approx(error_of(flows, g, criterion))
    assert nearby < error_of(flows, (states % 3).tolist(), criterion)


def test_the_information_lost_is_the_conditional_entropy():
    chain = Chain.from_matrix([[0.5, 0.25, 0.25], [1, 0, 0], [1, 0, 0]])
    result = cplump.approximate(chain, 1)
    assert result.error == pytest.approx(1 / 3)
    assert result.loss_rate_bound == pytest.approx(chain.entropy_rate)
    assert cplump.approximate(chain, 3).loss_rate_bound == 0


def test_exceptions_that_do_not_suffice_are_caught(monkeypatch):
    def too_few(chain, partition, *_):
        return verified.NearlyLossless(partition, np.zeros(chain.num_transitions, dtype=bool), 0.0)

    monkeypatch.setattr(verified, "find_exceptions", too_few)
    with pytest.raises(cplump.VerificationError, match="beyond its exceptions"):
        cplump.approximate(Chain.from_sequence(TEXT), 2)


@pytest.mark.parametrize(
    "edit",
    [
        lambda saved: {"error": saved["error"] / 2},
        lambda saved: {"exceptions": saved["exceptions"][1:]},
        lambda saved: {"exceptions": 7},
        lambda saved: {"error_lower_bound": saved["error_lower_bound"] * 1.01},
        lambda saved: {"lower_bound": saved["lower_bound"] + 1},
    ],
)
def test_verify_rejects_an_edited_result(edit, cli, write):
    cli(
        "approximate",
        "gatsby-bigram",
        "-M",
        20,
        "--time-limit",
        0,
        "-o",
        path := write("", "r.json"),
    )
    saved = json.loads(path.read_text())
    verdict = json.loads(cli("verify", "gatsby-bigram", path, "--json").stdout)
    assert (verdict["holds"], verdict["bound_confirmed"]) == (False, True)
    assert verdict["error"] == pytest.approx(saved["error"])
    path.write_text(json.dumps(saved | edit(saved)))
    assert (
        json.loads(cli("verify", "gatsby-bigram", path, "--json").stdout)["bound_confirmed"]
        is False
    )
    assert cli("report", "gatsby-bigram", path, "-o", "page.html").exit_code == 0


@CRITERIA
@pytest.mark.parametrize("reading", [[], ["--ngram", 3], ["--jump-chain"]])
def test_a_text_comes_back_from_two_labels(criterion, reading, cli, write, tmp_path):
    chain = [write(TEXT, "book.txt"), "--as", "text", *reading]
    cli("approximate", *chain, "-M", 2, "--criterion", criterion, "--time-limit", 0, "-o", "r.json")
    pairs = json.loads((tmp_path / "r.json").read_text())["exceptions"]
    assert "exceptions" in cli("lump", *chain, "r.json", "-o", "m.json", "--csv", "t.csv").stdout
    assert json.loads((tmp_path / "m.json").read_text())["format_version"] == 2
    assert (tmp_path / "t.csv").read_text().count(",True") == len(pairs)
    length = len(pairs[0][0])
    grams = [TEXT[at : at + length] for at in range(len(TEXT) - length + 1)]
    number = sum(list(step) in pairs for step in pairwise(grams))
    assert f"{number} exceptions" in cli("encode", "m.json", "book.txt", "-o", "coded").stdout
    cli("decode", "m.json", "coded", "-o", "back.txt")
    assert (tmp_path / "back.txt").read_text() == TEXT
    cli("report", *chain, "r.json", "-o", "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert f"With {len(pairs)} exceptions" in page and "cplump approximate" in page


def test_a_model_with_exceptions_in_python():
    chain = Chain.from_sequence(TEXT)
    result = cplump.approximate(chain, 3, time_limit=0)
    model = cplump.lump(chain, result)
    assert model.order is None and set(model.exceptions) == set(result.exceptions)
    assert model.entropy_rate == pytest.approx(chain.entropy_rate)
    code = model.encode(TEXT)
    assert model.decode(code) == TEXT and code.num_exceptions
    path = model.decode(simulated := model.simulate(300, seed=0))
    assert model.encode(path).num_exceptions == simulated.num_exceptions > 0
    assert list(model.encode(path)) == list(simulated)
    with pytest.raises(InputError, match="bare labels"):
        model.decode(list(code), "s")
    with pytest.raises(InputError, match="the whole result"):
        cplump.lump(chain, result.partition)


def test_a_result_without_exceptions_gives_the_released_model(toy, tmp_path):
    cplump.lump(toy, cplump.approximate(toy, 3)).save(tmp_path / "model.json")
    saved = json.loads((tmp_path / "model.json").read_text())
    assert saved["format_version"] == 1 and "exceptions" not in saved


def test_a_chain_without_weights_gets_equal_ones_and_a_note():
    ratings = Chain.from_matrix([[0.9, 0.09, 0.01], [0.1, 0.8, 0.1], [0, 0, 1]])
    result = cplump.approximate(ratings, 1, criterion="single-entry")
    assert result.error == pytest.approx(0.1) and result.to_dict()["weights"] == "equal"
    assert "equal weights" in result.notes[0] and cplump.approximate(ratings).notes == result.notes


def test_minimize_points_here_when_little_can_merge(toy):
    advice = str(cplump.minimize(Chain.from_matrix(np.full((4, 4), 0.25))))
    assert "approximate" in advice and "single-entry" in advice
    assert "approximate" not in str(cplump.minimize(toy))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-M", 0], "-M"),
        *(
            (["--max-error", share], "from 0 to 1")
            for share in ("5", "-0.1", "101%", "nan", "x", "")
        ),
        (["-M", 2, "--max-error", "1%"], "Give one"),
        (["-M", 2, "--plot", "a.png"], "Leave out"),
        (["--criterion", "sfs3"], "single-entry"),
    ],
)
def test_a_bad_question_is_refused(words, cause, cli):
    result = cli("approximate", "toy", *words)
    assert result.exit_code == 2 and cause in result.stderr


def test_the_command_takes_a_percentage_a_start_and_a_picture(cli, tmp_path):
    saved = json.loads(
        cli("approximate", "toy", "--max-error", "40%", "--json", "-o", "r.json").stdout
    )
    assert saved["max_error"] == 0.4 >= saved["error"]
    again = ["-M", saved["num_blocks"], "--start", "r.json", "--time-limit", 0, "--json"]
    assert json.loads(cli("approximate", "toy", *again).stdout)["error"] <= saved["error"]
    assert "single block" in cli("approximate", "toy", "--plot", "curve.png").stdout
    assert (tmp_path / "curve.png").read_bytes().startswith(b"\x89PNG")


def test_a_small_chain_does_not_load_numba():
    script = (
        "import cplump, sys; cplump.approximate(cplump.read('toy')); print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"


def test_an_error_below_the_smallest_double_is_a_question_like_any_other(toy):
    result = cplump.approximate(toy, max_error=1e-310)
    assert (result.status, result.num_blocks, result.error) == ("optimal", 3, 0)


def test_the_linear_program_alone_never_passes_the_optimum():
    shares = []
    for seed in range(30):
        chain, least = measured_chain(seed), least_errors(seed, "sfs2")
        program = Program(
            Problem(chain).structure, np.array(list(flows_of(chain).values())), Budget()
        )
        for blocks in range(1, min(4, chain.num_states)):
            bound = max(bound for _, bound in islice(program.bounds(blocks), 10))
            assert bound <= least[blocks] + 1e-14
            shares += [bound / least[blocks]] if least[blocks] and blocks > 1 else []
    assert np.median(shares) > 0.7
