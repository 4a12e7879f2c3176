import numpy as np
import pytest
from table_helpers import saved, workbook_of

from causal_oed_env import CausalOEDError, CausalOEDWarning
from causal_oed_env.data.tables import read_edges

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["A", "B", "Cé", "D"]


@pytest.mark.parametrize(
    "content",
    [
        "A,B\nB,Cé\n",
        "a -> b\nb -> cé",
        "The truth\n\nFrom; To\r\n A ;b\r\nB;CÉ\r\nA;B\r\n".encode("utf-16"),
        "The true graph\nA B\nB Cé\n",
        "child\tparent\nB\tA\nCé\tB\n",
        ",source,target\n0,A,B\n1,B,Cé\n",
        '"from" "to"\n"1" "A" "B"\n"2" "B" "Cé"\n',
        ",A,B,Cé\nB,0,0,1.0\nA,0,1,0\nCé,0,0,0\n",
        "node,A,B,Cé\nA,,TRUE,\nB,,,TRUE\nCé,,,\n",
        "A B Cé\nA 0 1 0\nB 0 0 1\nCé 0 0 0\n",
        "A,B,Cé\n0,1,0\n0,0,1\n0,0,0\n",
        workbook_of(Edges=[["from", "to"], ["A", "B"], ["B", "Cé"]]),
    ],
    ids=range(12),
)
def test_lists_and_matrices_give_the_same_graph(tmp_path, content):
    assert np.argwhere(read_edges(saved(tmp_path, content), NAMES)).tolist() == [[0, 1], [1, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B\nB,E\n", "Row 2: Unknown node 'E'"),
        ("E,F\nA,B\n", "Row 1: Unknown node 'E'"),
        ("A,B\nD\n", "Row 2 holds 'D'"),
        ("A,B,D\nB,D,A\n", "one parent and one child"),
        ("A,B\nB,A\n", "cycle"),
        ("A,A\n", "cycle"),
        (",A,B\nA,0,0.7\nB,0,0\n", "Row 2, column 'B'"),
        (",A,B\nA,0,1\nA,0,0\n", "Row 3 does not fit"),
        ("x,y,z\n", "No row names"),
    ],
)
def test_a_bad_graph_is_refused(tmp_path, text, message):
    with pytest.raises(CausalOEDError, match=message):
        read_edges(saved(tmp_path, text), NAMES)


@pytest.mark.parametrize(
    ("text", "message", "n_edges"),
    [
        ("source,target\n", "read as an edge", 1),
        ("from,to,weight\nsource,target,0\n", "whatever stands in 'weight'", 1),
        ("from,to\n", "no edges", 0),
    ],
)
def test_doubts_are_told(tmp_path, text, message, n_edges):
    with pytest.warns(CausalOEDWarning, match=message):
        assert read_edges(saved(tmp_path, text), ["source", "target"]).sum() == n_edges
