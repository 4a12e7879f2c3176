"""What `suggest` finds."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from agents.lab.wording import curves_in_words, fit_in_words, posterior_in_words, untested_in_words
from causal_oed_env import Belief, Posterior
from causal_oed_env.fit import FitCheck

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
        fit: whether the plain model fits the rows, as a `FitCheck`.
        robust: whether the posterior is the robust one.
    """

    belief: Belief
    ranking: tuple[Candidate, ...]
    batch: tuple[str, ...]
    tolerance: float
    fit: FitCheck | None = None
    robust: bool = False
    _is_linear: bool = field(default=False, repr=False, kw_only=True)  # the score is BGe
    # The likely edges that only the shapes of the basis score direct.
    _untested: Sequence[tuple[str, str]] = field(default=(), repr=False, kw_only=True)

    @property
    def posterior(self) -> Posterior:
        """How probable each causal graph is, given the rows."""
        return self.belief.posterior

    @property
    def tolerance_met(self) -> bool:
        """Whether the entropy is two errors below `tolerance`, and the check has not failed.

        Under the basis score, experiments must also have tested the likely edges' directions.
        """
        return self._is_below_tolerance and not (self._has_failed or self._untested)

    @property
    def effective_rows(self) -> float:
        """How many rows the posterior counts the data as, which is all unless it is robust."""
        likelihood = getattr(self.posterior.scores, "likelihood", None)
        power = getattr(likelihood, "power", 1) if self.robust else 1
        return float(power * len(self.belief.dataset))

    @property
    def fit_summary(self) -> str:
        """The check of fit in words, and which posterior was used."""
        used = posterior_in_words(
            self.fit, self.robust, len(self.belief.dataset), self.effective_rows
        )
        hint = curves_in_words(self.fit) if self.fit and self._is_linear else ""
        return " ".join(filter(None, [fit_in_words(self.fit) if self.fit else "", used, hint]))

    @property
    def advice(self) -> list[str]:
        """Sentences on whether to stop, and what to run next."""
        verdict = "is met: you may stop" if self.tolerance_met else "is not met"
        if self._is_below_tolerance and not self.tolerance_met:
            ground = "a model that failed its check" if self._has_failed else "untested directions"
            verdict += f". The entropy is below it, but rests on {ground}"
        lines = [f"The stopping tolerance of {self.tolerance:g} nats {verdict}."]
        caution = [untested_in_words(self._untested)] if self._untested else []
        if not self.batch:
            return [
                *lines,
                "No candidate is open, as each was run or costs too much. See --repeats.",
                *caution,
            ]
        lines += [
            f"{'To go on, run' if self.tolerance_met else 'Run next'}: {', '.join(self.batch)}"
        ]
        if len(self.batch) == 1 < len(self.ranking) and _is_close(*self.ranking[:2]):
            lines += [f"{self.ranking[1].experiment} is as good as the first, within the errors."]
        return lines + caution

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
            "robust": self.robust,
            "effective_rows": self.effective_rows,
            "fit": self.fit
            and {
                "verdict": self.fit.verdict,
                "summary": self.fit_summary,
                "conditions": list(self.belief.dataset.rows_by_condition()),
                "shifts": self.fit.shifts,
                "findings": [{**each._asdict(), "text": each.text} for each in self.fit.findings],
            },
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

    def report(self, path: str | os.PathLike[str]) -> None:
        """Save one web page that needs no other file, for reading in a browser or passing on.

        It shows the graph with its doubts, the ranking with what each experiment would settle, the
        check of fit, and how the table was read.

        Args:
            path: the file, whose name ends in .html.

        Raises:
            CausalOEDError: if the name ends otherwise.
            OSError: if the file cannot be written.
        """
        from agents.lab.report import write_report

        write_report(self, Path(path))

    @property
    def _has_failed(self) -> bool:
        return bool(self.fit and self.fit.failed)

    @property
    def _is_below_tolerance(self) -> bool:
        return is_settled(self.belief, self.tolerance)

    def _edges(self) -> list[Edge]:
        names, chances = self.posterior.names, self.posterior.edge_probabilities
        edges = [
            Edge(names[parent], names[child], float(chances[parent, child]))
            for parent, child in np.argwhere(chances > UNLIKELY)
        ]
        return sorted(edges, key=lambda edge: -round(edge.probability, 2))


def is_settled(belief: Belief, tolerance: float) -> bool:
    value, error = belief.uncertainty
    return value + 2 * error < tolerance


def _is_close(first: Candidate, second: Candidate) -> bool:
    if not second.open or first.error is None or second.error is None:
        return False
    return first.score - second.score <= 2 * math.hypot(first.error, second.error) + 1e-9
