import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from helpers import play, started
from hypothesis import given
from hypothesis import strategies as st

from agents import make_agent
from causal_oed_env import CausalOEDEnv, CausalOEDError, RandomNetworks, infer


@given(st.integers(0, 999), st.sampled_from(["entropy", "hamming"]))
def test_rewards_sum_to_the_first_value_minus_the_last(seed, reward):
    env = CausalOEDEnv(RandomNetworks(5), n_obs=40, n_intv=40, reward=reward)
    _, first = env.reset(seed=seed)
    steps = play(env, make_agent("random", seed))
    assert sum(step[1] for step in steps) == pytest.approx(first[reward] - steps[-1][4][reward])
    assert all(step[0] in env.observation_space and not step[3] for step in steps)


def test_a_reward_may_be_negative():
    steps = [step for seed in range(5) for step in play(started(seed=seed), make_agent("fixed"))]
    assert min(step[1] for step in steps) < 0


def test_a_reward_of_ones_own_sees_both_beliefs_and_the_truth():
    env = started(reward=lambda old, new, truth: len(new.dataset) - len(old.dataset) + truth.sum())
    assert env.step(0)[1] == 308


def test_the_posterior_is_that_of_all_rows():
    env = started("Ten")
    observation = play(env, make_agent("random", 0))[-1][0]
    data, history = env.belief.dataset, list(env.belief.history)
    assert len(data) == 7000
    assert (data.intervened[1000::1000] == np.eye(10)[history]).all()
    assert (data.values[data.intervened] == 0).all()
    assert np.allclose(observation["edge_probabilities"], infer(data).edge_probabilities.ravel())
    assert np.flatnonzero(observation["intervened"]).tolist() == sorted(history)
    assert (observation["action_mask"] == 1 - observation["intervened"]).all()


def test_info_measures_the_median_graph():
    env = started("Sachs")
    info = env.step(3)[4]
    truth, edges = env.world.adjacency, env.belief.posterior.edge_probabilities
    median = edges.round(9) >= 0.5
    assert info["hamming"] == (median != truth).sum() > 0
    assert info["tpr"] == median[truth].mean()
    assert info["fpr"] == median[~truth].sum() / (110 - 17)
    assert info["expected_hamming"] == pytest.approx((1 - edges[truth]).sum() + edges[~truth].sum())


@given(st.permutations(range(8)), st.integers(0, 999))
def test_rows_do_not_depend_on_the_order_of_experiments(order, seed):
    listed, shuffled = started("Random", seed, n_exp=9), started("Random", seed, n_exp=9)
    play(listed, make_agent("fixed"))
    play(shuffled, make_agent("fixed", sequence=order))
    for action, rows in zip(order, shuffled.belief.gathered[1:], strict=True):
        assert (rows.values == listed.belief.gathered[1 + action].values).all()
    assert shuffled.belief.posterior.entropy == listed.belief.posterior.entropy


@pytest.mark.parametrize(("settings", "length"), [({"n_exp": 3}, 2), ({"n_exp": 50}, 8)])
def test_an_episode_ends_with_its_budget_or_its_actions(settings, length):
    assert len(play(started(**settings), make_agent("fixed"))) == length


def test_an_episode_ends_below_the_entropy_tolerance():
    steps = play(started(entropy_tolerance=9), make_agent("mec", 0))
    *earlier, last = [step[4]["entropy"] for step in steps]
    assert last < 9 <= min(earlier)
    assert len(steps) < 8


def test_a_masked_action_wastes_an_experiment():
    env = started()
    before = env.step(2)
    observation, reward, _, _, info = env.step(2)
    assert (reward, info["wasted"], before[4]["wasted"]) == (0, True, False)
    assert len(env.belief.dataset) == 600
    assert observation["budget_left"] == before[0]["budget_left"] - 1


@pytest.mark.parametrize("action", [-1, 8, 1.0, "smoke", None, True, np.array([1, 2])])
def test_a_bad_action_changes_nothing(action):
    env = started()
    with pytest.raises(CausalOEDError, match="from 0 to 7"):
        env.step(action)
    assert data_equivalence(env.step(np.array(1)), started().step(1), exact=True)


def test_a_failing_reward_changes_nothing():
    env = started(reward=lambda *_: np.nan)
    belief = env.belief
    with pytest.raises(CausalOEDError, match="finite"):
        env.step(0)
    assert env.belief is belief


def test_steps_outside_an_episode_are_refused():
    env = CausalOEDEnv(RandomNetworks(3), n_exp=2)
    with pytest.raises(ResetNeeded, match="Call reset"):
        env.step(0)
    env.reset()
    env.step(0)
    with pytest.raises(ResetNeeded, match="has ended"):
        env.step(1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_exp": 1}, "counts the observational"),
        ({"n_obs": -1}, "n_obs"),
        ({"n_obs": 10**9}, "10,000,000"),
        ({"n_nodes": 50, "n_obs": 10**7, "posterior": "mcmc"}, "to 4,000,000"),
        ({"n_intv": 0}, "n_intv"),
        ({"n_intv": 2.5}, "whole number"),
        ({"reward": "entrophy"}, "Did you mean 'entropy'"),
        ({"reward": lambda belief: 0}, "three parameters"),
        ({"posterior": "magic"}, "Unknown posterior"),
        ({"set_to": "maybe"}, "Unknown state"),
        ({"entropy_tolerance": np.nan}, "finite"),
        ({"observe_scores": ["mac"]}, "Did you mean 'mec'"),
        ({"nobs": 5}, "Did you mean 'n_obs'"),
        ({"graph": "star"}, "Unknown graph"),
        ({"n_nodes": 30, "posterior": "exact"}, "limited to 20 nodes"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(CausalOEDError, match=message):
        started("Random", **settings)


def test_scores_are_observed_on_request():
    env = started(observe_scores=["pwc", "mec"])
    observation = env.step(0)[0]
    assert observation in env.observation_space
    assert np.allclose(observation["pwc_scores"], make_agent("pwc").scores(env.belief))
    assert np.allclose(observation["mec_scores"], make_agent("mec", 0).scores(env.belief), atol=0.3)


def test_an_agents_sampling_never_moves_the_environment():
    quiet, busy = started("Random"), started("Random", observe_scores="mec")
    make_agent("mec", seed=0).act(busy.belief)
    busy.belief.posterior.sample(10)
    assert quiet.step(1)[1] == busy.step(1)[1]
    assert data_equivalence(quiet.reset()[1], busy.reset()[1], exact=True)


def test_what_was_returned_is_the_callers_own():
    env, twin = started(), started()
    spoiled, kept = env.step(0), twin.step(0)
    for array in (*spoiled[0].values(), spoiled[4]["action_mask"], env.action_masks()):
        array[:] = 0
    assert data_equivalence(env.step(1), twin.step(1), exact=True)
    assert data_equivalence(kept, started().step(0), exact=True)
