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
from helpers import play, started

from causal_oed_env.wrappers import features, graph_features

torch = pytest.importorskip("torch")

from agents import make_agent  # noqa: E402
from agents.learned.network import WIDTHS, EquivariantNetwork  # noqa: E402
from agents.learned.stored import SHIPPED  # noqa: E402
from agents.specs import agent_identity  # noqa: E402
from agents.study import run_study  # noqa: E402
from causal_oed_env import CausalOEDEnv, CausalOEDError, Dataset, McmcDP, Recording  # noqa: E402


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(SHIPPED, tmp_path / "my policy (1)"))


def change_weights(folder, change):
    weights = dict(np.load(folder / "weights.npz"))
    np.savez(folder / "weights.npz", **{**weights, "nodes.bias": change(weights["nodes.bias"])})


def change_header(folder, **entries):
    content = json.loads((folder / "policy.json").read_text())
    (folder / "policy.json").write_text(json.dumps({**content, **entries}))


@pytest.mark.parametrize("n_nodes", [2, 6, 64])
def test_the_network_is_equivariant_in_nodes_and_candidates(n_nodes):
    torch.manual_seed(0)
    network, n_actions = EquivariantNetwork().double(), 9
    seen = {
        "nodes": torch.rand(n_nodes, WIDTHS["nodes"]),
        "edges": torch.rand(n_nodes, n_nodes, WIDTHS["edges"]),
        "candidates": torch.rand(n_actions, WIDTHS["candidates"]),
        "effects": torch.rand(n_actions, n_nodes, WIDTHS["effects"]),
        "targets": torch.rand(n_actions, n_nodes) < 0.3,
    }
    nodes, actions = torch.randperm(n_nodes), torch.randperm(n_actions)
    shuffled = {
        "nodes": seen["nodes"][nodes],
        "edges": seen["edges"][nodes][:, nodes],
        "candidates": seen["candidates"][actions],
        "effects": seen["effects"][actions][:, nodes],
        "targets": seen["targets"][actions][:, nodes],
    }
    scores, other = (
        network({k: v[None].double() for k, v in x.items()})[0] for x in (seen, shuffled)
    )
    assert scores.std() > 1e-3
    assert torch.allclose(scores[actions], other, atol=1e-10)


def test_renumbering_the_nodes_of_a_world_renumbers_the_scores(monkeypatch):
    monkeypatch.setattr(graph_features, "MEC_SAMPLES", 20_000)  # the one sampled feature
    world = started("Random", 3, n_nodes=5, n_states=3).world
    settings = [{}, *({node: 0} for node in range(5))]
    rows = Dataset.concatenate([world.sample(200, do, seed=0) for do in settings])

    def scores(order):
        data = Dataset(rows.values[:, order], rows.intervened[:, order], rows.arities[order])
        env = CausalOEDEnv(Recording(data, world.adjacency[np.ix_(order, order)]), set_to=0)
        env.reset(seed=0)
        env.step(order.index(2))
        return make_agent("learned").scores(env.belief)

    order = [3, 0, 4, 2, 1]
    assert np.allclose(scores([*range(5)])[order], scores(order), atol=0.02)


def test_effects_tell_a_rare_state_from_a_common_one():
    env = started(actions=["lung=yes", "lung=no"], n_obs=20_000)
    rare, common = features(env.belief)["effects"][:, env.belief.names.index("either")]
    assert (rare[6], common[6]) == pytest.approx((0.055, 0.945), abs=0.005)
    assert rare[1] > common[1]


def test_real_valued_rows_give_neutral_effects():
    belief = started("Gaussian").belief
    assert not features(belief)["effects"].any()
    assert np.isfinite(make_agent("learned").scores(belief)).all()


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


def test_the_shipped_policy_scores_as_it_did_when_it_was_stored(monkeypatch):
    """If this fails, the features or the network changed under every stored policy."""
    monkeypatch.setattr(graph_features, "MEC_SAMPLES", 20_000)
    scores = make_agent("learned").scores(started().belief)
    assert scores == pytest.approx([0.89, 1.27, 2.68, 2.41, 2.24, 3.39, 1.22, 1.77], abs=0.03)


def test_a_folder_is_an_agent_in_every_spelling(folder):
    belief, state = started().belief, torch.get_rng_state()
    expected = make_agent("learned").scores(belief)
    for agent in (make_agent(folder), make_agent(str(folder)), make_agent("learned", path=folder)):
        assert (agent.scores(belief) == expected).all()
    assert torch.equal(state, torch.get_rng_state())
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
        (lambda f: change_header(f, format_version=2), "Upgrade"),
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


@pytest.mark.parametrize(
    "arguments", ["train asia --out policy", "compare asia --agents mec,learned"]
)
def test_without_the_extra_the_message_names_it(arguments, tmp_path):
    code = "import sys; sys.modules['sb3_contrib'] = None; from agents.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, *arguments.split()],
        capture_output=True,
        text=True,
        cwd=tmp_path,
    )
    assert done.returncode == 2
    assert "pip install '.[rl]'" in done.stderr
    assert not [*tmp_path.iterdir()]
