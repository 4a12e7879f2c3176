"""What the posterior would become after an experiment, by reweighting graphs drawn from it."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from causal_oed_env.criteria.losses import AnswerEntropy, BoundedLoss, GraphEntropy, HammingRisk
from causal_oed_env.criteria.queries import Query
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.masks import edge_frequencies
from causal_oed_env.graphs.node_sets import MAX_TABLE_NODES, to_flags
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.scores.likelihood import Simulation, predict
from causal_oed_env.scores.workload import simulation_seconds
from causal_oed_env.support.arrays import Bools, Floats, Ints, Masks, kernel
from causal_oed_env.support.checks import whole_number
from causal_oed_env.support.waiting import warn_of_wait

Loss = Callable[[Floats], Floats]  # from the graphs' probabilities (S, T) to S numbers

_NOTHING = Experiment("nothing", (), (), 0)
_OFFERS = 8
_LEAST_KEPT = 0.1  # a share of the graphs
_MOST_WEIGHTS = 2**21  # held at once
_SECONDS_A_WEIGHT = 4e-9  # for each node of its graph


class Lookahead:
    """Foresees the posterior after an experiment, by reweighting graphs with simulated rows.

    In a large network any rows would single out one of the sampled graphs, by the sum of many weak
    hints, and all experiments would tie. So past 20 nodes the rows' likelihood is raised to a power
    below 1 where that is needed. Strong evidence still counts, and the bias covers the rest.

    Args:
        posterior: what is believed now.
        n_samples: how many graphs to draw from it.
        pending: experiments that are taken as run, though their rows are not known yet.
        rng: the source of all randomness.
    """

    def __init__(
        self,
        posterior: Posterior,
        n_samples: int,
        pending: Sequence[Experiment],
        rng: np.random.Generator,
    ) -> None:
        self._posterior, self._pending, self._rng = posterior, pending, rng
        drawn = Graphs(posterior.sample_masks(n_samples, rng))
        self._graphs, self._shares, self._drawn = drawn.distinct()
        self._families, self._members = self._graphs.families()
        shares = np.repeat(self._shares, self._members.shape[1])
        self._family_shares = np.bincount(self._members.ravel(), shares).astype(np.float64)
        self._surplus, self._has_begun = np.zeros_like(self._family_shares), False
        self._power = 1.0

    def hamming_risk(self) -> BoundedLoss:
        """Make a loss for `gains` that counts wrong edges.

        Returns:
            The expected Hamming distance of the median graph, as a `Loss`.
        """
        edges = _doubtful_edges(self._graphs.parents)
        return HammingRisk(edges, self._shares, self._drawn, self._posterior.effective_samples)

    def entropy(self) -> BoundedLoss:
        """Make a loss for `gains` that falls as the entropy of the graph does.

        Returns:
            Minus the divergence from the present posterior, as a `Loss`.
        """
        return GraphEntropy(self._shares, len(self._drawn), self._posterior.entropy)

    def query_entropy(self, query: Query) -> BoundedLoss:
        """Make a loss for `gains` that measures the doubt about one question.

        Args:
            query: the question.

        Returns:
            The entropy of its answer, as a `Loss`.

        Raises:
            CausalOEDError: if the query names an unknown node, or an answer is not hashable.
        """
        answers = query.answers(self._graphs, self._posterior.scores.variables)
        return AnswerEntropy(answers, self._shares, self._drawn, self._posterior.effective_samples)

    def gains(self, loss: Loss, candidates: Sequence[Experiment], n_worlds: int) -> Floats:
        """Simulate each candidate in worlds drawn from the posterior.

        Args:
            loss: what an experiment should lower.
            candidates: the experiments to compare.
            n_worlds: how many worlds to draw.

        Returns:
            The drop in the loss, indexed [candidate, world].

        Raises:
            CausalOEDError: if the likelihood has no `predictive_scores`.
        """
        reweighted = self._reweighted(candidates, n_worlds)
        losses = [loss(self._weights(gains, self._power)) for gains, _ in reweighted]
        return self._drops(loss, losses, len(candidates), n_worlds)

    def gains_with_bias(
        self, loss: BoundedLoss, candidates: Sequence[Experiment], n_worlds: int
    ) -> tuple[Floats, Floats]:
        """Compute the `gains`, and how far they may be off for want of graphs.

        Args:
            loss: one of the three losses that this class makes.
            candidates: the experiments to compare.
            n_worlds: how many worlds to draw.

        Returns:
            The gains, and an array of their shape whose mean over worlds bounds their bias.

        Raises:
            CausalOEDError: if the likelihood has no `predictive_scores`, or `n_samples` is 1.
        """
        whole_number("n_samples", len(self._drawn), 2)
        losses, excesses, n_draws = [], [], np.bincount(self._drawn)
        for gains, own in self._reweighted(candidates, n_worlds):
            weights = self._weights(gains, 1.0)
            in_full = loss(weights)
            losses.append(in_full if self._power == 1 else loss(self._weights(gains, self._power)))
            weights[np.arange(len(own)), own] *= 1 - 1 / n_draws[own]
            excess, held_back = loss.excess(weights, own), losses[-1] - in_full
            excesses.append(
                excess if self._power == 1 else np.maximum(excess - held_back, held_back)
            )
        bias = np.concatenate(excesses).reshape(n_worlds, -1)[:, -len(candidates) :].T
        return self._drops(loss, losses, len(candidates), n_worlds), bias

    def _reweighted(
        self, candidates: Sequence[Experiment], n_worlds: int
    ) -> Iterator[tuple[Floats, Ints]]:
        """Some worlds at a time: log Bayes factors [simulation, graph], and each one's graph."""
        if not self._has_begun:  # later rounds cost less than the first
            self._warn_if_slow(candidates, n_worlds)
        offers = self._rng.choice(len(self._shares), (n_worlds, _OFFERS), p=self._shares)
        worlds = _balanced(self._members, self._family_shares, self._surplus, offers)
        at_once = max(1, _MOST_WEIGHTS // (len(candidates) + 1) // len(self._graphs))
        # What is pending lowers the loss too, and is not to a candidate's credit.
        simulated = [_NOTHING, *candidates] if self._pending else candidates
        for start in range(0, n_worlds, at_once):
            own = worlds[start : start + at_once]
            simulation = Simulation(
                self._families, self._members[own], self._pending, simulated, self._rng
            )
            scores = predict(self._posterior.scores.likelihood, simulation)
            gains = _log_weights(self._members, np.concatenate(scores))
            if not self._has_begun and self._members.shape[1] > MAX_TABLE_NODES:
                self._power = self._bearable_power(gains)
            self._has_begun = True
            yield gains, np.repeat(own, len(simulated))

    def _weights(self, gains: Floats, power: float) -> Floats:
        # Smaller weights would be subnormal, and slow to multiply.
        weights = np.exp(np.maximum(power * gains, -200.0)) * self._shares
        return weights / weights.sum(axis=1, keepdims=True)

    def _bearable_power(self, gains: Floats) -> float:
        """The largest under which the weaker simulations leave enough graphs to compare."""
        for power in 0.8 ** np.arange(30):
            kept = 1 / (self._weights(gains, power) ** 2 / self._shares).sum(axis=1)
            if np.quantile(kept, 0.75) >= _LEAST_KEPT:
                break
        return float(power)

    def _warn_if_slow(self, candidates: Sequence[Experiment], n_worlds: int) -> None:
        sizes = [each.n_rows for each in (*self._pending, *candidates)]
        scoring = simulation_seconds(self._posterior.scores.likelihood, self._families, sizes)
        weighing = len(candidates) * self._members.size * _SECONDS_A_WEIGHT
        warn_of_wait(
            n_worlds * (scoring + weighing),
            lambda: (
                f"Simulating {len(candidates)} experiments of up to {max(sizes):,} rows in "
                f"{n_worlds:,} worlds"
            ),
            "lower n_worlds, n_samples or the rows of an experiment, or use the agent 'mec'",
        )

    def _drops(self, loss: Loss, losses: list[Floats], n_candidates: int, n_worlds: int) -> Floats:
        by_world = np.concatenate(losses).reshape(n_worlds, -1)
        before = by_world[:, :1] if self._pending else loss(self._shares[None])
        return (before - by_world[:, -n_candidates:]).T


def _doubtful_edges(graphs: Masks) -> Bools:
    """[graph, edge], for the edges that only some of them have."""
    shares = edge_frequencies(graphs)
    parents, children = np.nonzero((shares > 0) & (shares < 1))
    return to_flags(graphs, graphs.shape[1])[:, children, parents]


@kernel
def _balanced(members: Ints, shares: Floats, surplus: Floats, offers: Ints) -> Ints:
    """Of each row of offered graphs, the one that keeps every family nearest its fair share.

    Which candidate is best depends most on a world's graph, so this removes much of the noise.
    `surplus` counts how far each family is ahead, from one call to the next.
    """
    worlds = np.empty(len(offers), np.int64)
    for world, graphs in enumerate(offers):
        surplus -= shares
        excess = np.array([surplus[members[graph]].sum() for graph in graphs])
        worlds[world] = graphs[excess.argmin()]
        surplus[members[worlds[world]]] += 1
    return worlds


@kernel
def _log_weights(members: Ints, scores: Floats) -> Floats:
    """[simulation, graph]: the sum of each graph's families' scores, less the largest such sum."""
    sums = np.empty((len(scores), len(members)))
    for simulation in range(len(scores)):
        largest = -np.inf
        for graph in range(len(members)):
            total = 0.0
            for node in range(members.shape[1]):
                total += scores[simulation, members[graph, node]]
            sums[simulation, graph], largest = total, max(largest, total)
        for graph in range(len(members)):
            sums[simulation, graph] -= largest
    return sums
