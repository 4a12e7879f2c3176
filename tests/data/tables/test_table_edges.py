import itertools
import re

import numpy as np
import pytest
from helpers import shared_file
from hypothesis import given, settings
from hypothesis import strategies as st
from table_helpers import saved, text_of, workbook_of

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
        "A,B,1\nA,D,0\nB,Cé,1\n",
        "A D 0\nA B 1.0\nB Cé 1.0\n",
        "Cause;Effect;Edge\nA;B;TRUE\nB;A;FALSE\nB;Cé;TRUE\n",
        "edge,to,from,note\n1,B,A,known\n0,A,B,\n1,Cé,B,\n",
    ],
    ids=range(16),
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
        ("A,B\nB,Ce\nA,D\n", "Row 2: Unknown node 'Ce'..*never mentions 'Cé'"),
        ("A,B,1\nB,D,0\nA,D,?\n", "Row 3 .* Write 1 for an edge"),
        ("from,to,edge\nA,B,1\nB,D,0\nA,D,\n", "Row 4 .* Write 1 for an edge"),
        ("A,B,1\nB,D,1\nA,B,0\n", "Row 3 .* says the opposite"),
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
        ("from,to,weight\nsource,target,0.4\n", "whatever stands in 'weight'", 1),
        ("from,to,sign\nsource,target,1\ntarget,source,0\n", "0 under 'sign' is read as no", 1),
        ("one,two,linked\nsource,target,1\n", "'one' is read as the parent", 1),
        ("from,to\n", "no edges", 0),
    ],
)
def test_doubts_are_told(tmp_path, text, message, n_edges):
    with pytest.warns(CausalOEDWarning, match=message):
        assert read_edges(saved(tmp_path, text), ["source", "target"]).sum() == n_edges


@pytest.mark.filterwarnings("error")
def test_cycles_and_loops_are_read_as_they_stand(tmp_path):
    path = saved(tmp_path, "a,b\nb,a\nb,b\n")
    assert read_edges(path, "ab").tolist() == [[False, True], [True, True]]


@pytest.mark.filterwarnings("error")
def test_a_regulator_is_the_parent(tmp_path):
    path = saved(tmp_path, "Target,Regulator\na,b\n")
    assert read_edges(path, "ab").tolist() == [[False, False], [True, False]]


def test_the_direction_under_an_unknown_header_is_told(tmp_path, recwarn):
    assert read_edges(saved(tmp_path, "head,tail\nx,y\n"), "xy")[0, 1]
    assert "'head' is read as the parent" in str(recwarn[0].message)


def test_a_slip_beside_the_right_spelling_is_pointed_out(tmp_path):
    path = saved(tmp_path, "Raf,Mek\nMek,Erk\nRfa,Erk\n")
    with pytest.warns(CausalOEDWarning, match="such as 'Rfa' for 'Raf'"):
        assert read_edges(path, ["Raf", "Mek", "Erk"]).sum() == 2


def test_a_node_with_no_edge_is_mentioned_by_a_row_with_0(tmp_path):
    names = ["Raf", "Mek", "PKA"]
    with pytest.raises(CausalOEDError, match=r"'PKC'.*never mentions 'PKA'.*third cell 0"):
        read_edges(saved(tmp_path, "Raf,Mek\nPKC,Raf\n"), names)
    with pytest.warns(CausalOEDWarning, match="'PKC' are not in the table"):
        assert read_edges(saved(tmp_path, "Raf,Mek,1\nPKC,Raf,1\nPKC,PKA,0\n"), names).sum() == 1


@settings(max_examples=60, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from(["list", "header", "matrix", "R", "bare"]))
def test_further_nodes_are_left_out_and_their_paths_told(tmp_path_factory, seed, form):
    rng = np.random.default_rng(seed)
    names, order = [f"X{node}" for node in range(6)], rng.permutation(6)
    graph = np.triu(rng.random((6, 6)) < 0.4, 1)[np.ix_(order, order)].astype(int)
    kept, hidden = np.split(rng.permutation(6), [3])
    triples = [[names[a], names[b], graph[a, b]] for a, b in itertools.permutations(range(6), 2)]
    labelled = [[name, *row] for name, row in zip(names, graph, strict=True)]
    rows = {
        "list": triples,
        "header": [["from", "to", "edge"], *triples],
        "matrix": [["node", *names], *labelled],
        "R": [names, *labelled],
        "bare": [names, *graph],
    }[form]
    path = saved(tmp_path_factory.mktemp("graph"), text_of(rows))
    with pytest.warns(CausalOEDWarning) as caught:
        found = read_edges(path, [names[node] for node in kept])
    assert (found == graph[np.ix_(kept, kept)]).all()
    # Paths whose inner nodes are all hidden, from powers of the matrix.
    inner = np.linalg.inv(np.eye(3) - graph[np.ix_(hidden, hidden)])
    down, up = inner @ graph[np.ix_(hidden, kept)] > 0.5, graph[np.ix_(kept, hidden)] @ inner > 0.5
    told = str(caught[0].message)
    mediators = {names[node] for node in hidden[down.any(axis=1) & up.any(axis=0)]}
    assert set(re.findall(r"'(X\d)' is a mediator", told)) == mediators
    causes = set(re.findall(r"'(X\d)' is a common cause", told))
    confounding = {names[node] for node in hidden[down.sum(axis=1) > 1]}
    assert causes <= confounding
    assert bool(causes) == bool(confounding)


@pytest.mark.parametrize(
    ("more", "n_edges"), [("", 16), ("vis_1 vis_2 vis_3 l_11 l_12 l_21 l_22 l_31 l_32", 39)]
)
def test_the_light_tunnels_graph_serves_its_parts(more, n_edges):
    names = f"red green blue current ir_1 ir_2 ir_3 pol_1 pol_2 angle_1 angle_2 {more}".split()
    with pytest.warns(CausalOEDWarning, match="'osr_c'.*None is a common cause"):
        assert read_edges(shared_file("data/light_tunnel_truth.csv"), names).sum() == n_edges
