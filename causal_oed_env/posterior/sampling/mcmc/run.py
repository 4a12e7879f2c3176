"""The course of one run: chains start, settle while their lists grow, and are then sampled."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.masks import to_adjacency
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.posterior.sampling.mcmc.ensemble import Ensemble
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList
from causal_oed_env.posterior.sampling.mcmc.rounds import Round, as_one, mean_edges, n_unsettled
from causal_oed_env.posterior.sampling.mcmc.starts import with_rivals
from causal_oed_env.posterior.sampling.sampled import edge_error
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Floats

# The share of a node's weight that growing its list gave to new sets, or that lingered.
_SETTLED, _INCOMPLETE, _MOST_LINGERING, _HOPELESS = 0.03, 0.1, 0.15, 0.3
_HUGE_SET = 20  # parents; sets of this size are too many for the lists ever to catch up
_MOST_SEARCHES, _BETTER = 24, 5.0  # rounds of searches among orders; and nats
_SETTLING, _MOST_SETTLING = 20, 8  # sweeps and rounds
_FEWEST, _SHORTEST, _FIRST, _LONGEST = 10, 150, 300, 600  # sweeps of a round
_PROBES, _FEWEST_PROBES = 12_000, 200  # of all nodes, and of one
_STEPS_TO_PROBE_ALL = 8
_FRESH = 0.8  # of the precision: chains with no past must also show whether they mix
_SLOW, _SLOWEST = 0.015, 5.0  # a standard error that calls for larger blocks, and how many
_SURELY_SLOW = 0.025  # the same, if it is only foreseen from a few sweeps
_PATIENCE = 3.0  # times the most sweeps, which a run that gives up may seem to need


class Plan(NamedTuple):
    """The settings of `Mcmc`; and whether to stop once the precision seems out of reach."""

    precision: float
    max_sweeps: int
    n_chains: int
    tempering: bool
    gives_up: bool


class Run(NamedTuple):
    ensemble: Ensemble
    kept: Round
    gained: float  # by the lists, when they last grew

    @property
    def is_incomplete(self) -> bool:
        return bool(self.gained > _INCOMPLETE or self.kept.lingering.max() > _MOST_LINGERING)


def fresh_run(scores: FamilyScores, plan: Plan, rng: np.random.Generator) -> Run:
    lists = [FamilyList.start(scores, node, rng) for node in range(len(scores.variables))]
    ensemble = Ensemble(lists, np.tile(scores.prior.required, (plan.n_chains, 1)), rng)
    _find_starts(ensemble)
    return _sample(ensemble, plan._replace(precision=_FRESH * plan.precision), gained=1.0)


def continued_run(
    lists: Sequence[FamilyList], earlier: Round, gains: Floats, plan: Plan, rng: np.random.Generator
) -> Run:
    """`gains` is what the new rows add to the log weight of each earlier graph.

    Each chain goes on from one of its graphs, drawn by that. Half of them first search anew among
    orders, so that their agreement still means something.
    """
    chosen = np.argmax(gains + rng.gumbel(size=gains.shape), axis=1)
    ensemble = Ensemble(lists, earlier.graphs[np.arange(len(chosen)), chosen], rng)
    some = rng.permutation(len(lists))[: math.ceil(len(lists) / _STEPS_TO_PROBE_ALL)]
    ensemble.probe(some.tolist(), _FEWEST_PROBES, is_first=False)
    ensemble.reorder([*range(1, len(chosen), 2)])
    gained = ensemble.search(earlier.graphs[:, -_SHORTEST:], memory=0.5)
    ensemble.aim(earlier.edges)
    return _sample(ensemble, plan, gained)


def _find_starts(ensemble: Ensemble) -> None:
    """Each chain searches for a start of its own, again and again as the lists improve."""
    n_chains, _, n_nodes = ensemble.ladders.shape
    best, n_idle, found = np.full(n_chains, -np.inf), 0, []
    margin = _BETTER * max(1, n_nodes / 30) ** 1.5  # the chains will mend many small flaws anyway
    for number in range(_MOST_SEARCHES):
        graphs, weights = ensemble.reorder([*range(n_chains)])
        found.append((graphs.reshape(-1, n_nodes), weights.ravel()))
        if number == 1:
            ensemble.probe(range(n_nodes), max(_PROBES // n_nodes, _FEWEST_PROBES), is_first=True)
        gained, tops = ensemble.search(graphs, memory=0.7), weights.max(axis=1)
        n_idle = 0 if (tops > best + margin).any() else n_idle + 1
        best = np.maximum(best, tops)
        # The more tries end in poorer graphs, the likelier it is that a better one is still unmet.
        patience = 1 + 5 * np.mean(weights < best.max() - 3 * margin)
        if number > 1 and (n_idle >= patience or _is_hopeless(ensemble, gained)):
            break
    met, of_met = map(np.concatenate, zip(*found, strict=True))
    starts = with_rivals(ensemble.ladders[:, 0], tops, met, of_met)
    ensemble.ladders[:, 0] = ensemble.rivals = starts
    ensemble.search(starts, memory=0.7)
    ensemble.aim(to_adjacency(starts).astype(float))


def _settle(ensemble: Ensemble, gained: float) -> float:
    """Go on until the lists gain little and no chain lags. Return what they last gained."""
    before = 0.0
    for number in range(_MOST_SETTLING):
        last = ensemble.advance(_SETTLING, n_dropped=_SETTLING)
        laggards = ensemble.laggards(last)
        if number % 2:
            ensemble.replace(laggards, last)
        elif laggards:
            ensemble.reorder(laggards)
        if laggards or max(gained, last.lingering.max()) >= _SETTLED:
            gained = ensemble.search(last.graphs, memory=0.6)
        foreseen = edge_error(last.edges) * math.sqrt(_SETTLING / _FIRST)
        ensemble.aim(last.edges, max(bool(laggards), _slowness(foreseen, _SURELY_SLOW)))
        if (gained < _SETTLED and not laggards) or _is_hopeless(ensemble, min(before, gained)):
            break
        before = gained
    return gained


def _sample(ensemble: Ensemble, plan: Plan, gained: float) -> Run:
    """Rounds of sweeps, between which the search goes on. Dropped rounds are made up for, once."""
    if plan.tempering:
        ensemble.add_companions()
    rounds: list[Round] = []
    gained, n_sweeps = _settle(ensemble, gained), _FIRST
    n_left = n_spare = max(plan.max_sweeps // ensemble.ladders.shape[1], _FEWEST)
    while True:
        # The normaliser is estimated from the last round, so that must not be a short one.
        rounds.append(ensemble.advance(n_sweeps if n_left >= 1.5 * n_sweeps else n_left))
        n_dropped = n_unsettled(rounds)
        returned = min(n_spare, sum(each.n_sweeps for each in rounds[:n_dropped]))
        n_left, n_spare = n_left + returned - rounds[-1].n_sweeps, n_spare - returned
        del rounds[:n_dropped]
        edges, n_kept = mean_edges(rounds), sum(each.n_sweeps for each in rounds)
        error = edge_error(edges)
        n_needed = n_kept * (error / plan.precision) ** 2
        if (
            (error <= plan.precision and gained <= _INCOMPLETE and not n_dropped)
            or n_left < _FEWEST
            or _is_hopeless(ensemble, max(gained, rounds[-1].lingering.max()))
            or (plan.gives_up and n_needed > _PATIENCE * plan.max_sweeps)
        ):
            return Run(ensemble, as_one(rounds), gained)
        n_sweeps = int(np.clip(n_needed - n_kept, _SHORTEST, _LONGEST))
        if n_sweeps > _FIRST or gained > _SETTLED:  # or the search would cost more than the round
            gained = ensemble.search(rounds[-1].graphs, memory=0.85)
        ensemble.aim(edges, _slowness(error, _SLOW))


def _slowness(error: float, bearable: float) -> float:
    return min(error / _SLOW, _SLOWEST) if error > bearable else 0.0


def _is_hopeless(ensemble: Ensemble, missed: float) -> bool:
    return bool(missed > _HOPELESS and set_sizes(ensemble.ladders).max() >= _HUGE_SET)
