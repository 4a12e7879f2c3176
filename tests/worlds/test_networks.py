import numpy as np
import pytest
from helpers import published_bif, started
from pgmpy.inference import VariableElimination
from pgmpy.readwrite import BIFReader
from scipy.stats import kstest

from causal_oed_env import CausalNetwork, CausalOEDError, RandomNetworks
from causal_oed_env.worlds.builtin import builtin_network

COINS = {"a": ["0", "1"], "b": ["0", "1"]}


@pytest.mark.parametrize(
    ("name", "do", "nodes"),
    [
        ("asia", {}, ["smoke", "either", "xray", "dysp"]),
        ("asia", {"lung": "yes"}, ["smoke", "either", "dysp"]),
        ("asia", {"either": "no", "smoke": "yes"}, ["lung", "xray", "dysp"]),
        ("sachs", {}, ["Akt", "Raf", "PIP2"]),
        ("sachs", {"Mek": "HIGH"}, ["Akt", "Raf", "PKA"]),
    ],
)
def test_frequencies_match_pgmpy_inference(name, do, nodes):
    model = BIFReader(string=published_bif(name)).get_model()
    joint = VariableElimination(model.do([*do])).query(nodes, do, show_progress=False)
    network, n_rows = builtin_network(name), 200_000
    data = network.sample(n_rows, do, seed=0)
    assert (data.intervened == np.isin(network.names, [*do])).all()
    columns = [network.names.index(node) for node in nodes]
    for cell in np.ndindex(*data.arities[columns]):
        labels = {
            network.names[c]: network.states[c][s] for c, s in zip(columns, cell, strict=True)
        }
        expected = joint.get_value(**labels)
        observed = (data.values[:, columns] == cell).all(axis=1).mean()
        assert abs(observed - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / n_rows)


def test_random_tables_are_dirichlet_and_can_be_fixed():
    rows = [started("Ten", seed).world.tables[9].ravel()[::2] for seed in range(100)]
    assert kstest(np.concatenate(rows), "beta", (0.8, 0.8)).pvalue > 0.01
    first, second = (started("Ten", seed, table_seed=3).world.tables[9] for seed in (0, 1))
    assert (first == second).all()


def test_random_networks_differ_by_episode_and_take_any_shape():
    first, second = (started("Random", s, n_nodes=6, n_states=3, graph="tree") for s in (0, 1))
    assert first.belief.dataset.arities.tolist() == [3] * 6
    assert first.world.adjacency.sum() == 5
    assert (first.world.adjacency != second.world.adjacency).any()


def test_dense_random_networks_keep_their_tables_bounded():
    network = RandomNetworks(12, 16, edges_per_node=50).draw(np.random.default_rng(0))
    assert max(table.size for table in network.tables) <= 2**20


@pytest.mark.parametrize(
    ("parents", "tables", "message"),
    [
        ({"a": ["b"], "b": ["a"]}, {"a": np.eye(2), "b": np.eye(2)}, "cycle"),
        ({"a": ["c"]}, {}, "Unknown node 'c'"),
        ({}, {"a": [0.5, 0.5]}, "'b' needs a table"),
        ({}, {"a": [0.5, 0.6], "b": [1, 0]}, "sum to 1"),
        ({}, {"a": [1.5, -0.5], "b": [1, 0]}, "at least 0"),
        ({}, {"a": [np.nan, 1], "b": [1, 0]}, "sum to 1"),
        ({"b": ["a"]}, {"a": [1, 0], "b": [1, 0]}, r"shape \(2, 2\)"),
    ],
)
def test_bad_networks_are_refused(parents, tables, message):
    with pytest.raises(CausalOEDError, match=message):
        CausalNetwork(COINS, parents, tables)


def test_an_unknown_state_gets_a_suggestion():
    with pytest.raises(CausalOEDError, match="Did you mean 'yes'"):
        builtin_network("asia").sample(1, {"smoke": "Yes"})
