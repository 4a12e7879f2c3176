"""Models and rows that are drawn from the basis score, against adding rows to it."""

import numpy as np
import oracles
import pytest
from helpers import play, started
from nonlinear_helpers import in_odd_units, net_rows
from scipy.special import logsumexp
from scipy.stats import kstest, t

from agents import make_agent
from causal_oed_env import Dataset, Experiment, Prior
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.scores import Simulation, initial_scores
from causal_oed_env.scores.additive import AdditiveGaussian
from causal_oed_env.scores.basis import predictive

pytestmark = pytest.mark.filterwarnings("error")

GRAPH = np.array([0b0100, 0b0101, 0, 0b0011])  # 2 → 0, 0 → 1 ← 2, 0 → 3 ← 1
FAMILIES, MEMBERS = Graphs(
    np.vstack([GRAPH, 15 - (1 << np.arange(4)), GRAPH & 3, GRAPH * 0])
).families()


def score_of(data, **options):
    scores = initial_scores(data.variables, likelihood="basis", **options)
    return scores.with_rows(data).likelihood


def predicted(score, candidates, pending=(), n_worlds=1):
    worlds, rng = np.tile(MEMBERS[0], (n_worlds, 1)), np.random.default_rng(0)
    return score.predictive_scores(Simulation(FAMILIES, worlds, pending, candidates, rng))


def rows_of(experiment, values, variables):
    is_set = np.tile(np.isin(range(4), experiment.targets), (len(values), 1))
    return Dataset._trusted(variables, values.copy(), is_set)


@pytest.mark.parametrize(("most_entries", "world"), [(2**20, 2), (1000, 0)])
@pytest.mark.parametrize("data", [net_rows(0), in_odd_units(net_rows(1))])
def test_predictive_scores_are_those_of_adding_the_simulated_rows(
    data, most_entries, world, monkeypatch
):
    batches, simulate = [], AdditiveGaussian.simulate

    def recorded(*arguments):
        batches.append(simulate(*arguments))
        return batches[-1]

    monkeypatch.setattr(AdditiveGaussian, "simulate", recorded)
    monkeypatch.setattr(predictive, "_MOST_ENTRIES", most_entries)
    variables, typical = data.variables, data.values[0]
    settings = [
        {},
        {0: None},
        {1: typical[1], 3: None},
        *({n % 4: typical[n % 4]} for n in range(7)),
    ]
    candidates = [Experiment.of(variables, do, n_rows) for n_rows, do in enumerate(settings)]
    pending = Experiment.of(variables, {2: None}, 3)
    found = predicted(score_of(data), candidates, [pending], world + 1)[world]
    first, later = rows_of(pending, batches[0][0, world], variables), np.concatenate(batches[1:], 2)
    for candidate, values, changes in zip(candidates, later[:10, world], found, strict=True):
        rows = rows_of(candidate, values[: candidate.n_rows], variables)
        after = Dataset.concatenate([data, first, rows])
        after.variables = variables  # a plan keeps the units
        expected = [
            oracles.basis(after, node, parents) - oracles.basis(data, node, parents)
            for node, mask in zip(*(each.tolist() for each in FAMILIES), strict=True)
            for parents in [oracles.members(mask)]
        ]
        log_units = np.log(variables.units[1]) * (~after.intervened[len(data) :]).sum(axis=0)
        assert changes == pytest.approx(expected + log_units[FAMILIES.nodes], abs=1e-5)


@pytest.mark.parametrize("ess", [1, 10])
def test_drawn_models_predict_a_row_as_bayesian_regression_does(ess):
    data = net_rows(2, n_rows=4)
    models = score_of(data, prior=Prior(ess=ess)).draw_models(
        np.tile(GRAPH, (5000, 1)), np.random.default_rng(0)
    )
    experiment = Experiment.of(data.variables, {0: 2.5, 1: -1}, 1)
    drawn = models.simulate([experiment], models.draw_noise(1, np.random.default_rng(1)))[0, :, 0]
    x, y = oracles.basis_columns(data.values[:, :2]), data.values[:, 3]
    new = oracles.basis_columns(np.array([[2.5, -1]]))[0]
    covariance = np.linalg.inv(x.T @ x + ess / 20 * np.eye(len(new)))
    mean, degrees = covariance @ x.T @ y, len(y) + ess
    variance = (ess / 4 + y @ (y - x @ mean)) / degrees * (1 + new @ covariance @ new)
    assert kstest(drawn[:, 3], t(degrees, new @ mean, variance**0.5).cdf).pvalue > 0.01


def test_the_mean_likelihood_of_drawn_models_is_the_posterior_predictive():
    data = in_odd_units(net_rows(3, n_rows=20))
    after = Dataset.concatenate([data, data[20:22]])
    after.variables = data.variables
    expected = sum(
        oracles.basis(after, node, parents) - oracles.basis(data, node, parents)
        for node, parents in enumerate(map(oracles.members, GRAPH.tolist()))
    )
    models = score_of(data).draw_models(np.tile(GRAPH, (20_000, 1)), np.random.default_rng(0))
    logs = models.log_likelihoods(data.values[None, 20:22], (0,))
    assert logsumexp(logs) - np.log(logs.size) == pytest.approx(expected, abs=0.04)


def test_fitted_models_are_ridge_regressions():
    data = net_rows(4)
    models = score_of(data).draw_models(GRAPH[None], None)
    row = models.simulate([Experiment.of(data.variables, {0: 1, 1: 2}, 1)], np.zeros((1, 1, 4)))
    x = oracles.basis_columns(data.values[:, :2])
    weights = np.linalg.solve(x.T @ x + np.eye(x.shape[1]) / 20, x.T @ data.values[:, 3])
    assert row[..., 3].item() == pytest.approx(oracles.basis_columns(row[0, 0, :, :2])[0] @ weights)


@pytest.mark.parametrize("ess", [1e-6, 1, 1e6])
@pytest.mark.parametrize("n_rows", [0, 1])
def test_it_needs_no_rows_and_takes_any_value(n_rows, ess):
    score = score_of(net_rows(0)[:n_rows], prior=Prior(ess=ess))
    candidates = [Experiment.of(score.variables, do, 5) for do in ({}, {2: None}, {2: 1e30})]
    assert np.isfinite(predicted(score, candidates, candidates[:1], n_worlds=200)).all()


@pytest.mark.parametrize(
    "settings",
    [{"value_range": (-2, 2)}, {"robust": True}, {"model": "changed-mechanism", "batch_size": 2}],
)
@pytest.mark.parametrize("agent", ["lookahead", "cbed", "abcd", "ait"])
def test_the_agents_that_simulate_run_on_it(agent, settings):
    env = started("Nonlinear", n_nodes=4, n_obs=20, n_intv=10, n_exp=3, **settings)
    before = env.belief.posterior.entropy
    assert play(env, make_agent(agent, seed=0))[-1][4]["entropy"] < before
