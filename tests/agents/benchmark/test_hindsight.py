"""The best order in hindsight, against trying every order."""

import copy

import gymnasium as gym
import numpy as np
import pytest

from agents.benchmark import Task
from agents.benchmark.hindsight import Hindsight, can_be_listed
from agents.benchmark.records import Record
from agents.study import run_study
from causal_oed_env import register_scenario

SMALL = {"n_nodes": 5, "edges_per_node": 1.5, "n_obs": 40, "n_intv": 25, "n_exp": 4}


@pytest.fixture
def small_task(monkeypatch):
    monkeypatch.setattr("causal_oed_env.scenarios.registry._registered", [])

    def make(**settings):
        register_scenario("Bench-small", "random", **SMALL | settings)
        return Task("small", 6, "")

    yield make
    del gym.registry["CausalOED/Bench-small-v0"]


def all_areas(env, task, path):
    """Of every way to go on from here, stopping included. `path` has (spent, value) so far."""
    if not env.belief.pending:
        marks = range(1, task.budget + 1)
        yield np.mean([[value for spent, value in path if spent <= mark][-1] for mark in marks])
    for action in () if env.belief.schedule.is_over else np.flatnonzero(env.action_masks()):
        after = copy.copy(env)
        info = after.step(action)[-1]
        yield from all_areas(after, task, [*path, (info["spent"], info[task.metric])])


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"batch_size": 2, "n_exp": 5},
        {"random_costs": (1, 2, 3), "budget": 4, "n_exp": None},
        {"query": "parents(X0)"},
        {"robust": True, "n_exp": 3},
    ],
)
def test_no_order_has_a_smaller_area(small_task, settings):
    task = small_task(**settings)
    results = run_study(task.scenario, {"bound": Hindsight(task)}, task.episodes, workers=1)
    env, least = task.scenario.make(), []
    for seed in range(task.episodes):
        start = env.reset(seed=seed)[1][task.metric]
        least.append(min(all_areas(env, task, [(0, start)])))
    assert Record.of(results, task, 0).areas == pytest.approx(least)


def test_repeats_and_many_candidates_cannot_be_listed(small_task):
    designs = {}, {"repeats": True}, {"actions": "pairs", "n_nodes": 8}
    listed = [can_be_listed(small_task(**each).scenario.make().rules) for each in designs]
    assert listed == [True, False, False]
