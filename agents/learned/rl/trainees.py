"""The two ways in which a policy learns after any warm start, behind one interface."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Protocol

import torch
from stable_baselines3.common.logger import Logger

from agents.learned.archive import Arrays, prefixed, section
from agents.learned.recipe import Recipe, Rounds
from agents.learned.rl.algorithms import actor_of, equivariant_networks, make_model
from agents.learned.rl.checkpoint import restore, restore_weights, snapshot
from agents.learned.rl.rounds import Phase
from agents.learned.rl.torch_layers import Weights
from agents.learned.scorers import Scorer
from causal_oed_env.scenarios import Scenario
from causal_oed_env.support import Stream, generator

_LEARNING = 2  # a random stream apart from those of practice


class Trainee(Protocol):
    @property
    def scorer(self) -> Scorer: ...

    @property
    def network(self) -> torch.nn.Module:
        """The weights of the `scorer`."""

    @property
    def steps(self) -> int: ...

    def note_warm_start(self) -> None:
        """The `network` has been changed in place."""

    def learn_until(self, stop: int, report: Callable[[], None]) -> None: ...

    def snapshot(self) -> Arrays: ...

    def restore(self, arrays: Arrays) -> None: ...


def leg_seed(recipe: Recipe, stop: int) -> int:
    """Far above the seeds of studies, and below the `BENCHMARK_SEEDS`."""
    return int(generator(recipe.seed, Stream.AGENT, _LEARNING, stop).integers(2**30, 2**31))


class BaselinesTrainee:
    """A model of Stable-Baselines3. Each leg has new episodes and its own seed, so that a
    checkpoint needs to hold neither environments nor random states."""

    def __init__(self, recipe: Recipe, scenario: Scenario, logger: Logger) -> None:
        self._recipe, self._model = recipe, make_model(recipe, scenario, leg_seed(recipe, 0))
        self._model.set_logger(logger)
        self.scorer, self.network = actor_of(self._model, recipe, scenario.make())

    @property
    def steps(self) -> int:
        return self._model.num_timesteps

    def note_warm_start(self) -> None:
        for each in equivariant_networks(self._model):
            each.load_state_dict(self.network.state_dict())

    def learn_until(self, stop: int, report: Callable[[], None]) -> None:
        def go_on(*_: Any) -> bool:
            report()
            return True

        self._model.set_random_seed(leg_seed(self._recipe, stop))
        self._model._last_obs = None  # makes `learn` reset the environments, with that seed
        self._model.learn(stop - self.steps, callback=go_on, reset_num_timesteps=False)

    def snapshot(self) -> Arrays:
        return snapshot(self._model)

    def restore(self, arrays: Arrays) -> None:
        restore(self._model, arrays)


class PairedTrainee:
    """Rounds of practice, which keep their own state in `folder` for as long as they last."""

    def __init__(self, recipe: Recipe, episodes: bytes, folder: Path, workers: int | None) -> None:
        self.scorer, self.steps, self._workers = recipe.scorer, 0, workers
        torch.manual_seed(leg_seed(recipe, 0))
        self.network = Weights(self.scorer.shapes)
        settings = Rounds.of(recipe.steps), recipe.learning_rate, recipe.seed, recipe.gamma
        self._phase = Phase(folder, episodes, *settings)
        self._rounds: Iterator[int] | None = None

    def note_warm_start(self) -> None:
        """It has no other copy of the network."""

    def learn_until(self, stop: int, report: Callable[[], None]) -> None:
        self._rounds = self._rounds or self._phase.run(self.network, self._workers, self.steps > 0)
        while self.steps < stop:
            self.steps = next(self._rounds)
            report()

    def snapshot(self) -> Arrays:
        return prefixed("network", self.network.state_dict()) | prefixed(
            "counters", {"steps": self.steps}
        )

    def restore(self, arrays: Arrays) -> None:
        restore_weights(self.network, section("network", arrays))
        self.steps = int(arrays["counters/steps"])
