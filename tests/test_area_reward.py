"""The reward "area": an episode's return is its first value minus the benchmark's area."""

import numpy as np
import pytest
from helpers import play, started

from agents import make_agent
from agents.benchmark.records import Record
from agents.benchmark.tasks import chosen_tasks
from agents.study import run_study


@pytest.mark.parametrize("task", chosen_tasks("classic,costs,batches,query,nonlinear"), ids=str)
def test_the_return_is_the_area_that_is_removed(task):
    results = run_study(task.scenario, "random", 12, workers=1, reward="area")
    record, returns = Record.of(results, task, 0), results.groupby("seed")["reward"].sum()
    assert returns.to_numpy() == pytest.approx(record.curves[:, 0] - record.areas)
    assert returns.abs().max() > 0


@pytest.mark.parametrize("settings", [{"entropy_tolerance": 1.5}, {"n_exp": 20}])
def test_an_episode_that_ends_early_keeps_its_last_distance(settings):
    env = started("Random", n_nodes=5, n_obs=3000, n_intv=3000, reward="area", **settings)
    first, steps = env.reset(seed=1)[1]["hamming"], play(env, make_agent("pwc", seed=0))
    distances = [step[4]["hamming"] for step in steps]
    assert len(steps) < env.rules.n_steps and first != distances[-1]
    area = np.mean(distances + distances[-1:] * (5 - len(steps)))
    assert sum(step[1] for step in steps) == pytest.approx(first - area)
