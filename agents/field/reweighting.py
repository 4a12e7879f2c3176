"""The mutual information between an experiment's rows and a feature of the true model."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from agents.field.simulating import simulated_rows
from causal_oed_env import Experiment
from causal_oed_env.criteria import entropy_terms
from causal_oed_env.scores import Models
from causal_oed_env.support import Floats, Ints, warn

_LEAST_LOG_WEIGHT = -200.0  # smaller weights could be subnormal, and slow
_NEAR_CEILING = 0.01  # in nats


class ModelInformation:
    """Takes each of M equally likely models as true in turn, and reweights all by its rows.

    The gain is the mean drop in the entropy of the models' `answers`. Where each model is an answer
    of its own, its expectation is that of log p_m(y) − log mean_l p_l(y), over the model m that
    made the rows y. It has far less noise, as it averages over which m that could have been.

    No gain can pass log M, and enough rows take every experiment there. So all rows are scaled
    down by one factor, until the largest of the `candidates` has at most `max_rows`.
    """

    def __init__(
        self,
        models: Models,
        answers: Ints,
        candidates: Sequence[Experiment],
        pending: Sequence[Experiment],
        max_rows: int,
        rng: np.random.Generator,
    ) -> None:
        self._models = models
        self._largest = max(1, *(each.n_rows for each in (*candidates, *pending)))
        self._n_rows = min(max_rows, self._largest)
        self._by_answer = np.argsort(answers, kind="stable")
        self._starts = np.unique(answers[self._by_answer], return_index=True)[1]
        self._carried = np.zeros((len(answers), len(answers)))
        for experiment in pending:
            (logs,) = self._log_likelihoods([experiment], models.draw_noise(self._n_rows, rng))
            self._carried += logs
        self._noise = models.draw_noise(self._n_rows, rng)
        self._entropy_before = self._entropy(self._carried)

    def __call__(self, experiments: Sequence[Experiment]) -> Floats:
        """What each experiment adds to the pending ones, in nats."""
        each = self._log_likelihoods(experiments, self._noise)
        left = np.array([self._entropy(self._carried + logs) for logs in each])
        are_mostly_alone = 2 * len(self._starts) > len(self._carried)
        if are_mostly_alone and np.count_nonzero(left < _NEAR_CEILING) > 1:
            warn(
                "The simulated rows tell all sampled models apart, so the best experiments tie at "
                "the ceiling of log(n_models). Raise n_models, lower max_rows, or use a smaller "
                "batch, or for cbed a soft one."
            )
        return self._entropy_before - left

    def _log_likelihoods(
        self, experiments: Sequence[Experiment], noise: Floats
    ) -> Iterator[Floats]:
        """For each experiment, [true model, model]."""
        for experiment, rows in simulated_rows(self._models, experiments, noise):
            n_rows = math.ceil(experiment.n_rows * self._n_rows / self._largest)
            yield self._models.log_likelihoods(rows[:, :n_rows], experiment.targets)

    def _entropy(self, logs: Floats) -> float:
        weights = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), _LEAST_LOG_WEIGHT))
        if len(self._starts) < len(logs):
            weights = np.add.reduceat(weights[:, self._by_answer], self._starts, axis=1)
        return float(entropy_terms(weights / weights.sum(axis=1, keepdims=True)).sum()) / len(logs)
