"""Training a policy in a folder, from which the same call resumes."""

import os
import shutil
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.logger import Logger, TensorBoardOutputFormat

from agents.baselines import RandomAgent
from agents.describe import describe
from agents.files import begin_with, owning
from agents.learned.agent import LearnedAgent
from agents.learned.algorithms import equivariant_networks, make_model, scorer_of
from agents.learned.archive import Arrays, prefixed, read_arrays, section, write_arrays
from agents.learned.checkpoint import restore, snapshot
from agents.learned.curve import evaluate, write_curve
from agents.learned.network import one_thread
from agents.learned.recipe import Recipe
from agents.learned.stored import write_policy
from agents.learned.warm_start import warm_start as fit_to_practice
from agents.partition import PartitionAgent
from causal_oed_env import CausalOEDError
from causal_oed_env.scenarios import Scenario, as_scenario
from causal_oed_env.support import Stream, generator

FORMAT_VERSION = 1
_WRITTEN = (
    *("policy.json", "weights.npz", "checkpoint.npz", "practice"),
    *("learning_curve.csv", "learning_curve.png"),
)
_LEARNING = 2  # a random stream apart from the warm start's two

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
    progress: Progress = lambda done, total: None,
    **overrides: Any,
) -> LearnedAgent:
    """Train a policy with Stable-Baselines3, store it in `out`, and return it as an agent.

    The same seed gives the same weights, however often the run is stopped and resumed. As
    Stable-Baselines3 does, this seeds the global random states of Python, NumPy and torch.

    Args:
        scenario: a scenario's name or id, or a world such as a `CausalNetwork`.
        algo: "maskable-ppo" (Huang and Ontañón 2020), "ppo" (Schulman et al. 2017), "dqn" (Mnih
            et al. 2015) or "a2c" (Mnih et al. 2016).
        steps: how many to take in all environments together. It is rounded up to a multiple of
            64 × `envs`.
        out: the folder for the policy, its checkpoint and its learning curve.
        policy: "mlp", the stock network, or "equivariant", which serves any number of nodes.
        seed: decides the first weights, the episodes and the exploration.
        envs: how many environments step side by side. For "mlp" they are `ParallelEnvs`.
        warm_start: the number of beliefs to practise on first. They come from varied Random
            networks, whatever the scenario, and the equivariant network is fitted to what every
            candidate gained in each. `steps` may then be 0.
        learning_rate: that of the algorithm. The warm start has its own.
        gamma: the discount. Near 1 the order of experiments hardly matters to the return.
        eval_episodes: the episodes behind each point of the learning curve, with seeds from 0.
        tensorboard: write logs to `out`/tensorboard.
        progress: is called with the beliefs and steps done, and their total.
        overrides: any settings of the scenario.

    Returns:
        The trained policy.

    Raises:
        CausalOEDError: if an argument or a setting is wrong; or if `out` was begun with other
            settings, is damaged, holds files that would be overwritten, or is in use by another
            run.
        OSError: if `out` cannot be written.
    """
    recipe = Recipe(
        algo, steps, policy, seed, envs, warm_start, learning_rate, gamma, eval_episodes
    )
    found, folder = as_scenario(scenario), Path(out)
    found.check(overrides)
    found = replace(found, settings={**found.settings, **overrides})
    if found.make().rules.continuous:  # wrong settings too are refused before the folder is begun
        raise CausalOEDError(
            "train has no algorithm for continuous actions. Give value_range=None, or train SAC or "
            "PPO of Stable-Baselines3 on the environment itself."
        )
    if tensorboard and find_spec("tensorboard") is None:
        raise CausalOEDError("TensorBoard is not installed. In the clone, run: pip install '.[rl]'")
    settings = {
        "scenario": describe(found.identity),
        "settings": describe(found.settings),
        **describe(asdict(recipe)),
    }
    with owning(folder), one_thread():
        begin_with(folder / "training.json", "training run", FORMAT_VERSION, settings, _WRITTEN)
        outputs: list[Any] = (
            [TensorBoardOutputFormat(str(folder / "tensorboard"))] if tensorboard else []
        )
        with closing(Logger(None, outputs)) as logger:
            _TrainingRun(recipe, found, folder, settings, progress).finish(logger)
    return LearnedAgent(folder, seed)


class _TrainingRun:
    """Goes from stop to stop. Each leg has new episodes and its own seed, so that a checkpoint
    needs to hold neither environments nor random states."""

    def __init__(
        self,
        recipe: Recipe,
        scenario: Scenario,
        folder: Path,
        settings: dict[str, Any],
        progress: Progress,
    ) -> None:
        self.recipe, self.folder, self.settings = recipe, folder, settings
        self.title = f"{recipe.algo}, {recipe.policy}, on {scenario.label}"
        total = recipe.warm_start + recipe.stops[-1]
        self.progress = lambda done: progress(done, total)
        self.env = scenario.make()
        self.model: BaseAlgorithm = make_model(recipe, scenario, self._seed(0))
        self.scorer = scorer_of(self.model, self.env)
        self.measured: Arrays = {}  # by a baseline's name, or by the policy's steps

    def finish(self, logger: Logger) -> None:
        self.model.set_logger(logger)
        self.progress(0)
        if (self.folder / "checkpoint.npz").exists():
            self._resume()
        else:
            self._begin()
        shutil.rmtree(self.folder / "practice", ignore_errors=True)
        self._report()
        for stop in self.recipe.stops:
            if stop > self.model.num_timesteps:
                self._learn_until(stop)
                self._measure_and_save()

    def _begin(self) -> None:
        recipe = self.recipe
        if recipe.warm_start:
            network, *copies = equivariant_networks(self.model)
            folder = self.folder / "practice"
            fit_to_practice(network, recipe.warm_start, recipe.seed, folder, self.progress)
            for each in copies:
                each.load_state_dict(network.state_dict())
        for name, baseline in (("random", RandomAgent()), ("mec", PartitionAgent("mec"))):
            self.measured[name] = evaluate(self.env, baseline, recipe.eval_episodes, recipe.gamma)
        self._measure_and_save()

    def _resume(self) -> None:
        path, fix = self.folder / "checkpoint.npz", "Delete it, and training begins again."
        arrays = read_arrays(path, fix)
        try:
            restore(self.model, arrays)
        except (KeyError, RuntimeError, ValueError) as error:
            raise CausalOEDError(f"{path} is not a checkpoint of this run. {fix}") from error
        self.measured = section("measured", arrays)
        write_policy(self.folder, self.scorer, self.settings)
        write_curve(self.folder, self.measured, self.title)

    def _learn_until(self, stop: int) -> None:
        self.model.set_random_seed(self._seed(stop))
        self.model._last_obs = None  # makes `learn` reset the environments, with that seed
        n_steps = stop - self.model.num_timesteps
        self.model.learn(n_steps, callback=self._report, reset_num_timesteps=False)

    def _measure_and_save(self) -> None:
        recipe, steps = self.recipe, self.model.num_timesteps
        write_policy(self.folder, self.scorer, self.settings)
        measures = evaluate(self.env, LearnedAgent(self.folder), recipe.eval_episodes, recipe.gamma)
        self.measured[str(steps)] = measures
        write_arrays(
            self.folder / "checkpoint.npz",
            snapshot(self.model) | prefixed("measured", self.measured),
        )
        write_curve(self.folder, self.measured, self.title)
        self.model.logger.record("eval/area", measures[:, 0].mean())
        self.model.logger.dump(steps)

    def _report(self, *_: Any) -> bool:
        """True tells Stable-Baselines3 to go on."""
        self.progress(self.recipe.warm_start + self.model.num_timesteps)
        return True

    def _seed(self, stop: int) -> int:
        """Far above the seeds of studies, and below the `BENCHMARK_SEEDS`."""
        rng = generator(self.recipe.seed, Stream.AGENT, _LEARNING, stop)
        return int(rng.integers(2**30, 2**31))
