"""The results that ship with the package are those that it computes today."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT, shared_file

from agents.benchmark import OPTIONAL_TASKS, TASKS, playing, run_benchmark
from agents.benchmark.runner import benchmark_report
from agents.benchmark.shipped import shipped_results
from agents.benchmark.studies import Venue
from agents.registry import AGENTS, REGISTERED
from causal_oed_env import CausalOEDError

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


def test_the_optional_task_begins_as_shipped_within_the_samplers_noise():
    (task,) = OPTIONAL_TASKS
    shipped, first = shipped_results()[task.name], task.first_seed(0)
    assert {len(each) for each in shipped.records.values()} == {task.episodes}
    info, start = task.scenario.make().reset(seed=first)[1], shipped.records["random"].starts[0]
    assert info["entropy"] == pytest.approx(start, abs=1.5 + 3 * info["entropy_error"])
    assert playing._verification(Venue(task, 3, 0, {}, None, {})) == shipped.verification[:3]


def test_sampled_episodes_are_recognised_through_noise_and_not_taken_for_others():
    random = shipped_results()["fifty"].records["random"]
    noise = np.random.default_rng(0).normal(0, 0.5, len(random))
    assert random.is_paired_with(replace(random, starts=random.starts + noise))
    assert not random.is_paired_with(replace(random, starts=np.roll(random.starts, 1)))


def test_the_optional_task_runs_only_by_name_and_alone():
    assert "fifty" not in {*run_benchmark()["task"]}
    scores = run_benchmark(tasks="fifty")
    assert {*scores["agent"]} == {"random", "mec", "pwc", "lookahead", "learned"}
    assert {*scores.query("task == 'all'")["status"]} == {"over the optional task fifty alone"}
    with pytest.raises(CausalOEDError, match="runs alone"):
        run_benchmark("pwc", tasks="fifty,classic")
    by_task = {"mine": {"classic": "pwc", "fifty": "pwc"}}
    assert "mine" in {*run_benchmark(by_task, tasks="classic", episodes=1, workers=1)["agent"]}


@pytest.mark.parametrize("task", [*TASKS, *OPTIONAL_TASKS], ids=lambda task: task.name)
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
