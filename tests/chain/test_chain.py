import dataclasses
import inspect
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import cplump
from cplump import Chain, InputError, Partition
from tests.brute import named_edges, random_chain

COUNTS = {("a", "b"): 2.0, ("b", "a"): 1.0, ("b", "b"): 3.0}
MATRIX = [[0, 2], [1, 3]]


@pytest.mark.parametrize(
    "build",
    [
        lambda: Chain.from_matrix(MATRIX, "ab"),
        lambda: Chain.from_matrix(np.array(MATRIX), ["a", "b"]),
        lambda: Chain.from_matrix(scipy.sparse.csc_matrix(MATRIX), "ab"),
        lambda: Chain.from_matrix(pd.DataFrame([[2, None], [3, 1]], ["a", "b"], ["b", "a"])),
        lambda: Chain.from_matrix(pd.DataFrame(MATRIX, columns=["a", "b"])),
        lambda: Chain.from_matrix({"a": {"b": 2}, "b": {"a": 1, "b": 3}}),
        lambda: Chain.from_matrix(COUNTS),
        lambda: Chain.from_graph(nx.DiGraph([(*e, {"weight": w}) for e, w in COUNTS.items()])),
        lambda: Chain.from_sequence("abbbbab"),
        lambda: Chain.from_sequence("AbBbbab", fold=True),
        lambda: Chain.from_sequence([list("abbb"), list("bbab")]),
        lambda: Chain.from_sequence(pd.Series([*"abbb", None, *"bbab"])),
    ],
)
def test_every_constructor_gives_the_same_chain(build):
    assert named_edges(build()) == COUNTS


def test_a_crosstab_may_lack_rows_and_columns():
    table = pd.crosstab(pd.Series(list("abb")), pd.Series(list("bbc")), margins=True)
    assert set(named_edges(Chain.from_matrix(table))) == {("a", "b"), ("b", "b"), ("b", "c")}


def test_ngrams_are_the_tuples_that_occur():
    assert set(named_edges(Chain.from_sequence("abca", ngram=3))) == {("ab", "bc"), ("bc", "ca")}
    assert Chain.from_sequence([1, 2, np.nan, 3, 4, 5], ngram=3).states == ("1 2", "3 4", "4 5")


def test_a_chain_is_immutable_and_picklable(toy):
    with pytest.raises(dataclasses.FrozenInstanceError):
        toy.states = ()
    for array in (toy.values, toy.sources, toy.targets, toy.probabilities, toy.weights):
        assert not array.flags.writeable
    toy.matrix.data[:] = 0
    assert toy.index["6"] == 5
    assert pickle.loads(pickle.dumps(toy)).entropy_rate == pytest.approx(np.log2(3))


def test_a_pickled_chain_keeps_its_reading_and_stays_immutable(write):
    path = write("path,count\na>x>x>y,5\nb>x>y,1\n")
    chain = cplump.read(path, boundary=True, jump_chain=True, keep=["y"], within=[["a", "b"]])
    chain = chain.with_weights([1, 2, 3, 4, 5])
    cached = (chain.index, chain.stationary, chain.sources, chain.fingerprint)

    again = pickle.loads(pickle.dumps(chain))
    assert again.index == cached[0] and again.notes == chain.notes
    assert again.reading_record() == chain.reading_record() != {}
    for array in (
        again.values,
        again.sources,
        again.weights,
        again.stationary,
        again.groups.labels,
    ):
        assert not array.flags.writeable


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        (["done=True"], {("a+1", "b+1"), ("a+2", "c+2")}),
        (["level=1"], {("a+1", "x+1"), ("x+1", "b+1")}),
        (["task!=x", "case=P", "case=R"], {("a+1", "b+1")}),
    ],
)
def test_a_frame_takes_conditions_and_a_state_of_two_columns(where, expected):
    frame = pd.DataFrame(
        {
            "case": list("PPPQQR"),
            "task": list("axbaca"),
            "level": [1, 1, 1, 2, 2, np.nan],  # the gap makes floats of the others
            "done": [True, False, True, True, True, True],
        }
    )
    chain = Chain.from_dataframe(frame, id="case", state=["task", "level"], where=where)
    assert set(named_edges(chain)) == expected


def test_help_names_the_parameters():
    assert "\nmatrix : array, sparse matrix, labelled DataFrame or" in Chain.from_matrix.__doc__
    assert "{source: {target: value}}" in Chain.from_matrix.__doc__

    model = cplump.LumpedModel
    for method in (Chain.to_csv, cplump.Result.save, model.save, model.load, model.to_csv):
        assert "\npath : " in inspect.getdoc(method)


@pytest.mark.parametrize("seed", range(40))
def test_weights_are_stationary_or_observed(seed):
    chain = random_chain(seed)
    assert chain.weights.sum() == pytest.approx(1)
    if chain.is_irreducible:
        assert chain.weights @ chain.matrix == pytest.approx(chain.weights)
    else:
        assert chain.weights_source == "observed"


def test_a_reducible_sequence_is_weighted_by_its_visits():
    assert Chain.from_sequence("aabc").weights == pytest.approx([0.5, 0.25, 0.25])
    assert Chain.from_matrix([[0.5, 0.5], [0, 1]]).entropy is None


def test_threshold_reports_the_mass_that_it_drops():
    chain = Chain.from_matrix([[0.9, 0.1], [0.5, 0.5]]).thresholded(0.2)
    assert chain.num_transitions == 3
    assert chain.origin.dropped_mass == pytest.approx(5 / 6 * 0.1)
    assert "Lossy" in chain.notes[-1]


def test_fingerprint_ignores_the_order_of_states():
    one, other = Chain.from_matrix(MATRIX, "ab"), Chain.from_matrix([[3, 1], [2, 0]], "ba")
    assert one.fingerprint == other.fingerprint != one.jump_chain().fingerprint


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Chain.from_matrix([[1, 2], [3]]), "equal length"),
        (lambda: Chain.from_matrix([[1, np.nan], [1, 0]]), "'0' → '1' is nan"),
        (lambda: Chain.from_matrix(MATRIX, "aa"), "twice"),
        (lambda: Chain.from_matrix(scipy.sparse.coo_array((10**9, 10**9))), "limit"),
        (lambda: Chain.from_sequence("a"), "no data"),
        (lambda: Chain.from_sequence("abc", ngram=1), "--ngram"),
        (lambda: Chain.from_matrix(MATRIX).with_weights({"0": 1}), "no weight for '1'"),
        (lambda: Chain.from_matrix(MATRIX).with_weights([1, -1]), "0 or more"),
    ],
)
def test_bad_objects_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_partitions(toy):
    fine, coarse = Partition.of(toy, [[1, 2]]), Partition.of(toy, {1: "x", 2: "x", 3: "x"})
    assert fine.refines(coarse) and not coarse.refines(fine)
    assert coarse == Partition.of(toy, [["3", "1", "2"], ["6"]]) != fine
    assert Partition.of(toy, coarse.to_dataframe()) == coarse
    with pytest.raises(InputError, match="twice"):
        Partition.of(toy, [[1, 2], [2, 3]])
    with pytest.raises(InputError, match="no state '7'"):
        Partition.of(toy, [[1, 7]])
