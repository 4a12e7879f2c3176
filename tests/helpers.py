"""Data, episodes and commands that several test files need."""

import gzip
import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from oracles import all_dags

from causal_oed_env import Dataset, RandomNetworks
from causal_oed_env.scores.prior import Prior
from causal_oed_env.worlds.random_networks import RandomGaussianNetworks

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
COMMAND = [sys.executable, "-m", "agents.cli"]
FIVE_NODES = json.loads((ROOT / "tests/reference/five_nodes.json").read_text())


def shared_file(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not in a folder named shared beside the checkout")
    return SHARED / name


def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CAUSAL_OED_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def five_nodes():
    return Dataset(FIVE_NODES["values"], FIVE_NODES["intervened"], FIVE_NODES["arities"])


def small_data(seed, n_nodes=4, n_rows=30, n_states=2, n_set=2):
    """Observational rows of a random network, then rows with each of the first nodes set."""
    rng = np.random.default_rng(seed)
    network = RandomNetworks(n_nodes, n_states).draw(rng)
    settings = [{}, *({node: 0} for node in range(n_set))]
    return Dataset.concatenate([network.sample(n_rows, do, rng) for do in settings])


def noise(n_rows, n_nodes, n_states=2):
    values = np.random.default_rng(0).integers(n_states, size=(n_rows, n_nodes))
    return Dataset(values, arities=[n_states] * n_nodes)


def published_bif(name):
    """The text of one of the networks that pgmpy carries."""
    package = Path(importlib.util.find_spec("pgmpy").origin).parent
    return gzip.decompress((package / f"utils/example_models/{name}.bif.gz").read_bytes()).decode()


def started(name="Asia", seed=0, **settings):
    env = gym.make(f"CausalOED/{name}-v0", **settings).unwrapped
    env.reset(seed=seed)
    return env


def play(env, agent):
    """The steps that remain of an episode."""
    steps = [env.step(agent.act(env.belief))]
    while not steps[-1][2]:
        steps.append(env.step(agent.act(env.belief)))
    return steps


def command(*arguments, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def gaussian_data(seed, n_nodes=4, n_rows=10, settings=({}, {0: 2.0}, {1: None})):
    rng = np.random.default_rng(seed)
    network = RandomGaussianNetworks(n_nodes).draw(rng)
    return Dataset.concatenate([network.sample(n_rows, do, rng) for do in settings])


def random_knowledge(seed):
    """A prior on four nodes that some DAG fits, and the same as a function of graphs."""
    rng = np.random.default_rng(seed)
    fitting = rng.choice(all_dags(4))
    required = fitting & (rng.random((4, 4)) < 0.4)
    forbidden = ~fitting & (rng.random((4, 4)) < 0.3)
    chances, most = rng.uniform(0.05, 0.95, (4, 4)), max(1, fitting.sum(axis=0).max())

    def log_prior(graphs):
        fits = (graphs >= required).all(axis=(1, 2)) & ~(graphs & forbidden).any(axis=(1, 2))
        fits &= graphs.sum(axis=1).max(axis=1) <= most
        odds = np.log(chances / (1 - chances)) * ~required
        return np.where(fits, (graphs * odds).sum(axis=(1, 2)), -np.inf)

    return Prior(np.argwhere(required), np.argwhere(forbidden), chances, most, ess=3), log_prior


def assert_alike(found, expected):
    """Nested results agree in form and type, and in value to 1e-9 or a float32's last digit."""
    assert type(found) is type(expected)
    if isinstance(found, dict):
        assert found.keys() == expected.keys()
        for key in found:
            assert_alike(found[key], expected[key])
    elif isinstance(found, list | tuple) or getattr(found, "dtype", None) == np.dtype(object):
        for pair in zip(found, expected, strict=True):
            assert_alike(*pair)
    elif isinstance(found, float) or getattr(found, "dtype", None) in (np.float32, np.float64):
        digit = 1.2e-7 if np.asarray(found).dtype == np.float32 else 0
        np.testing.assert_allclose(found, expected, rtol=digit, atol=1e-9, strict=True)
    else:
        np.testing.assert_array_equal(found, expected, strict=True)
