"""The columns of the arrays, by name, and the kernels that fill them in that order.

Most are scaled to lie near 0 to 1. Stored policies depend on every number here and in the
forecasts, so a change needs a new kind of network.
"""

import math

import numpy as np

from causal_oed_env.data.experiment import NOT_SET
from causal_oed_env.posterior.base import LEAST_MEDIAN
from causal_oed_env.prospects.forecast import total_of
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel

_OF_A_PAIR = (
    *("closeness", "doubt", "joined", "joined_log_odds", "joined_entropy"),
    *("direction_entropy", "is_tied"),
)
_OF_A_WAY = (
    *("chance", "log_odds", "entropy", "in_median_graph", "is_ancestor"),
    *("nats_so_far", "nats_alone", "strength", "pending_for", "pending_against", "pending_news"),
    *("relevance", "share_relevant", "flat_opinion", "sharp_opinion", "parameters"),
)
_OF_EVIDENCE = "for", "against", "news"
PROSPECT_COLUMNS = {
    "whole": (
        *("is_continuous", "is_curved", "keeps_parents", "has_query", "query_entropy"),
        *("entropy", "rows", "smallness", "urgency", "rest_of_batch", "has_budget"),
    ),
    "nodes": (
        *("share_set", "was_set", "free_rows", "pending", "spread", "unexplained"),
        *("parents", "children", "ancestors", "descendants"),
    ),
    "pairs": (*_OF_A_PAIR, *(f"{way}_{each}" for way in ("out", "back") for each in _OF_A_WAY)),
    "offers": (
        *("log_cost", "share_of_budget", "only_observes", "targets", "is_random"),
        *("rows", "share_of_rows", "log_share_of_rows"),
    ),
    "effects": (
        *("is_set", "is_below", "is_above", "nats", "divergence", "distance", "spread", "level"),
        *("local_shift", "local_dependence", "local_rarity"),
    ),
    "evidence": tuple(f"{way}_{each}" for way in ("out", "back") for each in _OF_EVIDENCE),
}
_PAIR_WIDTH, _WAY_WIDTH = len(_OF_A_PAIR), len(_OF_A_WAY)
_FARTHEST = 8.0  # extreme rows must not take a network far from all that it was trained on


@leaf_kernel
def fill_nodes(
    out: Floats, edges: Floats, ancestors: Floats, own: Floats, pending: Floats, n_rows: float
) -> None:
    """`own` is the `nodes` of a forecast, and `pending` what the batch so far sets."""
    for node in range(len(out)):
        n_free, n_pending = own[node, 0], 0
        for experiment in range(len(pending)):
            n_pending += pending[experiment, node] != NOT_SET
        share_set = 1 - n_free / n_rows if n_rows else 0.0
        use = share_set, 1.0 * (share_set > 1e-9), log_count(n_free)
        kin = _size(edges[:, node]), _size(edges[node])
        reach = _size(ancestors[:, node]), _size(ancestors[node])
        _put(out[node], (*use, math.log1p(n_pending), own[node, 1], own[node, 2], *kin, *reach))


@leaf_kernel
def fill_pairs(
    out: Floats,
    pairs: Ints,
    edges: Floats,
    ancestors: Floats,
    relevance: Floats,
    nodes: Floats,
    strengths: Floats,
    pending: Floats,
) -> None:
    """`pending` is the evidence that the batch so far promises, [pair, way, ·]."""
    for pair in range(len(pairs)):
        forward, back = edges[pairs[pair, 0], pairs[pair, 1]], edges[pairs[pair, 1], pairs[pair, 0]]
        joined = min(forward + back, 1.0)
        sizes = math.sqrt(joined), math.sqrt(_risk(forward) + _risk(back)), joined
        direction = _term(forward) + _term(back) - _term(joined)
        is_tied = 1.0 * (abs(forward - back) < 1e-6 * joined)
        _put(out[pair], (*sizes, _log_odds(joined), _entropy(joined), direction, is_tied))
        for way in range(2):
            cause, node, own = pairs[pair, way], pairs[pair, 1 - way], strengths[pair, way]
            chance, n_free, told = edges[cause, node], nodes[node, 0], relevance[cause, node]
            belief = chance, _log_odds(chance), _entropy(chance), 1.0 * (chance >= LEAST_MEDIAN)
            rows = _nats(n_free * own[0]), _nats(n_free * own[1]), math.sqrt(max(own[0], 0.0))
            promised = _evidence(pending[pair, way], 1.0)
            query = math.sqrt(told), told / (_entropy(chance) + 0.02)
            others = math.asinh(own[2] / 2) / 2, math.asinh(own[3] / 2) / 2, math.log1p(own[4]) / 2
            row = (*belief, ancestors[cause, node], *rows, *promised, *query, *others)
            _put(out[pair, _PAIR_WIDTH + way * _WAY_WIDTH :], row)


@leaf_kernel
def fill_offers(
    out: Floats, set_to: Floats, n_rows: Floats, costs: Floats, budget: float, n_so_far: float
) -> None:
    """The costs and the budget are over the mean cost."""
    for offer in range(len(out)):
        n_targets, is_random, size = 0, False, n_rows[offer]
        for value in set_to[offer]:
            n_targets, is_random = n_targets + (value != NOT_SET), is_random or np.isnan(value)
        price = math.log(costs[offer]), min(costs[offer] / budget, 1.0)
        kind = 1.0 * (n_targets == 0), math.log1p(n_targets), 1.0 * is_random
        shares = size / max(size + n_so_far, 1), math.log((size + 0.1) / (n_so_far + 1)) / 3
        _put(out[offer], (*price, *kind, log_count(size), *shares))


@kernel
def fill_effects(
    out: Floats, set_to: Floats, n_rows: Floats, ancestors: Floats, effects: Floats
) -> None:
    """All but the local columns."""
    for offer in range(len(out)):
        targets = [node for node, value in enumerate(set_to[offer]) if value != NOT_SET]
        for node in range(len(ancestors)):
            below, above, own = 0.0, 0.0, effects[offer, node]
            for target in targets:
                below = max(below, ancestors[target, node])
                above = max(above, ancestors[node, target])
            place = 1.0 * (set_to[offer, node] != NOT_SET), below, above
            moved = _nats(n_rows[offer] * own[0]), math.sqrt(min(max(own[0], 0.0), 9.0))
            _put(out[offer, node], (*place, *moved, own[1], own[2], own[3]))


@leaf_kernel
def fill_evidence(out: Floats, n_rows: Floats, evidence: Floats) -> None:
    for offer in range(len(out)):
        for pair in range(out.shape[1]):
            own, size = evidence[offer, pair], n_rows[offer]
            _put(out[offer, pair], (*_evidence(own[0], size), *_evidence(own[1], size)))


@kernel
def log_count(count: float) -> float:
    """Near 0 for the usual few hundred rows."""
    return math.log((count + 1) / 200) / 2.5


@leaf_kernel
def _put(row: Floats, values: tuple[float, ...]) -> None:
    for place, value in enumerate(values):
        row[place] = 0.0 if np.isnan(value) else min(max(value, -_FARTHEST), _FARTHEST)


@leaf_kernel
def _evidence(of_a_row: Floats, n_rows: float) -> tuple[float, float, float]:
    return (
        _nats(n_rows * of_a_row[0]),
        _nats(n_rows * of_a_row[1]),
        _nats(10 * n_rows * of_a_row[2]),
    )


@leaf_kernel
def _size(chances: Floats) -> float:
    return math.log1p(total_of(chances))


@kernel
def _risk(chance: float) -> float:
    return max(min(chance, 1 - chance), 0.0)


@kernel
def _term(chance: float) -> float:
    return -chance * math.log(chance) if chance > 0 else 0.0


@kernel
def _entropy(chance: float) -> float:
    return _term(chance) + _term(1 - chance)


@kernel
def _log_odds(chance: float) -> float:
    return math.log((chance + 1e-5) / (1 - chance + 1e-5)) / 6


@kernel
def _nats(amount: float) -> float:
    return math.log1p(max(amount, 0.0)) / 2.5
