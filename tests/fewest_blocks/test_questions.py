import numpy as np
import pytest

import cplump
from cplump import Chain, InputError
from cplump.lowest_entropy import goal
from cplump.structure.bound import CostBound
from tests import brute


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "sfs4", "single-entry"])
@pytest.mark.parametrize("seed", range(60))
def test_every_query_agrees_with_brute_force(seed, criterion):
    chain = brute.random_chain(seed)
    valid = brute.valid_labellings(chain, criterion)
    fewest = min(map(max, valid)) + 1
    result = cplump.minimize(chain, criterion=criterion)
    assert (result.status, result.num_blocks, result.lower_bound) == ("optimal", fewest, fewest)
    assert tuple(result.partition.labels) in valid
    for size in range(1, chain.num_states + 2):
        attained = cplump.attain(chain, size, criterion=criterion)
        possible = fewest <= size <= chain.num_states
        assert (attained.status, attained.num_blocks) == (
            ("feasible", size) if possible else ("infeasible", None)
        )
    for most in {None, fewest, max(1, fewest - 1)}:
        result = cplump.compress(chain, max_blocks=most, criterion=criterion)
        entropies = [brute.entropy(chain.weights, g) for g in valid if max(g) < (most or 99)]
        assert result.status == ("optimal" if entropies else "infeasible")
        if entropies:
            assert result.entropy == pytest.approx(
                brute.entropy(chain.weights, result.partition.labels)
            )
            assert result.entropy - 1e-4 <= result.entropy_lower_bound <= min(entropies) + 1e-9


@pytest.mark.parametrize("seed", range(16))
def test_frontier_agrees_with_brute_force(seed):
    chain = brute.random_chain(seed)
    best = {}
    for g in brute.valid_labellings(chain):
        best[max(g) + 1] = min(best.get(max(g) + 1, 9), brute.entropy(chain.weights, g))
    found = cplump.frontier(chain)
    assert found.status == "optimal"
    assert {p.num_blocks: p.entropy for p in found.points} == pytest.approx(best, abs=1e-6)
    assert all(p.partition.num_blocks == p.num_blocks for p in found.points)
    assert all(p.entropy_lower_bound <= best[p.num_blocks] + 1e-9 for p in found.points)


def test_a_frontier_bound_above_its_partition_is_caught(toy, monkeypatch):
    monkeypatch.setattr(goal, "size_bound", lambda *_: CostBound(2.0))
    with pytest.raises(cplump.VerificationError, match="exceeds"):
        cplump.frontier(toy)


def test_where_nothing_merges_compress_is_proven_at_once():
    size = 2100
    ring = brute.chain_of([(u, v % size) for u in range(size) for v in (u, u + 1)])
    result = cplump.compress(ring, time_limit=None)
    assert (result.status, result.gap) == ("optimal", pytest.approx(0, abs=1e-9))
    assert cplump.verify(ring, result).bound_confirmed


def test_the_toy(toy):
    assert cplump.minimize(toy).blocks == brute.TOY_BLOCKS
    assert "has 3 successors" in cplump.attain(toy, 2).reason
    assert "only 6 states" in cplump.attain(toy, 7).reason


@pytest.mark.parametrize("name", ["toy", "gatsby-bigram", "gatsby-trigram"])
def test_built_in_chains_read_without_notes(name):
    assert cplump.read(name).notes == ()


def test_the_bigram_model():
    chain = cplump.read("gatsby-bigram")
    assert cplump.minimize(chain).headline == "Optimal: 87 states → 65 blocks."
    assert "state ' ' has 65 successors" in cplump.attain(chain, 64).reason
    result = cplump.compress(chain)
    assert result.status == "optimal" and result.entropy == pytest.approx(4.50199, abs=1e-4)


def test_running_out_of_time_proves_nothing():
    chain = cplump.read("gatsby-trigram")
    assert cplump.minimize(chain, time_limit=0).status == "feasible"
    assert cplump.compress(chain, time_limit=0).status == "feasible"
    for result in cplump.attain(chain, 54, time_limit=0), cplump.compress(chain, 54, time_limit=0):
        assert (result.status, result.blocks) == ("unknown", None)
        assert len(result.to_dict()["best_blocks"]) > 54


def test_why_nothing_merges():
    slow = cplump.minimize(Chain.from_matrix(np.eye(5) + np.roll(np.eye(5), 1, axis=1)))
    assert "every state has a self-loop" in slow.headline
    assert all(way in str(slow) for way in ("single-entry", "--jump-chain", "--threshold"))
    assert (
        "reaches all 3"
        in cplump.minimize(Chain.from_matrix([[1, 1, 1], [1, 0, 0], [1, 0, 0]])).headline
    )


def test_a_thresholded_result_is_never_called_lossless():
    chain = Chain.from_matrix([[0.01, 0.98, 0.01], [0, 0, 1], [1, 0, 0]]).thresholded(0.05)
    result = cplump.minimize(chain)
    assert result.num_blocks == 2 and "lossless" not in str(result) and "Lossy" in str(result)


def test_compress_asks_for_weights_only_where_there_are_none():
    chain = Chain.from_matrix([[0, 0.5, 0.5], [0, 1, 0], [0, 0, 1]])
    assert cplump.minimize(chain).entropy is None
    with pytest.raises(InputError, match="--weights"):
        cplump.compress(chain)
    assert cplump.compress(chain.with_weights([1, 1, 2])).status == "optimal"


def test_a_start_is_verified_and_kept(toy):
    assert cplump.minimize(toy, start=[[1, 2]], time_limit=0).num_blocks == 5
    with pytest.raises(InputError, match="not SFS"):
        cplump.minimize(toy, start=[[2, 5]])


def test_an_interrupt_returns_the_best_so_far():
    def interrupt(result):
        if result.num_blocks < 1275:
            raise KeyboardInterrupt

    chain = cplump.read("gatsby-trigram")
    result = cplump.compress(chain, progress=interrupt)
    assert result.interrupted and result.status == "feasible" and cplump.verify(chain, result)


def test_the_library_prints_nothing(toy, capfd):
    cplump.crosscheck(toy)
    assert capfd.readouterr() == ("", "")
