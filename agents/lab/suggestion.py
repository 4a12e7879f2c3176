"""What `suggest` finds."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env import Belief, Posterior

LIKELY, UNLIKELY = 0.9, 0.1


class Candidate(NamedTuple):
    """One experiment in the ranking of a `Suggestion`.

    Attributes:
        experiment: its name.
        targets: the names of the nodes that it sets.
        score: the agent's score. Higher is better.
        error: that of the score, bias included: 0 if it is exact, and None if that is not known.
        cost: what it takes from the budget.
        open: false if its nodes were set already, or if it costs more than the budget.
    """

    experiment: str
    targets: tuple[str, ...]
    score: float
    error: float | None
    cost: float
    open: bool


class Edge(NamedTuple):
    """An edge that the graph may have.

    Attributes:
        parent: the name of the cause.
        child: the name of the effect.
        probability: the posterior probability of the edge.
    """

    parent: str
    child: str
    probability: float


@dataclass(frozen=True, eq=False)
class Suggestion:
    """What `suggest` returns: the candidate experiments by merit, and what is known of the graph.

    Attributes:
        belief: the rows, the posterior and the candidates, as the agent saw them.
        ranking: a `Candidate` for each experiment: the open ones by score, then the others.
        batch: the names of the experiments to run next; none if no candidate is open.
        tolerance: the entropy, of the query if there is one, below which to stop.
    """

    belief: Belief
    ranking: tuple[Candidate, ...]
    batch: tuple[str, ...]
    tolerance: float

    @property
    def posterior(self) -> Posterior:
        """How probable each causal graph is, given the rows."""
        return self.belief.posterior

    @property
    def tolerance_met(self) -> bool:
        """Whether the entropy plus two errors is below `tolerance`, so that you may stop."""
        value, error = self.belief.uncertainty
        return value + 2 * error < self.tolerance

    @property
    def likely_edges(self) -> list[Edge]:
        """Each `Edge` of probability at least 0.9, likeliest first."""
        return [edge for edge in self._edges() if edge.probability >= LIKELY]

    @property
    def doubtful_edges(self) -> list[Edge]:
        """Each `Edge` of probability between 0.1 and 0.9, likeliest first."""
        return [edge for edge in self._edges() if edge.probability < LIKELY]

    def to_dict(self) -> dict[str, Any]:
        """Convert everything to plain data for JSON.

        Returns:
            What `causal-oed suggest --json` writes.
        """
        posterior, has_query = self.posterior, self.belief.query is not None
        return {
            "format_version": 1,
            "nodes": list(posterior.names),
            "n_rows": len(self.belief.dataset),
            "method": posterior.method,
            "edge_probabilities": posterior.edge_probabilities.tolist(),
            "entropy": posterior.entropy,
            "entropy_error": posterior.entropy_error,
            "log_normalizer": posterior.log_normalizer,
            "query_entropy": self.belief.uncertainty.value if has_query else None,
            "query_entropy_error": self.belief.uncertainty.error if has_query else None,
            "tolerance": self.tolerance,
            "tolerance_met": self.tolerance_met,
            "ranking": [each._asdict() for each in self.ranking],
            "batch": list(self.batch),
            "likely_edges": [each._asdict() for each in self.likely_edges],
            "doubtful_edges": [each._asdict() for each in self.doubtful_edges],
            "notes": list(self.belief.gathered[0].notes),
        }

    def plot(self, path: str | os.PathLike[str]) -> None:
        """Save a picture of the graph beside the ranking.

        Args:
            path: the file. Its suffix names the format: png, pdf, svg, jpg or jpeg.

        Raises:
            CausalOEDError: if the format is unknown.
            OSError: if the file cannot be written.
        """
        from agents.lab.picture import plot_ranking

        bars = [
            (each.experiment, each.score, each.error or 0.0, each.open) for each in self.ranking
        ]
        plot_ranking(self.belief, bars, Path(path))

    def _edges(self) -> list[Edge]:
        names, chances = self.posterior.names, self.posterior.edge_probabilities
        edges = [
            Edge(names[parent], names[child], float(chances[parent, child]))
            for parent, child in np.argwhere(chances > UNLIKELY)
        ]
        return sorted(edges, key=lambda edge: -round(edge.probability, 2))
