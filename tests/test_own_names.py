"""Scenarios and agents that users register from their own code."""

import shutil
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import ROOT, command, small_data, started

from agents import Agent, PartitionAgent, make_agent, register_agent, registry, suggest
from agents.study import run_study
from causal_oed_env import (
    CausalOEDError,
    CausalOEDWarning,
    GaussianNetwork,
    ParallelEnvs,
    register_scenario,
)


@pytest.fixture(autouse=True)
def _forget_names(monkeypatch):
    monkeypatch.setattr("causal_oed_env.scenarios.registry._registered", [])
    before = [(names, names.copy()) for names in (gym.registry, registry.AGENTS)]
    yield
    registry.REGISTERED.clear()
    for names, earlier in before:
        names.clear()
        names.update(earlier)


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
        (lambda: register_scenario("Pair", lambda n_obs=5: pair()), "Rename the parameter"),
        (lambda: register_scenario("Pair", "world.py"), "world.py:name"),
        (lambda: register_scenario("Pair", f"{__file__}:pairs"), "Did you mean 'pair'"),
        (lambda: register_agent("MEC", preferring()), "built-in"),
        (lambda: register_agent("a,b", preferring()), "starts with a letter"),
        (lambda: register_agent("mine", make_agent("mec")), "class or a function"),
    ],
)
def test_a_wrong_registration_is_refused(register, message):
    with pytest.raises(CausalOEDError, match=message):
        register()


def test_a_maker_of_worlds_may_take_any_keyword():
    register_scenario("Pair", lambda **options: pair(**options), weight=3, n_obs=7)
    env = started("Pair")
    assert (len(env.belief.dataset), env.world.weights[0, 1]) == (7, 3)


def test_a_stored_study_notices_an_edit_to_the_file_of_its_world(tmp_path, monkeypatch):
    monkeypatch.setattr("sys.path", [*sys.path])
    (tmp_path / "beside_the_world.py").write_text("from causal_oed_env import GaussianNetwork")

    def run(weight, noise):
        (tmp_path / "lab.py").write_text(
            "from beside_the_world import GaussianNetwork\n"
            f"def noise(): return {noise}\n"
            f"def world(): return GaussianNetwork([[0, {weight}], [0, 0]], noise())\n"
        )
        return run_study(f"{tmp_path}/lab.py:world", "pwc", 1, out=tmp_path / "out", workers=1)

    with warnings.catch_warnings(action="error"):
        assert run(1, 1).equals(run(1, 1))
    with pytest.warns(CausalOEDWarning, match="defines the world of 'pwc' has changed"):
        run(1, 2)
    with pytest.raises(CausalOEDError, match="world"):
        run(2, 1)


def test_a_program_keeps_the_names_that_it_had_before_they_were_built_in(tmp_path, monkeypatch):
    def world(value_range=1.0):
        return pair(value_range)

    register_scenario("Nonlinear", world, value_range=3.0)
    register_agent("cbed", preferring())
    assert started("Nonlinear").world.weights[0, 1] == 3
    assert run_study("nonlinear", "cbed(action=1)", 1, workers=1)["action"][1] == 1
    learned = pytest.importorskip("agents.learned")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "abcd").mkdir()
    shutil.copytree(ROOT / "agents/learned/shipped", "ait")
    assert isinstance(make_agent("ait"), learned.LearnedAgent)
    assert not isinstance(make_agent("abcd"), learned.LearnedAgent)
