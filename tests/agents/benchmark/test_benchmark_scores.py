"""The benchmark's statistics, on areas that are made up."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import bootstrap, trim_mean

from agents.benchmark import TASKS
from agents.benchmark.records import Record, TaskResults
from agents.benchmark.scores import improvement_table, interquartile_mean, score_table
from agents.study.intervals import share_removed


def on_task(task, failures=None, **areas):
    def record(own):
        curves = np.column_stack([np.full(len(own), 9), own]).astype(float)
        return Record(0, curves, np.zeros(len(own)), 0.5)

    records = {agent: record(own).against(record(areas["random"])) for agent, own in areas.items()}
    return TaskResults(task, records, failures or {}, (1, 2))


def noisy_pairs(rng, shares, n):
    """Skewed areas, of which an agent removes these shares on average."""
    random = rng.gamma(2, size=(len(shares), n))
    return [
        (each * (1 - s) * rng.gamma(4, 1 / 4, n), each)
        for each, s in zip(random, shares, strict=True)
    ]


def test_a_score_is_the_share_removed_and_the_overall_drops_a_quarter_at_each_end():
    left = [0.0, 0.5, 0.7, 3.0]
    results = [on_task(t, random=[2, 6], a=[4 * k] * 2) for t, k in zip(TASKS, left, strict=False)]
    table = score_table(results)
    own = table[table["agent"] == "a"].set_index("task")
    assert own["score"].tolist() == pytest.approx([0.4, 1, 0.5, 0.3, -2])
    assert own["rank"].tolist() == [1, 1, 1, 1, 2]
    assert own.loc["all", "status"] == f"over 4 of the {len(TASKS)} tasks"
    assert (table[table["agent"] == "random"][["score", "low", "high"]] == 0).all(axis=None)


def test_the_interval_is_that_of_a_stratified_bootstrap():
    pairs = noisy_pairs(np.random.default_rng(0), np.linspace(0, 0.5, 8), 80)

    def statistic(*episodes):
        picked = zip(pairs, episodes, strict=True)
        return trim_mean([1 - a[k].mean() / b[k].mean() for (a, b), k in picked], 0.25)

    indices = [np.arange(80)] * 8
    theirs = bootstrap(indices, statistic, n_resamples=2000, method="percentile", rng=1)
    ours = interquartile_mean(pairs)
    assert ours.value == pytest.approx(statistic(*indices))
    assert (ours.high - ours.low) / 2 == pytest.approx(1.96 * theirs.standard_error, rel=0.06)


def test_intervals_hold_the_truth_about_19_times_in_20():
    rng, shares = np.random.default_rng(0), np.linspace(-0.2, 0.5, 8)
    runs = [noisy_pairs(rng, shares, 30) for _ in range(200)]
    overall = [low <= shares[2:6].mean() <= high for _, low, high in map(interquartile_mean, runs)]
    tasks = [(share_removed(*pair), s) for run in runs for pair, s in zip(run, shares, strict=True)]
    assert 0.9 <= np.mean(overall) <= 0.99
    assert 0.92 <= np.mean([each.low <= share <= each.high for each, share in tasks]) <= 0.98


def test_improvement_weighs_tasks_equally_and_counts_ties_half():
    results = [
        on_task(TASKS[0], random=[2, 2, 2, 2], a=[1, 1, 2, 3]),
        on_task(TASKS[1], random=[2, 2], a=[1, 1]),
    ]
    table = improvement_table(results).set_index("agent")
    assert table["probability"].to_dict() == {"random": 3 / 16, "a": 13 / 16}
    assert table.loc["a", "low"] == pytest.approx(1 - table.loc["random", "high"])


def test_a_task_that_an_agent_cannot_run_is_shown_and_counts_as_random():
    results = [
        on_task(TASKS[0], {"b": "no"}, random=[2, 2], a=[1, 1]),
        on_task(TASKS[1], {"a": "too large", "b": "no"}, random=[2, 2]),
    ]
    table = score_table(results).set_index(["agent", "task"])
    assert table.loc[("a", TASKS[1].name), "status"] == "cannot run: too large"
    assert np.isnan(table.loc[("a", TASKS[1].name), "score"])
    assert table.loc[("a", "all"), "score"] == 0.25
    assert "cannot run 1 of 2, counted as 0" in table.loc[("a", "all"), "status"]
    assert table.loc["b"][["score", "rank"]].isna().all(axis=None)
    chances = improvement_table(results).set_index(["agent", "other"])["probability"]
    assert chances["a", "random"] == chances["a", "b"] == 0.75


def test_no_interval_and_no_score_where_the_episodes_allow_none():
    table = score_table([on_task(TASKS[0], random=[2], a=[1])])
    assert table[table["agent"] == "a"][["low", "high"]].isna().all(axis=None)
    table = score_table([on_task(TASKS[0], random=[0, 0], a=[1, 0])])
    assert table[table["task"] != "all"]["status"].str.startswith("no score").all()
    assert table["score"].isna().all()
    both = [on_task(TASKS[0], random=[0, 0], a=[1, 0]), on_task(TASKS[1], random=[2, 2], a=[1, 1])]
    best = score_table(both).iloc[0]
    assert (best["score"], best["status"]) == (0.5, f"over 1 of the {len(TASKS)} tasks")


def test_under_a_budget_a_distance_holds_until_the_next_experiment_is_paid_for():
    task = next(each for each in TASKS if each.name == "costs")
    rows = {"spent": [0, 4, 5, 7], "hamming": [9, 5, 3, 1]}
    results = pd.DataFrame({"seed": 0, "entropy": 1.0, "seconds": 0.1, **rows})
    assert Record.of(results, task, 0).curves.tolist() == [[9, 9, 9, 9, 5, 3, 3, 1, 1]]
