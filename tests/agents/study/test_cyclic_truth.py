"""A true graph with cycles, from the recording to the printed table."""

import numpy as np
import pandas as pd
import pytest
from helpers import command, small_data
from scipy.stats import mannwhitneyu

from agents.study import load_study, run_study, summarize
from causal_oed_env import CausalOEDEnv, CausalOEDWarning, Recording

pytestmark = pytest.mark.filterwarnings("ignore:The true graph has a cycle")

TWO, THREE = [(0, 1), (1, 0), (1, 2)], [(0, 1), (1, 2), (2, 0), (2, 3)]


@pytest.mark.parametrize("edges", [TWO, THREE])
def test_the_metrics_of_edges_go_on_and_sid_is_left_out(edges):
    with pytest.warns(CausalOEDWarning, match="cycle: 'X0' -> 'X1' -> .*only graphs without"):
        recording = Recording(small_data(0), edges)
    env = CausalOEDEnv(recording, render_mode="ansi")
    env.reset(seed=0)
    pairs = [(a, b) for a in range(4) for b in range(4) if a != b]
    chances = env.belief.posterior.edge_probabilities.round(10)
    true, absent = (np.array([chances[p] for p in pairs if (p in edges) == x]) for x in (1, 0))
    expected = {
        "hamming": (true < 0.5).sum() + (absent >= 0.5).sum(),
        "tpr": (true >= 0.5).mean(),
        "fpr": (absent >= 0.5).mean(),
        "expected_hamming": (1 - true).sum() + absent.sum(),
        "auroc": mannwhitneyu(true, absent).statistic / (len(true) * len(absent)),
        "sid": np.nan,
    }
    first = run_study(recording, "random", 1, workers=1).iloc[0]
    assert first[[*expected]].to_dict() == pytest.approx(expected, nan_ok=True)
    assert "The truth has a cycle" in env.render()
    env.render_mode = "rgb_array"
    assert env.render().shape == (540, 1000, 3)


def test_an_edge_to_itself_is_left_out():
    with pytest.warns(CausalOEDWarning, match="to itself is left out for 'X2'") as caught:
        recording = Recording(small_data(0), [(0, 1), (2, 2)])
    assert len(caught) == 1
    assert np.argwhere(recording.adjacency).tolist() == [[0, 1]]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_truth_with_every_edge_has_no_ranking():
    results = run_study(Recording(small_data(0, 2), TWO[:2]), "random", 1, workers=1)
    assert not results.attrs["failures"]
    assert summarize(results)[["auroc", "auprc", "sid"]].isna().all(axis=None)


def test_a_study_is_stored_resumed_and_summarised(tmp_path):
    def study(progress=lambda *_: None):
        recording, options = Recording(small_data(0), TWO), {"workers": 1, "n_intv": 9}
        return run_study(recording, "mec,random", 3, out=tmp_path, progress=progress, **options)

    results, seen = study(), []
    pd.testing.assert_frame_equal(study(lambda *done: seen.append(done)), results)
    pd.testing.assert_frame_equal(load_study(tmp_path), results)
    assert seen == [(6, 6)]
    assert summarize(results)["area"].notna().all()
    assert summarize(results, metric="sid")[["area", "sid"]].isna().all(axis=None)


def test_the_command_says_why_there_is_no_sid(tmp_path):
    (tmp_path / "loop.py").write_text(
        "from causal_oed_env import RandomNetworks, Recording, Dataset\n"
        "import numpy as np\n"
        "network = RandomNetworks(3).draw(np.random.default_rng(0))\n"
        "rows = Dataset.concatenate([network.sample(9, do, 0) for do in ({}, {0: 0})])\n"
        f"world = Recording(rows, {TWO})\n"
    )
    options = ("--agents", "random", "--episodes", 2, "--workers", 1, "--out", tmp_path / "out")
    done = command("compare", f"{tmp_path / 'loop.py'}:world", *options)
    assert done.stderr.count("has a cycle") == 1
    assert "SID is left out" in done.stdout
    assert done.stdout.splitlines()[2].split()[-1] == "-"
    assert (tmp_path / "out/curves.png").exists()
