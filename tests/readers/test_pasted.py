"""Matrices as programs print them, and tables with lists, repeated headers or doubtful columns."""

import numpy as np
import pandas as pd
import pytest

import cplump
from cplump import InputError
from tests.brute import named_edges
from tests.readers.test_layouts import links, rows

MATRIX = np.array([[0.5, 0.25, 0.25], [0, 0, 1], [0.75, 0.25, 0]])
NESTED = {"a": {"a": 0.5, "b": 0.25, "c": 0.25}, "b": {"c": 1}, "c": {"a": 0.75, "b": 0.25}}
SPACED = ["low tide", "state 2", "a very long name"]
NAMED = pd.DataFrame(MATRIX, SPACED, SPACED)
PRINTS = [
    (str(MATRIX), "012"),
    (repr(MATRIX.astype(np.float32)), "012"),
    (f"import numpy as np\nP = np.array({MATRIX.tolist()})\n", "012"),
    ("P = [[1/2, 1/4, 1/4],  # from 0\n     [0, 0, 1],\n     [3/4, 1/4, 0]]", "012"),
    ("[.5, .25, ...\n .25\n 0 0 1\n .75 .25 0];", "012"),
    ("Out[3]= {{1/2, 1/4, 1/4}, {0, 0, 1}, {3/4, 2.5*^-1, 0}}", "012"),
    (
        r"$P = \begin{bmatrix} \frac{1}{2} & .25 & .25 \\ 0 & 0 & 1 \\ .75 & .25 & 0 \end{bmatrix}$",
        "012",
    ),
    (
        ">> P\n\nP =\n\n    0.5000    0.2500    0.2500\n    0    0    1.0000\n    0.7500    0.2500    0\n",
        "012",
    ),
    (
        "P =\n\n  Columns 1 through 2\n\n  .5  .25\n  0  0\n  .75  .25\n\n  Column 3\n\n  .25\n  1\n  0\n",
        "012",
    ),
    ("3×3 Matrix{Float64}:\n 0.5   0.25  0.25\n  ⋅     ⋅    1.0\n 0.75  0.25  0.0\n", "012"),
    (
        "> P\n     [,1] [,2]\n[1,] 0.50 0.25\n[2,] 0.00 0.00\n[3,] 0.75 0.25\n     [,3]\n[1,] 0.25\n[2,] 1.00\n[3,] 0.00\n",
        "123",
    ),
    ("##   [,1] [,2] [,3]\n## a 0.50 0.25 0.25\n## b 0.00 0.00 1.00\n## c 0.75 0.25 0.00\n", "abc"),
    ("    to\nfrom a b c\n   a 2 1 1\n   b 0 0 1\n   c 3 1 0\n", "abc"),
    ("[,1] [,2] [,3]\n[1,] 0.50 0.25 0.25\n[2,] 0.00 0.00 1.00\n[3,] 0.75 0.25 0.00\n", "123"),
    (str(pd.DataFrame(MATRIX)), "012"),
    (str(pd.DataFrame(MATRIX).rename_axis(index="row_0", columns="col_0")), "012"),
    (str(NAMED), SPACED),
    (str(NAMED.rename_axis(index="from state", columns="next")), SPACED),
    (NAMED.to_string(line_width=40), SPACED),
    (pd.DataFrame(MATRIX, list("abc"), list("abc")).to_string(line_width=16), "abc"),
    (f"P = {NESTED}", "abc"),
    (str({u: {v: np.float64(p) for v, p in row.items()} for u, row in NESTED.items()}), "abc"),
    (str({(u, v): p for u, row in NESTED.items() for v, p in row.items()}), "abc"),
    (str([(u, v, p) for u, row in NESTED.items() for v, p in row.items()]), "abc"),
    ("{0: {0: 1/2, 1: 1/4, 2: 1/4}, 1: {2: 1}, 2: {0: 3/4, 1: 1/4}}", "012"),
    (
        "defaultdict(<class 'collections.Counter'>, {'a': Counter({'a': 2, 'b': 1, 'c': 1}), 'b': Counter({'c': 1}), 'c': Counter({'a': 3, 'b': 1})})",
        "abc",
    ),
]


@pytest.mark.parametrize(("text", "names"), PRINTS)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_pasted_matrix_is_read(text, names, end, write):
    chain = cplump.read(write(text.replace("\n", end), "pasted.txt"))
    assert chain.states == tuple(names) and (chain.matrix.toarray() == MATRIX).all()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (str(np.eye(50)), "leaves out"),
        (str(pd.DataFrame(np.eye(70))), "leaves out"),
        ("{'a': {'b': 1}, 'a': {'a': 1}}", "twice"),
        ("{'a': {'b': __import__('os').getpid()}}", "Python literal"),
        ("[0.5 0.5; 1]", "1 value where 2"),
        ("P <- matrix(c(0.5, 0.5, 1, 0), nrow = 2, byrow = TRUE)", "--as"),
        ("{'sun': {'sun': 0.7, 'rain': 0.3}, 'rain': {'sun': 0.", "--as"),
    ],
)
def test_what_cannot_be_read_whole_is_not_taken_for_prose(text, words, write):
    with pytest.raises(InputError, match=words):
        cplump.read(write(text, "pasted.txt"))


@pytest.mark.parametrize(
    "content",
    [
        rows("user,steps", "1,\"['a', 'b', 'c']\"", "2,\"['b', 'a']\"", "3,[]"),
        rows("user,steps", '1,"[""a"",""b"",""c""]"', '2,"[""b"",""a""]"'),
        rows("user,steps", "1,['a' 'b' 'c']", "2,['b' 'a']"),
        rows("user;steps", "1;[a, b, c]", "2;[b, a]"),
        rows("user;steps", "1;('a', 'b', 'c')", "2;('b', 'a')"),
        rows("['a', 'b', 'c']", "['b', 'a']"),
        rows("from,to", "a,b", "b,c", "from,to", "b,a"),
        rows("from,to,count", "a,b,1", "b,c,1", "\ufefffrom,to,count", "b,a,1"),
        rows("id,time,state", "1,1,a", "1,2,b", "id,time,state", "1,3,c", "2,1,b", "2,2,a"),
        rows("state", "a", "b", "c", "state", "b", "a"),
        rows("id,t1,t2,t3", "1,a,b,c", "id,t1,t2,t3", "2,b,a,"),
        rows("a,b,c,", "0,1,0,a", "1,0,1,b", "0,0,0,c"),
        rows("id,event,stage", "1,e1,a", "1,e2,b", "1,e3,c", "2,e4,b", "2,e5,a"),
    ],
)
def test_a_table_is_read(content, write):
    assert named_edges(cplump.read(write(content))) == links("a>b b>c b>a")
