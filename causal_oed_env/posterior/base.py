"""What every posterior over DAGs offers."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from causal_oed_env.graphs.bits import WIDE, WORD
from causal_oed_env.graphs.masks import to_adjacency
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.checks import whole_number
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.seeding import Seed, Stream, generator

MAX_SAMPLES = 10_000_000
_MOST_BYTES = 4 * 10**9  # of the matrices that `sample` returns

# Equivalent graphs often put an edge at exactly one half, and rounding must not decide it.
LEAST_MEDIAN = 0.5 - 1e-9


class Estimate(NamedTuple):
    """A number with its error. The truth should lie within two errors 19 times in 20.

    Attributes:
        value: the number.
        error: its standard error, enlarged by any bias. It is 0 only where the value is exact.
    """

    value: float
    error: float

    @classmethod
    def of(cls, draws: Floats, pool: float = math.inf) -> "Estimate":
        """Estimate a mean from random draws.

        Args:
            draws: the draws.
            pool: how many independent draws their source is itself worth.

        Returns:
            Their mean. Its error is at least `1 / len(draws)`, as all draws may have missed
            something.
        """
        error = draws.std() * math.sqrt(1 / len(draws) + 1 / pool)
        return cls(float(draws.mean()), max(float(error), 1 / len(draws)))


class Posterior(ABC):
    """How probable each causal graph is, given the rows: a distribution over DAGs on V nodes.

    `infer` returns one, and so does `belief.posterior`. Each quantity is computed when it is first
    asked for.

    For an engine of your own, a subclass writes `edge_probabilities`, `entropy`, `entropy_error`,
    `log_normalizer`, and `_draw(n_samples, rng)`, which returns graphs as `sample_masks` does.
    Whatever else an agent needs is then estimated from those graphs.

    Args:
        scores: the log weight of each family, which is a node with a set of parents.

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
        """The probability of each edge, as a (V, V) array indexed [parent, child]."""

    @property
    @abstractmethod
    def entropy(self) -> float:
        """The entropy of the graph, in nats."""

    @property
    @abstractmethod
    def entropy_error(self) -> float:
        """The error of `entropy`, as in `Estimate`, which is 0 where that is exact."""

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
        """The edges of probability at least one half, [parent, child]. They may form cycles."""
        return self.edge_probabilities >= LEAST_MEDIAN

    def entropy_drop(self, before: "Posterior") -> Estimate:
        """Measure how far the entropy has fallen, which is the environment's default reward.

        Args:
            before: an earlier posterior.

        Returns:
            Its entropy less this one's. If this one was built on it, the error of that difference
            can be far smaller than the error of either. It is NaN if the earlier one proves wrong.
        """
        error = math.hypot(before.entropy_error, self.entropy_error)
        return Estimate(before.entropy - self.entropy, error)

    def sample(self, n_samples: int, seed: Seed = None) -> Bools:
        """Draw DAGs from the posterior.

        Args:
            n_samples: how many: at most 10 million, and no more than fill 4 GB.
            seed: a number or a generator. By default each call draws anew.

        Returns:
            Adjacency matrices (n_samples, V, V), indexed [sample, parent, child].

        Raises:
            CausalOEDError: if `n_samples` is out of range, or the seed is wrong.
        """
        most = min(MAX_SAMPLES, _MOST_BYTES // len(self.names) ** 2)
        n_samples = whole_number("n_samples", n_samples, 0, most)
        return to_adjacency(self.sample_masks(n_samples, seed))

    def sample_masks(self, n_samples: int, seed: Seed = None) -> Ints:
        """Draw the same DAGs as `sample`, in a compact form.

        Args:
            n_samples: how many: at most 10 million, and past 64 nodes no more than fill 4 GB.
            seed: a number or a generator. By default each call draws anew.

        Returns:
            Masks (n_samples, V). Bit p of a node's entry is 1 if node p is its parent. Up to 64
            nodes they are integers; `causal_oed_env.graphs` has what works on wider ones too.

        Raises:
            CausalOEDError: if `n_samples` is out of range, or the seed is wrong.
        """
        n_nodes = len(self.names)
        most = MAX_SAMPLES if n_nodes <= WORD else _MOST_BYTES // (n_nodes * WIDE.itemsize)
        n_samples = whole_number("n_samples", n_samples, 0, most)
        masks = self._draw(n_samples, generator(seed, Stream.SAMPLES))
        if np.ndim(masks) > 2:
            raise CausalOEDError(
                "_draw must return a mask of parents for each graph and node, not matrices. "
                "causal_oed_env.graphs.to_masks converts them."
            )
        return masks

    @abstractmethod
    def _draw(self, n_samples: int, rng: np.random.Generator) -> Ints: ...

    def __repr__(self) -> str:
        return f"<Posterior: {self.method}, {len(self.names)} nodes>"
