"""What every posterior over DAGs offers."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from causal_oed_env.graphs.masks import to_adjacency
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.checks import whole_number
from causal_oed_env.support.seeding import Seed, Stream, generator

MAX_SAMPLES = 10_000_000
_MOST_BYTES = 4 * 10**9  # of the matrices that `sample` returns

# Equivalent graphs often put an edge at exactly one half, and rounding must not decide it.
_HALF = 0.5 - 1e-9


class Estimate(NamedTuple):
    """A value and its standard error, which is 0 only where the value is exact."""

    value: float
    error: float

    @classmethod
    def of(cls, draws: Floats, pool: float = math.inf) -> "Estimate":
        """The mean of draws from a `pool` that is itself worth only so many independent ones.

        All draws may have missed something, hence the floor.
        """
        error = draws.std() * math.sqrt(1 / len(draws) + 1 / pool)
        return cls(float(draws.mean()), max(float(error), 1 / len(draws)))


class Posterior(ABC):
    """A distribution over DAGs. Each quantity is computed when it is first asked for.

    A subclass writes `edge_probabilities`, `entropy`, `entropy_error`, `log_normalizer`, and
    `_draw(n_samples, rng)`, which returns graphs as `sample_masks` does. Whatever else an agent
    needs is then estimated from those graphs.

    Args:
        scores: the log weight of each family.

    Attributes:
        method: the engine's name.
        exact: the names of the attributes that hold no sampling error. Besides those above, it may
            name `family_probabilities`, `nondescendant_probabilities` and
            `parent_entropies_given_descendants`, as in `ExactPosterior`. Queries and partition
            schemes then use closed forms in place of samples.
    """

    method: ClassVar[str] = "custom"
    exact: ClassVar[frozenset[str]] = frozenset()

    def __init__(self, scores: FamilyScores) -> None:
        self.scores = scores

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes' names."""
        return self.scores.variables.names

    def exactly(self, quantity: str) -> Any:
        """Ask for a quantity only if this engine computes it without sampling.

        Args:
            quantity: the name of an attribute, such as "edge_probabilities".

        Returns:
            Its value if `exact` names it, and else None.
        """
        return getattr(self, quantity) if quantity in self.exact else None

    @property
    @abstractmethod
    def edge_probabilities(self) -> Floats:
        """(V, V), indexed [parent, child]."""

    @property
    @abstractmethod
    def entropy(self) -> float:
        """The entropy of the graph, in nats."""

    @property
    @abstractmethod
    def entropy_error(self) -> float:
        """The standard error of `entropy`: 0 where it is exact."""

    @property
    @abstractmethod
    def log_normalizer(self) -> float:
        """The log of the sum over DAGs of prior weight × likelihood."""

    @property
    def effective_samples(self) -> float:
        """How many independent graphs `sample` can be worth, however many it draws."""
        return math.inf

    @property
    def weights(self) -> FamilyWeights | None:
        """The families' weights, if a DAG's probability is proportional to their product."""
        return None

    @property
    def median_graph(self) -> Bools:
        """The edges of probability at least one half. It need not be acyclic."""
        return self.edge_probabilities >= _HALF

    def sample(self, n_samples: int, seed: Seed = None) -> Bools:
        """Adjacency matrices (n_samples, V, V) of DAGs drawn from the posterior."""
        most = min(MAX_SAMPLES, _MOST_BYTES // len(self.names) ** 2)
        n_samples = whole_number("n_samples", n_samples, 0, most)
        return to_adjacency(self.sample_masks(n_samples, seed))

    def sample_masks(self, n_samples: int, seed: Seed = None) -> Ints:
        """The same DAGs as `sample`, as (n_samples, V) bit masks of each node's parents."""
        n_samples = whole_number("n_samples", n_samples, 0, MAX_SAMPLES)
        return self._draw(n_samples, generator(seed, Stream.SAMPLES))

    @abstractmethod
    def _draw(self, n_samples: int, rng: np.random.Generator) -> Ints: ...

    def __repr__(self) -> str:
        return f"<Posterior: {self.method}, {len(self.names)} nodes>"
