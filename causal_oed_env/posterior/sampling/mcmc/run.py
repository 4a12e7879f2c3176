"""The course of one run: chains start, settle while their lists grow, and are then sampled."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from causal_oed_env.graphs.masks import to_adjacency
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.posterior.sampling.mcmc.ensemble import LADDER, Ensemble, Round
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList
from causal_oed_env.posterior.sampling.mcmc.neighbours import size_of_all_scored
from causal_oed_env.posterior.sampling.mcmc.starts import with_rivals
from causal_oed_env.posterior.sampling.sampled import edge_error
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Floats, Masks

# The share of a node's weight that growing its list gave to new sets.
SETTLED, INCOMPLETE, _HOPELESS = 0.03, 0.1, 0.3
_MOST_LINGERING = 0.15
_HUGE_SET = 20  # parents; sets of this size are too many for the lists ever to catch up
_MOST_SEARCHES, _BETTER = 24, 5.0  # the last in nats
_SETTLING, _MOST_SETTLING = 20, 8  # sweeps and rounds
_FEWEST, _SHORTEST, _FIRST, _LONGEST = 10, 150, 300, 600  # sweeps of a round
_PROBES, _FEWEST_PROBES = 12_000, 200  # of all nodes, and of one
_FRESH = 0.65  # of the precision: chains with no past are also to show whether they mix
_SLOW, _SLOWEST = 0.015, 5.0  # a standard error that calls for larger blocks, and how many
_DRIFT = 0.05  # in the probability of an edge


class Settings(Protocol):
    @property
    def precision(self) -> float: ...
    @property
    def max_sweeps(self) -> int: ...
    @property
    def n_chains(self) -> int: ...
    @property
    def tempering(self) -> bool | None: ...


@dataclass(frozen=True, eq=False)
class Run:
    ensemble: Ensemble
    kept: Round
    gained: float  # by the lists, when they last grew

    @property
    def is_incomplete(self) -> bool:
        return self.gained > INCOMPLETE or self.kept.lingering.max() > _MOST_LINGERING


def fresh_run(scores: FamilyScores, settings: Settings, rng: np.random.Generator) -> Run:
    """Each chain searches for a start of its own, again and again as the lists improve."""
    n_nodes, chains = len(scores.variables), [*range(settings.n_chains)]
    lists = [FamilyList.start(scores, node, rng) for node in range(n_nodes)]
    ensemble = Ensemble(lists, np.tile(scores.prior.required, (len(chains), 1)), rng)
    best, n_idle, found = np.full(len(chains), -np.inf), 0, []
    for number in range(_MOST_SEARCHES):
        found.append(ensemble.reorder(chains))
        graphs, weights = found[-1][0], found[-1][1].max(axis=1)
        if number == 2:
            _probe(ensemble, range(n_nodes), are_rows_few=True)
        gained = ensemble.search(graphs, 0.7)
        n_idle = 0 if (weights > best + _BETTER).any() else n_idle + 1
        best = np.maximum(best, weights)
        # The more tries end in poorer graphs, the likelier it is that a better one is still unmet.
        patience = 1 + 5 * np.mean(found[-1][1] < best.max() - 3 * _BETTER)
        if number > 2 and (n_idle >= patience or _is_hopeless(gained, ensemble.ladders)):
            break
    met, of_met = (np.concatenate(each, axis=1) for each in zip(*found, strict=True))
    starts = with_rivals(ensemble.ladders[:, 0], weights, met.reshape(-1, n_nodes), of_met.ravel())
    ensemble.ladders[:, 0] = ensemble.rivals = starts
    ensemble.search(starts, 0.7)
    ensemble.aim(to_adjacency(ensemble.ladders[:, 0]).astype(float))
    return _sample(ensemble, settings, _FRESH * settings.precision, _settle(ensemble, gained))


def continued_run(
    lists: Sequence[FamilyList],
    earlier: Round,
    gains: Floats,
    settings: Settings,
    rng: np.random.Generator,
) -> Run:
    """`gains` is what the new rows add to the log weight of each earlier graph.

    Each chain goes on from one of its graphs, drawn by that. Half of them first search anew among
    orders, so that their agreement still means something.
    """
    chosen = np.argmax(gains + rng.gumbel(size=gains.shape), axis=1)
    ensemble = Ensemble(lists, earlier.graphs[np.arange(len(chosen)), chosen], rng)
    _probe(ensemble, rng.permutation(len(lists))[: math.ceil(len(lists) / 8)].tolist())
    ensemble.reorder([*range(1, len(chosen), 2)])
    ensemble.search(earlier.graphs[:, -_SHORTEST:], 0.5)
    ensemble.aim(earlier.edges)
    return _sample(ensemble, settings, settings.precision, _settle(ensemble, 0.0))


def _probe(ensemble: Ensemble, nodes: Sequence[int], are_rows_few: bool = False) -> None:
    n_nodes, prior = len(ensemble.lists), ensemble.lists[0].known.scores.prior
    if prior.max_parents > size_of_all_scored(n_nodes):
        n_probes = max(_PROBES // n_nodes if are_rows_few else 0, _FEWEST_PROBES)
        ensemble.probe(nodes, n_probes, are_rows_few)


def _settle(ensemble: Ensemble, gained: float) -> float:
    """Go on until the lists gain little and no chain lags. Laggards search anew, or are replaced."""
    for number in range(_MOST_SETTLING):
        last = ensemble.advance(_SETTLING, _SETTLING)
        laggards = ensemble.laggards(last)
        if number % 2:
            ensemble.replace(laggards, last)
        elif laggards:
            ensemble.reorder(laggards)
        before, gained = gained, ensemble.search(last.graphs, 0.6)
        ensemble.aim(last.edges, slowness=bool(laggards))
        if (gained < SETTLED and not laggards) or _is_hopeless(min(before, gained), last.graphs):
            break
    return gained


def _is_hopeless(gained: float, graphs: Masks) -> bool:
    return gained > _HOPELESS and set_sizes(graphs[:, -1]).max() >= _HUGE_SET


def _sample(ensemble: Ensemble, settings: Settings, precision: float, gained: float) -> Run:
    """Rounds of sweeps, between which the search goes on."""
    if settings.tempering:
        ensemble.ladders = np.repeat(ensemble.ladders, len(LADDER), axis=1)
        gained = _settle(ensemble, gained)
    rounds: list[Round] = []
    n_left = max(settings.max_sweeps // ensemble.ladders.shape[1], _FEWEST)
    n_sweeps, n_spare = _FIRST, n_left
    while True:
        # The normaliser is estimated from the last round, so that must not be a short one.
        n_sweeps = n_sweeps if n_left >= 1.5 * n_sweeps else n_left
        rounds.append(ensemble.advance(n_sweeps))
        n_left -= n_sweeps
        n_dropped = _n_unsettled(rounds)
        returned = min(n_spare, _length(rounds[:n_dropped]))
        rounds, n_left, n_spare = rounds[n_dropped:], n_left + returned, n_spare - returned
        edges = _edges(rounds)
        error = edge_error(edges)
        is_precise = error <= precision and gained <= INCOMPLETE and not n_dropped
        if is_precise or n_left < _FEWEST or _is_hopeless(gained, ensemble.ladders):
            break
        gained = ensemble.search(rounds[-1].graphs, 0.85)
        ensemble.aim(edges, slowness=min(error / _SLOW, _SLOWEST) if error > _SLOW else 0.0)
        n_needed = (1.2 * (error / precision) ** 2 - 1) * _length(rounds)
        n_sweeps = int(np.clip(n_needed, _SHORTEST, _LONGEST))
    graphs, log_weights = (np.concatenate([each[k] for each in rounds], axis=1) for k in (0, 1))
    lingering = np.mean([each.lingering for each in rounds], axis=0)
    return Run(ensemble, Round(graphs, log_weights, edges, lingering), gained)


def _n_unsettled(rounds: Sequence[Round]) -> int:
    """How many of the first rounds came before a change in all chains, such as new sets can bring.

    The chains' spread cannot show that.
    """
    for split in range(len(rounds) - 1, 0, -1):
        changes = _edges(rounds[split:]) - _edges(rounds[:split])
        noise = changes.std(axis=0, ddof=1) / math.sqrt(len(changes))
        if (np.abs(changes.mean(axis=0)) > 5 * noise + _DRIFT).any():
            return split
    return 0


def _edges(rounds: Sequence[Round]) -> Floats:
    weights = [each.graphs.shape[1] for each in rounds]
    return np.average([each.edges for each in rounds], axis=0, weights=weights)


def _length(rounds: Sequence[Round]) -> int:
    return sum(each.graphs.shape[1] for each in rounds)
