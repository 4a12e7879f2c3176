import json
import logging
import os
import shutil
import subprocess
import sys
from collections import deque
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from study_helpers import assert_same, small_study

from agents.baselines import FixedAgent
from agents.describe import describe
from agents.study import load_study, summarize
from causal_oed_env import CausalOEDError, CausalOEDWarning, Prior

STORED = ROOT / "tests/reference/study_v1"

SCRIPT = """
import logging, sys, warnings
import numpy as np
from agents import make_agent
from agents.study import run_study
from causal_oed_env import Prior, Query, RandomNetworks

class Trained:
    def __init__(self):
        self._weights = np.arange(4.0)
        self.seen, self.log = {"a", "b", "c", "d"}, logging.getLogger("trained")
        self.rng, self.by_pair = np.random.default_rng(), {frozenset("abcd"): 1}
    def act(self, belief):
        return np.argmax(self._weights * belief.action_mask)

warnings.simplefilter("error")
network = RandomNetworks(4).draw(np.random.default_rng(0))
if sys.argv[1] == "1":  # use fills caches
    network.sample(5), logging.getLogger("other")
a, b, c, d = network.names
agents = [Trained(), make_agent("mec"), lambda: make_agent("cs" if a in {"x", "y", "z"} else "ps")]
run_study(
    network, agents, 1, out="out", workers=1, n_obs=20, n_intv=20, n_exp=2,
    prior=Prior(forbidden={(a, b), (b, c), (c, d)}), query=Query.edge(a, c),
    progress=lambda done, total: print(done),
)
"""


class Private:
    def __init__(self, weights):
        self._weights = weights

    def act(self, belief):
        return belief.action_mask.argmax()


@dataclass(slots=True)
class Slotted:
    weight: float


def edit_header(folder, **changes):
    header = json.loads((folder / "study.json").read_text())
    (folder / "study.json").write_text(json.dumps(header | changes))


def test_the_folder_says_what_made_it(tmp_path):
    results = small_study(out=tmp_path, seed=3)
    header = json.loads((tmp_path / "study.json").read_text())
    assert header["format_version"] == 1
    assert (header["settings"]["episodes"], header["settings"]["seed"]) == (2, 3)
    assert header["settings"]["agents"]["mec"]["settings"]["n_obs"] == 40
    assert header["libraries"]["numpy"] == np.__version__
    pd.testing.assert_frame_equal(load_study(tmp_path), results)
    pd.testing.assert_frame_equal(small_study(out=tmp_path, seed=3), results)  # timings too


def test_a_folder_of_format_version_1_opens_whole():
    results, written = load_study(STORED), pd.read_csv(STORED / "episodes.csv")
    assert len(written) == 12
    pd.testing.assert_frame_equal(results[written.columns], written.astype({"action": "Int64"}))
    assert summarize(results)["episodes"].tolist() == [2, 2]


@pytest.mark.parametrize("cut", [1, 2, 300])
def test_a_torn_last_line_is_run_again(cut, tmp_path):
    whole, journal = small_study(out=tmp_path), tmp_path / "journal.jsonl"
    journal.write_bytes(journal.read_bytes()[:-cut])
    with pytest.warns(CausalOEDWarning, match="3 of its 4 episodes"):
        assert len(load_study(tmp_path)) == 9
    assert_same(small_study(out=tmp_path), whole)
    assert_same(load_study(tmp_path), whole)
    assert len(journal.read_text().strip().splitlines()) == 5


@pytest.mark.parametrize("rest", ["", ', "rows": 3', ', "rows": []', ', "rows": [{}]'])
def test_a_line_that_is_no_episode_is_passed_over(rest, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write(f'\n[1]\nnull\n{{"scenario": "random", "agent": "mec", "seed": 0{rest}}}')
    assert_same(load_study(tmp_path), load_study(STORED))


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ({}, {"n_obs": 41}, "n_obs was 40, and is now 41"),
        ({}, {"episodes": 2}, "episodes was 1, and is now 2"),
        ({}, {"seed": 1}, "seed was 0, and is now 1"),
        ({}, {"reward": "hamming"}, "reward was not given"),
        ({}, {"agents": "mec,random,cs"}, "cs was not given"),
        ({"prior": Prior(ess=2)}, {"prior": Prior(ess=3)}, "prior.ess was 2"),
        ({"agents": [FixedAgent([0])]}, {"agents": [FixedAgent([1])]}, "sequence was"),
        ({"agents": [Private(np.ones(2))]}, {"agents": [Private(np.zeros(2))]}, "_weights was"),
        ({"agents": [lambda: FixedAgent([0])]}, {"agents": [lambda: FixedAgent([1])]}, "<lambda>"),
    ],
)
def test_other_settings_are_refused_by_name(before, after, message, tmp_path):
    small_study(**{"episodes": 1, **before}, out=tmp_path)
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(CausalOEDError, match=message):
        small_study(**{"episodes": 1, **after}, out=tmp_path)
    assert files == {path: path.read_bytes() for path in tmp_path.iterdir()}


@pytest.mark.parametrize(
    "source",
    [
        "value = Slotted(N)",
        "value = deque([N])",
        "value = bytes([N])",
        "value = lambda: N",
        "value = lambda *, n=N: 0",
        "class value:\n    def act(self, belief): return N",
        "class Agent:\n    depth = N\nvalue = Agent()",
    ],
)
def test_descriptions_tell_values_apart(source):
    def described(number):
        names = {"__name__": "__main__", "Slotted": Slotted, "deque": deque, "N": number}
        exec(source, names)
        return json.dumps(describe(names["value"]))

    assert described(1) == described(1) != described(2)


def test_a_logger_is_known_by_its_name_alone():
    before = describe(logging.getLogger("agent"))
    logging.getLogger("another of this test")
    assert describe(logging.getLogger("agent")) == before


def test_the_same_objects_are_known_in_a_new_process(tmp_path):
    def episodes_done(hash_seed):
        return subprocess.check_output(
            [sys.executable, "-c", SCRIPT, hash_seed],
            cwd=tmp_path,
            env={**os.environ, "PYTHONHASHSEED": hash_seed},
            text=True,
        ).split()

    assert episodes_done("1") == ["0", "1", "2", "3"]
    assert episodes_done("2") == ["3"]


def test_an_agents_files_are_watched(tmp_path):
    code, weights = tmp_path / "mine.py", tmp_path / "weights.txt"
    code.write_text("from agents import make_agent\ndef make(path): return make_agent('random')\n")
    weights.write_text("1")
    spec = f"{code}:make(path={str(weights)!r})"
    small_study([spec], 1, out=tmp_path / "out")
    code.write_text(code.read_text().replace("random", "mec"))
    with pytest.warns(CausalOEDWarning, match="file that defines .* has changed"):
        small_study([spec], 1, out=tmp_path / "out")
    weights.write_text("2")
    with pytest.raises(CausalOEDError, match='path was "sha256'):
        small_study([spec], 1, out=tmp_path / "out")


def test_other_libraries_get_a_warning(tmp_path):
    small_study(out=tmp_path)
    edit_header(tmp_path, libraries={"numpy": "0.1"})
    with pytest.warns(CausalOEDWarning, match="other library versions"):
        small_study(out=tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "format version 2.*Upgrade"),
        ({"format_version": "1"}, "damaged"),
        ({"settings": None}, "damaged"),
        ({"settings": {}}, "damaged"),
    ],
)
def test_a_newer_or_damaged_folder_is_refused(changes, message, tmp_path):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    edit_header(tmp_path, **changes)
    with pytest.raises(CausalOEDError, match=message):
        load_study(tmp_path)
    with pytest.raises(CausalOEDError, match=message):
        small_study(out=tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_folder_that_an_editor_saved_again_opens(encoding, tmp_path):
    for name in ("study.json", "journal.jsonl"):
        (tmp_path / name).write_text((STORED / name).read_text(), encoding, newline="\r\n")
    assert_same(load_study(tmp_path), load_study(STORED))


def test_other_peoples_files_are_left_alone(tmp_path):
    (tmp_path / "episodes.csv").write_text("mine")
    with pytest.raises(CausalOEDError, match="not a study's folder"):
        small_study(out=tmp_path)
    with pytest.raises(CausalOEDError, match="is a file"):
        small_study(out=tmp_path / "episodes.csv")
    with pytest.raises(CausalOEDError, match="holds no study"):
        load_study(tmp_path)
    assert (tmp_path / "episodes.csv").read_text() == "mine"
