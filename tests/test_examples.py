import runpy

import pytest
from helpers import ROOT

EXPECTED = {
    "episode.py": "Experiment 9",
    "masked_ppo.py": "area_error",
    "own_policy.py": "number of children",
    "own_score.py": "K2    distance after each experiment",
    "own_world.py": "area_error",
    "record_minari.py": "20 episodes of 60 steps",
    "ten_lines.py": "",  # the benchmark's tests run its policy
    "three_nodes.py": "Wrote three_nodes.png",
    "torchrl_ppo.py": "area_error",
    "train_ppo.py": "Distance after",
    "twenty_questions.py": "It is 73.",
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_runs(path, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))  # and puts it back afterwards
    runpy.run_path(str(path), run_name="__main__")
    assert EXPECTED[path.name] in capsys.readouterr().out
