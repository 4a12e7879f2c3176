"""Trained policies as agents: their features, their symmetry and their stored form."""

import json
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, play, started

from agents import make_agent
from agents.learned.scorers import EquivariantScorer, V0Scorer
from agents.learned.stored import SHIPPED, write_policy
from agents.specs import agent_identity
from agents.study import run_study
from causal_oed_env import Belief, CausalOEDError, Dataset, Design, McmcDP, infer
from causal_oed_env.prospects import prospects_of
from causal_oed_env.wrappers import features, graph_features


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(SHIPPED, tmp_path / "my policy (1)"))


def change_weights(folder, change):
    weights = dict(np.load(folder / "weights.npz"))
    name = next(each for each in weights if each.endswith("bias"))
    np.savez(folder / "weights.npz", **{**weights, name: change(weights[name])})


def change_header(folder, **entries):
    content = json.loads((folder / "policy.json").read_text())
    (folder / "policy.json").write_text(json.dumps({**content, **entries}))


def untrained(folder, scorer):
    rng = np.random.default_rng(0)
    weights = {
        name: rng.normal(0, 0.3, shape).astype("f4") for name, shape in scorer.shapes.items()
    }
    write_policy(folder, scorer, weights, {})
    return make_agent(folder), weights


@pytest.mark.parametrize("kind", [EquivariantScorer, V0Scorer])
@pytest.mark.parametrize(
    ("name", "settings"),
    [("Random", {"n_states": 3}), ("Gaussian", {}), ("Nonlinear", {"likelihood": "basis"})],
)
def test_renumbering_the_nodes_renumbers_the_scores(name, settings, kind, tmp_path, monkeypatch):
    monkeypatch.setattr(graph_features, "MEC_SAMPLES", 20_000)  # the one sampled feature
    env, (agent, _) = started(name, 3, n_nodes=5, **settings), untrained(tmp_path, kind(8, 2))
    env.step(2)
    rows = env.belief.dataset

    def scores(order):
        make = Dataset if name == "Random" else Dataset.continuous
        data = make(rows.values[:, order], rows.intervened[:, order])
        posterior = infer(data, likelihood=settings.get("likelihood"))
        return agent.scores(
            Belief(posterior, Design(set_to=1).rules(data.variables).start(), (data,))
        )

    order, plain = [3, 0, 4, 2, 1], scores([*range(5)])
    assert scores(order) == pytest.approx(
        plain[order], abs=plain.std() * (0.1 if kind is V0Scorer else 1e-3)
    )


def test_torch_and_numpy_give_the_same_scores(tmp_path):
    torch = pytest.importorskip("torch")
    from agents.learned.network import embedded, gains_of, scores_of
    from agents.learned.rl.torch_layers import TorchLayers

    belief, (agent, weights) = (
        started(budget=3, costs={"lung": 2}).belief,
        untrained(tmp_path, EquivariantScorer(8, 2)),
    )
    layers = TorchLayers({name: torch.tensor(each) for name, each in weights.items()})
    seen = {key: torch.tensor(each)[None] for key, each in prospects_of(belief).items()}
    expected = scores_of(gains_of(layers, seen, embedded(layers, seen)), seen)[0]
    assert agent.scores(belief) == pytest.approx(expected.numpy(), rel=1e-4)


def test_many_candidates_are_rated_in_parts(tmp_path, monkeypatch):
    belief, (agent, _) = (
        started(actions="pairs").belief,
        untrained(tmp_path, EquivariantScorer(8, 1)),
    )
    whole = agent.scores(belief)
    monkeypatch.setattr("agents.learned.rating._MOST_NODES", 24)
    assert agent.scores(belief) == pytest.approx(whole, rel=1e-4)


def test_effects_tell_a_rare_state_from_a_common_one():
    env = started(actions=["lung=yes", "lung=no"], n_obs=20_000)
    rare, common = features(env.belief)["effects"][:, env.belief.names.index("either")]
    assert (rare[6], common[6]) == pytest.approx((0.055, 0.945), abs=0.005)
    assert rare[1] > common[1]


def test_real_valued_rows_give_neutral_effects():
    belief = started("Gaussian").belief
    assert not features(belief)["effects"].any()
    assert np.isfinite(make_agent("learned-v0").scores(belief)).all()


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@pytest.mark.parametrize(
    "settings",
    [
        {"n_nodes": 2},
        {"n_nodes": 12, "n_exp": 2},
        {"n_states": 7, "n_nodes": 3, "actions": "node_value"},
        {"n_nodes": 4, "n_obs": 0, "actions": "observe"},
        {"n_nodes": 4, "posterior": "order-dp"},
        {"n_nodes": 4, "posterior": McmcDP(n_steps=2000)},
    ],
)
def test_the_shipped_policy_serves_any_size_and_posterior(settings):
    steps = play(started("Random", **settings), make_agent("learned", seed=0))
    assert not any(step[4]["wasted"] for step in steps)


def test_a_masked_action_is_not_taken_though_it_scores_highest():
    belief, agent = started().belief, make_agent("learned", seed=0)
    scores = agent.scores(belief)
    closed = belief.schedule._replace(action_mask=scores == scores.min())
    assert agent.act(replace(belief, schedule=closed)) == scores.argmin()


def test_the_shipped_policy_is_small_and_well_ahead_of_random():
    assert sum(path.stat().st_size for path in SHIPPED.iterdir()) < 1_000_000
    results = run_study("random", "learned,random", 40, workers=1, n_nodes=6, n_exp=3)
    area = results[results["experiment"] > 1].groupby("agent")["hamming"].mean()
    assert area["learned"] < 0.85 * area["random"]


@pytest.mark.parametrize(
    ("name", "settings", "scores"),
    [
        ("Asia", {}, [-0.919, -0.6033, 1.1538, 0.7478, 0.8305, 2.1508, 0.0784, 0.4032]),
        ("Gaussian", {"n_nodes": 4}, [4.1135, 4.8384, 4.4458, 3.1052]),
        ("Nonlinear", {"n_nodes": 4}, [0.3161, 0.021, 0.0091, -0.0169]),
    ],
)
def test_the_shipped_policy_scores_as_it_did_when_it_was_stored(name, settings, scores):
    """If this fails, the prospects or the network changed under every stored policy."""
    found = make_agent("learned").scores(started(name, **settings).belief)
    assert found == pytest.approx(scores, abs=2e-3)


def test_the_earlier_policy_scores_as_it_did_when_it_was_stored(monkeypatch):
    """If this fails, the features or the network changed under every stored policy."""
    monkeypatch.setattr(graph_features, "MEC_SAMPLES", 20_000)
    scores = make_agent("learned-v0").scores(started().belief)
    assert scores == pytest.approx([0.89, 1.27, 2.68, 2.41, 2.24, 3.39, 1.22, 1.77], abs=0.03)


def test_a_folder_is_an_agent_in_every_spelling(folder):
    belief = started().belief
    expected = make_agent("learned").scores(belief)
    for agent in (make_agent(folder), make_agent(str(folder)), make_agent("learned", path=folder)):
        assert (agent.scores(belief) == expected).all()
    results = run_study("asia", ["learned", folder], 2, workers=1, n_exp=3)
    actions = results.dropna(subset="action").groupby("agent")["action"].agg(list)
    assert actions["learned"] == actions[str(folder)]


def test_a_policy_is_known_by_its_content(folder):
    specs = [folder, str(folder), f"learned(path={str(folder)!r})"]
    assert all(agent_identity(spec) == agent_identity("learned") for spec in specs)
    change_weights(folder, lambda bias: bias + 1)
    assert all(agent_identity(spec) != agent_identity("learned") for spec in specs)


def test_a_study_does_not_resume_with_a_retrained_policy(folder, tmp_path):
    options = {"episodes": 1, "out": tmp_path / "study", "workers": 1, "n_exp": 2}
    run_study("asia", [str(folder)], **options)
    change_weights(folder, lambda bias: bias + 1)
    with pytest.raises(CausalOEDError, match="other settings"):
        run_study("asia", [str(folder)], **options)


def test_a_built_in_name_wins_over_a_folder(folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    folder.rename("mec")
    assert type(make_agent("mec")) is not type(make_agent("./mec"))


class Tripwire:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("whole_file", [False, True])
def test_nothing_is_unpickled(folder, whole_file):
    tripwire = Tripwire(folder / "unpickled")
    change_weights(folder, lambda _: np.array([tripwire]))
    if whole_file:
        (folder / "weights.npz").write_bytes(pickle.dumps(tripwire))
    with pytest.raises(CausalOEDError, match="more than plain arrays"):
        make_agent(folder)
    assert not tripwire.path.exists()


def rewrite(path, change):
    path.write_bytes(change(path.read_bytes()))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "holds no trained policy"),
        (lambda f: (f / "weights.npz").unlink(), "weights.npz is missing"),
        (lambda f: rewrite(f / "weights.npz", lambda b: b[:5000]), "cut short"),
        (lambda f: rewrite(f / "weights.npz", lambda b: b""), "cut short"),
        (lambda f: rewrite(f / "weights.npz", lambda b: b[:600] + b"flip" + b[604:]), "damaged"),
        (lambda f: rewrite(f / "policy.json", lambda b: b[:50]), "damaged"),
        (lambda f: change_header(f, format_version=3), "Upgrade"),
        (lambda f: change_header(f, network=None), "no known network"),
        (lambda f: change_header(f, network={"kind": "lstm"}), "no known network"),
        (
            lambda f: change_header(f, network={"kind": "equivariant", "width": 9**9, "depth": 2}),
            "no known network",
        ),
        (lambda f: change_weights(f, lambda bias: bias[1:]), "not that of the network"),
        (lambda f: change_weights(f, lambda bias: bias * np.nan), "finite"),
        (lambda f: change_weights(f, lambda bias: bias.astype(str)), "finite"),
    ],
)
def test_a_damaged_policy_is_refused(folder, damage, message):
    damage(folder)
    with pytest.raises(CausalOEDError, match=message):
        make_agent(str(folder))


def without_torch(arguments, folder):
    code = "import sys; sys.modules['torch'] = None; from agents.cli import main; main()"
    words = [sys.executable, "-c", code, *arguments.split()]
    return subprocess.run(words, capture_output=True, text=True, cwd=folder)


def test_without_the_extra_training_names_it(tmp_path):
    done = without_torch("train asia --out policy", tmp_path)
    assert done.returncode == 2
    assert "pip install '.[rl]'" in done.stderr
    assert not [*tmp_path.iterdir()]


def test_without_the_extra_trained_policies_act(tmp_path):
    mlp = ROOT / "tests/release/3e81684/training/mlp-dqn"
    arguments = (
        f"compare random --agents learned,learned-v0,{shutil.copytree(mlp, tmp_path / 'own')}"
    )
    done = without_torch(f"{arguments} --set n_nodes=3 --episodes 2 --workers 1", tmp_path)
    assert done.returncode == 0 and "failed" not in done.stderr, done.stderr
