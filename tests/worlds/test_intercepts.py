import numpy as np
import pytest
from helpers import play

from agents import make_agent
from agents.describe import describe
from agents.registry import AGENTS
from causal_oed_env import CausalOEDEnv, Dataset, GaussianNetwork, infer

CHAIN = np.array([[0, 2, 0], [0, 0, -0.5], [0, 0, 0]])
NOISE, INTERCEPTS, MEANS = np.array([1, 1, 2]), np.array([10, -5, 100]), np.array([10, 15, 92.5])
NETWORK = GaussianNetwork(CHAIN, NOISE, intercepts=INTERCEPTS)


def begun(network, **settings):
    env = CausalOEDEnv(network, n_obs=40, n_intv=10, **settings)
    env.reset(seed=0)
    return env


def test_moments_equal_the_closed_form_under_intervention_too():
    assert np.allclose(NETWORK.means, MEANS)
    fixed, random = (NETWORK.sample(100_000, {1: value}, seed=0).values for value in (4, None))
    assert np.allclose(fixed.mean(axis=0), [10, 4, 98], atol=0.03)
    assert np.allclose(random.mean(axis=0), MEANS, atol=0.03)
    assert np.allclose(np.cov(random.T), [[1, 0, 0], [0, 5, -2.5], [0, -2.5, 5.25]], atol=0.08)


@pytest.mark.parametrize("value", [None, 1.5])
@pytest.mark.parametrize(
    "flaws",
    [None, {"push": 2}, {"failure": 0.5, "off_target": 0.5}, {"drift": 1, "hidden_causes": 1}],
    ids=str,
)
def test_intercepts_only_move_the_rows_by_the_means(flaws, value):
    rows = []
    for network, means in ((NETWORK, MEANS), (GaussianNetwork(CHAIN, NOISE), np.zeros(3))):
        design = {}
        if value is not None:  # with a range, the noise does not depend on the value
            design = {"set_to": dict(enumerate(value + means)), "value_range": (-99, 99)}
        env = begun(network, imperfection=flaws, **design)
        env.step(1)
        rows.append(env.belief.dataset.values - means)
    assert np.allclose(*rows)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "settings",
    [{}, {"imperfection": {"push": 1}, "model": "changed-mechanism"}, {"robust": True}],
    ids=str,
)
def test_the_posterior_does_not_depend_on_the_units(seed, settings):
    rng = np.random.default_rng(seed)
    scales = 10 ** rng.uniform(-3, 3, 3)
    weights, intercepts = CHAIN * scales / scales[:, None], scales * rng.normal(0, 100, 3)
    rescaled = GaussianNetwork(weights, NOISE * scales, intercepts=intercepts)
    envs = [begun(each, **settings) for each in (NETWORK, rescaled)]
    first, second = (env.step(0)[0]["edge_probabilities"] for env in envs)
    assert np.allclose(first, second, atol=1e-6)


def test_units_come_from_the_rows_and_never_from_the_truth():
    assert np.array_equal(NETWORK.variables.units, [[0, 0, 0], [1, 1, 1]])
    belief = begun(NETWORK).belief
    for rows in (belief.dataset, NETWORK.sample(5, seed=0)):
        assert np.allclose(rows.variables.units, [rows.values.mean(0), rows.values.std(0)])
    as_table = Dataset.continuous(belief.dataset.values, standardize=True)
    assert belief.posterior.entropy == pytest.approx(infer(as_table).entropy)


def test_standardising_removes_the_intercepts():
    level = GaussianNetwork(CHAIN, NOISE, standardize=True, intercepts=INTERCEPTS)
    assert describe(level) == describe(GaussianNetwork(CHAIN, NOISE, standardize=True))
    assert np.allclose(level.sample(50_000, seed=0).values.mean(axis=0), 0, atol=0.02)


def test_a_study_knows_intercepts_only_where_there_are_some():
    released = {"class", "weights", "variables", "adjacency", "order", "noise_scales"}
    plain = GaussianNetwork(CHAIN)
    plain.sample(1, {0: None})
    assert describe(plain).keys() == released
    others = [GaussianNetwork(CHAIN, intercepts=each) for each in (0, 1)]
    assert len({str(describe(each)) for each in (plain, *others)}) == 3


@pytest.mark.parametrize("name", AGENTS)
def test_every_agent_plays(name):
    env = begun(NETWORK, query="edge(X0, X1)")
    play(env, make_agent(name, seed=0))
    assert env.belief.posterior.entropy == pytest.approx(infer(env.belief.dataset).entropy)
