"""The results that ship with the package are those that it computes today."""

import numpy as np
import pytest
from helpers import ROOT, shared_file

from agents.benchmark import TASKS, run_benchmark
from agents.benchmark.runner import benchmark_report
from agents.benchmark.shipped import shipped_results
from agents.registry import AGENTS, REGISTERED

pytestmark = pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
BASELINES = sorted(shipped_results()["classic"].records)


@pytest.mark.parametrize("place", range(len(TASKS)), ids=[task.name for task in TASKS])
def test_a_sample_of_the_episodes_comes_out_the_same(place):
    """`random` on each task, which pins the task, and each baseline on a quarter of them."""
    pytest.importorskip("torch")
    task = TASKS[place]
    shipped = shipped_results()[task.name]
    agents = {"random", *BASELINES[place % 4 :: 4]} & shipped.records.keys()
    data = shared_file("data/light_tunnel") if task.name == "tunnel" else None
    n = 1 if task.episodes < 100 else 3
    report = benchmark_report(sorted(agents), 0, None, task.name, n, data, {"workers": 1}, max)
    for agent in agents:
        again, stored = report.results[0].records[agent], shipped.records[agent].first(n)
        assert not again.is_shipped
        np.testing.assert_allclose(again.starts, stored.starts, atol=1e-4)
        np.testing.assert_allclose(again.curves, stored.curves, atol=1e-4, err_msg=agent)


def test_every_built_in_agent_is_there_in_full_and_within_the_bound():
    named = {agent.partition("(")[0] for agent in BASELINES}
    # Two need to be told more, and one would take hours.
    assert AGENTS.keys() - REGISTERED - named == {"fixed", "targeted", "rollout"}
    for task in TASKS:
        records = shipped_results()[task.name].records
        assert {*BASELINES} - records.keys() <= {"hindsight"}
        assert {len(each) for each in records.values()} == {task.episodes}
        if bound := records.get("hindsight"):
            assert all((each.areas >= bound.areas - 1e-4).all() for each in records.values())


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.name)
def test_some_agent_beats_random_by_five_standard_errors(task):
    records = shipped_results()[task.name].records
    gaps = [v.reference - v.areas for k, v in records.items() if k not in ("random", "hindsight")]
    assert max(each.mean() / each.std(ddof=1) for each in gaps) * np.sqrt(task.episodes) >= 5


def test_the_shipped_policy_is_ahead_of_every_baseline_and_of_random_on_every_task():
    scores = run_benchmark().set_index(["agent", "task"]).loc["learned"]
    assert scores.loc["all", "rank"] == 1 and (scores["low"] > 0).all()


def test_the_leaderboard_is_what_the_command_writes(tmp_path):
    run_benchmark(out=tmp_path)
    page = ROOT / "docs/leaderboard.md"
    assert (tmp_path / "leaderboard.md").read_text("utf-8") == page.read_text("utf-8")
