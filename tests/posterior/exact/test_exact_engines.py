import json
import math

import numpy as np
import pytest
from helpers import FIVE_NODES, five_nodes, shared_file, small_data
from hypothesis import given
from hypothesis import strategies as st
from oracles import Enumeration, is_acyclic, log_order_prior

from causal_oed_env import CausalNetwork, CausalOEDError, Dataset, infer
from causal_oed_env.graphs.masks import to_masks
from causal_oed_env.worlds.builtin import builtin_network


def assert_same(posterior, expected, tolerance=1e-8):
    assert posterior.log_normalizer == pytest.approx(expected["log_normalizer"], abs=tolerance)
    assert posterior.entropy == pytest.approx(expected["entropy"], abs=tolerance)
    assert np.allclose(posterior.edge_probabilities, expected["edge_probabilities"], 0, tolerance)


def assert_matches_reference(data, reference):
    assert_same(infer(data), reference)
    edges = infer(data, "order-dp").edge_probabilities
    assert np.allclose(edges, reference["order_dp_edge_probabilities"], 0, 1e-8)


def no_rows(n_nodes):
    return Dataset(np.zeros((0, n_nodes), int), arities=[2] * n_nodes)


def count_dags(n):
    """Robinson's recurrence."""
    counts = [1]
    for size in range(1, n + 1):
        terms = (
            math.comb(size, k) * 2 ** (k * (size - k)) * counts[-k] for k in range(1, size + 1)
        )
        counts.append(sum((-1) ** index * term for index, term in enumerate(terms)))
    return counts[n]


def test_five_nodes_match_the_reference():
    assert_matches_reference(five_nodes(), FIVE_NODES)


@pytest.mark.parametrize("rows", ["observational", "all"])
def test_sachs_matches_the_reference(rows):
    table = np.loadtxt(shared_file("data/sachs.interventional.txt"), int, skiprows=1)
    table = table if rows == "all" else table[table[:, -1] == 0]
    data = Dataset(table[:, :-1] - 1, table[:, -1:] == np.arange(1, 12), [3] * 11)
    reference = json.loads(shared_file(f"reference/sachs_{rows}.json").read_text())
    assert_matches_reference(data, reference)


@given(st.integers(0, 999), st.integers(2, 4), st.sampled_from([1, 10, 300]), st.integers(2, 3))
def test_both_engines_equal_enumeration(seed, n_nodes, n_rows, n_states):
    data = small_data(seed, n_nodes, n_rows, n_states)
    assert_same(infer(data), vars(Enumeration(data)))
    ordered, expected = infer(data, "order-dp"), Enumeration(data, log_order_prior)
    assert ordered.log_normalizer == pytest.approx(expected.log_normalizer, abs=1e-8)
    assert np.allclose(ordered.edge_probabilities, expected.edge_probabilities, 0, 1e-8)
    assert abs(ordered.entropy - expected.entropy) < 5 * ordered.entropy_error


def test_family_probabilities_equal_enumeration():
    expected, families = Enumeration(five_nodes()), infer(five_nodes()).family_probabilities
    for node, masks in enumerate(to_masks(expected.graphs).T):
        assert np.allclose(
            families[:, node], np.bincount(masks, expected.probabilities, 32), 0, 1e-9
        )


@pytest.mark.parametrize("n_nodes", [1, 2, 5, 10, 14])
def test_with_no_rows_the_normaliser_counts_dags(n_nodes):
    assert count_dags(10) == 4_175_098_976_430_598_143
    posterior, expected = infer(no_rows(n_nodes)), math.log(count_dags(n_nodes))
    assert posterior.log_normalizer == pytest.approx(expected, abs=1e-9)
    assert posterior.entropy == pytest.approx(expected, abs=1e-9)


def test_a_million_rows_of_deterministic_tables_and_unseen_states():
    states = {"a": "01", "b": "012", "either": "01", "c": "01"}
    tables = {
        "a": [0.3, 0.7],
        "b": [0.5, 0.5, 0],
        "either": [[1, 0], [0, 1], [0, 1], [0, 1], [0, 1], [0, 1]],
        "c": [[0.9, 0.1], [0.2, 0.8]],
    }
    network = CausalNetwork(states, {"either": ["a", "b"], "c": ["either"]}, tables)
    data = Dataset.concatenate([network.sample(500_000, do, seed=0) for do in ({}, {"a": "1"})])
    assert_same(infer(data), vars(Enumeration(data)), tolerance=1e-6)  # of scores near 10⁶


def test_a_million_rows_of_asia_find_its_skeleton():
    asia = builtin_network("asia")
    posterior = infer(asia.sample(1_000_000, seed=0))
    either_way = posterior.edge_probabilities + posterior.edge_probabilities.T
    assert ((either_way > 0.5) == (asia.adjacency | asia.adjacency.T)).all()
    assert math.isfinite(posterior.entropy)
    assert is_acyclic(posterior.sample(100, seed=0)).all()


@pytest.mark.parametrize(("method", "prior"), [("exact", ()), ("order-dp", (log_order_prior,))])
@pytest.mark.parametrize(
    "data", [no_rows(4), small_data(1), small_data(2, n_rows=400), five_nodes()]
)
def test_samples_fit_enumeration(data, method, prior):
    samples = infer(data, method).sample(60_000, seed=0)
    assert Enumeration(data, *prior).goodness_of_fit(samples) > 0.001


def test_samples_follow_their_seed_and_are_independent():
    posterior = infer(no_rows(3))
    samples = posterior.sample(20_000, seed=0)
    assert (samples == posterior.sample(20_000, seed=0)).all()
    assert (samples != posterior.sample(20_000, seed=1)).any()
    assert (samples[1:] == samples[:-1]).all(axis=(1, 2)).mean() == pytest.approx(1 / 25, abs=0.005)
    assert posterior.sample(0).shape == (0, 3, 3)


def test_eighteen_nodes_agree_with_their_own_samples():
    posterior = infer(small_data(0, n_nodes=18, n_rows=300))
    samples = posterior.sample(4000, seed=0)
    assert is_acyclic(samples).all()
    assert np.abs(samples.mean(axis=0) - posterior.edge_probabilities).max() < 0.035
    assert np.allclose(posterior.family_probabilities.sum(axis=0), 1, 0, 1e-9)


def test_an_edge_at_one_half_is_in_the_median_graph():
    values = np.repeat([[0, 0], [1, 1]], [700, 300], axis=0)
    assert infer(Dataset(values)).median_graph.tolist() == [[False, True], [True, False]]


@pytest.mark.parametrize("method", ["exact", "order-dp"])
def test_too_many_nodes_are_refused_with_the_limit(method):
    with pytest.raises(CausalOEDError, match="limited to 20 nodes"):
        infer(no_rows(21), method)
