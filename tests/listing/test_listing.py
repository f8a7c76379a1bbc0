import pickle
import subprocess
import sys
from itertools import islice

import pytest

import cplump
from cplump.listing import lumpings as listing
from tests import brute


@pytest.mark.parametrize("method", ["merge", "cpsat"])
def test_the_toy_has_the_papers_pairs_and_partitions(toy, method):
    found = cplump.lumpings(toy, method=method)
    pairs = {str(partition) for partition in found if partition.num_blocks == 5}
    assert pairs == {"{1 2}", "{1 3}", "{1 5}", "{2 3}", "{4 5}"}
    assert found.complete and found.counts == {6: 1, 5: 5, 4: 4, 3: 1}


@pytest.mark.parametrize("method", ["merge", "cpsat"])
@pytest.mark.parametrize("seed", range(60))
def test_each_partition_is_listed_exactly_once(seed, method):
    chain = brute.random_chain(seed)
    expected, size = brute.valid_labellings(chain), 1 + seed % chain.num_states
    assert sorted(tuple(p.labels) for p in cplump.lumpings(chain, method=method)) == expected
    sized = cplump.lumpings(chain, method=method, num_blocks=size)
    assert sorted(tuple(p.labels) for p in sized) == [g for g in expected if max(g) + 1 == size]


@pytest.mark.parametrize("method", ["merge", "cpsat"])
def test_limits_make_a_listing_incomplete(toy, method):
    for options, count, complete in [({"limit": 10}, 10, False), ({"limit": 11}, 11, True)]:
        found = cplump.lumpings(toy, method=method, **options)
        assert (len(list(found)), found.complete) == (count, complete)
    found = cplump.lumpings(toy, method=method, time_limit=0)
    assert len(list(found)) <= 1 and not found.complete
    assert len(list(islice(cplump.lumpings(brute.cycle(20), method=method), 5))) == 5


def test_an_abandoned_listing_does_not_block_exit():
    script = (
        "import cplump; chain = cplump.read('gatsby-bigram')\n"
        "found = cplump.lumpings(chain, method='cpsat'); next(found)"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=120).returncode == 0


def test_crosscheck(toy, monkeypatch):
    check = cplump.crosscheck(toy)
    assert check.status == "agree" and len(check.confirmed) == 2
    assert cplump.crosscheck(toy, limit=5).status == "unknown"
    levels = listing.merge_levels
    monkeypatch.setattr(listing, "merge_levels", lambda *arguments: islice(levels(*arguments), 10))
    assert cplump.crosscheck(toy).differences == ("only the CP-SAT model lists {1 2 3} {4 5}",)


@pytest.mark.parametrize("seed", range(30))
def test_the_best_merge_heuristic_takes_the_best_merge(seed):
    chain = brute.random_chain(seed)
    chain = chain.with_weights([(1.1 + seed / 7) ** -state for state in range(chain.num_states)])
    valid = [cplump.Partition(chain.states, g) for g in brute.valid_labellings(chain)]
    expected = valid[-1]
    while merges := [p for p in valid if len(p) == len(expected) - 1 and expected.refines(p)]:
        expected = min(merges, key=lambda partition: partition.entropy(chain))
    assert cplump.baseline(chain) == expected
    assert cplump.baseline(chain, "random-pairs", seed=seed) in valid


def test_answers_pickle(toy):
    check = cplump.crosscheck(toy)
    assert pickle.loads(pickle.dumps(check)) == check

    found = cplump.lumpings(toy)
    partitions = [next(found)]
    with pytest.raises(TypeError, match=r"list\("):
        pickle.dumps(found)

    partitions += found
    assert pickle.loads(pickle.dumps(partitions)) == partitions
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.complete, copy.counts, list(copy)) == (True, found.counts, [])
