"""ParallelEnvs against Gymnasium's SyncVectorEnv, as a batch and one by one."""

import copy
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from gymnasium.wrappers import vector as wrappers
from helpers import assert_alike

from agents import make_agent
from causal_oed_env import CausalOEDError, ParallelEnvs
from causal_oed_env.scenarios import make_scenario

N = 9
SETTINGS = {"n_nodes": 4, "n_exp": 6, "entropy_tolerance": 0.7, "render_mode": "ansi"}


@pytest.fixture(params=[1, 2, 3], ids=["one batch", "two batches", "one by one"])
def pair(request):
    made = []

    def make(mode=AutoresetMode.NEXT_STEP, context="fork"):
        made.append(
            ParallelEnvs("random", N, request.param, context, autoreset_mode=mode, **SETTINGS)
        )
        assert made[-1].is_batched == (request.param < 3)
        makers = [partial(make_scenario, "random", **SETTINGS)] * N
        return made[-1], SyncVectorEnv(makers, autoreset_mode=mode)

    yield make
    for envs in made:
        envs.close()


def same(pair, work):
    ours, stock = map(work, pair)
    assert_alike(ours, stock)
    return ours


def actions(n_steps):
    return np.random.default_rng(0).integers(4, size=(n_steps, N))


def play(pair, n_steps):
    for each in actions(n_steps):
        same(pair, lambda envs, each=each: envs.step(each))


@pytest.mark.parametrize("mode", AutoresetMode)
def test_each_mode_of_autoreset(pair, mode):
    both, endings = pair(mode), set()
    assert both[0].metadata == both[1].metadata
    same(both, lambda envs: envs.reset(seed=3))
    for each in actions(15):
        ended = same(both, lambda envs, each=each: envs.step(each))[2]
        endings.add(int(ended.sum()))
        if mode == AutoresetMode.DISABLED and ended.any():
            with pytest.raises(ResetNeeded, match="reset_mask"):
                both[0].step(each)
            same(both, lambda envs, ended=ended: envs.reset(options={"reset_mask": ended}))
    assert len(endings) > 2


def test_a_mask_resets_only_some_and_seeds_are_known(pair):
    both, chosen = pair(), np.arange(N) % 4 == 0
    same(both, lambda envs: envs.reset(seed=[*range(10, 10 + N)]))
    for seed in (None, 100, [5, *[None] * (N - 1)]):
        play(both, 3)
        same(both, lambda envs, seed=seed: envs.reset(seed=seed, options={"reset_mask": chosen}))
        same(both, lambda envs: envs.np_random_seed)
        same(both, lambda envs: [each.bit_generator.state for each in envs.np_random])
    assert both[0].np_random_seed[:5] == (5, 11, 12, 13, 104)
    play(both, 3)


def test_reading_the_environments_keeps_the_batch(pair):
    both = pair()
    was_batched = both[0].is_batched
    assert both[0].render_mode == "ansi"
    same(both, lambda envs: envs.reset(seed=0))
    for n_steps in (0, 1, 1, 7):
        play(both, n_steps)
        same(both, lambda envs: envs.render())
        same(both, lambda envs: envs.call("action_masks"))
        same(both, lambda envs: [each.dataset.values for each in envs.get_attr("belief")])
        same(both, lambda envs: [each.adjacency for each in envs.get_attr("world")])
        same(both, lambda envs: envs.set_attr("note", [*range(N)]) or envs.get_attr("note"))
    choices = both[0].apply(lambda env: make_agent("cs", 0).scores(env.belief), [7, 0, 7])
    beliefs = both[1].get_attr("belief")
    assert np.array_equal(choices, [make_agent("cs", 0).scores(beliefs[k]) for k in (7, 0, 7)])
    assert both[0].is_batched == was_batched


@pytest.mark.parametrize(
    "change",
    [
        lambda envs: envs.call("reset", seed=5),
        lambda envs: envs.set_attr("rules", make_scenario("random", n_nodes=4, n_intv=5).rules),
    ],
)
def test_changing_the_environments_is_heeded(pair, change):
    both = pair()
    same(both, lambda envs: envs.reset(seed=0))
    play(both, 1)
    same(both, change)
    play(both, 9)
    assert not both[0].is_batched


def test_gymnasiums_vector_wrappers(pair):
    def wrapped(envs):
        flat = wrappers.NormalizeObservation(wrappers.FlattenObservation(envs))
        return wrappers.DictInfoToList(wrappers.NormalizeReward(flat))

    both = [*map(wrapped, pair())]
    same(both, lambda envs: envs.reset(seed=0))
    play(both, 9)


def test_wrong_calls_are_refused_and_change_nothing(pair):
    both = ours, _ = pair()
    some = {"reset_mask": np.arange(N) < 2}
    for call in (ours.action_masks, partial(ours.step, [0] * N), partial(ours.reset, options=some)):
        with pytest.raises(ResetNeeded):
            call()
    same(both, lambda envs: envs.reset(seed=0, options={"for_a_wrapper": 1}))
    for call, message in [
        (partial(ours.step, [4] * N), "Give 9 actions"),
        (partial(ours.step, [0.0] * N), "Give 9 actions"),
        (partial(ours.reset, seed=[1, 2]), "one seed, or 9"),
        (partial(ours.reset, options={"n_nodes": 5}), "n_nodes"),
        (partial(ours.reset, options={"reset_mask": np.ones(N, int)}), "9 booleans"),
        (partial(ours.reset, options={"reset_mask": np.zeros(N, bool)}), "at least one"),
        (partial(ours.set_attr, "note", [1, 2]), "one value, or 9"),
        (partial(ours.apply, id, [N]), "An index"),
        (partial(ParallelEnvs, "asia", 2, autoreset_mode="same"), "SameStep"),
    ]:
        with pytest.raises(CausalOEDError, match=message):
            call()
    with pytest.raises(AttributeError):
        ours.call("missing")
    play(both, 3)


def test_spawned_workers_tensors_and_sampling_under_the_masks():
    ours, stock = ParallelEnvs("asia", 8, 2, "spawn"), gym.make_vec("CausalOED/Asia-v0", 8)
    assert ours.action_space == stock.action_space
    infos = same((ours, stock), lambda envs: envs.reset(seed=0))[1]
    ours.action_space.seed(0)
    for _ in range(8):
        chosen = ours.action_space.sample(mask=infos["action_mask"])
        result = ours.step(torch.tensor(chosen))
        assert_alike(result, stock.step(chosen))
        infos = result[4]
        assert not infos["wasted"].any()
    ours.close()


def test_make_vec_still_takes_wrappers():
    envs = gym.make_vec("CausalOED/Asia-v0", 2, wrappers=[gym.wrappers.FlattenObservation])
    assert envs.reset(seed=0)[0].shape == (2, 82)


def test_a_copy_goes_on_alike_and_results_are_the_callers_own():
    envs = ParallelEnvs("random", N, workers=1, **SETTINGS)
    envs.reset(seed=0)
    observations, *arrays, infos = envs.step([0] * N)
    twin = copy.deepcopy(envs)
    for array in (*observations.values(), *arrays, *infos.values()):
        assert array.flags.c_contiguous
        array[:] = 1
    play((envs, twin), 8)
    same((envs, twin), lambda each: each.render())
    envs.reset(seed=0), twin.reset(seed=1)
    assert (envs.step([0] * N)[1] != twin.step([0] * N)[1]).all()
