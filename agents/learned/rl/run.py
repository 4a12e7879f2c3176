"""A training run, from its beginning or its checkpoint to its end."""

import shutil
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from stable_baselines3.common.logger import Logger, TensorBoardOutputFormat

from agents.base import Agent
from agents.baselines import RandomAgent
from agents.learned.agent import LearnedAgent
from agents.learned.archive import Arrays, prefixed, read_arrays, section, write_arrays
from agents.learned.curve import evaluate, write_curve
from agents.learned.ground import Ground
from agents.learned.recipe import Recipe, Rounds
from agents.learned.rl.rounds import Phase
from agents.learned.rl.torch_layers import Weights, one_thread
from agents.learned.rl.trainees import BaselinesTrainee, PairedTrainee, Trainee
from agents.learned.rl.v0_warm_start import v0_warm_start
from agents.learned.stored import write_policy
from agents.partition import PartitionAgent
from causal_oed_env import CausalOEDError
from causal_oed_env.support import Floats

_WARM_START_RATE = 5e-3


def finish_training(
    recipe: Recipe,
    ground: Ground,
    folder: Path,
    settings: dict[str, Any],
    tensorboard: bool,
    workers: int | None,
    progress: Callable[[int, int], None],
) -> None:
    outputs: list[Any] = (
        [TensorBoardOutputFormat(str(folder / "tensorboard"))] if tensorboard else []
    )
    with one_thread(), closing(Logger(None, outputs)) as logger:
        _TrainingRun(recipe, ground, folder, settings, logger, workers, progress).finish()


class _TrainingRun:
    """Goes from stop to stop, and measures and saves at each."""

    def __init__(
        self,
        recipe: Recipe,
        ground: Ground,
        folder: Path,
        settings: dict[str, Any],
        logger: Logger,
        workers: int | None,
        progress: Callable[[int, int], None],
    ) -> None:
        self.recipe, self.ground, self.folder, self.settings = recipe, ground, folder, settings
        self.logger, self.workers, self.practice = logger, workers, folder / "practice"
        self.title = f"{recipe.algo}, {recipe.policy}, on {ground.label}"
        total = recipe.warm_start + recipe.stops[-1]
        self.progress = lambda done: progress(done, total)
        self.trainee: Trainee
        if ground.scenario and recipe.algo != "paired":
            self.trainee = BaselinesTrainee(recipe, ground.scenario, logger)
        else:
            self.trainee = PairedTrainee(
                recipe, ground.episodes(), self.practice / "paired", workers
            )
        self.measured: Arrays = {}  # by a baseline's name, or by the policy's steps

    def finish(self) -> None:
        self.progress(0)
        if (self.folder / "checkpoint.npz").exists():
            self._resume()
        else:
            self._begin()
        shutil.rmtree(self.practice / "warm", ignore_errors=True)
        self._report()
        for stop in self.recipe.stops:
            if stop > self.trainee.steps:
                self.trainee.learn_until(stop, self._report)
                self._measure_and_save()
        shutil.rmtree(self.practice, ignore_errors=True)

    def _begin(self) -> None:
        recipe = self.recipe
        shutil.rmtree(self.practice / "paired", ignore_errors=True)
        if recipe.warm_start:
            self._warm_start()
        for name, baseline in (("random", RandomAgent()), ("mec", PartitionAgent("mec"))):
            self.measured[name] = self._evaluate(baseline)
        self._measure_and_save()

    def _warm_start(self) -> None:
        recipe, network, n_beliefs = self.recipe, self.trainee.network, self.recipe.warm_start
        assert isinstance(network, Weights)
        if recipe.policy == "equivariant-v0":
            v0_warm_start(network, n_beliefs, recipe.seed, self.practice, self.progress)
        else:
            folder, episodes = self.practice / "warm", Ground(None).episodes()
            phase = Phase(folder, episodes, Rounds.of(n_beliefs), _WARM_START_RATE, recipe.seed)
            for done in phase.run(network, self.workers):
                self.progress(min(done, n_beliefs))
        self.trainee.note_warm_start()

    def _resume(self) -> None:
        path, fix = self.folder / "checkpoint.npz", "Delete it, and training begins again."
        arrays = read_arrays(path, fix)
        try:
            self.trainee.restore(arrays)
        except (KeyError, RuntimeError, ValueError) as error:
            raise CausalOEDError(f"{path} is not a checkpoint of this run. {fix}") from error
        self.measured = section("measured", arrays)
        self._write_policy()
        write_curve(self.folder, self.measured, self.title)

    def _measure_and_save(self) -> None:
        self._write_policy()
        measures = self.measured[str(self.trainee.steps)] = self._evaluate(
            LearnedAgent(self.folder)
        )
        arrays = self.trainee.snapshot() | prefixed("measured", self.measured)
        write_arrays(self.folder / "checkpoint.npz", arrays)
        write_curve(self.folder, self.measured, self.title)
        self.logger.record("eval/area", measures[:, 0].mean())
        self.logger.dump(self.trainee.steps)

    def _write_policy(self) -> None:
        weights = self.trainee.network.state_dict()
        write_policy(self.folder, self.trainee.scorer, weights, self.settings)

    def _evaluate(self, agent: Agent) -> Floats:
        return evaluate(self.ground.env_of, agent, self.recipe.eval_episodes, self.recipe.gamma)

    def _report(self) -> None:
        self.progress(self.recipe.warm_start + self.trainee.steps)
