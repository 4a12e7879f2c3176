"""Models of Stable-Baselines3 as agents, against loops over the environments of their training."""

import copy
import random
import zipfile

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.wrappers import (
    FilterObservation,
    FlattenObservation,
    FrameStackObservation,
    NormalizeObservation,
    RescaleObservation,
    TimeAwareObservation,
    TransformObservation,
)
from helpers import command, play, started
from study_helpers import SMALL, assert_same, small_command, small_study

from agents import PolicyAgent, make_agent
from agents.study import load_study
from causal_oed_env import CausalOEDError, CausalOEDWarning
from causal_oed_env.wrappers import ObserveFeatures, ObserveMask

torch = pytest.importorskip("torch")

from sb3_contrib import QRDQN, TRPO, MaskablePPO, RecurrentPPO  # noqa: E402
from sb3_contrib.common.wrappers import ActionMasker  # noqa: E402
from stable_baselines3 import A2C, DQN, PPO  # noqa: E402
from stable_baselines3.common import vec_env  # noqa: E402
from stable_baselines3.common.monitor import Monitor  # noqa: E402

from agents.learned import SB3Envs  # noqa: E402

pytestmark = [
    pytest.mark.filterwarnings("error::causal_oed_env.CausalOEDWarning"),
    pytest.mark.filterwarnings("ignore:The agent .* wasted"),
]
SETTINGS = {**SMALL, "n_exp": 5, "repeats": True}
EPISODES = 4
NET = None


def small(**settings):
    return gym.make("CausalOED/Random-v0", **{**SETTINGS, **settings})


def vectorized(wrap=lambda env: env):
    return vec_env.DummyVecEnv([lambda: wrap(small())])


def trained(algorithm, env, seed=0):
    """Briefly, and then given large weights and waves, so that any change of its input shows."""
    kind = "MultiInput" if isinstance(env.observation_space, gym.spaces.Dict) else "Mlp"
    kind += "LstmPolicy" if algorithm is RecurrentPPO else "Policy"
    options = {"n_steps": 16} | ({} if algorithm is A2C else {"batch_size": 16})
    if algorithm in (DQN, QRDQN):
        options = {"buffer_size": 50, "learning_starts": 8, "exploration_final_eps": 0.5}

    class Wave(torch.nn.Module):  # local, so that it is saved with the model
        def forward(self, sums):
            return torch.sin(3 * sums)

    network = {"net_arch": [32], "activation_fn": Wave}
    model = algorithm(kind, env, seed=seed, policy_kwargs=network, **options).learn(16)
    for weights in model.policy.parameters():
        torch.nn.init.normal_(weights, std=0.7 * (weights.ndim > 1))
    return model


def by_hand(model):
    env, actions = model.get_env(), []
    if normalizing := model.get_vec_normalize_env():
        normalizing.training = False
    for seed in range(EPISODES):
        env.seed(seed)
        observation, state, done = env.reset(), None, [False]
        while not done[0]:
            masks = {"action_masks": np.array(env.env_method("action_masks"))}
            masks = masks if isinstance(model, MaskablePPO) else {}
            action, state = model.predict(observation, state, deterministic=True, **masks)
            observation, _, done, _ = env.step(action)
            actions.append(action[0])
    assert len(set(actions)) > 1
    return actions


def study(agent, **options):
    results = small_study({"mine": agent}, EPISODES, **{**SETTINGS, **options})
    return results["action"].dropna().tolist()


@pytest.fixture(scope="module")
def plain():
    return trained(MaskablePPO, small())


@pytest.fixture
def saved(tmp_path):
    def save(model, name="model.zip"):
        model.save(tmp_path / name)
        return tmp_path / name

    return save


@pytest.mark.parametrize("algorithm", [PPO, A2C, DQN, MaskablePPO, RecurrentPPO, QRDQN, TRPO])
def test_a_model_and_its_file_act_as_by_hand(algorithm, saved, tmp_path):
    model = trained(algorithm, small())
    expected = by_hand(model)
    assert study(model, out=tmp_path / "study") == expected
    assert study(str(saved(model))) == expected
    assert study(saved(model), out=tmp_path / "study") == expected  # it is known again


def stacked(env):
    return FrameStackObservation(FlattenObservation(env), 3)


def scaled(env):
    flat = FlattenObservation(env)
    return TransformObservation(flat, lambda seen: 1 - 3 * seen, flat.observation_space)


WRAPPERS = {
    "flat": FlattenObservation,
    "features": ObserveFeatures,
    "mask": ObserveMask,
    "filter": lambda env: FilterObservation(env, ["edge_probabilities", "intervened"]),
    "time": TimeAwareObservation,
    "stack": stacked,
    "scaled": scaled,
    "rescaled": lambda env: RescaleObservation(FlattenObservation(env), *np.float32([0, 1])),
}


@pytest.mark.parametrize("name", WRAPPERS)
def test_wrappers_are_found_or_given_or_asked_for(name, saved, tmp_path):
    wrap = WRAPPERS[name]
    model = trained(MaskablePPO, wrap(Monitor(small(), str(tmp_path / "log"))))
    expected, path = by_hand(model), saved(model)
    log = (tmp_path / "log.monitor.csv").read_text()
    assert study(model, out=tmp_path / "study") == expected
    assert study(PolicyAgent(path, wrappers=wrap)) == expected
    study(PolicyAgent(path, wrappers=wrap), out=tmp_path / "study")  # it is known again
    assert (tmp_path / "log.monitor.csv").read_text() == log
    if name in ("flat", "features", "mask"):
        assert study(path) == expected
    else:
        with pytest.raises(CausalOEDError, match=r"'mine' cannot run.*wrapper"):
            study(path)


def test_a_wrapper_of_the_reward_is_left_out():
    class Sign(gym.RewardWrapper):
        def reward(self, reward):
            return 1.0 if reward > 0 else -1.0

    model = trained(PPO, FlattenObservation(Sign(small())))
    assert study(model) == by_hand(model)


def test_a_mask_of_the_users_own_is_heeded():
    def no_first(env):
        return env.unwrapped.action_masks() & (np.arange(4) > 0)

    model = trained(MaskablePPO, ActionMasker(small(), no_first))
    assert study(model) == by_hand(model)
    assert 0 not in study(model)


def test_the_statistics_of_gymnasiums_wrapper_are_frozen(saved):
    env = NormalizeObservation(FlattenObservation(small()))
    model = trained(PPO, env)
    actions = study(model)
    assert env.update_running_mean
    env.update_running_mean = False
    assert actions == by_hand(model)
    with pytest.raises(CausalOEDError, match="as if scaled or normalised"):
        study(PolicyAgent(saved(model), wrappers=FlattenObservation))


@pytest.mark.parametrize("algorithm", [PPO, DQN])
@pytest.mark.parametrize("wrap", [lambda env: env, FlattenObservation])
def test_statistics_are_found_or_given_or_asked_for(algorithm, wrap, saved, tmp_path):
    env = vec_env.VecNormalize(vectorized(wrap))
    model, before = trained(algorithm, env), copy.deepcopy(env)
    actions, path = study(model), saved(model, "model (1).zip")
    assert env.training
    assert np.array_equal(env.ret_rms.count, before.ret_rms.count)
    assert actions == by_hand(model)
    env.save(tmp_path / "stats.pkl")
    assert study(f"{path}(normalize={tmp_path / 'stats.pkl'})") == actions
    assert study(PolicyAgent(path, normalize=before)) == actions
    assert study(PolicyAgent(path, normalize=False)) != actions
    with pytest.raises(CausalOEDError, match="statistics are missing"):
        study(path)
    with pytest.raises(CausalOEDError, match="has seen no observation"):
        study(PolicyAgent(path, normalize=vec_env.VecNormalize(vectorized(wrap))))
    with pytest.raises(CausalOEDError, match="statistics of VecNormalize do not fit"):
        study(PolicyAgent(path, wrappers=stacked, normalize=env))


def test_a_model_that_has_lost_all_trace_of_statistics_says_so(saved):
    model = DQN.load(saved(trained(DQN, vec_env.VecNormalize(vectorized()))), env=small())
    with pytest.warns(CausalOEDWarning, match="Nothing shows whether"):
        assert study(model) == study(PolicyAgent(model, normalize=False))


def test_a_model_of_our_vector_environment_is_checked_like_any_other():
    envs = SB3Envs("random", 4, workers=1, **SETTINGS)
    model = trained(PPO, envs)
    envs.close()
    with pytest.raises(CausalOEDError, match="set other nodes"):
        study(model, actions=["X1", "X0", "X2", "X3"])
    assert study(model) == study(PolicyAgent(model, wrappers=[]))


def test_normalised_rewards_get_only_a_warning(saved):
    model = trained(PPO, vec_env.VecNormalize(vectorized(), norm_obs=False))
    assert study(model) == by_hand(model)
    with pytest.warns(CausalOEDWarning, match="rewards alone"):
        assert study(saved(model)) == by_hand(model)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda env: vec_env.VecFrameStack(vec_env.VecNormalize(vec_env.VecMonitor(env)), 2),
        lambda env: vec_env.VecNormalize(vec_env.VecFrameStack(env, 3)),
        lambda env: vec_env.VecExtractDictObs(env, "edge_probabilities"),
    ],
)
def test_vector_wrappers_are_applied_in_their_order(wrap, saved):
    model = trained(PPO, wrap(vectorized()))
    expected = by_hand(model)
    assert study(model) == expected
    assert study(PolicyAgent(saved(model), wrappers=model.get_env())) == expected


def test_an_unknown_vector_wrapper_is_asked_for():
    class Negated(vec_env.VecEnvWrapper):
        def reset(self):
            return -self.venv.reset()

        def step_wait(self):
            observation, *rest = self.venv.step_wait()
            return -observation, *rest

    model = trained(PPO, Negated(vectorized(FlattenObservation)))
    with pytest.raises(CausalOEDError, match="Negated"):
        study(model)
    wrappers = [FlattenObservation, lambda env: Negated(vec_env.DummyVecEnv([lambda: env]))]
    assert study(PolicyAgent(model, wrappers=wrappers)) == by_hand(model)


@pytest.mark.parametrize("wrap", [FlattenObservation, scaled])
def test_wrappers_in_other_processes_are_recognised_or_asked_for(wrap):
    env = vec_env.SubprocVecEnv([lambda: wrap(Monitor(small()))], start_method="fork")
    model = trained(PPO, env)
    if wrap is scaled:
        with pytest.raises(CausalOEDError, match="TransformObservation"):
            study(model)
    expected = by_hand(model)
    assert study(PolicyAgent(model, wrappers=wrap) if wrap is scaled else model) == expected
    env.close()
    with pytest.raises(CausalOEDError, match="closed"):
        study(model)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_nodes": 5}, "of shape"),
        ({"observe_scores": "mec"}, "would get mec_scores"),
        ({"actions": "node_value"}, "of shape"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_before_any_episode(plain, saved, settings, message):
    for agent in (plain, saved(plain)):
        with pytest.raises(CausalOEDError, match=message):
            study(agent, **settings)


def test_other_actions_are_refused_and_another_horizon_is_told(plain, saved):
    with pytest.raises(CausalOEDError, match="set other nodes"):
        study(plain, actions=["X1", "X0", "X2", "X3"])
    with pytest.warns(CausalOEDWarning, match="budget_left with other bounds"):
        study(plain, n_exp=3)
    flat = trained(PPO, FlattenObservation(small()))
    with pytest.warns(CausalOEDWarning, match="other bounds"):
        assert study(saved(flat), n_exp=3) == study(flat, n_exp=3)


@pytest.mark.parametrize("algorithm", [PPO, DQN])
def test_samples_come_from_the_seed_alone(algorithm, saved):
    path = saved(trained(algorithm, small()))

    def states():
        return random.getstate(), np.random.get_state()[1].tolist(), torch.get_rng_state().tolist()  # noqa: NPY002

    def actions(seed):
        env = started("Random", 0, **SETTINGS)
        agent = make_agent(path, seed, deterministic=False)
        return [agent.act(env.belief) for _ in range(30)]

    before = states()
    assert actions(1) == actions(1) != actions(2)
    assert states() == before


def test_workers_and_the_command_give_the_same_results(saved, tmp_path):
    env = vec_env.VecNormalize(
        vec_env.DummyVecEnv([lambda: stacked(small(n_exp=3, repeats=False))])
    )
    model = trained(RecurrentPPO, env)
    agents = {"mine": PolicyAgent(model, deterministic=False)}
    assert_same(small_study(agents, 4, workers=2), small_study(agents, 4))
    env.save(tmp_path / "stats.pkl")
    (tmp_path / "mine.py").write_text(
        "from gymnasium.wrappers import FrameStackObservation\n"
        "def stack(env):\n    return FrameStackObservation(env, 3)\n"
    )
    saved(model)
    spec = "model.zip(wrappers=[FlattenObservation, mine.py:stack], normalize=stats.pkl)"
    done = command(*small_command(f"{spec},random", 4, "out"), cwd=tmp_path)
    results = load_study(tmp_path / "out")
    assert_same(results[results["agent"] == spec], small_study([model], 4), ignore=["agent"])
    assert ("Steps wasted" in done.stdout) == results["wasted"].any()


def test_a_study_resumes_only_with_the_same_weights_and_statistics(tmp_path):
    env = vec_env.VecNormalize(vectorized(stacked))
    model = trained(PPO, env)
    agent, expected = PolicyAgent(model), study(model, out=tmp_path)
    assert study(model, out=tmp_path) == expected
    env.reset()  # which updates the statistics
    with pytest.raises(CausalOEDError, match="obs_rms"):
        study(model, out=tmp_path)
    model.learn(16)
    with pytest.raises(CausalOEDError, match="weights"):
        study(model, out=tmp_path)
    assert study(agent, out=tmp_path) == expected


def by_global_network(observation, mask):
    return NET(torch.tensor(observation["edge_probabilities"])).argmax()


def test_a_study_knows_the_network_behind_a_function(tmp_path, monkeypatch):
    monkeypatch.setitem(globals(), "NET", torch.nn.Linear(16, 4))
    assert study(by_global_network, out=tmp_path) == study(by_global_network, out=tmp_path)
    torch.nn.init.zeros_(NET.bias)
    with pytest.raises(CausalOEDError, match="NET"):
        study(by_global_network, out=tmp_path)


def test_a_bare_policy_and_a_file_without_the_suffix_are_taken(plain, saved):
    with pytest.warns(CausalOEDWarning, match="Nothing shows whether"):
        assert study(plain.policy) == study(str(saved(plain, "model.v1"))) == by_hand(plain)
    assert study(PolicyAgent(plain.predict)) == by_hand(plain)
    env = started("Random", 0, **SETTINGS)
    play(env, PolicyAgent(plain))
    assert list(env.belief.history) == by_hand(plain)[:4]


def test_files_that_hold_no_model_are_refused(plain, saved, tmp_path):
    (tmp_path / "cut.zip").write_bytes(saved(plain).read_bytes()[:3000])
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("notes.txt", "")
    for name in ("cut.zip", "other.zip"):
        with pytest.raises(CausalOEDError, match="cannot be opened as a model"):
            study(str(tmp_path / name))
    with pytest.raises(CausalOEDError, match="no file"):
        study("missing.zip")
    with pytest.raises(CausalOEDError, match=r"VecNormalize\.save"):
        PolicyAgent(plain, normalize=tmp_path / "model.zip")
    with pytest.raises(CausalOEDError, match="Did you mean 'normalize'"):
        study(f"{tmp_path}/model.zip(normalise=False)")
