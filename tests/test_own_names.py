"""Scenarios and agents that users register from their own code."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import ROOT, command, small_data, started

from agents import Agent, PartitionAgent, make_agent, register_agent, registry, suggest
from agents.study import run_study
from causal_oed_env import CausalOEDError, GaussianNetwork, ParallelEnvs, register_scenario


@pytest.fixture(autouse=True)
def _forget_names(monkeypatch):
    monkeypatch.setattr("causal_oed_env.scenarios.registry._registered", [])
    ids = set(gym.registry)
    yield
    for each in set(gym.registry) - ids:
        del gym.registry[each]
    while registry.REGISTERED:
        del registry.AGENTS[registry.REGISTERED.pop()]


def pair(weight=1.0):
    return GaussianNetwork([[0, weight], [0, 0]])


def preferring():
    """Defined in a function, so that a worker cannot import it."""

    class Preferring(Agent):
        def __init__(self, action=0):
            super().__init__()
            self.action = action

        def scores(self, belief):
            return np.arange(len(belief.experiments)) == self.action

    return Preferring


@pytest.mark.filterwarnings("error")
def test_a_scenario_is_a_gymnasium_id_with_settings_of_its_own():
    assert register_scenario("Pair", pair, n_obs=7, weight=3) == "CausalOED/Pair-v0"
    check_env(gym.make("CausalOED/Pair-v0", render_mode="ansi").unwrapped)
    env, changed = started("Pair"), started("Pair", n_obs=9, weight=2)
    assert (len(env.belief.dataset), env.world.weights[0, 1]) == (7, 3)
    assert (len(changed.belief.dataset), changed.world.weights[0, 1]) == (9, 2)
    register_scenario("Pair", pair(5))
    assert started("Pair").world.weights[0, 1] == 5


def test_a_scenario_can_start_from_another_or_from_a_file():
    register_scenario("Thin-Asia", "asia", n_obs=5)
    register_scenario("Pathway", ROOT / "examples/pathway.bif")
    thin, asia = started("Thin-Asia"), started("Asia", n_obs=5)
    assert thin.step(2)[1] == asia.step(2)[1]
    assert "kinase" in started("Pathway").belief.names


def test_names_reach_other_processes():
    register_scenario("Pair", lambda: pair(), n_exp=2)
    register_agent("Preferring", preferring())
    results = run_study("pair", ["preferring", "preferring(action=1)"], 2, workers=2)
    assert results["action"].dropna().groupby(results["agent"]).mean().tolist() == [0, 1]
    assert set(results["scenario"]) == {"Pair"}
    envs = ParallelEnvs("pair", 2, workers=2, context="spawn")
    assert envs.reset(seed=0)[0]["entropy"][1] == started("Pair").reset(seed=1)[0]["entropy"]
    envs.close()


def test_a_stored_study_notices_that_a_name_means_something_else(tmp_path):
    def run(weight, scheme):
        register_scenario("Pair", pair(weight))
        register_agent("mine", lambda seed: PartitionAgent(scheme, seed=seed))
        return run_study("pair", "mine", 1, out=tmp_path, workers=1)

    assert run(1, "ps").equals(run(1, "ps"))
    for changed in ((2, "ps"), (1, "ds")):
        with pytest.raises(CausalOEDError):
            run(*changed)


def test_an_agent_gets_its_options_and_a_seed_whatever_its_signature():
    register_agent("mine", lambda **options: preferring()(**options))
    belief = started().belief
    assert make_agent("Mine", action=3).act(belief) == 3
    ties = [[make_agent("mine", seed, action=-1).act(belief) for seed in range(9)] for _ in "ab"]
    assert ties[0] == ties[1] != [ties[0][0]] * 9


def test_suggest_leaves_a_registered_agents_options_alone():
    seen = []
    register_agent("mine", lambda n_samples=7: seen.append(n_samples) or preferring()(2))
    assert suggest(small_data(0), "mine").batch == ("X2",)
    assert set(seen) == {7}


def test_the_command_takes_a_scenario_from_a_file_of_code(tmp_path):
    reference = f"{ROOT}/examples/own_world.py:relay"
    command("compare", reference, "--episodes", 2, "--set", "fault_rate=0.3", "--out", tmp_path)
    lines = (tmp_path / "episodes.csv").read_text().splitlines()
    assert len(lines) == 1 + 3 * 2 * 3
    assert lines[1].startswith("Relay,")
    assert "Could not load" in command("compare", "nowhere:world", status=2).stderr


@pytest.mark.parametrize(
    ("register", "message"),
    [
        (lambda: register_scenario("sachs_real", pair), "built-in"),
        (lambda: register_scenario("my world", pair), "starts with a letter"),
        (lambda: register_scenario("Pair", 3), "A scenario is"),
        (lambda: register_scenario("Pair", pair, n_ob=3), "Did you mean 'n_obs'"),
        (lambda: register_agent("MEC", preferring()), "built-in"),
        (lambda: register_agent("a,b", preferring()), "starts with a letter"),
        (lambda: register_agent("mine", make_agent("mec")), "class or a function"),
    ],
)
def test_a_wrong_registration_is_refused(register, message):
    with pytest.raises(CausalOEDError, match=message):
        register()
