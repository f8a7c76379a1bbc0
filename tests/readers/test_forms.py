import gzip
import io
import pickle

import numpy as np
import pytest
import scipy.io

import cplump
from cplump import InputError
from cplump.base import limits
from cplump.readers.text import batches
from tests.brute import named_edges


def links(text):
    return {tuple(pair.split(">")) for pair in text.split("|")}


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("e.csv", "from,to\nNA,01\n01,1\n1,NA\n", "NA>01|01>1|1>NA"),
        ("e.csv", 'from,to,count\n" ","\n",1\n"\n",#,2\n#, ,3\n# a comment\n', " >\n|\n>#|#> "),
        ("e.csv", "from,to\ne , a\n a,e \n", "e > a| a>e "),
        ("e.csv", "from, to, count\na, b, 1\nb, a, 2\n", "a>b|b>a"),
        ("e.csv", "from,to,count\na,b,1\nb ,a,2\nb,b,2\n#a,a,3\nTotal,,5\n", "a>b|b>a|b>b"),
        ("e.csv", ",weight,target,source\n0,2,b,a\n1,3,a,b\n2,0,a,a\n", "a>b|b>a"),
        ("e.csv", "Flows 2024\n\nleft;right;size\na;b;0,5\nb;a;1\na;a;0,5\n", "a>b|b>a|a>a"),
        ("e.txt", "# FromNodeId\tToNodeId\n0\t1\n1\t2\n2\t0\n", "0>1|1>2|2>0"),
        ("e.txt", "a b 1\rb c 2\rc a 3\r", "a>b|b>c|c>a"),
        ("e.txt", "a b\nb c\nc a\n", "a>b|b>c|c>a"),
        ("e.csv", "left,right\na,b\nb,a\n", "a>b|b>a"),
        ("e.csv", "i,j\nj,k\nk,i\n", "i>j|j>k|k>i"),
        ("e.txt", '"from" "to" "n"\n"1" "a" "b" 2\n"2" "b" "a" 1\n', "a>b|b>a"),
        ("e.csv", "sep=;\nfrom;to\na,b;c\n", "a,b>c"),
        ("m.csv", "from,b,c\na,1,1\nb,0,2\n", "a>b|a>c|b>c"),
        ("m.csv", ",from,to\nfrom,0,1\nto,1,0\n", "from>to|to>from"),
        ("m.csv", "a,b\n0,1\n1,0\n", "a>b|b>a"),
        ("m.csv", "a,0,1\nb,1,0\n", "a>b|b>a"),
        ("m.csv", "0,1\n1,0\n", "0>1|1>0"),
        ("m.csv", ",#,a\n#,0,1\na,1,0\n", "#>a|a>#"),
        ("m.csv", '"","V1","V2"\n"1",0,1\n"2",1,0\n', "1>2|2>1"),
        ("m.csv", ",1,\n,,\n0.5,,0.5\n", "0>1|2>0|2>2"),
        ("m.csv", ",,1\n,,1\n,1,\n", "0>2|1>2|2>1"),
        ("m.csv", ",,,\n,0,1,\n,1,0,\n,,,\n", "0>1|1>0"),
        ("m.csv", "Title,,\n,a,b\n\na,-,1\nb,1,-\nSource: a survey,,\n", "a>b|b>a"),
        ("m.txt", "Transition matrix of the model\n0,5 0,5\n1 0\n", "0>0|0>1|1>0"),
        ("m.csv", "-2,2\n0.5,-0.5\n", "0>1|1>0"),
        ("s.txt", "# comment\n1\n2\n\n3\n1\nNA\n2\n1\n", "1>2|3>1|2>1"),
        ("s.csv", "state\nsun\nrain\nsun\n", "sun>rain|rain>sun"),
        ("s.csv", "state,remark\nsun,ok\nrain,ok\nsun,ok\n", "sun>rain|rain>sun"),
        ("s.csv", "id,time,state\n1,1,a\n1,2,b\n2,1,a\n", "a>b"),
        ("s.csv", ",0\n0,a\n1,b\n2,a\n3,a\n", "a>b|b>a|a>a"),
        ("s.txt", "New York\nRome\nNew York\nRome\n", "New York>Rome|Rome>New York"),
        ("s.csv", "a,b,c\nc,a\nb,,b,b\n", "a>b|b>c|c>a|b>b"),
        ("s.csv", "id,t1,t2,t3\np1,a,b,a\np2,b,a,a\np3,a,a,b\n", "a>b|b>a|a>a"),
        ("s.txt", "A B A C\nC A B\n", "A>B|B>A|A>C|C>A"),
        ("s.csv", "1,2,3,1,2,3\n2,3,1,2\n", "1>2|2>3|3>1"),
        ("s.txt", "1 2 1 2 2\n", "1>2|2>1|2>2"),
        ("m.csv", ",a,b,Sum\na,1,2,3\nb,1,0,1\nSum,2,2,\n", "a>a|a>b|b>a"),
        ("m.csv", "1\n", "0>0"),
        ("t.txt", '"ab a', '">a|a>b|b> | >a'),
        ("t.txt", "a, b\n" * 3, "a>,|,> | >b|b>\n|\n>a"),
        ("t.txt", "abba", "a>b|b>b|b>a"),
        ("t.txt", "No, on.\r\n", "N>o|o>,|,> | >o|o>n|n>.|.>\n"),
        ("c.tra", "# Transitions (CTMC)\n2 3\n0 1 2 go\n0 1 1 run\n1 0 5\n", "0>1|1>0"),
        ("c.tra", "2 3\n0 0.5:0 0.5:1\n1 1:0\n\n# States\n(s)\n0:(0)\n", "0>0|0>1|1>0"),
        ("c.json", '{"a": {"b": 1}, "b": {"a": 1}}', "a>b|b>a"),
        ("c.json", '[["a", "b", "a"], ["b", "b"]]', "a>b|b>a|b>b"),
        ("c.csv", "from,to\nпривет,мир\nмир,привет\n".encode("cp1251"), "привет>мир|мир>привет"),
        ("c.csv", "from,to\né,ü\n".encode("utf-16-le"), "é>ü"),
    ],
)
def test_ordinary_files_need_no_option(write, name, content, expected):
    assert set(named_edges(cplump.read(write(content, name)))) == links(expected)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1/4", "75 %"], [0.25, 0.75]),
        (["2,5E-1", "0,75"], [0.25, 0.75]),
        (["1.234,5", "1.000"], [1234.5, 1000]),
        (["1,234", "56"], [1234, 56]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1 234", "1'000"], [1234, 1000]),
    ],
)
def test_number_spellings(write, cells, values):
    path = write("from\tto\tweight\na\ta\t{}\na\tb\t{}\n".format(*cells))
    assert list(cplump.read(path).values) == values


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (
            ",a,b,c\na,0.5,0.2,0\nb,0,0.5,0.5\nc,1,0,0\n",
            "Warning: rescaled rows that miss 1 by more than rounding: 'a' (0.7)",
        ),
        ("-2,2\n0.5,-0.5\n", "jump chain"),
        ("from,to\na,b\n", "Never left"),
        ("1e-17,1\n1,0\n", "--threshold"),
        ("1\n2\nNA\n1\n", "missing value"),
        ("from,to\nsun,rain\nrain,SUN\n", "look alike"),
    ],
)
def test_notes(write, content, note):
    assert note in " ".join(cplump.read(write(content)).notes)


def npy(array, **options):
    content = io.BytesIO()
    np.save(content, array, **options)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("c.csv", "from;to;n\na;b;1.234\nb;a;5\n", "line 2.*decimals or thousands"),
        ("c.csv", ",up,down\n", "looks like a header"),
        ("c.csv", "from,to,count\na,b,\n", "line 2 has no weight"),
        ("c.csv", "from,to,p\na,b,0,5\n", "line 2 has 4 values"),
        ("c.csv", "from,to,p\na,b,1e-400\n", "too small"),
        ("c.csv", "from,to,cost,size\na,b,1,2\n", "may be the weight"),
        ("c.csv", 'from,to\na,b\n"a,b\nb,a\n', "line 3.*never closes"),
        ("c.csv", "0,1,0.5\n1,2,0.5\n2,0,1\n", "3 × 3 matrix, or three edges"),
        ("c.csv", "".join(f"{t},{t % 2}\n" for t in range(20)), "sequence beside its times"),
        ("c.csv", "time,state\n1,a\n2,b\n1,c\n2,a\n", "several trajectories"),
        ("c.csv", ",a,b\nx,0,1\ny,1,0\n", "nothing in common"),
        ("c.csv", ",a,b,Total\na,1,2,9\nb,3,4,7\n", "named like a total"),
        ("c.csv", "0,3,0,0,1,0,0,0,0\n0,0,5,0,0,0,0,2,0\n", "2 rows and 9 columns"),
        ("c.csv", "-2,0.5\n2,-0.5\n", "--transpose"),
        ("c.csv", "from,to\nüü,".encode() + b"\xff\n", "line 2 is not valid utf-8"),
        ("c.tra", "1000000000 1\n0 0 1\n", "limit"),
        ("c.tra", "2 1\n0 2 1\n", "line 2"),
        (
            "c.mtx",
            "%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 1\n1 1 1\n",
            "limit",
        ),
        ("c.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0,5\n", "0,5"),
        ("c.xml", "<?xml version='1.0'?><chain/>", "not GraphML"),
        ("c.json", '{"a": {"b": 1}, "a": {}}', "twice"),
        ("c.gz", gzip.compress(b"from,to\na,b\n", mtime=0)[:-6], "cut off"),
        ("c.pkl", pickle.dumps([[0, 1], [1, 0]]), "never unpickles"),
        ("c.npy", npy(np.array([{}, {}]), allow_pickle=True), "never unpickles"),
        (
            "c.npy",
            npy(np.eye(2)).replace(b"(2, 2), }" + b" " * 18, b"(1000000000, 1000000000), }"),
            "limit",
        ),
    ],
)
def test_the_ambiguous_and_the_damaged_are_refused(write, name, content, message):
    with pytest.raises(InputError, match=message):
        cplump.read(write(content, name))


def test_a_gzip_that_unpacks_past_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1 << 20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        cplump.read(write(gzip.compress(b"a\n" * (1 << 20))))


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_plain_and_awkward_batches_give_the_same_names(write, monkeypatch, end):
    monkeypatch.setattr(batches, "_LINES", 2)
    rows = [
        "from,to",
        "a,b",
        "b,a",
        "a,é",
        "eight888,nine99999",
        "b,eight888",
        '"x\ny",a',
        "",
        "a,b",
    ]
    chain = cplump.read(write(end.join(rows)))
    assert set(named_edges(chain)) == links("a>b|b>a|a>é|eight888>nine99999|b>eight888|x\ny>a")
    with pytest.raises(InputError, match="line 11 has no target"):
        cplump.read(write(end.join([*rows, "a"])))


def test_a_first_state_with_a_space_is_no_title(write):
    chain = cplump.read(write("New York\nOslo\n" + "Rome\nBern\n" * 10 + "New York\n"))
    assert ("New York", "Oslo") in named_edges(chain)
    titled = cplump.read(write("My travels\n" + "Rome\nBern\n" * 10))
    assert titled.states == ("Bern", "Rome") and "title" in titled.notes[0]


def test_reading_options(write):
    path = write(",a,b\na,0.9,1\nb,0.1,0\n")
    assert set(named_edges(cplump.read(path, transpose=True, jump_chain=True))) == links("a>b|b>a")
    assert cplump.read(path, transpose=True, threshold=0.2).num_transitions == 2
    assert cplump.read(write("To be  or\nnot 2 be"), kind="words", fold=True).states == (
        "#",
        "be",
        "not",
        "or",
        "to",
    )
    with pytest.raises(InputError, match="--ngram"):
        cplump.read("toy", ngram=3)


def test_arrays_of_states_and_of_edges(write, tmp_path):
    assert set(named_edges(cplump.read(write(npy([1.0, 2, np.nan, 3, 1]))))) == links("1>2|3>1")
    np.savez(tmp_path / "walks.npz", [1, 2], [3, 1])
    assert set(named_edges(cplump.read(tmp_path / "walks.npz"))) == links("1>2|3>1")
    path = write(npy([[1, 2, 5], [3, 1, 5]]))
    assert set(named_edges(cplump.read(path, kind="edges"))) == links("1>2|3>1")
    assert set(named_edges(cplump.read(path, kind="sequence"))) == links("1>2|2>5|3>1|1>5")


def test_several_arrays_need_a_choice(tmp_path):
    path = tmp_path / "two.mat"
    names = np.array(["up", "down"], dtype=object)
    scipy.io.savemat(path, {"P": np.eye(2), "Q": np.ones((2, 2)), "names": names})
    with pytest.raises(InputError, match="--select"):
        cplump.read(path)
    assert set(named_edges(cplump.read(path, select="P"))) == links("up>up|down>down")


@pytest.mark.parametrize(
    "content",
    [
        '[["1", "2"], [4, 5]]',
        '{"1": 0, "2": 0, "4": 1, "5": 1}',
        "state,block\n1,x\n2,x\n4,y\n5,y\n",
        "My lumping;\r\nBlock;State\r\nx;1\r\nx;2\r\n;\r\ny;4\r\ny;5\r\n".encode("utf-16"),
        "# blocks\n1 0\n2 0\n4 1\n5 1\n",
    ],
)
def test_partition_files(write, toy, content):
    assert str(cplump.read_partition(write(content, "blocks"), toy)) == "{1 2} {4 5}"


@pytest.mark.parametrize(
    "content",
    ["state;weight\nb;75%\na;0,25\n", "a,1\nb,3\n", "weight\n1\n3\n", '{"b": 3, "a": 1}', "[1, 3]"],
)
def test_weight_files(write, content):
    chain = cplump.read(write("from,to\na,b\n"), weights=write(content, "weights"))
    assert list(chain.weights) == pytest.approx([0.25, 0.75])
