"""ParallelEnvs when things go wrong."""

import os
import signal

import gymnasium as gym
import numpy as np
import pytest

from causal_oed_env import CausalOEDError, ParallelEnvs


def started(**settings):
    envs = ParallelEnvs("random", 2, workers=2, context="fork", n_nodes=3, **settings)
    envs.reset(seed=np.array([4, 5]))
    return envs


def test_a_dead_worker_is_named_and_closes_the_rest():
    envs = started()
    envs._crew.processes[0].kill()
    with pytest.raises(ChildProcessError, match="worker process has died"):
        envs.step([0, 0])
    assert envs.closed


def test_an_interrupted_step_leaves_no_stale_reply_and_no_process():
    parent = os.getpid()

    def reward(before, after, truth):
        if os.getpid() == parent:
            raise KeyboardInterrupt
        return 0.0

    envs = started(reward=reward)
    with pytest.raises(KeyboardInterrupt):
        envs.step([0, 0])
    assert not envs._crew.processes[0].is_alive()
    with pytest.raises(gym.error.ClosedEnvironmentError):
        envs.reset()


def test_workers_outlive_ctrl_c_between_calls_and_answers_that_cannot_be_sent():
    envs = started(reward=lambda before, after, truth: 2.0)
    os.kill(envs._crew.processes[0].pid, signal.SIGINT)
    with pytest.raises(CausalOEDError, match="cannot send"):
        envs.call("get_wrapper_attr", "_reward")
    assert envs.step([0, 0])[1].tolist() == [2, 2]
    envs.close()
