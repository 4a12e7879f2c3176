"""Models with parameters, against the closed forms of their posterior."""

import numpy as np
import oracles
import pytest
from helpers import gaussian_data, noise, small_data
from hypothesis import given
from hypothesis import strategies as st
from mixed_helpers import mixed_rows
from scipy.special import logsumexp
from scipy.stats import beta, kstest, norm

from causal_oed_env import CausalOEDError, Dataset, Experiment
from causal_oed_env.scores import BDeu, BGe, Models, initial_scores
from causal_oed_env.scores.additive import AdditiveGaussian
from causal_oed_env.scores.whole_models import Mechanisms, WrappedModels

GRAPH = np.array([0b0100, 0b0101, 0, 0b0011])  # 2 → 0, 0 → 1 ← 2, 0 → 3 ← 1
OBSERVE = Experiment("observe", (), (), 1)


def in_odd_units(data):
    return Dataset.continuous(
        data.values * [1, 50, 0.1, 3] + 700, data.intervened, standardize=True
    )


TABLES = {
    "categorical": small_data(0, n_states=3),
    "continuous": gaussian_data(0),
    "standardised": in_odd_units(gaussian_data(1)),
    "mixed": mixed_rows(0, n_rows=40),
}


def score_of(data, **options):
    return initial_scores(data.variables, **options).with_rows(data).likelihood


def models_of(data, n_models=1, seed=None, graph=GRAPH, **options):
    rng = None if seed is None else np.random.default_rng(seed)
    return score_of(data, **options).draw_models(np.tile(graph, (n_models, 1)), rng)


def simulated(models, experiment=OBSERVE, n_rows=1, seed=0):
    return models.simulate([experiment], models.draw_noise(n_rows, np.random.default_rng(seed)))[0]


@pytest.mark.parametrize(("kind", "oracle"), [("categorical", "bdeu"), ("continuous", "bge")])
@pytest.mark.parametrize("do", [{}, {1: 1}, {0: None, 3: 0}])
def test_the_mean_likelihood_of_drawn_models_is_the_posterior_predictive(kind, oracle, do):
    data, score = TABLES[kind], getattr(oracles, oracle)
    experiment = Experiment.of(data.variables, do, 2)
    rows = simulated(models_of(data), experiment, 2)
    flags = np.tile(np.isin(range(4), experiment.targets), (2, 1))
    after = Dataset.concatenate([data, Dataset._trusted(data.variables, rows[0], flags)])
    expected = sum(
        score(after, node, oracles.members(mask)) - score(data, node, oracles.members(mask))
        for node, mask in enumerate(GRAPH.tolist())
    )
    logs = models_of(data, 20_000, seed=0).log_likelihoods(rows, experiment.targets)
    assert logsumexp(logs) - np.log(logs.size) == pytest.approx(expected, abs=0.04)


def test_a_mixed_measurement_has_the_predictive_density_of_its_score():
    data, graph = TABLES["mixed"], np.array([0b1110, 0, 0, 0])
    score, rows = score_of(data), simulated(models_of(data, graph=graph), n_rows=2)
    center, unit = score.variables.units
    standardised = np.where(data.arities, rows[0], (rows[0] - center) / unit)
    after = score._tally.with_rows(standardised, np.zeros((2, 4), bool))
    expected = after.of(0, graph[:1]) - score._tally.of(0, graph[:1]) - 2 * np.log(unit[0])
    logs = models_of(data, 20_000, 0, graph).log_likelihoods(rows, (1, 2, 3))
    assert logsumexp(logs) - np.log(logs.size) == pytest.approx(expected[0], abs=0.02)


def test_a_fitted_category_follows_its_measured_parents_as_in_discriminant_analysis():
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    data = mixed_rows(1, (0, 3, 0), 5000, share_set=0)
    models = models_of(data, graph=np.array([0, 0b101, 0]))
    found = np.exp(models.log_likelihoods(data.values[:50, None], (0, 2))[:, 0])
    states, inputs = data.values[:, 1].astype(int), data.values[:, [0, 2]]
    chances = LinearDiscriminantAnalysis().fit(inputs, states).predict_proba(inputs[:50])
    assert found == pytest.approx(chances[range(50), states[:50]], abs=0.003)


def test_a_drawn_chance_has_its_beta_posterior_and_a_fitted_one_its_mean():
    data, row = Dataset([[1]] * 7 + [[0]] * 2), np.ones((1, 1, 1), int)
    drawn = np.exp(models_of(data, 2000, 0, [0]).log_likelihoods(row, ())[0])
    assert kstest(drawn, beta(7.5, 2.5).cdf).pvalue > 0.01
    assert np.exp(models_of(data, graph=[0]).log_likelihoods(row, ())) == pytest.approx(0.75)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("do", [{}, {0: 1}, {1: None, 2: None}])
@pytest.mark.parametrize("robust", [False, True])
def test_rows_come_from_the_density_that_scores_them(kind, do, robust):
    """Only then does the ratio of another model's likelihood to their own average 1."""
    data = Dataset.concatenate([TABLES[kind]] * 20)
    if do.get(0) and not data.arities[0]:
        do = {0: data.values[:, 0].mean()}
    score, experiment = score_of(data, robust=robust), Experiment.of(data.variables, do, 1)
    models = score.draw_models(np.tile(GRAPH, (2, 1)), np.random.default_rng(0))
    rows = simulated(models, experiment, 40_000)[0]
    logs = models.log_likelihoods(rows[:, None], experiment.targets) / getattr(score, "power", 1)
    ratios = np.exp(logs[:, 1] - logs[:, 0])
    assert ratios.mean() == pytest.approx(1, abs=4 * ratios.std() / 200)
    assert 0.01 < ratios.std() < 3


@given(st.sampled_from(list(TABLES)), st.integers(0, 100), st.booleans())
def test_experiments_share_noise_and_change_only_what_lies_downstream(kind, seed, is_fitted):
    data = TABLES[kind]
    models = models_of(data, 3, None if is_fitted else seed)
    noise = models.draw_noise(5, np.random.default_rng(seed))
    observed, changed = models.simulate([OBSERVE, Experiment.of(data.variables, {1: 1}, 5)], noise)
    assert observed.shape == noise.shape == (3, 5, 4)
    assert changed[..., 1] == pytest.approx(1)
    assert (changed[..., [0, 2]] == observed[..., [0, 2]]).all()
    row_by_row = sum(models.log_likelihoods(changed[:, [row]], (1,)) for row in range(5))
    assert models.log_likelihoods(changed, (1,)) == pytest.approx(row_by_row)
    assert not models.log_likelihoods(changed, (0, 1, 2, 3)).any()
    assert not models.log_likelihoods(changed[:, :0], ()).any()


@pytest.mark.parametrize("kind", TABLES)
def test_a_node_that_is_set_at_random_varies_as_it_has_so_far(kind):
    data = Dataset.concatenate([TABLES[kind]] * 20)
    values = simulated(models_of(data), Experiment.of(data.variables, {2: None}, 1), 5000)[0, :, 2]
    usual = np.arange(3) if kind == "categorical" else data.values[~data.intervened[:, 2], 2]
    assert values.mean() == pytest.approx(usual.mean(), abs=0.06 * usual.std())
    assert values.std() == pytest.approx(usual.std(), rel=0.05)


@pytest.mark.parametrize("data", [small_data(0, 3, n_set=0), gaussian_data(0, 3, settings=[{}])])
def test_equivalent_graphs_are_fitted_to_one_distribution(data):
    models = score_of(data).draw_models(np.array([[0, 1, 2], [2, 4, 0], [2, 0, 2]]), None)
    logs = models.log_likelihoods(data.values[:, None], ())
    assert logs == pytest.approx(np.tile(logs[:, :1], 3))


def test_a_huge_table_keeps_the_settings_seen_and_leaves_the_rest_to_the_prior():
    data, graph = noise(30, 64, 4), np.append(np.zeros(63, int), 2**63 - 1)
    parents, unseen = tuple(range(63)), data.values.copy()
    unseen[:, 0] = (unseen[:, 0] + 1) % 4
    fitted, drawn = models_of(data, graph=graph), models_of(data, 200, 0, graph)
    for models in (fitted, drawn):
        assert models.log_likelihoods(data.values[None], parents) == pytest.approx(0, abs=1e-9)
        rows = simulated(models, n_rows=3)
        assert models.log_likelihoods(rows, parents).diagonal().min() > -5
    assert np.exp(fitted.log_likelihoods(unseen[:, None], parents)) == pytest.approx(0.25)
    chances = np.exp(drawn.log_likelihoods(unseen[:, None], parents))
    assert chances.mean() == pytest.approx(0.25, abs=0.03)


def test_additive_models_take_any_features():
    mechanisms = Mechanisms.of(np.array([[2, 0]]), 2, are_fitted=True)
    weights = np.array([[1.0, 0, 0, 2, 3], [0, 0, 0, 0, 0]])  # x0 = 1 + 2 x1 + 3 x1²
    models = AdditiveGaussian(
        mechanisms,
        (np.zeros(2), np.ones(2)),
        weights,
        np.array([0.5, 1]),
        np.ones((2, 2)),
        lambda nodes, values: np.stack([values, values**2], axis=1),
    )
    rows = models.simulate([Experiment("", (1,), (2.0,), 1)], np.ones((1, 1, 2)))[0]
    assert rows.tolist() == [[[17.5, 2]]]
    assert models.log_likelihoods(rows, (1,)) == pytest.approx(norm(17, 0.5).logpdf(17.5))


@pytest.mark.parametrize("kind", TABLES)
def test_a_changed_mechanism_plans_with_the_usual_one(kind):
    plain, changed = (
        simulated(models_of(TABLES[kind], 2, 0, model=model))
        for model in ("perfect", "changed-mechanism")
    )
    assert changed == pytest.approx(plain)


@pytest.mark.parametrize("robust", [False, True])
def test_a_score_of_ones_own_gives_its_models_or_an_error(robust):
    data = TABLES["categorical"]
    own = models_of(data, 2, 0, likelihood=BDeu.without_rows(data.variables), robust=robust)
    assert isinstance(own, Models)
    assert (simulated(own) == simulated(models_of(data, 2, 0, robust=robust))).all()
    with pytest.raises(CausalOEDError, match="draw_models"):
        models_of(data, likelihood=lambda *family: oracles.bdeu(*family), robust=robust)


@pytest.mark.parametrize(
    ("method", "change", "message"),
    [
        ("draw_noise", lambda result: result[0], "draw_noise must return numbers in shape"),
        ("simulate", lambda result: result[0], "simulate must return numbers in shape"),
        ("simulate", lambda result: result * np.nan, "finite"),
        ("log_likelihoods", lambda result: result * np.nan, "or -inf"),
        ("log_likelihoods", None, "needs log_likelihoods"),
    ],
)
def test_models_of_ones_own_are_checked(method, change, message):
    def broken(self, *arguments):
        return change(getattr(self.inner, method)(*arguments))

    class Own(BGe):
        def draw_models(self, graphs, rng):
            kind = type("Broken", (WrappedModels,), {method: change and broken})
            return kind(super().draw_models(graphs, rng))

    data = TABLES["continuous"]
    with pytest.raises(CausalOEDError, match=message):
        models = models_of(data, likelihood=Own.without_rows(data.variables))
        models.log_likelihoods(simulated(models), ())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: models_of(data, graph=[2, 1, 0, 0]), "DAGs"),
        (lambda data: models_of(data, graph=[0, 16, 0, 0]), "DAGs"),
        (lambda data: models_of(data, graph=[0, 0]), "4 masks"),
        (lambda data: models_of(data).simulate([OBSERVE], np.zeros((2, 1, 4))), "draw_noise"),
        (lambda data: models_of(data).log_likelihoods(data.values, ()), "data set, row, node"),
        (lambda data: models_of(data).log_likelihoods(data.values[None] + 3, ()), "its states"),
        (lambda _: models_of(noise(9, 2, 255), 2000, 0, [0, 1]), "Lower n_models"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(CausalOEDError, match=message):
        call(TABLES["categorical"])
