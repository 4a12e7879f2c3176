"""Training a policy in a folder, from which the same call resumes."""

import os
from collections.abc import Callable
from dataclasses import asdict, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from agents.describe import describe
from agents.files import begin_with, owning, read_versioned
from agents.learned.agent import LearnedAgent
from agents.learned.ground import Ground, world_takes
from agents.learned.recipe import Recipe
from agents.processes import MOST_WORKERS
from causal_oed_env import CausalOEDError
from causal_oed_env.support import whole_number

FORMAT_VERSION = 2  # in 1, the policy "equivariant" was what is now "equivariant-v0"
_WRITTEN = (
    *("policy.json", "weights.npz", "checkpoint.npz", "practice"),
    *("learning_curve.csv", "learning_curve.png"),
)

Progress = Callable[[int, int], None]


def train(
    scenario: Any,
    algo: str = "maskable-ppo",
    steps: int = 100_000,
    *,
    out: str | os.PathLike[str],
    policy: str = "mlp",
    seed: int = 0,
    envs: int = 8,
    warm_start: int = 0,
    learning_rate: float = 1e-3,
    gamma: float = 0.7,
    eval_episodes: int = 50,
    tensorboard: bool = False,
    workers: int | None = None,
    progress: Progress = lambda done, total: None,
    **overrides: Any,
) -> LearnedAgent:
    """Train a policy, store it in `out`, and return it as an agent.

    The same seed gives the same weights, however often the run is stopped and resumed. As
    Stable-Baselines3 does, this seeds the global random states of Python, NumPy and torch.

    Args:
        scenario: a scenario's name or id, or a world such as a `CausalNetwork`. With "paired" it
            may be "varied": random environments with every kind of node and design.
        algo: "paired", which tries several experiments at each step with the same noise, and
            always lowers the area. Or one of Stable-Baselines3: "maskable-ppo" (Huang and Ontañón
            2020), "ppo" (Schulman et al. 2017), "dqn" (Mnih et al. 2015), "a2c" (Mnih et al. 2016)
            or, for continuous actions only, "sac" (Haarnoja et al. 2018).
        steps: how many to take in all environments together. It is rounded up to a multiple of
            64 × `envs`, or with "paired" to whole rounds.
        out: the folder for the policy, its checkpoint and its learning curve.
        policy: "mlp", the stock network; "equivariant", which serves any number of nodes; or
            "equivariant-v0", the slower network of the agent "learned-v0".
        seed: decides the first weights, the episodes and the exploration.
        envs: how many environments step side by side, under Stable-Baselines3.
        warm_start: the number of beliefs to practise on first. They come from varied random
            environments, whatever the scenario, and the equivariant network is fitted to what
            several experiments gained in each. `steps` may then be 0.
        learning_rate: that of the algorithm. The warm start has its own.
        gamma: the discount. Near 1 the order of experiments hardly matters to the return, unless
            that is the area.
        eval_episodes: the episodes behind each point of the learning curve, with seeds from 0.
        tensorboard: write logs to `out`/tensorboard.
        workers: the processes of "paired" and of the warm start. By default one for each core. The
            weights do not depend on it. If the world has a parameter of this name, it goes there.
        progress: is called with the beliefs and steps done, and their total.
        overrides: any settings of the scenario.

    Returns:
        The trained policy.

    Raises:
        CausalOEDError: if the extra `rl` is missing, or an argument or a setting is wrong; or if
            `out` was begun with other settings, is damaged, holds files that would be overwritten,
            or is in use by another run.
        OSError: if `out` cannot be written.
    """
    from agents.learned.rl.run import finish_training  # only now, as it imports torch

    recipe = Recipe(
        algo, steps, policy, seed, envs, warm_start, learning_rate, gamma, eval_episodes
    )
    if workers is not None and world_takes(scenario, "workers"):
        overrides["workers"], workers = workers, None
    if workers is not None:
        whole_number("workers", workers, 1, MOST_WORKERS)
    ground, folder = Ground.of(scenario, overrides, recipe), Path(out)
    if tensorboard and find_spec("tensorboard") is None:
        raise CausalOEDError("TensorBoard is not installed. In the clone, run: pip install '.[rl]'")
    settings = {**ground.description, **describe(asdict(recipe))}
    with owning(folder):
        if policy != "mlp" and _is_of_format_1(folder / "training.json"):
            recipe, settings["policy"] = replace(recipe, policy="equivariant-v0"), "equivariant"
        begin_with(folder / "training.json", "training run", FORMAT_VERSION, settings, _WRITTEN)
        finish_training(recipe, ground, folder, settings, tensorboard, workers, progress)
    return LearnedAgent(folder, seed)


def _is_of_format_1(path: Path) -> bool:
    return (
        path.exists()
        and read_versioned(path, "training run", FORMAT_VERSION)["format_version"] == 1
    )
