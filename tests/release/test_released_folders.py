"""Studies, policies and training runs that the release stored open whole, and go on."""

import shutil

import numpy as np
import pandas as pd
import pinning
import pytest
from pinning import PINNED, pinned

from agents.study import load_study, summarize
from causal_oed_env import CausalOEDWarning

pytest.importorskip("torch")
pytestmark = pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")


def test_a_study_opens_whole():
    folder = PINNED / "studies/agents"
    results, written = load_study(folder), pd.read_csv(folder / "episodes.csv")
    pd.testing.assert_frame_equal(results[written.columns], written.astype({"action": "Int64"}))
    assert summarize(results)["episodes"].tolist() == [2] * 30


def test_a_study_recognises_every_kind_of_agent_and_setting(tmp_path):
    shutil.copytree(PINNED / "studies/agents", tmp_path, dirs_exist_ok=True)
    seen = []
    results = pinning.study(tmp_path, lambda *done: seen.append(done))
    assert seen == [(60, 60)]
    pd.testing.assert_frame_equal(results, load_study(PINNED / "studies/agents"))


def test_a_study_begun_with_learned_goes_on_with_its_weights_and_says_so(tmp_path):
    shutil.copy(PINNED / "studies/agents/study.json", tmp_path)  # with no episode done yet

    def actions(results):
        return results[results["agent"].str.startswith("learned")]["action"].dropna().tolist()

    with pytest.warns(CausalOEDWarning, match="now 'learned-v0'"):
        resumed = actions(pinning.study(tmp_path))
    assert resumed == actions(load_study(PINNED / "studies/agents"))
    assert resumed != actions(pinning.study(None))


@pytest.mark.parametrize("name", ["id", "network", "gaussian", "random-gaussian", "recording"])
def test_an_unfinished_study_resumes_on_every_kind_of_world(name, tmp_path):
    shutil.copytree(PINNED / "studies" / name, tmp_path, dirs_exist_ok=True)
    begun, seen = load_study(tmp_path), []
    results = pinning.study_of(pinning.worlds()[name], tmp_path, lambda *done: seen.append(done))
    assert seen == [(1, 2), (2, 2)]
    pd.testing.assert_frame_equal(results[results["seed"] == 0], begun)


@pytest.mark.parametrize(("name", "scores"), pinned("policy_scores").items())
def test_a_policy_gives_the_same_scores(name, scores):
    policy = "learned-v0" if name == "learned" else PINNED / "training" / name
    assert pinning.policy_scores(policy) == pytest.approx(scores, abs=1e-4)


@pytest.mark.parametrize(("policy", "algo"), pinning.RUNS)
def test_an_unfinished_training_run_goes_on_from_its_checkpoint(policy, algo, tmp_path):
    stored = PINNED / "training" / f"{policy}-{algo}"
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    (tmp_path / "weights.npz").unlink()  # so that they must come from the checkpoint
    with pytest.raises(KeyboardInterrupt):
        pinning.train(policy, algo, tmp_path, pinning.stop_at(pinning.STOPPED_AT))
    np.testing.assert_equal(*({**np.load(each / "weights.npz")} for each in (stored, tmp_path)))

    seen = []
    pinning.train(policy, algo, tmp_path, lambda done, total: seen.append(done))
    assert (seen[1], seen[-1]) == (pinning.STOPPED_AT, pinning.TRAINING["steps"])
    before, after = (pd.read_csv(each / "learning_curve.csv") for each in (stored, tmp_path))
    pd.testing.assert_frame_equal(after[: len(before)], before)
    assert after["steps"].max() == pinning.TRAINING["steps"]
