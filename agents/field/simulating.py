"""What the agents that simulate whole models have in common."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from agents.base import EstimatingAgent
from causal_oed_env import Belief, Experiment
from causal_oed_env.criteria import Estimates
from causal_oed_env.scores import Models
from causal_oed_env.support import Bools, Floats, whole_number

Criterion = Callable[[Sequence[Experiment]], Floats]  # scores experiments on common noise

MOST_MODELS, MOST_SIMULATED_ROWS = 5000, 10_000
_VALUES_AT_ONCE = 2**17  # so that they stay in the processor's cache


class SimulatingAgent(EstimatingAgent):
    """An agent that scores experiments by their rows in models that it draws from the posterior.

    Args:
        n_models: how many.
        per_cost: divide each score by the experiment's cost.
        seed: the source of the agent's randomness.
    """

    def __init__(self, n_models: int, per_cost: bool, seed: int | None) -> None:
        super().__init__(per_cost, seed)
        self.n_models = whole_number("n_models", n_models, 2, MOST_MODELS)

    def gains(self, belief: Belief, wanted: Bools) -> Estimates:
        values = np.zeros(len(wanted))
        if wanted.any():
            chosen = [belief.experiments[action] for action in np.flatnonzero(wanted)]
            values[wanted] = self._criterion(belief)(chosen)
        # Nothing here bounds the bias from the models that were not drawn.
        return Estimates(values, np.full(len(wanted), np.nan))

    @abstractmethod
    def _criterion(self, belief: Belief) -> Criterion: ...


def simulated_rows(
    models: Models, experiments: Sequence[Experiment], noise: Floats
) -> Iterator[tuple[Experiment, np.ndarray]]:
    """Each experiment with its rows [model, row, node], made a few experiments at a time."""
    at_once = max(1, _VALUES_AT_ONCE // max(noise.size, 1))
    for start in range(0, len(experiments), at_once):
        some = experiments[start : start + at_once]
        yield from zip(some, models.simulate(some, noise), strict=True)
