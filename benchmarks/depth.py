"""On which tasks it pays to look past the next experiment.

`python -m benchmarks.depth FOLDER DATA [TASK ...]` resumes from the folder. DATA is the light
tunnel's zip or folder. All figures are in the units of the suite's score.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Memory, Parallel, delayed

from agents import make_agent
from agents.benchmark import Task
from agents.benchmark.runner import benchmark_report
from agents.benchmark.tasks import chosen_tasks
from agents.cli.progress import progress_bar
from agents.learned.stored import SHIPPED, read_policy, write_policy
from agents.study.intervals import Interval, paired_difference
from benchmarks.leads import lead
from benchmarks.measuring import print_table
from causal_oed_env import Belief
from causal_oed_env.design import Choice

SEED = 21
USUAL_EPISODES = 60  # and fewer where planning is slow
EPISODES = {"few-rows": 20, "continuous": 10, "nonlinear": 30, "large": 6, "tunnel": 6}
COLUMNS = "3 over 1, as expected", "3 over 1, as played", "3 over `learned`, as played"


def myopic(folder: Path) -> str:
    """The shipped policy without its `Gains.later`, which are every second output."""
    scorer, weights = read_policy(SHIPPED)
    for name in ("gains.weight", "gains.bias"):
        weights[name][1::2] = 0
    folder.mkdir(parents=True, exist_ok=True)
    write_policy(folder, scorer, weights, {})
    return str(folder)


def gains_of_depth(task: Task, data: str, seed: int) -> list[float]:
    """The `COLUMNS` of one episode, as areas.

    The lead of one policy over another is the sum of the advantages of its choices (Kakade and
    Langford, 2002). Judged in many drawn worlds, those are far less noisy than the area played.
    """
    shallow, deep = (make_agent("rollout", seed, depth=depth) for depth in (1, 3))
    judge: Any = make_agent("rollout", seed + 1, depth=task.budget)  # in worlds of its own
    expected = []

    def judged_choice(belief: Belief) -> Choice:
        ours, theirs = deep.act(belief), shallow.act(belief)
        if ours != theirs:
            ahead = judge._drops(belief, [ours, theirs]).mean(axis=1) @ [1, -1]
            expected.append(ahead * belief.schedule.time_left / task.budget)
        return ours

    def removed(choose: Callable[[Belief], Choice]) -> float:
        env = task.scenario.make(reward="area", **task.data_settings(data) or {})
        env.reset(seed=seed)
        total = 0.0
        while not env.belief.schedule.is_over:
            total += float(env.step(choose(env.belief))[1])
        return total

    by_deep = removed(judged_choice)
    others = make_agent("rollout", seed, depth=1), make_agent("learned", seed)
    return [sum(expected), *(by_deep - removed(each.act) for each in others)]


def mean_of(intervals: list[Interval]) -> Interval:
    """Of independent estimates. One whose episodes all agree has no interval, and adds none."""
    values, lows, highs = np.transpose(intervals)
    value, margin = values.mean(), np.linalg.norm(np.nan_to_num(highs - lows)) / 2 / len(values)
    return Interval(value, value - margin, value + margin)


def leads_on(task: Task, agents: dict[str, str], folder: Path, data: str) -> list[Interval]:
    with progress_bar(task.name) as progress:
        out = folder / task.name
        results = benchmark_report(agents, SEED, out, task.name, None, data, {}, progress).results
        play = delayed(Memory(folder, verbose=0).cache(gains_of_depth))
        seeds = task.first_seed(SEED) + np.arange(EPISODES.get(task.name, USUAL_EPISODES))
        gains = Parallel(n_jobs=-1)(play(task, data, seed) for seed in seeds.tolist())
    shares = pd.DataFrame(gains) / results[0].records["learned"].reference.mean()
    planned = (paired_difference(shares[column], 0) for column in shares)
    return [lead([results], "learned", "myopic"), *planned]


def main(folder: str, data: str, *names: str) -> None:
    tasks = chosen_tasks(names or None)
    agents = {"learned": "learned", "myopic": myopic(Path(folder, "myopic"))}
    leads = {task.name: leads_on(task, agents, Path(folder), data) for task in tasks}
    leads["mean"] = [mean_of([*column]) for column in zip(*leads.values(), strict=True)]
    rows = ([name, *(f"{each:+.3f}" for each in own)] for name, own in leads.items())
    print_table(["task", "`learned` over its myopic part", *COLUMNS], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
