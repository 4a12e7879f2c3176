"""The benchmark from end to end, on a few episodes."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, command, own_cache, play

from agents import make_agent
from agents.benchmark import TASKS, playing, run_benchmark
from agents.benchmark.shipped import shipped_results
from agents.episode_seeds import BENCHMARK_SEEDS, practice_seed
from agents.study import Arm, load_study
from agents.study.curves import areas
from causal_oed_env import CausalOEDError, CausalOEDWarning

pytestmark = pytest.mark.filterwarnings("ignore:With fewer than")
TEN_LINES = f"{ROOT / 'examples/ten_lines.py'}:policy"

no_real_rows = pytest.fixture(own_cache, autouse=True, name="no_real_rows")


def small(agents, tasks="classic", episodes=3, **options):
    table = run_benchmark(agents, tasks=tasks, episodes=episodes, workers=1, **options)
    return table.set_index(["task", "agent"])


def chances(table):
    return {(r["agent"], r["other"]): r["probability"] for r in table.attrs["improvement"]}


def first_open(observation, mask):
    return mask.argmax()


def test_the_score_is_that_of_a_plain_loop_over_the_registered_id():
    def mean_area(name):
        env, first, found = gym.make("CausalOED/Bench-Classic-v0"), TASKS[0].first_seed(7), []
        for seed in range(first, first + 4):
            env.reset(seed=seed)
            steps = play(env.unwrapped, make_agent(name, seed))
            found += [step[-1]["hamming"] for step in steps]
        return np.mean(found)

    row = small("pwc", episodes=4, seed=7).loc["classic", "pwc"]
    assert row["score"] == pytest.approx(1 - mean_area("pwc") / mean_area("random"))
    assert row["low"] < row["score"] < row["high"]


def test_only_ones_own_agent_runs_and_it_is_ranked_among_the_shipped(tmp_path):
    table = small({"twin": "pwc"}, "classic,costs", out=tmp_path)
    assert [each.name[:5] for each in tmp_path.glob("studies/*/*")] == ["twin_"] * 2
    twin, pwc = (table.xs(agent, level="agent") for agent in ("twin", "pwc"))
    same = ["score", "low", "high", "rank", "area", "episodes"]
    pd.testing.assert_frame_equal(twin[same], pwc[same])
    assert ({*twin["source"]}, {*pwc["source"]}) == ({"run"}, {"shipped"})
    assert chances(table)["twin", "pwc"] == 0.5
    stored = load_study(*tmp_path.glob("studies/classic/*"))
    assert areas(stored).mean() == pytest.approx(twin.loc["classic", "area"])


def test_under_another_seed_random_runs_too_and_nothing_is_paired_with_the_shipped():
    table = small("pwc", seed=1)
    own = table.loc["classic"]
    assert own.loc[["pwc", "random", "mec"], "seed"].tolist() == [1, 1, 0]
    assert own.loc["mec", "episodes"] == TASKS[0].episodes
    assert np.isnan(chances(table)["pwc", "mec"])
    assert 0 <= chances(table)["pwc", "random"] <= 1
    assert chances(table)["mec", "random"] == chances(small(None, episodes=None))["mec", "random"]


def test_episodes_that_differ_from_the_shipped_ones_are_noticed(monkeypatch):
    shipped = shipped_results()["classic"]
    moved = {k: replace(each, starts=each.starts + 1) for k, each in shipped.records.items()}
    changed = {"classic": replace(shipped, records=moved)}
    monkeypatch.setattr(playing, "shipped_results", lambda: changed)
    with pytest.warns(CausalOEDWarning, match="differ from the shipped"):
        table = small("pwc")
    assert table.loc[("classic", "random"), "source"] == "run"
    assert np.isnan(chances(table)["pwc", "mec"])


def test_it_resumes_takes_further_agents_and_refuses_other_settings(tmp_path):
    first = small("pwc", out=tmp_path)
    (journal,) = tmp_path.glob("studies/classic/*/journal.jsonl")
    lines = journal.read_text().splitlines()
    journal.write_text("\n".join(lines[:-1]))
    counts = []
    again = small("pwc,ds", out=tmp_path, progress=lambda *done: counts.append(done))
    assert (counts[0], counts[-1]) == ((2, 6), (6, 6))
    assert again["score"].equals(first["score"][again.index])
    with pytest.raises(CausalOEDError, match="seed was 0, and is now 1"):
        small("pwc", out=tmp_path, seed=1)


def test_an_agent_whose_file_has_changed_runs_afresh(tmp_path):
    def area(returned, out):
        file = tmp_path / "mine.py"
        file.write_text(f"def policy(observation, mask):\n    return {returned}\n")
        options = "--tasks", "classic", "--episodes", 3, "--workers", 1, "--out", tmp_path / out
        command("benchmark", "--agents", f"{file}:policy", *options)
        return pd.read_csv(tmp_path / out / "scores.csv").query("source == 'run'")["area"].max()

    first = area("mask.argmax()", "one")
    assert first != area("mask.nonzero()[0][-1]", "one") == area("mask.nonzero()[0][-1]", "other")
    assert len([*tmp_path.glob("one/studies/classic/*")]) == 2


def test_a_folder_with_other_scores_or_a_newer_format_is_left_alone(tmp_path):
    (tmp_path / "scores.csv").write_text("mine")
    with pytest.raises(CausalOEDError, match="nothing is overwritten"):
        small("pwc", out=tmp_path)
    (tmp_path / "benchmark.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(CausalOEDError, match="Upgrade"):
        small("pwc", out=tmp_path)
    (tmp_path / "benchmark.json").write_text(json.dumps({"format_version": 1}))
    with pytest.raises(CausalOEDError, match="damaged"):
        small("pwc", out=tmp_path)
    assert (tmp_path / "scores.csv").read_text() == "mine"


def test_an_agent_that_reads_new_weights_runs_afresh_and_its_old_episodes_are_kept(tmp_path):
    weights = str(tmp_path / "weights.txt")

    def loading(seed):
        return make_agent(Path(weights).read_text(), seed)

    def area(name):
        Path(weights).write_text(name)
        table = small({"mine": loading}, "classic,costs", out=tmp_path / "out")
        assert table["area"]["classic", "mine"] == table["area"]["classic", name]

    area("pwc")
    area("pwc")
    with pytest.warns(CausalOEDWarning, match="no longer acts as in its stored episodes"):
        area("random")
    assert len([*tmp_path.glob("out/studies/*/mine_*_old1/journal.jsonl")]) == 2


def test_each_task_may_have_an_agent_of_its_own(tmp_path):
    (tmp_path / "classic.py").write_text("def policy(observation, mask): return mask.argmax()")
    agents = {"a": {"classic": "ps", "States": "ds"}, "b": f"{tmp_path}/{{task}}.py:policy"}
    table = small({**agents, "c": first_open}, "classic,states,costs")
    area, status = table["area"], table["status"]
    assert (area["classic", "a"], area["states", "a"]) == (
        area["classic", "ps"],
        area["states", "ds"],
    )
    assert area["classic", "b"] == area["classic", "c"]
    assert status["costs", "a"] == "cannot run: No agent was given for it."
    assert re.match("cannot run: .*costs.py", status["costs", "b"])


@pytest.mark.parametrize("options", [{"seed": 1}, {"agents": "hindsight"}])
def test_options_that_lead_to_no_run_are_pointed_out(options):
    with pytest.warns(CausalOEDWarning, match="nothing to run"):
        run_benchmark(**options, tasks="few-rows")


def test_an_agent_that_does_not_fit_or_that_raises_once_is_shown_as_such():
    class OfEightActions:
        action_space = gym.spaces.Discrete(8)

        def predict(self, observation, action_masks):
            return action_masks.argmax()

    def unlucky(seed):
        if seed == TASKS[0].first_seed(0) + 1:
            raise RuntimeError("no luck")
        return make_agent("pwc", seed)

    with pytest.warns(CausalOEDWarning, match="On classic: The agent 'unlucky' failed"):
        table = small({"model": OfEightActions(), "unlucky": unlucky}, "classic,states")
    status = table["status"]
    assert re.match("cannot run: .*its actions are Discrete.8", status["states", "model"])
    assert (
        status["classic", "unlucky"] == "cannot run: 1 of 3 episodes raised RuntimeError: no luck"
    )
    assert table["score"]["all", "model"] == pytest.approx(table["score"]["classic", "model"] / 2)
    assert "cannot run 1 of 2" in status["all", "unlucky"]


def test_built_in_agents_are_told_the_query_and_the_costs():
    briefed = {task.name: task.briefed for task in TASKS}
    assert briefed["classic"]("mec") == "mec"
    assert briefed["costs"]("mec(n_samples=9)") == "mec(n_samples=9, per_cost=True)"
    assert briefed["costs"]("mec(per_cost=False)") == "mec(per_cost=False)"
    assert briefed["query"]("lookahead") == "lookahead(query='parents(X0)')"
    assert briefed["query"]("lookahead(objective=entropy)") == "lookahead(objective=entropy)"
    assert briefed["query"]("random") == "random"
    assert briefed["costs"](first_open) is first_open


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agents": "mec,mek"}, "mek"),
        ({"agents": ""}, "no agent"),
        ({"agents": [Arm("mec", n_obs=10**4)]}, "tasks are fixed"),
        ({"agents": {"random": "mec"}}, "benchmark's own"),
        ({"agents": {"lookahead": first_open}}, "benchmark's own"),
        ({"agents": {"mine": {"clasic": "mec"}}}, "classic"),
        ({"agents": "nowhere/{task}.zip"}, "no agent for any task"),
        ({"seed": 2**63}, "seed"),
        ({"tasks": "clasic"}, "classic"),
        ({"tasks": []}, "at least one"),
        ({"tasks": "tunnel"}, "causal-oed download"),
        ({"episodes": 0}, "episodes"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"data": ROOT / "examples", "tasks": "classic,tunnel"}, "uniform_reference"),
        ({"data": 3, "tasks": "tunnel"}, "data must be"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(arguments, message, tmp_path):
    with pytest.raises(CausalOEDError, match=message):
        run_benchmark(**{"agents": "mec", "tasks": "classic", **arguments}, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_real_task_is_left_out_for_all_where_its_files_are_absent():
    with pytest.warns(CausalOEDWarning, match="real rows of tunnel are not here"):
        table = small("pwc", "classic,tunnel")
    assert {*table.index.get_level_values("task")} == {"all", "classic"}
    assert table["score"]["all", "mec"] == table["score"]["classic", "mec"]


def test_no_seed_of_the_benchmark_is_one_that_training_draws():
    firsts = [task.first_seed(seed) for task in TASKS for seed in (0, 1, 10**18)]
    assert len({*firsts}) == len(firsts)
    assert all(each in BENCHMARK_SEEDS and each + 9_999 in BENCHMARK_SEEDS for each in firsts)
    draws = iter([BENCHMARK_SEEDS[0], BENCHMARK_SEEDS[-1], 5])
    assert practice_seed(SimpleNamespace(integers=lambda _: next(draws))) == 5
    learning = pytest.importorskip("agents.learned.rl.trainees").leg_seed
    run = SimpleNamespace(seed=0)
    assert max(learning(run, stop) for stop in range(2000)) + 1024 < BENCHMARK_SEEDS.start


def test_an_agents_name_stays_text_in_every_file(tmp_path):
    name = "=<script>x</script> | [a](http://b) $\\c$ \x1b[2J/../"
    small({name: first_open, "_": "pwc"}, out=tmp_path)
    page, markdown = (
        (tmp_path / each).read_text("utf-8") for each in ("report.html", "leaderboard.md")
    )
    assert "<script>" not in page and "\x1b" not in page + markdown
    assert html.escape("=<script>x</script>") in page
    assert not re.search(r"(src|href)=\"(?!data:)", page)
    assert r"=\<script\>x\</script\> \| [a]\(http\://b)" in markdown
    for table in ("scores.csv", "improvement.csv"):
        assert "'=<script>" in (tmp_path / table).read_text("utf-8")
    assert len([*tmp_path.glob("studies/classic/*/study.json")]) == 2


def test_the_command_runs_the_ten_line_policy_on_every_simulated_task(tmp_path):
    done = command("benchmark", "--agents", TEN_LINES, "--episodes", 2, "--out", tmp_path / "out")
    scores = pd.read_csv(tmp_path / "out/scores.csv")
    assert [*scores.columns[:5]] == ["task", "agent", "score", "low", "high"]
    own = scores[scores["agent"] == TEN_LINES]
    assert [*own["task"]] == ["all", *(task.name for task in TASKS[:-1])]
    assert own["score"].notna().all()
    assert "The real rows of tunnel are not here" in done.stdout
    source = (ROOT / "examples/ten_lines.py").read_text()
    assert source[source.index("import") :] in (ROOT / "docs/benchmark.md").read_text("utf-8")


def test_the_command_fails_if_an_agent_can_run_nothing():
    options = "--tasks", "classic", "--episodes", 1
    assert "cannot run" in command("benchmark", "--agents", "targeted", *options, status=1).stdout
