"""What the posteriors that come from Markov chains have in common."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_oed_env.graphs.masks import edge_frequencies
from causal_oed_env.graphs.node_sets import largest_size
from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.support.arrays import Floats, Ints, read_only
from causal_oed_env.support.errors import warn

MOST_DISAGREEMENT, _MOST_EDGE_ERROR = 0.1, 0.05
_FEWEST_PARTS = 8


@dataclass(frozen=True)
class Diagnostics:
    """How well the chains did.

    Attributes:
        acceptance: for each kind of move, the share of tries that were accepted. A block
            move always is, so it counts only where it changed the graph.
        disagreement: the largest gap in the probability of any edge between one half of the chains
            and the other. A single chain is compared half with half.
        edge_error: the largest standard error of any edge's probability, from the chains' spread.
        n_chains: the number of independent chains.
        n_kept: the states kept from each.
        most_parents: the largest parent set among them.
    """

    acceptance: Mapping[str, float]
    disagreement: float
    edge_error: float
    n_chains: int
    n_kept: int
    most_parents: int


def edge_error(edges_by_chain: Floats) -> float:
    """The largest standard error of the mean over chains."""
    return float(edges_by_chain.std(axis=0, ddof=1).max()) / math.sqrt(len(edges_by_chain))


def error_of_mean(values: Floats) -> float:
    """The standard error of a few independent values' mean, widened so that two cover 95%."""
    from scipy.special import stdtrit

    widening = stdtrit(len(values) - 1, 0.975) / 1.96
    return float(widening * values.std(ddof=1) / math.sqrt(len(values)))


class SampledPosterior(Posterior):
    """The `Posterior` of the methods "mcmc" and "mcmc-dp", which run Markov chains over DAGs.

    Every value is an estimate, and warns if the chains disagree. `sample` draws from the chains'
    states. The entropy is not counted from the states, which would stop at the log of their number.
    It is log Z − E log w, where w is a graph's weight and Z an estimate of the sum of all weights.

    A subclass writes four properties: `_chains`, the kept states as parent masks (chains, states,
    V); `_tallies`, for each kind of move how often it was tried and how often made;
    `_family_weights`, a `FamilyWeights`; and `_log_normalizer`, an `Estimate` of log Z.

    Args:
        scores: the log weight of each family.
    """

    @property
    @abstractmethod
    def _chains(self) -> Ints:
        """The kept states, as parent masks (chains, states, V)."""

    @property
    @abstractmethod
    def _tallies(self) -> Mapping[str, Ints]:
        """For each kind of move, how often it was tried and how often made."""

    @property
    @abstractmethod
    def _family_weights(self) -> FamilyWeights: ...

    def _log_priors(self, graphs: Ints) -> Floats:
        """The part of each graph's log weight that is not in its families."""
        return np.zeros(len(graphs))

    @property
    @abstractmethod
    def _log_normalizer(self) -> Estimate: ...

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """How well the chains did, as `Diagnostics`."""
        n_chains, n_kept, n_nodes = self._chains.shape
        edges = self._edges_by_chain
        gap = float(np.abs(edges[::2].mean(axis=0) - edges[1::2].mean(axis=0)).max())
        acceptance = {
            kind: float(made / tried) for kind, (tried, made) in self._tallies.items() if tried
        }
        return Diagnostics(
            acceptance,
            gap,
            edge_error(edges),
            n_chains,
            n_kept,
            largest_size(self._chains.ravel(), n_nodes),
        )

    @property
    def edge_probabilities(self) -> Floats:
        self._warn_if_rough()
        return read_only(self._edges_by_chain.mean(axis=0))

    @property
    def effective_samples(self) -> float:
        """How many independent graphs the chains are worth.

        That is as many as would give the worst edge its error, if its probability were one half.
        """
        found = self.diagnostics
        return 0.25 / max(found.edge_error**2, 0.25 / (found.n_chains * found.n_kept))

    @property
    def log_normalizer(self) -> float:
        self._warn_if_rough()
        return self._log_normalizer.value

    @property
    def entropy(self) -> float:
        self._warn_if_rough()
        return max(self._entropy_from(self._log_normalizer).value, 0.0)

    @property
    def entropy_error(self) -> float:
        self._warn_if_rough()
        return self._entropy_from(self._log_normalizer).error

    def _entropy_from(self, log_normalizer: Estimate) -> Estimate:
        n_chains = len(self._chains)
        parts = np.array_split(self._log_weights, n_chains * math.ceil(_FEWEST_PARTS / n_chains))
        means = np.array([part.mean() for part in parts])
        error = max(
            math.hypot(error_of_mean(means), log_normalizer.error), 1 / self._log_weights.size
        )
        return Estimate(log_normalizer.value - float(self._log_weights.mean()), error)

    @property
    def _is_rough(self) -> bool:
        # Chains in different modes can fall evenly into both halves, and only spread shows it.
        found = self.diagnostics
        return found.disagreement > MOST_DISAGREEMENT or found.edge_error > _MOST_EDGE_ERROR

    def _warn_if_rough(self) -> None:
        if self._is_rough:
            warn(
                f"The chains of the {self.method} posterior differ by more than "
                f"{MOST_DISAGREEMENT} on an edge, so its values are rough and their errors may be "
                "too small. See its diagnostics, and run the chains for longer."
            )

    @cached_property
    def _log_weights(self) -> Floats:
        states, weights = self._chains.reshape(-1, len(self.names)), self._family_weights
        families = sum(weights.log_weights(node, masks) for node, masks in enumerate(states.T))
        return families + self._log_priors(states)

    @cached_property
    def _edges_by_chain(self) -> Floats:
        parts = self._chains if len(self._chains) > 1 else np.array_split(self._chains[0], 2)
        return np.array([edge_frequencies(part) for part in parts])

    def _draw(self, n_samples: int, rng: np.random.Generator) -> Ints:
        self._warn_if_rough()
        states = self._chains.reshape(-1, len(self.names))
        # No state comes twice before each has come once, or a rare graph would seem a common one.
        return states[np.resize(rng.permutation(len(states)), n_samples)]
