import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from network_helpers import assert_identical, assert_matches_pgmpy, collider
from pgmpy.factors.discrete import TabularCPD
from pgmpy.models import DiscreteBayesianNetwork

from causal_oed_env import CausalNetwork, CausalOEDError, Dataset

DATA = collider().sample(200, seed=0)
EDGES = [("a", "c"), ("b", "c")]


def test_pgmpy_both_ways():
    model = collider().to_pgmpy()
    assert model.check_model()
    assert_matches_pgmpy(collider(), model, tolerance=0)
    assert_identical(CausalNetwork.from_pgmpy(model), collider())


def test_pgmpy_states_are_matched_by_name_and_become_text():
    model = DiscreteBayesianNetwork([(1, "b")])
    model.add_cpds(TabularCPD(1, 2, [[0.4], [0.6]]))
    with pytest.raises(CausalOEDError, match="'b' needs a TabularCPD"):
        CausalNetwork.from_pgmpy(model)
    model.add_cpds(TabularCPD("b", 2, np.eye(2), [1], [2], {"b": ["x", "y"], 1: [1, 0]}))
    network = CausalNetwork.from_pgmpy(model)
    assert (network.names, network.states[0]) == (("1", "b"), ("0", "1"))
    assert network.tables[1].tolist() == [[0, 1], [1, 0]]
    with pytest.raises(CausalOEDError, match="not a DiGraph"):
        CausalNetwork.from_pgmpy(nx.DiGraph())


def test_a_missing_pgmpy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pgmpy.models", None)
    with pytest.raises(CausalOEDError, match=r"\[pgmpy\]"):
        collider().to_pgmpy()


def test_networkx_keeps_order_states_and_lone_nodes():
    graph = collider().to_networkx()
    assert (nx.to_numpy_array(graph) == collider().adjacency).all()
    assert graph.nodes["b"]["states"] == ("u", "v", "w")
    assert [*CausalNetwork.fit([], DATA).to_networkx()] == ["c", "a", "b"]


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("ess", [1, 7.5])
def test_fit_matches_pgmpy_on_the_rows_in_which_a_node_was_not_set(ess):
    from pgmpy.estimators import BayesianEstimator

    data = Dataset.concatenate([DATA, *(collider().sample(50, {n: 0}, seed=1) for n in "abc")])
    states = dict(zip(data.names, map(list, data.states), strict=True))
    frame = pd.DataFrame({n: np.take(states[n], data.values[:, k]) for k, n in enumerate(states)})
    model = DiscreteBayesianNetwork(EDGES)
    for name, is_set in zip(data.names, data.intervened.T, strict=True):
        estimator = BayesianEstimator(model, frame[~is_set], state_names=states)
        model.add_cpds(estimator.estimate_cpd(name, "BDeu", equivalent_sample_size=ess))
    assert_matches_pgmpy(CausalNetwork.fit(EDGES, data, ess), model, 1e-12)


def test_fit_without_rows_is_uniform():
    assert (CausalNetwork.fit(EDGES, DATA[:0]).tables[0] == 0.5).all()


@pytest.mark.parametrize(
    "graph",
    [
        [(2, 0), (1, 0), (1, 0)],
        np.array(EDGES),
        collider().adjacency,
        [[0, 0, 0], [1, 0, 0], [1.0, 0, 0]],
        nx.DiGraph(EDGES),
        nx.DiGraph(EDGES).edges,
        nx.to_pandas_adjacency(nx.DiGraph(EDGES)),
        pd.DataFrame(EDGES, columns=["from", "to"]),
    ],
)
def test_fit_takes_a_graph_in_any_form(graph):
    assert_identical(CausalNetwork.fit(graph, DATA), CausalNetwork.fit(EDGES, DATA))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([("a", "c"), ("c", "a")], DATA), "cycle"),
        (([("a", "d")], DATA), "Unknown node 'd'"),
        ((("ab", "bc"), DATA), "pairs"),
        ((None, DATA), "pairs"),
        ((np.zeros((4, 4)), DATA), "3 × 3"),
        ((np.zeros((2, 2), bool), DATA), "index"),
        ((np.full((3, 3), 0.5), DATA), "0 and 1"),
        ((nx.Graph(EDGES), DATA), "undirected"),
        ((EDGES, DATA.values), "Dataset"),
        ((EDGES, DATA, 0), "ess"),
        ((np.triu(np.ones((30, 30)), 1), Dataset(np.ones((1, 30)))), "limit"),
    ],
)
def test_fit_refuses_bad_input(arguments, message):
    with pytest.raises(CausalOEDError, match=message):
        CausalNetwork.fit(*arguments)
