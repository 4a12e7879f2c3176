"""What the robust posterior does where the model is wrong, in every engine and agent."""

import gymnasium as gym
import numpy as np
import pytest
from helpers import ROOT, play, shared_file, started

from agents import make_agent
from agents.registry import AGENTS
from causal_oed_env import Dataset, ParallelEnvs, Recording, infer
from causal_oed_env.data.tables import read_edges
from causal_oed_env.worlds import light_tunnel_recording, sachs_recording


def curved(n_rows):
    """B bends with A, so C seems to need A as well as B."""
    a, b, c = np.random.default_rng(0).normal(size=(3, n_rows))
    b = np.exp(a) + 0.3 * b
    return Dataset.continuous(np.column_stack([a, b, np.tanh(b) + 0.1 * c]))


def worth(data):
    return infer(data, robust=True).scores.likelihood.power * len(data)


def test_the_worth_of_rows_levels_off_if_the_model_is_wrong():
    assert worth(curved(10_000)) == pytest.approx(10_000 / 11)
    assert worth(curved(100_000)) == pytest.approx(100_000 / 101)
    clean = Dataset.continuous(np.random.default_rng(0).normal(size=(10_000, 3)).cumsum(axis=1))
    assert worth(clean) == pytest.approx(10_000 / 1.5)


def test_more_clean_rows_do_not_bring_back_doubt():
    values = np.random.default_rng(0).normal(size=(400_000, 4))
    entropies = [infer(Dataset.continuous(values[:n]), robust=True).entropy for n in (2000, None)]
    assert entropies[1] < entropies[0]


def finished(name, seed, **settings):
    env = started(name, seed, **settings)
    return env, play(env, make_agent("random", seed=seed))[-1][-1]


@pytest.mark.parametrize(("name", "share"), [("Gaussian", 0.1), ("Random", 0.6)])
def test_drift_misleads_it_far_less(name, share):
    settings = {"n_nodes": 6, "imperfection": {"drift": 1.5, "drift_share": 0.3}}
    plain, robust = (
        sum(finished(name, seed, robust=each, **settings)[1]["hamming"] for seed in range(6))
        for each in (False, True)
    )
    assert robust < share * plain


@pytest.mark.parametrize("name", ["Gaussian", "Random"])
def test_an_environment_and_the_samplers_agree_with_infer(name):
    env, _ = finished(name, 0, n_nodes=5, imperfection={"drift": 1}, robust=True)
    data = env.belief.dataset
    exact = infer(data, robust=True, seed=7).edge_probabilities
    assert np.allclose(env.belief.posterior.edge_probabilities, exact, 0, 1e-9)
    for method, options in (("mcmc", {}), ("mcmc-dp", {"n_steps": 20_000, "burn_in": 2000})):
        sampled = infer(data, method, robust=True, **options).edge_probabilities
        assert np.allclose(sampled, exact, 0, 0.05)


@pytest.mark.parametrize("name", ["Gaussian", "Random"])
@pytest.mark.parametrize("agent", AGENTS)
def test_every_agent_plays(agent, name):
    settings = {"n_nodes": 4, "n_exp": 3, "imperfection": {"drift": 1}, "query": "edge(X0, X1)"}
    env = started(name, robust=True, **settings)
    steps = play(env, make_agent(agent, seed=0))
    assert [step[-1]["wasted"] for step in steps] == [False, False]


@pytest.mark.parametrize("name", ["Gaussian", "Random"])
def test_looking_ahead_on_clean_rows_foresees_about_the_same(name):
    flat = {"prior": {"edge_probabilities": 0.5}, "n_nodes": 4, "n_obs": 500}
    plain, robust = (
        make_agent("lookahead", seed=0, n_worlds=200).scores(
            started(name, 3, robust=each, **flat).belief
        )
        for each in (False, True)
    )
    assert np.allclose(robust, plain, 0, 0.2 * plain.max())


def test_many_environments_step_one_by_one():
    envs = ParallelEnvs("asia", 4, workers=1, robust=True)
    _, info = envs.reset(seed=0)
    assert not envs.is_batched
    assert (
        info["entropy"][0] == gym.make("CausalOED/Asia-v0", robust=True).reset(seed=0)[1]["entropy"]
    )


def sachs_logs():
    folder, examples = shared_file("data/sachs_conditions"), ROOT / "examples"
    data = Dataset.read(folder, targets=examples / "sachs_targets.csv", log=True)
    return Recording(data, read_edges(examples / "sachs_edges.csv", data.names))


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@pytest.mark.parametrize(
    ("load", "distance", "n_sure_and_false"),
    [
        (lambda: light_tunnel_recording(shared_file("data/light_tunnel")), 3, 0),
        (lambda: light_tunnel_recording(shared_file("data/light_tunnel"), 20), 20, 1),
        (sachs_logs, 13, 2),
        (lambda: sachs_recording(shared_file("data/sachs.interventional.txt")), 9, 3),
    ],
    ids=["tunnel-11", "tunnel-20", "sachs-logs", "sachs-discrete"],
)
def test_real_experiments(load, distance, n_sure_and_false):
    recording = load()
    posterior, truth = infer(recording.data, robust=True), recording.adjacency
    assert (posterior.median_graph != truth).sum() <= distance
    assert (posterior.edge_probabilities[~truth] > 0.99).sum() <= n_sure_and_false
