import numpy as np
import pytest
from helpers import play, started

from agents import make_agent, suggest
from agents.registry import AGENTS
from agents.study import run_study, summarize
from causal_oed_env import (
    CausalOEDError,
    Dataset,
    GaussianNetwork,
    infer,
)

CHAIN = [[0, 2, 0], [0, 0, -0.5], [0, 0, 0]]


def test_moments_equal_the_closed_form_under_intervention_too():
    network = GaussianNetwork(CHAIN, [1, 1, 2], "abc")
    expected = [[1, 2, -1], [2, 5, -2.5], [-1, -2.5, 5.25]]
    assert np.allclose(network.covariance, expected)
    assert np.allclose(np.cov(network.sample(200_000, seed=0).values.T), expected, atol=0.06)
    fixed, random = (network.sample(200_000, {"b": value}, seed=0).values for value in (4, None))
    assert np.allclose(fixed.mean(axis=0), [0, 4, -2], atol=0.02)
    assert np.allclose(np.cov(random.T), [[1, 0, 0], [0, 5, -2.5], [0, -2.5, 5.25]], atol=0.06)


def test_standardising_keeps_the_correlations_and_levels_the_variances():
    raw, level = (
        started("Gaussian", standardize=each, n_obs=50_000).belief.dataset.values
        for each in (False, True)
    )
    assert np.ptp(raw.var(axis=0)) > 3
    assert np.allclose(level.var(axis=0), 1, atol=0.03)
    assert np.allclose(np.corrcoef(raw.T), np.corrcoef(level.T))


@pytest.mark.parametrize("name", AGENTS)
def test_every_agent_plays_and_suggests(name):
    env = started("Gaussian", n_nodes=5, n_exp=4, set_to=2.5, batch_size=2, query="edge(X0, X1)")
    play(env, make_agent(name, seed=0))
    data = env.belief.dataset
    assert (data.values[data.intervened] == 2.5).all()
    assert env.belief.posterior.entropy == pytest.approx(infer(data).entropy)
    assert len(suggest(data, name, query="edge(X0, X1)").batch) == 1


def test_mec_is_ahead_of_random():
    results = run_study("gaussian", "mec,random", 60, workers=1)
    assert summarize(results).loc[0, "high"] < 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: GaussianNetwork([[0, 1], [1, 0]]), "cycle"),
        (lambda: GaussianNetwork([[0, 1]]), "square"),
        (lambda: GaussianNetwork(CHAIN, noise=0), "above 0"),
        (lambda: GaussianNetwork(CHAIN, intercepts=[1, 2]), "one number, or 3"),
        (lambda: GaussianNetwork(CHAIN, intercepts=np.nan), "intercepts must be finite"),
        (lambda: GaussianNetwork(CHAIN).sample(1, {0: "high"}), "value of 'X0'"),
        (lambda: Dataset.continuous([[0.5, np.inf]]), r"values\[0, 1\] is inf"),
        (lambda: Dataset([[0.5]]), "Dataset.continuous"),
        (lambda: started("Gaussian", actions="node_value"), "List the values"),
        (lambda: started("Gaussian", weights=(2, 1)), "range"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(CausalOEDError, match=message):
        call()
