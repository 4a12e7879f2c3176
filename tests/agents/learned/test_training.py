"""Training: every algorithm, the same result from the same seed, resuming and refusals."""

import shutil
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
from helpers import COMMAND, command, play, started

torch = pytest.importorskip("torch")

from agents.files import owning  # noqa: E402
from agents.learned import train  # noqa: E402
from agents.learned.recipe import POLICIES, Recipe  # noqa: E402
from agents.learned.rl import algorithms, trainees, v0_warm_start  # noqa: E402
from agents.learned.scorers import SHARPNESS  # noqa: E402
from causal_oed_env import CausalOEDError, RandomNetworks  # noqa: E402
from causal_oed_env.scenarios import Scenario, as_scenario  # noqa: E402

WORLD = {"n_nodes": 3, "n_obs": 30, "n_intv": 30}
QUICK = {"steps": 192, "envs": 1, "eval_episodes": 2, **WORLD}
STOCK = ("maskable-ppo", "ppo", "dqn", "a2c")
BOX = {"n_nodes": 3, "n_obs": 30, "n_intv": 3, "n_exp": 4, "value_range": (-2, 2), "max_targets": 2}
PAIRED = {"algo": "paired", "policy": "equivariant", "workers": 1}


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """Drawing would take most of these runs' time. The command's test draws."""
    monkeypatch.setattr("agents.learned.curve._plot", lambda *_: None)


def quick(out, **options):
    return train("random", out=out, **{**QUICK, **options})


def interrupt_at(limit):
    def progress(done, total):
        if done >= limit:
            raise KeyboardInterrupt

    return progress


def results(folder):
    return [(folder / name).read_bytes() for name in ("weights.npz", "learning_curve.csv")]


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("algo", STOCK)
def test_a_resumed_run_gives_the_agent_of_an_unbroken_one(algo, policy, tmp_path):
    agent = quick(tmp_path / "whole", algo=algo, policy=policy)
    with pytest.raises(KeyboardInterrupt):
        quick(tmp_path / "broken", algo=algo, policy=policy, progress=interrupt_at(140))
    assert results(tmp_path / "broken")[0] != results(tmp_path / "whole")[0]
    seen = []
    quick(tmp_path / "broken", algo=algo, policy=policy, progress=lambda *done: seen.append(done))
    assert (seen[1], seen[-1]) == ((128, 192), (192, 192))
    assert results(tmp_path / "broken") == results(tmp_path / "whole")
    assert not any(step[4]["wasted"] for step in play(started("Random", **WORLD), agent))
    for path in (tmp_path / "whole").glob("*.npz"):
        assert all(array.dtype != object for array in np.load(path, allow_pickle=False).values())


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("algo", STOCK)
def test_the_stored_agent_scores_as_the_model_does(algo, policy, tmp_path, monkeypatch):
    models = []

    def remembered(*arguments):
        models.append(algorithms.make_model(*arguments))
        return models[0]

    monkeypatch.setattr(trainees, "make_model", remembered)
    agent, [model] = quick(tmp_path, algo=algo, policy=policy, steps=1), models
    seen, _ = model.policy.obs_to_tensor(model.env.reset())
    with torch.no_grad():
        if algo == "dqn":
            expected = model.q_net(seen)[0]
        else:
            expected = model.policy.get_distribution(seen).distribution.logits[0]
    scores = agent.scores(model.env.get_attr("belief")[0])
    scores *= SHARPNESS if policy == "equivariant" else 1
    assert np.allclose(np.diff(scores), np.diff(expected), atol=1e-5)


@pytest.mark.parametrize("algo", ["sac", "ppo", "a2c"])
def test_a_continuous_policy_resumes_and_acts_as_its_model_does(algo, tmp_path, monkeypatch):
    models, options = [], {"steps": 256, "envs": 1, "eval_episodes": 2, **BOX}
    make = algorithms.make_model
    monkeypatch.setattr(
        trainees, "make_model", lambda *given: models.append(make(*given)) or models[-1]
    )
    agent = train("gaussian", algo, out=tmp_path / "whole", **options)
    with pytest.raises(KeyboardInterrupt):
        train("gaussian", algo, out=tmp_path / "broken", progress=interrupt_at(200), **options)
    train("gaussian", algo, out=tmp_path / "broken", **options)
    assert results(tmp_path / "broken") == results(tmp_path / "whole")
    env, n_targets = started("Gaussian", **BOX), 0
    for seed in range(10):
        expected = env.rules.continuous.decode(
            models[0].predict(env.reset(seed=seed)[0], deterministic=True)[0]
        )
        chosen = env.rules.experiment(agent.act(env.belief))
        assert chosen.do == pytest.approx(expected.do, abs=1e-5)
        n_targets += len(chosen.targets)
    assert n_targets
    for other in ({"value_range": (-2, 3)}, {"max_targets": 1}):
        with pytest.raises(CausalOEDError, match="its continuous actions were"):
            agent.act(started("Gaussian", **BOX | other).belief)


@pytest.mark.parametrize("limit", [64, 192])
def test_paired_training_resumes_in_either_phase_with_any_workers(limit, tmp_path):
    options = {**PAIRED, "warm_start": 128, "steps": 192, "eval_episodes": 2, **BOX}
    train("gaussian", out=tmp_path / "whole", **options)
    with pytest.raises(KeyboardInterrupt):
        train("gaussian", out=tmp_path / "broken", **options, progress=interrupt_at(limit))
    seen, options = [], options | {"workers": 2}
    train("gaussian", out=tmp_path / "broken", **options, progress=lambda *done: seen.append(done))
    assert limit in (seen[1][0], seen[2][0]) and seen[-1] == (320, 320)
    assert results(tmp_path / "broken") == results(tmp_path / "whole")
    assert not (tmp_path / "broken/practice").exists()


def test_paired_training_does_not_go_on_without_its_rounds(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        quick(tmp_path, **PAIRED, progress=interrupt_at(128))
    shutil.rmtree(tmp_path / "practice")
    with pytest.raises(CausalOEDError, match=r"state.npz is missing. Delete"):
        quick(tmp_path, **PAIRED)


def test_the_varied_environments_take_only_paired_training_and_no_setting(tmp_path):
    with pytest.raises(CausalOEDError, match="Use the algorithm 'paired'"):
        train("varied", out=tmp_path)
    with pytest.raises(CausalOEDError, match="cannot take n_nodes"):
        train("varied", out=tmp_path, **PAIRED, n_nodes=3)
    assert not [*tmp_path.iterdir()]
    agent = train("varied", steps=1, out=tmp_path, eval_episodes=3, **PAIRED)
    assert len(play(started("Nonlinear", **BOX), agent)) == 3


def test_another_seed_gives_another_policy(tmp_path):
    first, second = (quick(tmp_path / str(seed), steps=1, seed=seed) for seed in (0, 1))
    assert first.content != second.content


@pytest.mark.parametrize("limit", [8, 18])
def test_the_earlier_warm_start_resumes_while_gathering_and_while_fitting(
    limit, tmp_path, monkeypatch
):
    monkeypatch.setattr(v0_warm_start, "BELIEFS_A_FILE", 8)
    monkeypatch.setattr(v0_warm_start, "EPOCHS", 2)
    options = {"algo": "dqn", "policy": "equivariant-v0", "warm_start": 24, "steps": 0}
    quick(tmp_path / "whole", **options)
    with pytest.raises(KeyboardInterrupt):
        quick(tmp_path / "broken", **options, progress=interrupt_at(limit))
    assert (tmp_path / "broken/practice/1.npz").exists()
    quick(tmp_path / "broken", **options)
    assert results(tmp_path / "broken") == results(tmp_path / "whole")
    assert not (tmp_path / "broken/practice").exists()


@pytest.mark.parametrize(
    "options",
    [
        {"steps": 2048, "policy": "equivariant"},
        {"steps": 0, "policy": "equivariant", "warm_start": 500, "workers": 1},
        {"steps": 500, **PAIRED},
    ],
    ids=["ppo", "warm start", "paired"],
)
def test_training_improves_on_random(options, tmp_path, monkeypatch):
    monkeypatch.setattr(Recipe, "stops", property(lambda own, all=Recipe.stops: all.fget(own)[-1:]))
    train("random", out=tmp_path, eval_episodes=150, n_nodes=5, n_exp=2, **options)
    curve = pd.read_csv(tmp_path / "learning_curve.csv").groupby("agent").last()
    assert curve["area"]["policy"] < 0.88 * curve["area"]["random"]
    assert curve["return"]["policy"] > 1.15 * curve["return"]["random"]


def test_the_command_resumes_after_being_killed(tmp_path):
    arguments = ["train", "random", "--algo", "ppo", "--steps", "768", "--envs", "2"]
    arguments += ["--eval-episodes", "2", "--out", "run", "--tensorboard"]
    arguments += [f"--set={name}={value}" for name, value in WORLD.items()]
    with subprocess.Popen([*COMMAND, *arguments], cwd=tmp_path, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not (tmp_path / "run/learning_curve.png").exists():
            time.sleep(0.02)
        run.kill()
    assert "Wrote the policy" in command(*arguments, cwd=tmp_path).stdout
    quick(tmp_path / "whole", algo="ppo", steps=768, envs=2)
    assert results(tmp_path / "run") == results(tmp_path / "whole")
    assert (tmp_path / "run/learning_curve.png").read_bytes().startswith(b"\x89PNG")
    assert any(b"eval/area" in log.read_bytes() for log in tmp_path.glob("run/tensorboard/*"))


def test_a_world_of_ones_own_can_be_trained_on(tmp_path):
    options = {"steps": 1, "envs": 1, "eval_episodes": 1, "out": tmp_path, "observe_scores": "pwc"}
    design = {"actions": "node_value", "batch_size": 2, "budget": 3}
    agent = train(RandomNetworks(3), **options, **design)
    assert len(play(started("Random", n_nodes=3, **design), agent)) == 3
    with pytest.raises(CausalOEDError, match="begun with other settings"):
        train(RandomNetworks(4), **options, **design)


@pytest.mark.parametrize(
    "world",
    [lambda workers=2: RandomNetworks(workers), lambda **own: RandomNetworks(own["workers"])],
)
def test_a_worlds_own_parameter_named_workers_still_reaches_it(tmp_path, world):
    scenario = Scenario("Crew", "", world, {"n_exp": 3})
    agent = train(scenario, steps=1, envs=1, eval_episodes=1, out=tmp_path, workers=3)
    assert len(agent.scores(started("Random", n_nodes=3).belief)) == 3


def test_an_mlp_refuses_what_it_does_not_fit(tmp_path):
    agent = quick(tmp_path, steps=1)
    for settings, message in [
        ({"n_nodes": 4}, "3 nodes, not 4"),
        ({"actions": "node_value"}, "3 actions, not 6"),
        ({"actions": "pairs"}, "set other nodes"),
        ({"batch_size": 2}, "differ in pending"),
    ]:
        with pytest.raises(CausalOEDError, match=message):
            agent.act(started("Random", **{**WORLD, **settings}).belief)


def test_a_folder_serves_one_run(tmp_path):
    quick(tmp_path, steps=1)
    before = results(tmp_path)
    with pytest.raises(CausalOEDError, match="steps was 1, and is now 2"):
        quick(tmp_path, steps=2)
    with pytest.raises(CausalOEDError, match="n_obs was 30, and is now 31"):
        quick(tmp_path, steps=1, n_obs=31)
    with owning(tmp_path), pytest.raises(CausalOEDError, match="Another run"):
        quick(tmp_path, steps=1)
    np.savez(tmp_path / "checkpoint.npz", other=np.zeros(1))
    with pytest.raises(CausalOEDError, match="not a checkpoint of this run"):
        quick(tmp_path, steps=1)
    (tmp_path / "checkpoint.npz").write_bytes(b"PK")
    with pytest.raises(CausalOEDError, match="Delete it"):
        quick(tmp_path, steps=1)
    (tmp_path / "training.json").unlink()
    with pytest.raises(CausalOEDError, match="nothing is overwritten"):
        quick(tmp_path, steps=1)
    assert results(tmp_path) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algo": "maskable_ppo"}, "Did you mean 'maskable-ppo'"),
        ({"policy": "gnn"}, "Unknown policy"),
        ({"steps": 0}, "steps must be"),
        ({"envs": 0}, "envs must be"),
        ({"seed": -1}, "seed must be"),
        ({"gamma": 2}, "gamma must be"),
        ({"learning_rate": 0}, "learning_rate must be"),
        ({"eval_episodes": 0}, "eval_episodes must be"),
        ({"warm_start": 10}, "an MLP cannot"),
        ({"algo": "paired"}, "only the policy 'equivariant'"),
        ({"algo": "sac"}, "Give a value_range"),
        ({**PAIRED, "reward": "hamming"}, "would ignore the reward"),
        ({**PAIRED, "workers": 0}, "workers must be"),
        ({"n_node": 4}, "Did you mean 'n_nodes'"),
    ],
)
def test_mistakes_are_named_before_a_folder_is_made(options, message, tmp_path):
    with pytest.raises(CausalOEDError, match=message):
        quick(tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("algo", ["maskable-ppo", "ppo"])
def test_acting_gives_the_chances_and_values_that_the_library_learns_from(algo):
    recipe = Recipe(algo, 1, "equivariant", 0, 4, 0, 1e-3, 0.7, 1)
    model = algorithms.make_model(recipe, as_scenario("random"), 0)
    model.env.reset()
    seen, _ = model.policy.obs_to_tensor(model.env.step(np.arange(4))[0])
    for _ in range(20):
        actions, values, logs = model.policy(seen)
        assert (actions != torch.arange(4)).all()
        torch.testing.assert_close((values, logs), model.policy.evaluate_actions(seen, actions)[:2])
    chances = model.policy.get_distribution(seen).distribution.probs
    assert (model.policy(seen, deterministic=True)[0] == chances.argmax(1)).all()
    narrowed = np.roll(np.eye(*chances.shape, dtype=bool), 1, axis=1)
    assert model.policy(seen, action_masks=narrowed)[0].tolist() == [1, 2, 3, 4]
