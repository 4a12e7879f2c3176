"""What an experiment should lower, as a function of the weights of sampled graphs.

A simulated world's own graph is among them, and with few rivals it looks surer than it would be.
A loss is therefore too low on average. Scoring that graph by the *other* draws alone errs the other
way (as in Foster et al., 2020), so the `excess` of that score bounds the bias.
"""

from abc import ABC, abstractmethod

import numpy as np

from causal_oed_env.criteria.counting import counted_entropy
from causal_oed_env.criteria.entropy import entropy_terms
from causal_oed_env.posterior.base import Estimate
from causal_oed_env.support.arrays import Bools, Floats, Ints


class BoundedLoss(ABC):
    """A `Loss` that `Lookahead` makes, and which can bound its own bias.

    Attributes:
        error: that of the loss before any experiment, which rests on sampled graphs too.
    """

    error = 0.0

    @abstractmethod
    def __call__(self, weights: Floats) -> Floats:
        """Compute the loss.

        Args:
            weights: the graphs' probabilities, indexed [simulation, graph].

        Returns:
            One number for each simulation.
        """

    @abstractmethod
    def excess(self, others: Floats, own: Ints) -> Floats:
        """Score each simulation's own graph without the draw that it came from.

        Args:
            others: the weights [simulation, graph], which summed to 1, less that of this draw.
            own: the index of the graph that each simulation's rows came from.

        Returns:
            How much worse that graph is then predicted, for each simulation.
        """


class HammingRisk(BoundedLoss):
    def __init__(self, in_doubt: Bools, shares: Floats, drawn: Ints, pool: float) -> None:
        self._in_doubt = in_doubt.astype(np.float64)
        distances = np.abs(self._in_doubt - (shares @ self._in_doubt > 0.5)).sum(axis=1)
        self.error = Estimate.of(distances[drawn], pool).error

    def __call__(self, weights: Floats) -> Floats:
        return (0.5 - np.abs(weights @ self._in_doubt - 0.5)).sum(axis=1)

    def excess(self, others: Floats, own: Ints) -> Floats:
        truth, total = self._in_doubt[own], others.sum(axis=1, keepdims=True)
        by_others = others @ self._in_doubt
        by_all = by_others + (1 - total) * truth
        return (((by_others > total / 2) != truth).astype(int) - ((by_all > 0.5) != truth)).sum(1)


class GraphEntropy(BoundedLoss):
    def __init__(self, shares: Floats, n_samples: int, most: float) -> None:
        self._log_shares, self._of_others, self._most = np.log(shares), 1 - 1 / n_samples, most

    def __call__(self, weights: Floats) -> Floats:
        return entropy_terms(weights).sum(axis=1) + weights @ self._log_shares

    def excess(self, others: Floats, own: Ints) -> Floats:
        return np.minimum(np.log(self._of_others / others.sum(axis=1)), self._most)


class AnswerEntropy(BoundedLoss):
    def __init__(self, answers: Ints, shares: Floats, drawn: Ints, pool: float) -> None:
        self._answers, self._order = np.unique(answers, return_inverse=True)[1], np.argsort(answers)
        self._starts = np.unique(answers[self._order], return_index=True)[1]
        self._before = np.bincount(self._answers, shares)
        self.error = counted_entropy(answers[drawn], pool).estimate(pool).error

    def __call__(self, weights: Floats) -> Floats:
        return entropy_terms(np.add.reduceat(weights[:, self._order], self._starts, 1)).sum(axis=1)

    def excess(self, others: Floats, own: Ints) -> Floats:
        total = others.sum(axis=1)
        agreeing = np.sum(others, axis=1, where=self._answers == self._answers[own, None])
        # A few graphs must not rule an answer out, so the belief before counts as one more.
        n_graphs = total**2 / np.einsum("sg,sg->s", others, others)
        by_others = (n_graphs * agreeing / total + self._before[self._answers[own]]) / (
            n_graphs + 1
        )
        return np.log((agreeing + 1 - total) / by_others)
