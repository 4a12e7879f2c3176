"""What the chains give in a round of sweeps, and how rounds are put together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.support.arrays import Floats, Ints, Masks

_DRIFT = 0.05  # in the probability of an edge


class Round(NamedTuple):
    graphs: Masks  # [chain, sweep, node]
    log_weights: Floats  # [chain, sweep]
    edges: Floats  # [chain, parent, child]
    lingering: Floats  # for each node, the share of the time in which one drawn set held a chain

    @property
    def n_sweeps(self) -> int:
        return self.graphs.shape[1]

    def thinned(self, count: int) -> "Round":
        chosen = evenly_spaced(self.n_sweeps, count)
        return self._replace(graphs=self.graphs[:, chosen], log_weights=self.log_weights[:, chosen])


def evenly_spaced(n_sweeps: int, count: int) -> Ints:
    return np.linspace(0, n_sweeps - 1, min(count, n_sweeps)).astype(int)


def as_one(rounds: Sequence[Round]) -> Round:
    graphs, log_weights = (np.concatenate([each[k] for each in rounds], axis=1) for k in (0, 1))
    lingering = np.mean([each.lingering for each in rounds], axis=0)
    return Round(graphs, log_weights, mean_edges(rounds), lingering)


def mean_edges(rounds: Sequence[Round]) -> Floats:
    """[chain, parent, child]."""
    lengths = [each.n_sweeps for each in rounds]
    return np.average([each.edges for each in rounds], axis=0, weights=lengths)


def n_unsettled(rounds: Sequence[Round]) -> int:
    """How many of the first rounds came before a change in all chains, such as new sets can bring.

    The chains' spread cannot show that.
    """
    for split in range(len(rounds) - 1, 0, -1):
        changes = mean_edges(rounds[split:]) - mean_edges(rounds[:split])
        noise = changes.std(axis=0, ddof=1) / math.sqrt(len(changes))
        if (np.abs(changes.mean(axis=0)) > 5 * noise + _DRIFT).any():
            return split
    return 0
