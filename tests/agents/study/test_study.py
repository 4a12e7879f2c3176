import gc
import threading
import weakref

import numpy as np
import pandas as pd
import pytest
from helpers import play, started
from matplotlib.figure import Figure
from study_helpers import SMALL, assert_same, small_study

from agents import make_agent
from agents.baselines import FixedAgent
from agents.study import Arm, load_study, run_study
from agents.study.plots import plot_curves
from causal_oed_env import CausalOEDError, CausalOEDWarning, RandomNetworks

POSTERIORS = []


class FirstOpen:
    def act(self, belief):
        return belief.action_mask.argmax()


class Watcher(FirstOpen):
    def act(self, belief):
        POSTERIORS.append(weakref.ref(belief.posterior))
        return super().act(belief)


class Counter:
    def __init__(self):
        self.calls = -1

    def act(self, belief):
        self.calls += 1
        return self.calls


def actions(results, agent):
    return results.loc[results["agent"] == agent, "action"].dropna().tolist()


def test_rows_are_those_of_an_episode_played_by_hand():
    results = small_study("mec", 2, seed=7)
    for seed in (7, 8):
        env = started("Random", seed, **SMALL)
        steps = play(env, make_agent("mec", seed=seed))
        own = results[results["seed"] == seed]
        assert own["experiment"].tolist() == [1, 2, 3]
        assert own["action"].tolist()[1:] == list(env.belief.history)
        assert own["reward"].tolist() == [0, *(step[1] for step in steps)]
        for name in ("hamming", "tpr", "entropy"):
            assert own[name].tolist()[1:] == [step[4][name] for step in steps]


def test_every_way_to_give_an_agent(tmp_path):
    (tmp_path / "mine.py").write_text(
        "from agents.baselines import FixedAgent\n"
        "def make(order=None):\n    return FixedAgent(order)\n"
    )
    agents = {
        "name": "fixed",
        "options": "fixed(sequence=[0, 1])",
        "object": FixedAgent(),
        "class": FixedAgent,
        "duck": FirstOpen(),
        "duck class": FirstOpen,
        "stateful": Counter(),
        "lambda": lambda seed: FixedAgent(seed=seed),
        "module": "agents.baselines:FixedAgent",
        "file": f"{tmp_path / 'mine.py'}:make(order=[0, 1])",
        "arm": Arm("fixed"),
    }
    results = small_study(agents)
    assert {label: actions(results, label) for label in agents} == dict.fromkeys(agents, [0, 1] * 2)
    assert (results.groupby(["seed", "experiment"])["entropy"].nunique() == 1).all()


def test_labels_of_a_list():
    results = small_study(["mec(n_samples=50)", FirstOpen(), Arm(FixedAgent)], 1)
    assert [*results["agent"].unique()] == ["mec(n_samples=50)", "FirstOpen", "FixedAgent"]


def test_an_arms_settings_are_its_own():
    results = small_study({"short": Arm("fixed", n_exp=2), "usual": "fixed"}, 1)
    assert (actions(results, "short"), actions(results, "usual")) == ([0], [0, 1])


def test_a_world_serves_as_a_scenario():
    settings = {name: SMALL[name] for name in ("n_obs", "n_intv", "n_exp")}
    results = run_study(RandomNetworks(4), "mec", 2, workers=1, **settings)
    assert_same(results, small_study("mec"), ignore=["scenario"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"agents": []}, "no agent to run"),
        ({"agents": "mec,mec"}, "Two agents are called 'mec'"),
        ({"agents": [3]}, "3 is no agent"),
        ({"agents": "mec(samples=3)"}, "n_samples"),
        ({"agents": "mec(seed=3)"}, "Leave the seed out"),
        ({"agents": "no_such_module:make"}, "Could not load"),
        ({"agents": [lambda lock=threading.Lock(): None]}, "cannot be copied"),  # noqa: B008
        ({"episodes": 1.5}, "episodes must be"),
        ({"seed": -1}, "seed must be"),
        ({"workers": 0}, "workers must be"),
        ({"nobs": 5}, "Did you mean 'n_obs'"),
    ],
)
def test_mistakes_show_before_any_work(options, message, tmp_path):
    with pytest.raises(CausalOEDError, match=message):
        small_study(**options, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("error", [RuntimeError, SystemExit])
def test_a_raising_agent_is_reported_and_tried_again(error, tmp_path, monkeypatch):
    def shaky(seed):
        import os

        if seed == 1 and "MENDED" not in os.environ:
            raise error("out of reagent")
        return FirstOpen()

    with pytest.warns(CausalOEDWarning, match=r"'shaky' failed on seed 1\. .*out of reagent"):
        first = small_study(["random", shaky], 3, out=tmp_path)
    assert first.groupby("agent")["seed"].agg(set).to_dict() == {
        "random": {0, 1, 2},
        "shaky": {0, 2},
    }
    (failure,) = pd.read_csv(tmp_path / "failures.csv").itertuples()
    assert (failure.agent, failure.seed) == ("shaky", 1)
    assert "in shaky" in failure.traceback

    monkeypatch.setenv("MENDED", "1")
    seen = []
    second = small_study(["random", shaky], 3, out=tmp_path, progress=lambda *n: seen.append(n))
    assert seen == [(5, 6), (6, 6)]
    assert_same(second, small_study(["random", shaky], 3))
    assert_same(second, load_study(tmp_path))
    assert not (tmp_path / "failures.csv").exists()


def test_no_posterior_outlives_its_episode():
    alive = []

    def count(done, total):
        gc.collect()
        alive.append(sum(each() is not None for each in POSTERIORS))

    small_study([Watcher], 3, progress=count)
    assert len(POSTERIORS) == 6
    assert alive == [0] * 4


def test_the_callers_random_state_is_left_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    small_study("random", 1)
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_names_stay_text_in_tables_and_pictures(tmp_path, monkeypatch):
    labels = ["=1+1", "$x^$", "_hidden", "a\x1b[31mb", 'x,"y"']
    results = small_study(dict.fromkeys(labels, "random"), 1, out=tmp_path)
    assert [*load_study(tmp_path)["agent"].unique()] == labels
    shown = ["=1+1", "$x^$", "_hidden", r"a\x1b[31mb", 'x,"y"']
    assert [*pd.read_csv(tmp_path / "episodes.csv")["agent"].unique()] == ["'=1+1", *shown[1:]]

    figures, save = [], Figure.savefig
    monkeypatch.setattr(
        Figure, "savefig", lambda self, *a, **k: (figures.append(self), save(self, *a, **k))
    )
    plot_curves(
        results, tmp_path / "curves.png", "$y^$", ["hamming"]
    )  # as maths, these would raise
    assert [text.get_text() for text in figures[0].legends[0].get_texts()] == shown
