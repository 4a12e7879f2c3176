import numpy as np
import pytest
from helpers import gaussian_data
from hypothesis import given
from hypothesis import strategies as st
from oracles import (
    Enumeration,
    all_dags,
    bge,
    equivalence_class,
    log_order_prior,
    log_weights,
    members,
)

from causal_oed_env import (
    CausalOEDError,
    Dataset,
    Experiment,
    infer,
)
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.scores.likelihood import Simulation


@given(st.integers(0, 999), st.integers(0, 12), st.sampled_from([0.5, 1, 7]))
def test_scores_equal_the_marginal_likelihood_of_a_regression(seed, n_rows, ess):
    data = gaussian_data(seed, n_rows=n_rows)
    for (mask, node), score in np.ndenumerate(infer(data, prior={"ess": ess}).scores.table()):
        expected = -np.inf if mask >> node & 1 else bge(data, node, members(mask), ess)
        assert score == pytest.approx(expected, abs=1e-8)


def test_equivalent_graphs_score_alike_and_no_others():
    table = infer(gaussian_data(0, settings=[{}])).scores.table()
    weights = log_weights(all_dags(4), lambda node, ps: table[sum(1 << p for p in ps), node])
    by_class = {}
    for graph, weight in zip(all_dags(4), weights, strict=True):
        assert by_class.setdefault(equivalence_class(graph), weight) == pytest.approx(
            weight, abs=1e-9
        )
    assert len(set(np.round([*by_class.values()], 7))) == 185


def test_every_engine_agrees_with_enumeration_on_five_nodes():
    data = gaussian_data(1, n_nodes=5)
    expected, exact = Enumeration(data, score=bge), infer(data)
    assert exact.log_normalizer == pytest.approx(expected.log_normalizer, abs=1e-8)
    assert exact.entropy == pytest.approx(expected.entropy, abs=1e-8)
    for method, tolerance in (("exact", 1e-8), ("mcmc", 0.04), ("mcmc-dp", 0.03)):
        assert np.allclose(
            infer(data, method).edge_probabilities, expected.edge_probabilities, 0, tolerance
        )
    ordered = Enumeration(data, log_order_prior, score=bge).edge_probabilities
    assert np.allclose(infer(data, "order-dp").edge_probabilities, ordered, 0, 1e-8)


def test_constant_and_collinear_columns_get_the_right_answer():
    x = np.random.default_rng(0).normal(size=(20, 2))
    data = Dataset.continuous(np.column_stack([x, x[:, 0] - 2 * x[:, 1], np.full(20, 3.0)]))
    assert np.allclose(
        infer(data).edge_probabilities, Enumeration(data, score=bge).edge_probabilities
    )
    for factor in (1e9, 1e200):
        with pytest.raises(CausalOEDError, match="Standardise"):
            infer(Dataset.continuous(data.values * factor))


def test_standardised_data_gives_the_same_posterior_in_any_unit():
    data = gaussian_data(2)
    plain, scaled = (
        infer(Dataset.continuous(values, data.intervened, standardize=True))
        for values in (data.values, data.values * [1e200, 1e-200, 1, 3] + [0, 0, 1e5, -4])
    )
    assert np.allclose(plain.edge_probabilities, scaled.edge_probabilities, 0, 1e-8)


@pytest.mark.parametrize(("value", "n_rows"), [(1.5, 2), (-3.0, 30)])
def test_lookahead_simulates_the_posterior_predictive(value, n_rows):
    """Under the family that made them, rows are on average exactly as likely as it predicts."""
    likelihood = infer(gaussian_data(3, n_nodes=3, n_rows=15)).scores.likelihood
    families, worlds = Graphs(np.array([[0, 1, 3], [0, 0, 1]])).families()
    experiment, rng = Experiment("", (0,), (value,), n_rows), np.random.default_rng(0)
    scores = likelihood.predictive_scores(
        Simulation(families, worlds[[0] * 40_000], [], [experiment], rng)
    )[:, 0]
    # The bridge identity: E[q / (p + q)] is the same in the worlds of p as E[p / (p + q)] in q's.
    others = likelihood.predictive_scores(
        Simulation(families, worlds[[1] * 40_000], [], [experiment], rng)
    )[:, 0]
    gaps = [
        each[:, worlds[0]].sum(axis=1) - each[:, worlds[1]].sum(axis=1) for each in (scores, others)
    ]
    one, other = np.exp(-np.logaddexp(0, gaps[0])), np.exp(-np.logaddexp(0, -gaps[1]))
    assert one.mean() == pytest.approx(other.mean(), abs=4 * np.hypot(one.std(), other.std()) / 200)
    assert 0.001 < one.mean() < 0.49
