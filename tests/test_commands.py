import pandas as pd
import pytest
from helpers import command
from matplotlib.image import imread

from agents.registry import AGENTS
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
