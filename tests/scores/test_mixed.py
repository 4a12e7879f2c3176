"""The score of mixed nodes, against SciPy's densities, enumeration and simulated networks."""

import math
from collections import Counter, defaultdict

import numpy as np
import pytest
from mixed_helpers import MixedNetwork, mixed_rows, states_of
from oracles import Enumeration, all_dags, equivalence_class, log_weights, members
from scipy.stats import invwishart, matrix_normal, multivariate_t

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset, Prior, Variables, infer
from causal_oed_env.scores import ConditionalGaussian

pytestmark = pytest.mark.filterwarnings("error")


def regression_parts(data, child, nodes, ess):
    """The rows' standardised measurements, and the covariance that the categories give the rows."""
    kept, arities = ~data.intervened[:, child], data.arities
    shape = np.eye(kept.sum()) + 1 / ess
    for node in (node for node in nodes if arities[node]):
        indicators = np.eye(arities[node])[data.values[kept, node].astype(int)]
        indicators -= indicators.mean(axis=0)
        shape += indicators @ indicators.T * 2 * (ess + 1) / ess**2
    measured = data.values[:, [node for node in nodes if not arities[node]]]
    return ((measured - measured.mean(axis=0)) / measured.std(axis=0))[kept], shape


def density_of_measurements(data, child, nodes, ess):
    """Likelihood times prior over posterior, which is the same at any covariance."""
    measured, shape = regression_parts(data, child, nodes, ess)
    n_rows, size = measured.shape
    if not size:
        return 0.0
    degrees, scale, at = ess + size + 1, np.eye(size) * ess**2 / (ess + 1), np.eye(size) + 0.3
    after = scale + measured.T @ np.linalg.solve(shape, measured)
    return (
        matrix_normal(rowcov=shape, colcov=at).logpdf(measured)
        + invwishart(degrees, scale).logpdf(at)
        - invwishart(degrees + n_rows, after).logpdf(at)
    )


def oracle(data, node, parents, ess=1.0):
    """A measurement by Student's t, and a category by Pólya's urn and Bayes' rule."""
    rows, arities, t = data.values[~data.intervened[:, node]], data.arities, ess**2 / (ess + 1)
    if not len(rows):
        return 0.0
    if not arities[node]:
        measured, shape = regression_parts(data, node, [*parents, node], ess)
        given, degrees = measured[:, :-1], ess + measured.shape[1] + 1
        density = multivariate_t(shape=(shape + given @ given.T / t) * t / degrees, df=degrees)
        return density.logpdf(measured[:, -1]) - len(rows) * math.log(data.values[:, node].std())
    categories = [parent for parent in parents if arities[parent]]
    urns, weight, total = defaultdict(Counter), ess / arities[categories].prod(), 0.0
    for row in rows:
        urn = urns[tuple(row[categories])]
        total += math.log((urn[row[node]] + weight / arities[node]) / (urn.total() + weight))
        urn[row[node]] += 1
    with_node = density_of_measurements(data, node, [*parents, node], ess)
    return total + with_node - density_of_measurements(data, node, parents, ess)


def scored(data, ess=1.0):
    return ConditionalGaussian.without_rows(data.variables, ess).with_rows(data)


def with_values(data, values):
    return Dataset.mixed(values, data.intervened, states=states_of(data.arities))


@pytest.mark.parametrize("seed", range(12))
def test_every_family_matches_scipy(seed):
    rng = np.random.default_rng(seed)
    arities = rng.permutation([0, 3, *rng.choice([0, 0, 1, 2, 6], 3)])
    ess, share_set = rng.choice([0.1, 1, 7]), rng.choice([0, 0.2, 0.7])
    data = mixed_rows(seed, arities, rng.integers(3, 30), share_set)
    likelihood = scored(data, ess)
    for node, column in enumerate(likelihood.table().T):
        masks = rng.permutation([mask for mask in range(32) if not mask >> node & 1])
        expected = [oracle(data, node, members(mask), ess) for mask in masks.tolist()]
        assert column[masks] == pytest.approx(expected, abs=1e-7)
        assert likelihood.of(node, masks) == pytest.approx(expected, abs=1e-7)
        assert (np.delete(column, masks) == -np.inf).all()


@pytest.mark.parametrize("node", [0, 62, 63])
@pytest.mark.parametrize("arities", [[0, 3] * 32, [2, 0] * 32])
def test_the_last_of_64_nodes_is_like_any_other(arities, node):
    data = mixed_rows(0, arities)
    sets = [sorted({*each} - {node}) for each in ([63], [62, 63], [1, 2, 63], [], range(55, 64))]
    masks = np.array([sum(1 << p for p in each) for each in sets], np.uint64).view(np.int64)
    assert scored(data).of(node, masks) == pytest.approx([oracle(data, node, p) for p in sets])


@pytest.mark.parametrize(
    ("method", "tolerance"), [("exact", 1e-8), ("mcmc", 0.04), ("mcmc-dp", 0.04)]
)
def test_engines_match_enumeration(method, tolerance):
    data = mixed_rows(1)
    expected = Enumeration(data, score=oracle, ess=3)
    found = infer(data, method, prior=Prior(ess=3))
    assert found.edge_probabilities == pytest.approx(expected.edge_probabilities, abs=tolerance)
    assert found.log_normalizer == pytest.approx(expected.log_normalizer, abs=5 * tolerance)


def test_a_changed_mechanism_scores_the_rows_in_which_a_node_was_set_apart():
    data = mixed_rows(2, share_set=0.3)
    flipped = Dataset.mixed(data.values, ~data.intervened, states=states_of(data.arities))
    expected = Enumeration(data, score=lambda _, *f: oracle(data, *f) + oracle(flipped, *f))
    found = infer(data, model="changed-mechanism").edge_probabilities
    assert found == pytest.approx(expected.edge_probabilities, abs=1e-8)


def test_equivalent_graphs_tie_on_observed_rows_and_others_do_not():
    table, classes = scored(mixed_rows(3, n_rows=200, share_set=0)).table(), defaultdict(list)
    weights = log_weights(all_dags(4), lambda node, ps: table[sum(1 << p for p in ps), node])
    for graph, weight in zip(all_dags(4), weights, strict=True):
        classes[equivalence_class(graph)].append(weight)
    assert max(map(np.ptp, classes.values())) < 1e-9
    assert np.diff(sorted(each[0] for each in classes.values())).min() > 1e-7


def test_a_family_of_one_kind_has_the_score_of_bdeu_or_bge():
    data, prior = mixed_rows(4, (0, 0, 3, 2)), Prior(ess=2.5)
    table = infer(data, prior=prior).scores.table()
    numbers = Dataset.continuous(data.values[:, :2], data.intervened[:, :2], standardize=True)
    states = Dataset(data.values[:, 2:], data.intervened[:, 2:], [3, 2])
    assert table[:4, :2] == pytest.approx(infer(numbers, prior=prior).scores.table())
    assert table[::4, 2:] == pytest.approx(infer(states, prior=prior).scores.table())


@pytest.mark.parametrize("unit", [1e-200, -3.0, 1e200])
def test_units_and_the_order_of_states_do_not_matter(unit):
    data = mixed_rows(5)
    values = data.values * [unit, 1, 1, 1] + [7 * unit, 0, -1e5, 0]
    values[:, 1] = np.array([1, 2, 0])[values[:, 1].astype(int)]
    found = infer(with_values(data, values)).edge_probabilities
    assert found == pytest.approx(infer(data).edge_probabilities, abs=1e-8)


def test_rows_may_come_in_parts_and_be_forgotten():
    data = mixed_rows(6, n_rows=9000)
    first = scored(data[:10])
    before = first.table()
    assert first.with_rows(data[10:]).table() == pytest.approx(scored(data).table())
    assert scored(data[::-1]).table() == pytest.approx(scored(data).table())
    assert np.array_equal(first.table(), before)
    assert set(first.emptied().table().ravel()) == {0, -np.inf}
    assert first.emptied().variables.units[1].tolist() == [1] * 4
    assert first.score(data[:30], 1, (0, 3)) == pytest.approx(oracle(data[:30], 1, [0, 3]))


def test_a_node_that_was_always_set_has_nothing_to_explain():
    data = mixed_rows(7, share_set=np.array([1, 1, 0, 0]))
    assert set(scored(data).table()[:, :2].ravel()) == {0, -np.inf}


def test_constant_columns_are_joined_to_nothing_with_confidence():
    data = mixed_rows(8, (0, 3, 0, 2, 0), n_rows=2000, share_set=0)
    values = data.values.copy()
    values[:, 3:] = 1, 0.1
    edges = infer(with_values(data, values)).edge_probabilities
    assert (edges + edges.T)[3:].max() < 0.8
    assert (edges + edges.T)[0, 1:3].min() > 0.99


@pytest.mark.parametrize("n_rare", [0, 1, 500])
def test_a_measurement_that_is_constant_in_a_categorys_rows_does_not_explain_it(n_rare):
    dose = np.append(np.full(1000, 5.0), np.random.default_rng(0).normal(size=1000))
    values = np.column_stack([dose, np.arange(2000) < n_rare])
    is_set = np.repeat([[True, False], [False, True]], 1000, axis=0)
    likelihood = scored(Dataset.mixed(values, is_set, states=[None, ["a", "b", "unseen"]]))
    alone, with_parent = likelihood.of(1, np.array([0, 1]))
    assert with_parent <= alone + 1e-6


def test_an_exclusive_or_of_categories_is_found_beside_a_measurement():
    rng = np.random.default_rng(0)
    one, other = rng.integers(2, size=(2, 500))
    either = one ^ other ^ (rng.random(500) < 0.1)
    values = np.column_stack([one, other, either, either + rng.normal(size=500)])
    is_set = np.tile([True, True, False, False], (500, 1))
    edges = infer(Dataset.mixed(values, is_set, states=states_of([2, 2, 2, 0]))).edge_probabilities
    assert (edges + edges.T)[2, [0, 1, 3]].min() > 0.99


def test_copied_columns_are_scored_until_rounding_would_decide():
    data = mixed_rows(9, n_rows=300, share_set=0)
    copied = with_values(data, data.values[:, [0, 1, 0, 3]])
    assert scored(copied).of(0, np.array([6]))[0] == pytest.approx(oracle(copied, 0, [1, 2]))
    assert np.isfinite(infer(data, prior=Prior(ess=1e-9)).entropy)
    with pytest.raises(CausalOEDError, match="rounding would decide"):
        infer(copied, prior=Prior(ess=1e-9))


def test_nodes_that_it_cannot_score_are_refused():
    for variables in Variables.continuous(2), Variables.numbered([2, 2]):
        with pytest.raises(CausalOEDError, match="use BDeu or BGe"):
            ConditionalGaussian.without_rows(variables)
    with pytest.raises(CausalOEDError, match="2,040 states together"):
        infer(mixed_rows(0, [0] + [255] * 8))


def test_only_minutes_of_work_are_announced():
    assert infer(mixed_rows(0, [0, 3] * 9, 5000)).method == "exact"
    with pytest.raises(CausalOEDWarning, match=r"18 nodes with up to 100 states .* roughly \d"):
        infer(mixed_rows(0, [0] + [100] * 17, 500))


@pytest.mark.parametrize("kind", ["additive", "thresholds", "rare states", "skewed"])
def test_experiments_reveal_simulated_networks(kind):
    distances, n_edges = [], 0
    for seed in range(10):
        network = MixedNetwork(kind, 6, seed)
        found = infer(network.table(1400, 6, seed)).median_graph
        distances.append((found != network.adjacency).sum())
        n_edges += network.adjacency.sum()
    assert sum(distances) < 0.08 * n_edges


@pytest.mark.parametrize("n_rows", [50, 500, 5000])
def test_skewed_measurements_and_rare_states_seldom_seem_joined_by_chance(n_rows):
    rng, arities, n_confident = np.random.default_rng(0), [0, 2, 0, 5, 0, 3], 0
    for _ in range(50):
        columns = [
            rng.choice(k, n_rows, p=rng.dirichlet([1] * k)) if k else rng.lognormal(size=n_rows)
            for k in arities
        ]
        data = Dataset.mixed(np.transpose(columns), states=states_of(arities))
        edges = infer(data).edge_probabilities
        n_confident += np.triu(edges + edges.T > 0.99).sum()
    assert n_confident < 0.015 * 50 * math.comb(6, 2)
