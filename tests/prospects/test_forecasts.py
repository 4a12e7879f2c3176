"""With the true graph and plenty of rows, a forecast is what the world's closed forms say."""

import itertools

import numpy as np
import pytest
from oracles import reachability
from scipy.special import gammaln
from scipy.stats import entropy

from causal_oed_env import CausalNetwork, CausalOEDEnv, Dataset, Experiment, GaussianNetwork
from causal_oed_env.prospects import Offers, Summary
from causal_oed_env.prospects.curves import local_effects

N_ROWS = 400_000


def forecast(world, settings, n_obs=N_ROWS):
    """For all pairs, as (lower node, higher node)."""
    env = CausalOEDEnv(world, n_obs=n_obs)
    env.reset(seed=0)
    n_nodes, truth = len(world.adjacency), np.array(world.adjacency)
    offers = Offers.of([Experiment.of(world.variables, do, 1) for do in settings], n_nodes)
    pairs = np.array([*itertools.combinations(range(n_nodes), 2)])
    rows = Summary.of(env.belief).rows
    return rows.forecast(truth * 1.0, reachability(truth) * 1.0, pairs, offers.set_to), env.belief


@pytest.mark.parametrize("seed", range(5))
def test_continuous_effects_are_the_moments_of_the_network_once_it_is_cut(seed):
    rng = np.random.default_rng(seed)
    weights = np.triu(rng.uniform(-1, 1, (5, 5)) * (rng.random((5, 5)) < 0.7), 1)
    world = GaussianNetwork(weights, rng.uniform(0.5, 1.5, 5))
    settings = [{int(node): rng.normal(0, 2) for node in rng.permutation(5)[:n]} for n in range(5)]
    for do, effects in zip(settings, forecast(world, settings)[0].effects, strict=True):
        cut, levels, noise = weights.copy(), np.zeros(5), world.noise_scales.copy()
        cut[:, [*do]], levels[[*do]], noise[[*do]] = 0, [*do.values()], 0
        paths = np.linalg.inv(np.eye(5) - cut)
        spreads = np.sqrt(noise**2 @ paths**2 / world.covariance.diagonal())
        assert np.sinh(effects[:, 3]) == pytest.approx(levels @ paths, abs=0.03)
        assert effects[:, 2] == pytest.approx(spreads, abs=0.01)


def test_continuous_evidence_is_the_divergence_of_two_normal_distributions():
    def divergence(mean, variance, other_mean, other_variance):
        ratio = variance / other_variance
        return (ratio - 1 - np.log(ratio) + (mean - other_mean) ** 2 / other_variance) / 2

    world = GaussianNetwork([[0, 0.8], [0, 0]], [2.0, 1.0])
    found, _ = forecast(world, [{0: 3.0}, {0: None}, {1: 3.0}])
    with_edge, without = (0.8 * 3, 1.0), (0.0, 1 + 1.6**2)
    expected = divergence(*with_edge, *without), divergence(*without, *with_edge), 9 / 4 / N_ROWS
    assert found.evidence[0, 0, 0] == pytest.approx(expected, rel=0.02)
    information = np.log(1 + 1.6**2) / 2
    assert found.evidence[1, 0, 0, 0] == pytest.approx(information, rel=0.02)
    assert found.strengths[0, :, :2] == pytest.approx(information, rel=0.02)
    assert found.effects[0, 1, 0] == pytest.approx(expected[0], rel=0.02)
    assert not found.evidence[2, 0, 0].any()  # a node that is set says nothing of its parents


def confounded():
    """A → B, A → C and B → C, so that seeing B is not like setting it."""
    tables = {
        "A": [0.7, 0.3],
        "B": [[0.8, 0.2], [0.1, 0.9]],
        "C": [[[0.9, 0.1], [0.6, 0.4]], [[0.3, 0.7], [0.2, 0.8]]],
    }
    parents = {"A": [], "B": ["A"], "C": ["A", "B"]}
    return CausalNetwork(dict.fromkeys("ABC", ("0", "1")), parents, tables), tables


def test_categorical_effects_are_those_of_setting_a_state_and_not_of_seeing_it():
    world, tables = confounded()
    a, b, c = map(np.array, tables.values())
    effects = forecast(world, [{"B": 1}, {"B": None}, {"A": 1, "B": 0}])[0].effects
    usual = np.einsum("a,ab,abc->c", a, b, c)
    for own, after in zip(effects, [a @ c[:, 1], a @ c.mean(axis=1), c[1, 0]], strict=True):
        expected = entropy(after, usual), np.abs(after - usual).sum(), entropy(after)
        assert own[2, :3] == pytest.approx(expected, abs=0.01)
    assert effects[0, 0, :2] == pytest.approx(0, abs=1e-4)  # its cause stays as it was


def test_categorical_evidence_is_the_divergence_given_the_other_parents():
    world, tables = confounded()
    a, b, c = map(np.array, tables.values())
    evidence = forecast(world, [{"B": 1}])[0].evidence[0]
    without_b = np.einsum("ab,abc->ac", b, c)
    expected = a @ entropy(c[:, 1], without_b, axis=1), a @ entropy(without_b, c[:, 1], axis=1)
    assert evidence[2, 0, :2] == pytest.approx(expected, abs=0.003)
    without_a = (a * b[:, 1]) @ c[:, 1] / (a @ b[:, 1])
    assert evidence[1, 0, 0] == pytest.approx(a @ entropy(c[:, 1], without_a, axis=1), abs=0.005)


def test_a_second_target_decides_which_setting_the_evidence_comes_from():
    world, tables = confounded()
    _, b, c = map(np.array, tables.values())
    evidence = forecast(world, [{"A": 1, "B": 0}])[0].evidence[0, 2, 0, 0]
    assert evidence == pytest.approx(entropy(c[1, 0], b[1] @ c[1]), abs=0.003)


def test_the_second_opinion_is_the_bayes_factor_of_cooper_and_herskovits():
    found, belief = forecast(confounded()[0], [], n_obs=60)
    counts = np.zeros((2, 2, 2))
    np.add.at(counts, tuple(belief.dataset.values.T), 1)

    def k2(table):
        return gammaln(table + 1).sum() - gammaln(table.sum(axis=-1) + 2).sum()

    assert found.strengths[2, 0, 2] == pytest.approx(k2(counts) - k2(counts.sum(axis=1)))


def test_local_effects_follow_a_curve_that_no_line_shows():
    cause = np.random.default_rng(0).normal(size=20_000)
    rows = Dataset.continuous(np.c_[cause, cause**2])
    set_to = np.c_[[2.5, 1.1, 9, np.nan], [-np.inf] * 4]
    far, crossing, beyond, random = local_effects(rows, set_to)[:, 1]
    assert random[1] == far[1] and random.all()
    assert far[0] > 0.8 and crossing[0] < 0.15
    assert far[1] == crossing[1] > 0.3
    assert crossing[2] < far[2] < beyond[2]
