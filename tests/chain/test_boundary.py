"""The boundary, against a naive count and against brute force."""

import pickle
import random
from collections import Counter
from itertools import groupby, pairwise

import pandas as pd
import pytest

import cplump
from cplump import Chain, InputError
from cplump.chain import BOUNDARY, objects
from cplump.chain.boundary import boundary_note
from cplump.criterion import CRITERIA
from tests import brute
from tests.brute import named_edges

TWO_STARTS = [list("axy"), list("bxy"), list("axy")]


def random_log(seed, alphabet="abcde", gaps=0.1):
    """Short trajectories along a sparse graph, with None for a gap."""
    draw = random.Random(seed)
    successors = {state: draw.sample(alphabet, draw.randint(1, 2)) for state in alphabet}
    log = []
    for _ in range(draw.randint(1, 5)):
        path = [draw.choice(alphabet)]
        for _ in range(draw.randint(2, 5)):
            path.append(draw.choice(successors[path[-1]]))
        log.append(path[:2] + [None if draw.random() < gaps else state for state in path[2:]])
    return log + [[draw.choice(alphabet)]] * (seed % 2)


def runs_of(log, ngram=2):
    """The stretches between gaps, each as its n-gram states."""
    runs = []
    for path in log:
        for is_gap, group in groupby(path, key=lambda state: state is None):
            symbols = [] if is_gap else list(group)
            starts = range(len(symbols) - ngram + 2)
            runs.append([" ".join(symbols[start : start + ngram - 1]) for start in starts])
    return [run for run in runs if run]


def naive_counts(runs):
    return Counter(step for run in runs for step in pairwise([BOUNDARY, *run, BOUNDARY]))


@pytest.mark.parametrize("ngram", [2, 3])
@pytest.mark.parametrize("seed", range(12))
def test_counts_agree_with_a_naive_count(seed, ngram, monkeypatch):
    monkeypatch.setattr(objects, "_STRETCH_LENGTH", 1 + seed % 4)
    log = random_log(seed, gaps=0.25)
    chain = Chain.from_sequence(log, ngram=ngram, boundary=True)

    assert named_edges(chain) == naive_counts(runs_of(log, ngram))
    assert chain.is_irreducible
    assert chain.with_weights("observed").weights == pytest.approx(chain.stationary)

    num_too_short = len(runs_of(log)) - len(runs_of(log, ngram))
    warnings = [note for note in chain.notes if "no state and no label" in note]
    assert len(warnings) == (num_too_short > 0)
    assert all(f"leaves {num_too_short} traject" in warning for warning in warnings)


@pytest.mark.parametrize("criterion", ["sfs2", "sfs3", "single-entry", brute.PRESERVING])
@pytest.mark.parametrize("seed", range(6))
def test_minimize_agrees_with_brute_force_and_the_labels_tell_every_trajectory(seed, criterion):
    log = random_log(seed)
    chain = Chain.from_sequence(log, boundary=True)
    result = cplump.minimize(chain, criterion=criterion, workers=1)

    boundary = chain.index[BOUNDARY]
    valid = [
        labels
        for labels in brute.all_labellings(chain.num_states)
        if labels.count(labels[boundary]) == 1
        and brute.holds(brute.edges(chain), labels, criterion)
    ]
    assert result.status == "optimal"
    assert result.num_blocks == min(max(labels) + 1 for labels in valid)
    assert [BOUNDARY] in result.blocks

    # Every trajectory that the chain allows counts, and not only those of the log.
    labels = result.partition.labels.tolist()
    for length in range(3, 8):
        for paths in brute.paths_by_labels(chain, labels, length).values():
            assert sum(path[0] == path[-1] == boundary for path in paths) <= 1


def test_every_layout_gives_the_same_boundary(write):
    expected = naive_counts(TWO_STARTS)
    rows = [(case, state) for case, path in zip("PQR", TWO_STARTS, strict=True) for state in path]
    frame = pd.DataFrame(rows, columns=["case", "activity"])

    for chain in (
        Chain.from_dataframe(frame, boundary=True),
        cplump.read(write(frame.to_csv(index=False)), boundary=True),
        cplump.read(write("path,count\na>x>y,2\nb>x>y,1\n"), boundary=True),
        cplump.read(write("a x y ? b x y ? a x y"), kind="words", missing=["?"], boundary=True),
        cplump.read(write("y>x>a\ny>x>b\ny>x>a\n"), transpose=True, boundary=True),
    ):
        assert named_edges(chain) == expected


def test_trajectories_of_one_state_are_a_chain():
    chain = Chain.from_sequence(["a"], boundary=True)
    assert named_edges(chain) == {(BOUNDARY, "a"): 1, ("a", BOUNDARY): 1}


def test_it_stays_alone_through_every_other_option(write):
    path = write("path,count\na>x>x>y,50\nb>x>y,1\nc>y,49\n")
    chain = cplump.read(path, boundary=True, jump_chain=True, threshold=0.05)
    assert ("x", "x") not in named_edges(chain) and (BOUNDARY, "b") not in named_edges(chain)
    assert not chain.has_own_groups and "group" not in chain.description

    for other in (
        chain,
        chain.with_groups([["a", BOUNDARY, "x"]]),
        chain.with_groups(keep=["y", BOUNDARY]),
        chain.with_groups([chain.states]).with_weights([1] * 6),
        pickle.loads(pickle.dumps(chain)),
    ):
        assert other.groups.members(other.states)[BOUNDARY] == [BOUNDARY]
    assert chain.with_groups(keep=["y"]).has_own_groups


@pytest.mark.parametrize("log", [TWO_STARTS, [[2, 10, 1], [1, 2], [1, 2]]])
def test_its_table_reads_back_to_the_same_chain(tmp_path, log):
    chain = Chain.from_sequence(log, boundary=True)
    chain.to_csv(tmp_path / "counts.csv")

    for again in (cplump.read(tmp_path / "counts.csv"), Chain.from_dataframe(chain.to_dataframe())):
        assert named_edges(again) == named_edges(chain) and again.origin.boundary
        assert again.states == chain.states
        assert again.groups.members(again.states)[BOUNDARY] == [BOUNDARY]
    with pytest.raises(InputError, match=r"has the state '\(boundary\)' already"):
        cplump.read(tmp_path / "counts.csv", boundary=True)


def test_input_without_trajectories_or_with_its_name_is_refused(write):
    with pytest.raises(InputError, match="needs trajectories, and this is an edge list"):
        cplump.read("toy", boundary=True)

    path = write("case,activity\n1,a\n1,b\n1,(boundary)\n1,a\n1,b\n")
    with pytest.raises(InputError, match=r"a state of that name.*--missing"):
        cplump.read(path, boundary=True)
    remedied = cplump.read(path, boundary=True, missing=[BOUNDARY])
    assert named_edges(remedied) == naive_counts(["ab", "ab"])


@pytest.mark.parametrize("seed", range(10))
def test_the_note_appears_exactly_when_two_ends_share_a_block(seed):
    log = random_log(seed)
    chain = Chain.from_sequence(log)
    labels = cplump.Partition(chain.states, random.Random(seed).choices("123", k=chain.num_states))

    def share_a_block(states):
        return len({labels.labels[chain.index[state]] for state in states}) < len(states)

    firsts = share_a_block({run[0] for run in runs_of(log)})
    lasts = share_a_block({run[-1] for run in runs_of(log)})
    for name, criterion in CRITERIA.items():
        note = boundary_note(chain, labels.labels, criterion) or ""
        assert ("first label" in note) == firsts
        assert ("last label" in note) == (lasts and name == brute.PRESERVING)
        assert not note or "--boundary" in note


def test_there_is_no_note_with_a_boundary_or_without_trajectories(toy):
    plain = Chain.from_sequence(TWO_STARTS)
    note = boundary_note(plain.jump_chain(), [0] * 4, CRITERIA["sfs2"])
    assert "'a' from 'b'" in note

    for chain in (toy, Chain.from_sequence(TWO_STARTS, boundary=True)):
        assert boundary_note(chain, [0] * chain.num_states, CRITERIA[brute.PRESERVING]) is None
