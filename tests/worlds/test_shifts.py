"""Drift and hidden causes, against closed forms and numerical integrals."""

import numpy as np
import pytest
from helpers import started
from scipy import stats
from scipy.special import expit, logit

from agents.study import run_study
from causal_oed_env import (
    CausalNetwork,
    CausalOEDEnv,
    CausalOEDError,
    Experiment,
    GaussianNetwork,
    Imperfection,
    Simulator,
    Variables,
)

WEIGHTS, NOISE = np.array([[0, 2, 0], [0, 0, -0.5], [0, 0, 0]]), np.array([1, 0.1, 3])
CHAIN = GaussianNetwork(WEIGHTS, NOISE)
PAIR = CausalNetwork(
    {"a": "01", "b": "01"}, {"b": ["a"]}, {"a": [0.5, 0.5], "b": [[0.8, 0.2], [0.4, 0.6]]}
)


def world_of(network, seed=0, **imperfection):
    env = CausalOEDEnv(network, imperfection=imperfection, n_obs=1)
    env.reset(seed=seed)
    return env.world


def run(world, n_rows, do=None, taken=0):
    experiment = Experiment.of(world.network.variables, do or {}, n_rows)
    return world.run(experiment, np.random.default_rng(taken), taken)


def own_shifts(world, do=None, taken=0):
    """Each node's residual in units of its noise, less that of the same rows with no drift."""
    rows, plain = (run(each, 3, do, taken) for each in (world, CHAIN_WITHOUT_FLAWS))
    moved = rows.values - plain.values
    residuals = (moved - moved @ WEIGHTS) / NOISE * ~rows.intervened
    assert np.allclose(residuals, residuals[0]) and not moved[rows.intervened].any()
    return residuals[0], rows


CHAIN_WITHOUT_FLAWS = world_of(CHAIN)


def test_gaussian_drift_is_normal_in_units_of_the_noise_and_independent():
    world = world_of(CHAIN, drift=2)
    shifts = np.array([own_shifts(world, taken=taken)[0] for taken in range(600)])
    assert all(stats.kstest(column, "norm", (0, 2)).pvalue > 0.001 for column in shifts.T)
    assert np.corrcoef(shifts.T) == pytest.approx(np.eye(3), abs=0.13)


@pytest.mark.parametrize("do", [{}, {"X1": 1.0}])
def test_the_world_names_just_the_nodes_whose_mechanism_moved(do):
    world, counts = world_of(CHAIN, drift=1, drift_share=0.3), np.zeros(3)
    for taken in range(400):
        shifts, rows = own_shifts(world, do, taken)
        moved = np.abs(shifts) > 1e-9
        assert [*world.shifted_nodes(rows).values()] == [tuple(np.flatnonzero(moved))]
        counts += moved
    assert counts / 400 == pytest.approx([0.3, 0 if do else 0.3, 0.3], abs=0.07)


def test_categorical_drift_adds_one_normal_number_to_the_log_odds_under_all_parents():
    world, shifts = world_of(PAIR, drift=0.7), []
    for taken in range(200):
        a, b = run(world, 20_000, taken=taken).values.T
        found = logit([a.mean(), b[a == 0].mean(), b[a == 1].mean()]) - logit([0.5, 0.2, 0.6])
        assert found[1] == pytest.approx(found[2], abs=0.25)
        shifts += [found[0], found[1]]
    assert stats.kstest(shifts, "norm", (0, 0.7)).pvalue > 0.001
    assert np.std(shifts) == pytest.approx(0.7, rel=0.1)


def test_a_node_that_its_parents_fix_is_neither_moved_nor_named():
    env = started("Asia", imperfection={"drift": 100, "hidden_causes": 21})
    rows, either = env.belief.dataset, env.belief.names.index("either")
    is_yes = dict(zip(rows.names, (rows.values == 0).T, strict=True))
    assert (is_yes["either"] == is_yes["lung"] | is_yes["tub"]).all()
    assert [*env.world.shifted_nodes(rows).values()] == [tuple(np.delete(range(8), either))]
    assert either not in np.ravel(env.world.confounded_pairs)


@pytest.mark.parametrize("name", ["Random", "Gaussian"])
def test_each_run_is_a_condition_whatever_the_order(name):
    def conditions(*actions, **flaws):
        flaws = {"drift": 1, "drift_share": 0.5, "hidden_causes": 2, "failure": 0.1, **flaws}
        env = started(name, n_nodes=5, imperfection=flaws, repeats=True, actions=[0, 1, "observe"])
        for action in actions:
            env.step(action)
        rows = env.belief.dataset
        values = {label: rows.values[own] for label, own in rows.rows_by_condition().items()}
        return values, env.world.shifted_nodes(rows)

    first, second = conditions(0, 0, 1, 2), conditions(2, 1, 0, 0)
    assert len(first[0]) == 5
    np.testing.assert_equal(first, second)
    assert conditions(0, 0, 1, 2, hidden_causes=0)[1] == first[1]
    assert [*conditions(0, 0, 1, 2, drift_share=0.1)[0]] == [*first[0]]  # labels tell nothing


def test_candidates_of_one_name_are_different_conditions():
    actions = [Experiment("drug", (0,), (value,), 5) for value in (0, 1)]
    env = CausalOEDEnv(PAIR, imperfection={"drift": 1}, actions=actions, repeats=True, n_exp=3)
    env.reset(seed=0), env.step(0), env.step(1)
    assert len(env.belief.dataset.rows_by_condition()) == 3


def test_without_drift_rows_have_no_labels():
    rows = run(world := world_of(CHAIN, hidden_causes=1), 5)
    assert rows.condition_labels is None
    assert world.shifted_nodes(rows) == {"observe": ()}


def test_a_hidden_cause_adds_its_covariance_unless_the_node_is_set():
    world = world_of(CHAIN, hidden_causes=1)
    assert world.confounded_pairs == [(0, 2)]
    assert (world.adjacency == (WEIGHTS != 0)).all()
    values = run(world, 200_000).values
    found = np.cov(((values - values @ WEIGHTS) / NOISE).T)
    assert np.abs(found) == pytest.approx(np.array([[2, 0, 1], [0, 1, 0], [1, 0, 2]]), abs=0.03)
    values = run(world, 200_000, {"X0": None}).values
    found = np.cov(((values - values @ WEIGHTS) / NOISE).T)
    assert found == pytest.approx(np.diag([1, 1, 2]), abs=0.03)


def test_a_hidden_cause_of_two_categorical_nodes_acts_beside_a_push():
    apart = CausalNetwork({"a": "01", "b": "01"}, {}, {"a": [0.5, 0.5], "b": [0.8, 0.2]})
    a, b = run(world_of(apart, hidden_causes=1, push=1), 200_000, {"b": 1}).values.T
    of_b = stats.norm.expect(lambda h: expit(logit(0.2) + 1 + 2 * h))
    of_both = stats.norm.expect(lambda h: expit(2 * h) * expit(logit(0.2) + 1 + 2 * h))
    assert (a.mean(), b.mean()) == pytest.approx((0.5, of_b), abs=0.005)
    assert abs(np.cov(a, b)[0, 1]) == pytest.approx(of_both - of_b / 2, abs=0.003)


def test_each_episode_draws_its_pairs_and_keeps_the_graph_of_its_seed():
    seen = set()
    for seed in range(10):
        env = started("Random", seed, n_nodes=6, imperfection={"hidden_causes": 3})
        graph, pairs = (
            started("Random", seed, n_nodes=6).world.adjacency,
            env.world.confounded_pairs,
        )
        assert (env.world.adjacency == graph).all()
        assert len(set(pairs)) == 3 and not any((graph | graph.T)[pair] for pair in pairs)
        seen.add(frozenset(pairs))
    assert len(seen) > 5
    assert sorted(world_of(CHAIN, hidden_causes=3).confounded_pairs) == [(0, 1), (0, 2), (1, 2)]


class Dose(Simulator):
    """A switch that raises a measurement by a half. Its mechanism takes no shift."""

    variables = Variables.of(["switch", "level"], [["off", "on"], None])
    adjacency, order = np.array([[False, True], [False, False]]), np.arange(2)

    def run(self, experiment, rng, taken=0):
        raise NotImplementedError

    def noise(self, n_rows, rng):
        return rng.standard_normal((n_rows, 2))

    def setting(self, node, value, noise):
        return (noise if node else noise > 0) if value is None else value

    def mechanism(self, node, values, noise, aim, push):
        return values[:, 0] / 2 + noise / 10 if node else noise > 0


@pytest.mark.filterwarnings("ignore:The likelihood gave about 0")
def test_a_mixed_simulator_keeps_its_real_numbers():
    world = world_of_mixed(Dose(), failure=0.5)
    switch, level = run(world, 20_000, {"switch": "on"}).values.T
    assert switch.mean() == pytest.approx(0.75, abs=0.01)
    assert (level - switch / 2).std() == pytest.approx(0.1, abs=0.003)


def world_of_mixed(network, **imperfection):
    env = CausalOEDEnv(network, imperfection=imperfection, likelihood=lambda *_: 0.0)
    env.reset(seed=0)
    return env.world


@pytest.mark.parametrize("change", [{"drift": 2}, {"drift_share": 0.5}, {"hidden_causes": 1}])
@pytest.mark.parametrize("begun", [{}, {"drift": 1}])
def test_a_study_tells_the_flaws_apart(begun, change, tmp_path):
    def study(**flaws):
        run_study(PAIR, "random", 1, out=tmp_path, workers=1, imperfection=Imperfection(**flaws))

    study(**begun), study(**begun)
    with pytest.raises(CausalOEDError, match=f"imperfection.{next(iter(change))} was"):
        study(**begun | change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Imperfection(drift=-1), "drift must be"),
        (lambda: Imperfection(drift_share=1.5), "drift_share must be"),
        (lambda: Imperfection(hidden_causes=0.5), "hidden_causes must be a whole number"),
        (lambda: CausalOEDEnv(PAIR, imperfection={"hidden_causes": 2}), "has 1. Ask for fewer"),
        (lambda: world_of_mixed(Dose(), drift=1), "shift=None"),
        (lambda: world_of(PAIR, drift=1).shifted_nodes(PAIR.sample(1, seed=0)), "no condition"),
        (lambda: world_of(PAIR, drift=1).shifted_nodes("observe"), "belief.dataset"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(CausalOEDError, match=message):
        call()
