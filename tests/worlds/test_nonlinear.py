"""Networks of small nets and Gaussian processes."""

import pickle

import numpy as np
import pytest
from helpers import started
from scipy import stats

from agents.describe import describe
from causal_oed_env import (
    CausalOEDError,
    Experiment,
    NonlinearNetwork,
    ParallelEnvs,
    RandomNonlinearNetworks,
)
from causal_oed_env.worlds.imperfect import ImperfectSource
from causal_oed_env.worlds.noise_kinds import NOISE_KINDS
from causal_oed_env.worlds.random_functions import random_net, random_waves

pytestmark = pytest.mark.filterwarnings("error")

KINDS = [(mechanism, noise) for mechanism in ("net", "gp") for noise in NOISE_KINDS]
CHAIN = np.eye(3, k=1)


def residuals(network, values, node):
    means = network.functions[node](values[:, network.adjacency[:, node]])
    return (values[:, node] - means) / network.noise_scales[node]


def imperfect_rows(network, do, **flaws):
    world = ImperfectSource.of(network, flaws).draw(np.random.default_rng(0))
    return world.run(Experiment.of(network.variables, do, 4000), np.random.default_rng(1)).values


def test_the_waves_have_the_squared_exponential_kernel():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(6, 2))
    draws = np.array([random_waves(points, rng)(points) for _ in range(8000)])
    kernel = np.exp(-np.square(points[:, None] - points).sum(axis=2) / 2)
    assert draws.T @ draws / len(draws) == pytest.approx(kernel, abs=0.05)
    assert stats.kstest(draws[:, 0], "norm").pvalue > 0.01


def test_every_unit_of_a_net_bends_among_the_rows():
    rng = np.random.default_rng(0)
    rows = rng.normal(5, 1, (50, 3))
    net = random_net(rows, rng)
    assert np.abs(rows @ net.weights + net.biases).min(axis=0) == pytest.approx(0, abs=1e-12)


def test_heavy_tails_are_students_quantiles():
    normal = np.linspace(-7, 0, 50)
    expected = stats.t(4, scale=0.5**0.5).ppf(stats.norm.cdf(normal))
    assert NOISE_KINDS["student"](normal) == pytest.approx(expected, abs=1e-7)
    assert NOISE_KINDS["student"](-normal) == pytest.approx(-expected, abs=1e-7)


@pytest.mark.parametrize(("mechanism", "noise_kind"), KINDS)
def test_a_node_is_its_function_plus_noise_whatever_is_set(mechanism, noise_kind):
    network = NonlinearNetwork(np.triu(np.ones((3, 3)), 1), mechanism, 0.75, noise_kind)
    law = stats.norm() if noise_kind == "gaussian" else stats.t(4, scale=0.5**0.5)
    assert network.noise_scales == pytest.approx([1, 0.6, 0.6])
    watched, fixed, random = (network.sample(3000, do, 0) for do in ({}, {1: 2.5}, {1: None}))
    assert stats.kstest(residuals(network, watched.values, 2), law.cdf).pvalue > 0.01
    for rows in (fixed, random):
        assert (rows.intervened == [False, True, False]).all()
        expected = residuals(network, watched.values, 2)
        assert residuals(network, rows.values, 2) == pytest.approx(expected)
    assert (fixed.values[:, 1] == 2.5).all()
    assert stats.kstest(random.values[:, 1], "norm").pvalue > 0.01
    assert network.sample(0).values.shape == (0, 3)


@pytest.mark.parametrize(("mechanism", "noise_kind"), KINDS)
def test_variances_neither_grow_nor_tell_the_order(mechanism, noise_kind):
    rng, kinds = np.random.default_rng(0), {"mechanism": mechanism, "noise_kind": noise_kind}
    deep = RandomNonlinearNetworks(64, "chain", **kinds).draw(rng).sample(2000, seed=rng).values
    assert np.abs(deep.mean(axis=0)).max() < 0.3
    assert np.abs(np.log(deep.std(axis=0))).max() < np.log(2)
    rises = []
    for _ in range(60):
        network = RandomNonlinearNetworks(**kinds).draw(rng)
        spreads = network.sample(500, seed=rng).values.std(axis=0)
        rises += (spreads[:, None] < spreads)[network.adjacency].tolist()
    assert np.mean(rises) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize("mechanism", ["net", "gp"])
def test_the_seed_fixes_the_functions_and_a_study_knows_them(mechanism):
    one, same, other = (NonlinearNetwork(CHAIN, mechanism, seed=seed) for seed in (1, 1, 2))
    copy = pickle.loads(pickle.dumps(one))
    assert np.array_equal(same.sample(5, seed=0).values, copy.sample(5, seed=0).values)
    assert describe(one) == describe(same) != describe(other)


def test_it_can_be_made_imperfect():
    network = NonlinearNetwork(CHAIN, noise_kind="student")
    perfect = network.run(Experiment.of(network.variables, {1: 2}, 4000), np.random.default_rng(1))
    assert imperfect_rows(network, {1: 2}) == pytest.approx(perfect.values)
    assert (imperfect_rows(network, {1: 2}, failure=0.3)[:, 1] == 2).mean() == pytest.approx(
        0.7, abs=0.03
    )
    watched = imperfect_rows(network, {})
    assert imperfect_rows(network, {1: 2}, push=1.5)[:, 1] == pytest.approx(watched[:, 1] + 3)
    drifted = imperfect_rows(network, {}, drift=1)
    shift = residuals(network, drifted, 2) - residuals(network, watched, 2)
    assert np.ptp(shift) < 1e-9 < abs(shift[0])
    confounded = imperfect_rows(network, {}, hidden_causes=1)
    correlation = np.corrcoef(confounded[:, 0], residuals(network, confounded, 2))[0, 1]
    assert abs(correlation) == pytest.approx(0.5, abs=0.06)


def test_the_noise_does_not_depend_on_the_chosen_value():
    found = []
    for value in (-1.5, 0.7):
        env = started("Nonlinear", graph="chain", value_range=(-2, 2))
        first, second = env.world.order[:2].tolist()
        env.step(env.belief.propose({first: value}))
        found.append(residuals(env.world, env.belief.gathered[-1].values, second))
    assert found[0] == pytest.approx(found[1])


def test_many_environments_step_as_single_ones_do():
    envs = ParallelEnvs("nonlinear", 2, workers=1, n_nodes=4)
    envs.reset(seed=3)
    rewards = envs.step(np.array([1, 1]))[1]
    envs.close()
    expected = [started("Nonlinear", seed, n_nodes=4).step(1)[1] for seed in (3, 4)]
    assert rewards == pytest.approx(expected)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RandomNonlinearNetworks(mechanism="nets"), "Did you mean 'net'"),
        (lambda: RandomNonlinearNetworks(noise_kind=["t"]), "Unknown noise_kind"),
        (lambda: RandomNonlinearNetworks(noise=(1, 0.5)), "use NonlinearNetwork"),
        (lambda: NonlinearNetwork(CHAIN, "linear"), "Unknown mechanism"),
        (lambda: NonlinearNetwork(CHAIN * 2), "takes no weights"),
        (lambda: NonlinearNetwork(CHAIN[:2]), "square"),
        (lambda: NonlinearNetwork(CHAIN + CHAIN.T), "cycle"),
        (lambda: NonlinearNetwork(CHAIN, noise=[1, 1]), "or 3 of them"),
        (lambda: NonlinearNetwork(CHAIN, noise=0), "above 0"),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(CausalOEDError, match=message):
        make()
