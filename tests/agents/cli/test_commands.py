import io
import re

import pandas as pd
import pytest
from helpers import ROOT, command
from matplotlib.figure import Figure
from matplotlib.image import imread
from study_helpers import small_command

from agents.cli.options import read_settings
from agents.cli.progress import progress_bar
from agents.cli.terminal import print_table, say
from agents.registry import AGENTS
from agents.study import load_study
from agents.study.plots import plot_curves
from causal_oed_env import CausalOEDError
from causal_oed_env.scenarios import SCENARIOS


def test_compare_prints_a_table_and_writes_results(tmp_path):
    done = command("compare", "asia", "--agents", "mec,random", "--episodes", 3, "--out", tmp_path)
    results = pd.read_csv(tmp_path / "episodes.csv")
    assert len(results) == 2 * 3 * 9
    assert {"scenario", "agent", "seed", "action", "hamming", "tpr", "entropy", "reward"} < {
        *results
    }
    assert results["experiment"].tolist() == [*range(1, 10)] * 6
    area = results.query("agent == 'mec' and experiment > 1")["hamming"].mean()
    assert f"{area:.2f} ±" in done.stdout
    assert "6/6" in done.stderr
    assert imread(tmp_path / "curves.png").std() > 0


def test_compare_takes_agents_from_the_current_folder_and_reports_their_failures(tmp_path):
    (tmp_path / "mine.py").write_text(
        "class Quitter:\n"
        "    def __init__(self, seed): 1 / (seed - 1)\n"
        "    def act(self, belief): return 0\n"
        "    def finished(self, belief): return bool(belief.history)\n"
    )
    arguments = small_command("mine:Quitter,fixed(sequence=[3, 2])", 3, "out", workers=2)
    done = command(*arguments, "--set", "query=edge(X0, X1)", status=1, cwd=tmp_path)
    assert "'mine:Quitter' failed on seed 1. The first error: ZeroDivisionError" in done.stderr
    assert "carries its last value forward: 2 of 2 for mine:Quitter" in done.stdout
    assert "area of the query's entropy" in done.stdout
    actions = pd.read_csv(tmp_path / "out/episodes.csv")["action"].dropna()
    assert actions.tolist() == [0, 0, *[3, 2] * 3]
    assert pd.read_csv(tmp_path / "out/summary.csv")["episodes"].tolist() == [2, 3]


def test_a_replay_of_all_rows_is_called_one_path(tmp_path, monkeypatch):
    table, truth = (ROOT / f"examples/pathway_{name}.csv" for name in ("later", "edges"))
    options = ["--agents=pwc,random", "--episodes=3", "--workers=1", f"--out={tmp_path}"]
    printed = command("compare", table, "--truth", truth, *options).stdout
    assert re.search(r"pwc +[\d.]+ \(one path\)", printed)
    assert "± 0.00 " not in printed
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert summary["one_path"].tolist() == summary["area_error"].isna().tolist() == [True, True]
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda self, to, **_: (figures.append(self), to.touch()))
    plot_curves(load_study(tmp_path), tmp_path / "curves.png", "replay")
    assert figures[0].legends[0].texts[0].get_text() == "pwc (one path)"
    assert "±" not in figures[0].get_suptitle()


def test_settings_are_literals_or_text():
    pairs = ["n_obs = 5", "set_to=no", "actions=['A=1']", "repeats=True"]
    expected = {"n_obs": 5, "set_to": "no", "actions": ["A=1"], "repeats": True}
    assert read_settings(pairs, data=None) == expected
    with pytest.raises(CausalOEDError, match="NAME=VALUE"):
        read_settings(["n_obs"])


def test_names_stay_text_in_the_terminal(capsys):
    name = "[red]:smile:[/]\x1b[2J"
    say(name)
    print_table([name], [[name]])
    with progress_bar(name) as progress:
        progress(1, 1)
    printed = "".join(capsys.readouterr())
    assert printed.count(r"[red]:smile:[/]\x1b[2J") == 4
    assert "\x1b" not in printed


def test_a_narrow_code_page_gets_escapes(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr("sys.stdout", stream)
    print_table(["±"], [["β"]])
    assert rb"\u03b2" in stream.buffer.getvalue()


def test_list_names_everything():
    words = command("list").stdout.split()
    assert all(name in words for name in [*AGENTS, *(each.id for each in SCENARIOS)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["azia"], "Did you mean 'asia'"),
        (["asia", "--agents", "mec,rnadom"], "Did you mean 'random'"),
        (["asia", "--episodes", "0"], "episodes must be"),
    ],
)
def test_bad_input_gets_a_message_and_writes_nothing(arguments, message, tmp_path):
    assert message in command("compare", *arguments, "--out", tmp_path / "out", status=2).stderr
    assert not (tmp_path / "out").exists()
