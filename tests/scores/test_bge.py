import math
from fractions import Fraction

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
from causal_oed_env.scores import BGe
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
    for factor in (1e13, 1e200):
        with pytest.raises(CausalOEDError, match="Standardise"):
            infer(Dataset.continuous(data.values * factor))


@pytest.mark.parametrize(("spread", "noise"), [(1, 1e-4), (100, 1e-4), (2000, 1e-3), (1e5, 1)])
def test_rounding_does_not_decide_a_direction(spread, noise):
    x, other = np.random.default_rng(0).normal(size=(2, 10**6))
    data = Dataset.continuous(np.column_stack([spread * x, 1.7 * spread * x + noise * other]))
    assert np.allclose(infer(data).edge_probabilities, [[0, 0.5], [0.5, 0]], 0, 1e-4)


def log_determinant(matrix):
    """Of a matrix of fractions, with no rounding before the logarithm."""
    if not len(matrix):
        return 0.0
    rest = matrix[1:, 1:] - np.outer(matrix[1:, 0], matrix[0, 1:]) / matrix[0, 0]
    return math.log(matrix[0, 0]) + log_determinant(rest)


@pytest.mark.parametrize("size", [1, 1e3, 1e6, 1e8, 1e10, 1e12, 1e14])
def test_nearly_collinear_columns_are_scored_as_in_exact_arithmetic_or_refused(size):
    x = np.random.default_rng(0).normal(size=(300, 4))
    values = size * x[:, :1] * [1, -2, 0.5, 3] + x * [0, 1, 0.01, 1]
    try:
        scores = infer(Dataset.continuous(values)).scores
    except CausalOEDError as error:
        assert size > 1e8 and "Standardise" in str(error)
        return
    padded = np.array([[Fraction(each) for each in (1, *row)] for row in values])
    gram = padded.T @ padded + np.diag([1, *[Fraction(1, 2)] * 4])

    def set_term(nodes):
        columns = [0, *(node + 1 for node in nodes)]
        return -(300 + len(nodes) + 2) / 2 * log_determinant(gram[np.ix_(columns, columns)])

    # Sets of one size share their constant.
    for sets in ([0b0010, 0b0100, 0b1000], [0b0110, 0b1010, 0b1100]):
        expected = [set_term([*members(each), 0]) - set_term(members(each)) for each in sets]
        assert np.allclose(np.diff(scores.of(0, np.array(sets))), np.diff(expected), 0, 1e-3)


@given(st.integers(0, 999), st.booleans())
def test_rows_and_sets_may_come_in_any_order(seed, standardize):
    rng = np.random.default_rng(seed)
    data = Dataset.continuous(
        rng.normal(3, 2, (40, 5)), rng.random((40, 5)) < 0.2, standardize=standardize
    )
    for model in ("perfect", "changed-mechanism"):
        whole, in_turn = infer(data, model=model).scores, infer(data[:0], model=model).scores
        for part in np.split(rng.permutation(40), np.sort(rng.integers(41, size=2))):
            in_turn = in_turn.with_rows(data[part])
        sets = 2 * rng.integers(16, size=30)
        assert np.allclose(in_turn.of(0, sets), whole.table()[sets, 0], 0, 1e-9)


@pytest.mark.parametrize("model", ["perfect", "changed-mechanism"])
def test_standardising_is_the_same_as_scoring_standard_scores(model):
    data = gaussian_data(4)
    standard = (data.values - data.values.mean(axis=0)) / data.values.std(axis=0)
    ours, expected = (
        infer(Dataset.continuous(values, data.intervened, standardize=flag), model=model)
        for values, flag in ((data.values, True), (standard, False))
    )
    assert np.allclose(ours.edge_probabilities, expected.edge_probabilities, 0, 1e-9)


def test_a_score_made_from_its_grams_is_the_same():
    first = infer(gaussian_data(5)).scores.likelihood
    again, rows = BGe(first.variables, first.ess, first.grams), gaussian_data(6)
    assert np.allclose(again.with_rows(rows).table(), first.with_rows(rows).table(), 0, 1e-9)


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


def test_a_score_built_from_sums_alone_keeps_them():
    values = np.random.default_rng(0).normal(size=(30, 3))
    first = infer(Dataset.continuous(values[:20], standardize=True)).scores.likelihood
    more = Dataset.continuous(values[20:], standardize=True)
    rebuilt = type(first)(first.variables, first.ess, first.grams).with_rows(more)
    assert rebuilt.grams[:, 0, 0] == pytest.approx(30 + first.ess)
