"""The robust scores, against densities and counts that are worked out without them."""

import math
import pickle
from functools import partial

import numpy as np
import pytest
from helpers import gaussian_data, small_data
from oracles import Enumeration, bdeu, members
from scipy.linalg import null_space
from scipy.special import logsumexp
from scipy.stats import multivariate_t

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset, Prior, infer
from causal_oed_env.scores import initial_scores


def uncoarsened(data, **options):
    return initial_scores(data.variables, robust=True, **options).with_rows(data).likelihood.full


def families(n_nodes):
    return [(i, mask) for i in range(n_nodes) for mask in range(1 << n_nodes) if not mask >> i & 1]


def shifted_regression(data, unit, node, parents, spread, ess):
    """The node's density as one multivariate t, whose scale holds intercept, slopes and shifts.

    With no spread, it is that of the contrasts within conditions, and of the overall mean.
    """
    kept = np.flatnonzero(~data.intervened[:, node])
    values = data.values[kept] - data.values[kept].mean(axis=0)
    member = np.array([np.isin(kept, rows) for rows in data.rows_by_condition().values()]).T
    member = member - member.mean(axis=0)
    if spread is None:
        contrasts = null_space(np.column_stack([member, np.ones(len(kept))]).T)
        values = null_space(np.ones((1, contrasts.shape[1] + 1))) @ contrasts.T @ values
    shifts = spread**2 * member @ member.T if spread else 0
    x, t, freedom = (values / unit)[:, list(parents)], ess**2 / (ess + 1), ess + len(parents) + 2
    scale = np.eye(len(values)) + 1 / ess + x @ x.T / t + shifts
    density = multivariate_t(shape=scale * t / freedom * unit[node] ** 2, df=freedom)
    return density.logpdf(values[:, node])


@pytest.mark.parametrize(("seed", "ess", "shift"), [(0, 1, 3), (1, 1, 0), (2, 3.5, 30)])
def test_shifts_of_a_measurement_are_integrated_out(seed, ess, shift):
    data = gaussian_data(seed, n_nodes=3)
    plates = np.random.default_rng(seed).integers(2, size=len(data))
    data = Dataset.continuous(data.values + shift * plates[:, None], data.intervened)
    data = data.with_conditions(plates)
    score = uncoarsened(data, prior=Prior(ess=ess))
    groups = data.rows_by_condition().values()
    for node, unit in enumerate(score.variables.units[1]):
        own = [data.values[rows, node] for rows in groups if not data.intervened[rows[0], node]]
        squares = sum(((each - each.mean()) ** 2).sum() for each in own)
        assert unit == pytest.approx(math.sqrt(squares / sum(len(each) - 1 for each in own)))
    for node, mask in families(3):
        density = partial(shifted_regression, data, score.variables.units[1], node, ess=ess)
        parents = members(mask)
        of_parents = density(parents, None) - density((), None)
        shifted = [density(parents, 0.1), *(density((), spread) + of_parents for spread in (1, 10))]
        expected = max(density(parents, 0), logsumexp(shifted, b=0.1 / 0.7))
        assert score.table()[mask, node] == pytest.approx(expected, abs=1e-7)


def own_tables(data, node, parents):
    groups = data.rows_by_condition().values()
    groups = [rows for rows in groups if not data.intervened[rows[0], node]]
    shared, own = bdeu(data, node, parents), [bdeu(data[rows], node, parents) for rows in groups]
    others = [bdeu(data[np.delete(range(len(data)), rows)], node, parents) for rows in groups]
    gains = np.array([sum(own), *np.add(own, others)]) - shared
    return shared + max(
        0, logsumexp(0.75 * gains, b=np.array([1, *[1 / len(own)] * len(own)]) * 0.15 / 0.7)
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_category_may_have_its_own_table_in_one_condition_or_in_each(seed):
    data = small_data(seed, n_states=3)
    values = data.values.copy()
    values[30 : 60 + 15 * seed, 3] = 0
    data = Dataset(values, data.intervened, data.arities)
    for likelihood in (None, bdeu):
        score = uncoarsened(data, likelihood=likelihood)
        table = score.table()
        for node, mask in families(4):
            expected = pytest.approx(own_tables(data, node, members(mask)), abs=1e-9)
            assert table[mask, node] == expected
            assert score.of(node, np.array([mask]))[0] == expected


def test_the_posterior_is_the_sum_over_all_graphs():
    data = small_data(0, n_rows=400)
    power = 20_000 / (20_000 + len(data))
    log_odds = math.log(2 / 3) - (1 - power) * math.log(1 + power * len(data)) / 2
    expected = Enumeration(
        data,
        lambda graphs: log_odds * graphs.sum(axis=(1, 2)),
        lambda *family: power * own_tables(*family),
    )
    assert np.allclose(
        infer(data, robust=True).edge_probabilities, expected.edge_probabilities, 0, 1e-9
    )


def standardised(seed, n_rows):
    data = gaussian_data(seed, n_rows=n_rows)
    return Dataset.continuous(data.values, data.intervened, standardize=True)


@pytest.mark.parametrize("make", [small_data, gaussian_data, standardised])
@pytest.mark.parametrize("model", ["perfect", "changed-mechanism"])
def test_rows_may_come_in_any_order_and_in_any_parts(make, model):
    data = make(0, n_rows=40).with_conditions(np.arange(120) % 2)
    empty = initial_scores(data.variables, model=model, robust=True)
    shuffled = data[np.random.default_rng(0).permutation(len(data))]
    in_parts = empty.with_rows(shuffled[:7]).with_rows(shuffled[:0]).with_rows(shuffled[7:])
    assert np.allclose(pickle.loads(pickle.dumps(in_parts)).table(), empty.with_rows(data).table())
    assert np.allclose(in_parts.emptied().table(), empty.table())


@pytest.mark.parametrize("model", ["perfect", "changed-mechanism"])
def test_neither_units_nor_origins_matter(model):
    data = gaussian_data(0, n_rows=50)
    moved = Dataset.continuous(data.values * [1e-6, 1, 50, 1e9] + [0, 1e4, 7, 0], data.intervened)
    one, other = (
        infer(each, robust=True, model=model).edge_probabilities for each in (data, moved)
    )
    assert np.allclose(one, other, 0, 1e-6)


@pytest.mark.parametrize("make", [small_data, gaussian_data])
def test_one_condition_leaves_equivalent_graphs_tied(make):
    table = initial_scores((data := make(1, n_rows=60)[:60]).variables, robust=True)
    table = table.with_rows(data).table()
    assert table[0, 0] + table[1, 1] == pytest.approx(table[0, 1] + table[2, 0])


def test_the_sparse_prior_yields_to_what_is_known():
    no_rows = small_data(0, n_nodes=5)[:0]
    stated = Prior(edge_probabilities={(0, 1): 0.9}, forbidden=[(2, 3)])
    log_odds = infer(no_rows, robust=True, prior=stated).scores.prior.log_odds
    assert np.exp([log_odds[0, 1], log_odds[1, 0]]) == pytest.approx([9, 0.5])
    flat = infer(no_rows, robust=True, prior=Prior(edge_probabilities=0.5))
    assert flat.entropy == pytest.approx(math.log(29_281))


def test_a_family_that_a_score_rules_out_stays_out():
    def score(data, node, parents):
        return -math.inf if 0 in parents else bdeu(data, node, parents)

    edges = infer(small_data(0), likelihood=score, robust=True).edge_probabilities
    assert np.isfinite(edges).all()
    assert not edges[0].any()


def test_robust_must_be_true_or_false():
    with pytest.raises(CausalOEDError, match="robust"):
        infer(small_data(0), robust="no")


@pytest.mark.parametrize(("n_plates", "n_rows", "size"), [(2, 2000, 1), (2, 200, 20), (30, 12, 1)])
def test_a_batch_that_moves_two_nodes_together_makes_no_edge(n_plates, n_rows, size):
    rng, plates = np.random.default_rng(0), np.repeat(range(n_plates), n_rows)
    values = rng.normal(size=(len(plates), 3))
    values[:, :2] += size * np.linspace(-2, 2, n_plates)[plates, None]
    with_coin = np.column_stack([values[:, :2], values[:, 2] > 0])
    for data in (
        Dataset.continuous(values, standardize=True),
        Dataset.mixed(with_coin, states=[None, None, "ab"]),
        Dataset(values > 0),
    ):
        plain, robust = (
            infer(data.with_conditions(plates), robust=each).edge_probabilities[:2, :2].sum()
            for each in (False, True)
        )
        assert plain > 0.99
        # Categories that a batch decides wholly leave nothing to compare within it.
        assert robust < 0.2 or (size > 1 and data.variables.is_categorical)


def test_conditions_too_small_for_tables_of_their_own_get_a_warning():
    with pytest.warns(CausalOEDWarning, match="cannot allow for their shifts"):
        infer(small_data(0).with_conditions(np.arange(90) // 2), robust=True)
