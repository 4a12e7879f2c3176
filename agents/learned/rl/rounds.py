"""Rounds of practice. While the workers play one, this process fits the network to those before.

What a round gives depends on the seed alone, and not on the workers or on any interruption.
"""

from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from agents.learned.archive import Arrays, read_arrays, read_stacks, write_arrays
from agents.learned.labels import Learner
from agents.learned.layers import Layers
from agents.learned.practice import write_examples
from agents.learned.recipe import FILES_A_ROUND, Rounds
from agents.learned.rl.fitting import Fitter
from agents.learned.rl.torch_layers import Weights
from agents.processes import in_processes
from agents.relay import Relay
from causal_oed_env import CausalOEDError
from causal_oed_env.support import Stream, generator

_OLDER_FILES = 4 * FILES_A_ROUND  # that a fit takes beside those of the last round
_MOST_ROUNDS_KEPT = 32
_RISE = 0.04  # the share of a phase in which the learning rate rises; it then falls to 0
_WARM_START, _PAIRED = 3, 4  # random streams, apart from the others of training
_PLAYING, _FITTING = 0, 1
_FIX = "Delete the run's folder 'practice' and any checkpoint.npz, and training begins again."


@dataclass(frozen=True)
class Phase:
    """The warm start, or with a `gamma` reinforcement learning.

    Attributes:
        folder: where the examples and the state are kept while it lasts.
        episodes: as in `Ground`.
    """

    folder: Path
    episodes: bytes
    rounds: Rounds
    learning_rate: float
    seed: int
    gamma: float | None = None

    def run(self, weights: Weights, workers: int | None, is_begun: bool = False) -> Iterator[int]:
        """Train in place, from the last round stored. Yields the beliefs learnt from so far."""
        self.folder.mkdir(parents=True, exist_ok=True)
        path, relay, fitter, first = self.folder / "state.npz", Relay(), Fitter(weights), 0
        if is_begun or path.exists():
            state = read_arrays(path, _FIX)
            try:
                fitter.restore(state)
                first = int(state["round"]) + 1
            except (KeyError, RuntimeError, ValueError) as error:
                raise CausalOEDError(f"{path} is not that of this run. {_FIX}") from error
            yield (first - 1) * self.rounds.size
        for number in range(first, self.rounds.n_played + 1):
            jobs, fit = self._jobs(number, weights.arrays()), partial(self._fit, number, fitter)
            try:
                with closing(in_processes(jobs, workers, relay, meanwhile=fit)) as results:
                    list(results)
            except BrokenExecutor as error:
                raise CausalOEDError(
                    "A worker process died, perhaps for lack of memory. The rounds so far are "
                    "kept: run the same again, perhaps with fewer workers."
                ) from error
            write_arrays(path, {**fitter.snapshot(), "round": number})
            for old in self.folder.glob(f"{number - _MOST_ROUNDS_KEPT}_*.npz"):
                old.unlink()
            yield number * self.rounds.size

    def _jobs(self, number: int, weights: Arrays) -> list[partial[None]]:
        learner = None if self.gamma is None else Learner(Layers(weights), self.gamma)
        shared = self.rounds.size // FILES_A_ROUND, self.episodes, learner
        return [
            partial(
                write_examples, self._path(number, part), *shared, self._rng(_PLAYING, number, part)
            )
            for part in range(FILES_A_ROUND if number < self.rounds.n_played else 0)
        ]

    def _fit(self, number: int, fitter: Fitter) -> None:
        if number == 0:
            return
        # Old labels came from a worse critic, so a short run forgets them sooner.
        kept = range(max(number - _MOST_ROUNDS_KEPT, number // 4), number)
        files = [self._path(each, part) for each in kept for part in range(FILES_A_ROUND)]
        rng = self._rng(_FITTING, number)
        older = np.resize(rng.permutation(len(files)), _OLDER_FILES)
        chosen = [*files[-FILES_A_ROUND:], *(files[place] for place in older)]

        def rate(share: float) -> float:
            done = (number - 1 + share) / self.rounds.n_played
            return self.learning_rate * min(done / _RISE, 1) * (1 - done)

        fitter.fit(read_stacks(chosen, _FIX), rate, self.gamma is not None, rng)

    def _path(self, number: int, part: int) -> Path:
        return self.folder / f"{number}_{part}.npz"

    def _rng(self, *path: int) -> np.random.Generator:
        phase = _WARM_START if self.gamma is None else _PAIRED
        return generator(self.seed, Stream.AGENT, phase, *path)
