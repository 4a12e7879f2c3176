"""A batch plays the episodes that single environments play, or is not used."""

import itertools
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.vector import SyncVectorEnv
from helpers import assert_alike

from causal_oed_env import (
    CausalNetwork,
    CausalOEDError,
    Experiment,
    GaussianNetwork,
    ParallelEnvs,
    RandomNetworks,
)
from causal_oed_env.scenarios import as_scenario
from causal_oed_env.worlds import builtin_network


def assert_same_episodes(scenario, n_envs=9, n_steps=12, is_batched=True, **settings):
    """Actions are drawn whatever the masks, so some are wasted and episodes end apart."""
    ours = ParallelEnvs(scenario, n_envs, workers=1, **settings)
    stock = SyncVectorEnv([partial(as_scenario(scenario).make, **settings)] * n_envs)
    assert ours.is_batched == is_batched
    assert_alike(ours.reset(seed=7), stock.reset(seed=7))
    rng = np.random.default_rng(1)
    for actions in rng.integers(ours.single_action_space.n, size=(n_steps, n_envs)):
        assert_alike(ours.step(actions), stock.step(actions))


@pytest.mark.parametrize("name", ["asia", "chain", "tree", "ten", "random", "gaussian"])
def test_the_built_in_scenarios(name):
    assert_same_episodes(name)


@pytest.mark.parametrize("seed", range(40))
def test_any_mix_of_settings(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    is_continuous, n_nodes = seed % 3 == 0, pick(2, 3, 4, 5)
    kinds = ["node", "pairs", "observe", "node_random", *["node_value"] * (not is_continuous)]
    world = (
        {"standardize": pick(False, True), "set_to": pick(None, -1.5)}
        if is_continuous
        else {"n_states": pick(2, 3, 4), "concentration": pick(0.02, 0.8, 5)}
    )
    priors = [{"max_parents": 1}, {"required": [(0, 1)], "ess": 7}, {"edge_probabilities": 0.2}]
    assert_same_episodes(
        "gaussian" if is_continuous else "random",
        n_envs=pick(4, 8, 11),
        n_nodes=n_nodes,
        graph=pick("erdos-renyi", "scale-free", "chain", "tree"),
        edges_per_node=pick(0, 1.25, 5),
        n_obs=pick(0, 3, 248, 600),
        n_intv=pick(1, 40, 249, 900),
        n_exp=pick(None, 2, 9),
        actions=[pick(*kinds), pick(*kinds)],
        repeats=pick(False, True),
        batch_size=pick(1, 1, 2, 3),
        costs=pick(None, 0.1, {"X0": 2.5, "X1": 0.7}),
        budget=pick(None, 3.3, 5),
        reward=pick("entropy", "hamming", "area"),
        entropy_tolerance=pick(0, 0.9),
        prior=pick(None, None, *priors),
        **world,
    )


def test_a_network_with_mixed_states_and_parents_out_of_order():
    rng = np.random.default_rng(0)
    states = {"d": "xy", "a": "xyz", "one": "x", "b": "wxyz", "c": "xy"}
    parents = {"d": ["c", "a", "one", "b"], "c": ["b", "a"]}
    sizes = {name: [len(states[each]) for each in parents.get(name, [])] for name in states}
    tables = {name: rng.dirichlet([0.5] * len(states[name]), sizes[name]) for name in states}
    network = CausalNetwork({name: [*states[name]] for name in states}, parents, tables)
    large = Experiment("large", (1,), (None,), 9000)  # its counts pass the table of lgamma
    assert_same_episodes(network, actions=["node_value", large], repeats=True, n_exp=6)


def test_the_largest_size_and_fixed_tables():
    assert_same_episodes("random", n_envs=4, n_steps=2, n_nodes=12, edges_per_node=6)
    assert_same_episodes("tree", n_steps=3, table_seed=4)


class Contrary(CausalNetwork):
    def noise(self, n_rows, rng):
        return 1 - super().noise(n_rows, rng)


@pytest.mark.parametrize(
    "settings",
    [
        {"posterior": "order-dp"},
        {"query": "ancestor(X0, X1)"},
        {"observe_scores": "pwc"},
        {"model": "changed-mechanism"},
        {"imperfection": {"failure": 0.5}},
        {"likelihood": lambda data, node, parents: -len(parents)},
        {"reward": lambda before, after, truth: 3.0},
        {"n_states": 40},
        {"n_obs": 50_000},
    ],
    ids=lambda settings: next(iter(settings)),
)
def test_other_settings_step_one_by_one(settings):
    assert_same_episodes("random", 4, 5, is_batched=False, n_nodes=3, **settings)


@pytest.mark.parametrize("standardize", [False, True])
def test_intercepts_keep_a_network_out_of_a_batch(standardize):
    network = GaussianNetwork([[0, 2], [0, 0]], standardize=standardize, intercepts=[50, -3])
    assert_same_episodes(network, 4, 3, is_batched=standardize)


def test_a_world_that_simulates_in_its_own_way_is_asked():
    asia = builtin_network("asia")
    patched = CausalNetwork(*asia._plain())
    patched.noise = lambda n_rows, rng: 1 - rng.random((n_rows, 8))
    entropies = []
    for world in (Contrary(*asia._plain()), patched, asia):
        assert_same_episodes(world, 4, 1, is_batched=world is asia)
        entropies.append(as_scenario(world).make().reset(seed=0)[1]["entropy"])
    assert entropies[0] == entropies[1] != entropies[2]


def test_environments_may_have_worlds_of_their_own_but_not_rules():
    def weights():
        sizes = itertools.cycle([0.0, 1.0, 2.0, 3.0])
        return lambda: GaussianNetwork([[0, next(sizes)], [0, 0]])

    assert_same_episodes(weights(), n_envs=4)
    costs = itertools.cycle([1, 2, 3])
    assert_same_episodes("asia", 6, 3, is_batched=False, costs=lambda _: next(costs))
    sizes = itertools.cycle([3, 4])
    with pytest.raises(CausalOEDError, match="different spaces"):
        ParallelEnvs(lambda: RandomNetworks(next(sizes)), 4, workers=1)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("weight", [1e14, 1e120, 1e308])
def test_columns_that_rounding_would_decide_are_refused_as_in_one_environment(weight):
    network = GaussianNetwork([[0, weight, weight], [0, 0, 0], [0, 0, 0]])
    with pytest.raises(CausalOEDError, match="too large"):
        as_scenario(network).make().reset(seed=0)
    with pytest.raises(CausalOEDError, match="too large"):
        ParallelEnvs(network, 4, workers=1).reset(seed=0)


def test_a_refused_step_leaves_the_episodes_as_they_were():
    network = GaussianNetwork([[0, 1, 1], [0, 0, 0], [0, 0, 0]])
    ours, stock = (ParallelEnvs(network, n, 1, actions=["X0=1e15", "X1"]) for n in (4, 1))
    ours.reset(seed=0), stock.reset(seed=0)
    for _ in range(2):
        with pytest.raises(CausalOEDError, match="too large"):
            ours.step([0] * 4)
    assert_alike(ours.step([1] * 4)[1][0], stock.step([1])[1][0])


def test_an_environment_that_is_handed_out_keeps_up():
    ours = ParallelEnvs("asia", 4, workers=1)
    ours.reset(seed=0)
    inner = ours.get_attr("unwrapped")
    entropies = ours.step([2] * 4)[4]["entropy"]
    assert [env.belief.posterior.entropy for env in inner] == entropies.tolist()


def test_a_source_that_changes_does_so_from_the_next_episode():
    source = RandomNetworks(5)
    ours = ParallelEnvs(source, 4, workers=1)
    stock = SyncVectorEnv([as_scenario(source).make] * 4)
    ours.reset(seed=0), stock.reset(seed=0)
    for step in range(8):
        source.concentration *= 2
        assert_alike(ours.step([step % 5] * 4), stock.step([step % 5] * 4))
        tables = [envs.get_attr("world")[3].tables for envs in (ours, stock)]
        assert_alike(*tables)
    assert ours.is_batched


def test_a_replay_in_a_world_that_has_changed_is_refused():
    network = GaussianNetwork([[0, 1], [0, 0]])
    ours = ParallelEnvs(network, 4, workers=1)
    ours.reset(seed=0)
    network.weights = np.zeros((2, 2))
    with pytest.raises(CausalOEDError, match="changed during its episode"):
        ours.get_attr("belief")
    with pytest.raises(ResetNeeded):
        ours.step([0] * 4)


def test_a_method_that_is_replaced_in_the_class_is_used(monkeypatch):
    usual = as_scenario("random").make().reset(seed=0)[1]["entropy"]
    monkeypatch.setattr(CausalNetwork, "noise", lambda _, n_rows, rng: 1 - rng.random((n_rows, 8)))
    assert as_scenario("random").make().reset(seed=0)[1]["entropy"] != usual
    assert_same_episodes("random", 4, 1, is_batched=False)


def test_kernels_also_run_uncompiled():
    code = """
import causal_oed_env as c
for name, world in ("random", {"n_states": 16}), ("random", {}), ("gaussian", {}):
    envs = c.ParallelEnvs(name, 4, workers=1, n_nodes=3, n_obs=60, n_intv=20, **world)
    envs.reset(seed=0)
    print(*envs.step([1] * 4)[4]["entropy"])
"""
    printed = [
        subprocess.check_output([sys.executable, "-c", code], env={**os.environ, **variable})
        for variable in ({}, {"NUMBA_DISABLE_JIT": "1"})
    ]
    np.testing.assert_allclose(*([*map(float, each.split())] for each in printed), atol=1e-9)
