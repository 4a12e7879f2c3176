import runpy

import pytest
from helpers import ROOT

EXPECTED = {
    "episode.py": "Experiment 9",
    "own_policy.py": "number of children",
    "own_score.py": "K2    distance after each experiment",
    "own_world.py": "area_error",
    "three_nodes.py": "Wrote three_nodes.png",
    "train_ppo.py": "Distance after",
    "twenty_questions.py": "It is 73.",
}


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_runs(path, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path), run_name="__main__")
    assert EXPECTED[path.name] in capsys.readouterr().out
