"""A belief and some experiments as arrays over nodes, pairs of nodes and experiments."""

import math
from functools import cache

import numpy as np

from causal_oed_env.belief import Belief
from causal_oed_env.observations import Observation
from causal_oed_env.prospects import columns
from causal_oed_env.prospects.curves import local_effects
from causal_oed_env.prospects.moments import Moments
from causal_oed_env.prospects.offers import Offers
from causal_oed_env.prospects.summary import Summary
from causal_oed_env.support.arrays import Floats, Ints, kernel

_PAIRS_A_NODE = 4.5  # so up to 10 nodes, all pairs are kept


def prospects_of(belief: Belief) -> Observation:
    """Describe a belief and its A candidates, as the agent "learned" sees them.

    Of the V nodes' pairs, it keeps the K that are most in doubt, which up to 10 nodes are all.

    Args:
        belief: what is known.

    Returns:
        A dict of new float32 arrays. `PROSPECT_COLUMNS` names the entries of their last axes.

        - `whole`, `nodes` (V, ·) and `pairs` (K, ·): the belief.
        - `ends` (2, K, V): each pair's two nodes, one-hot. The likelier parent comes first.
        - `offers` (A, ·): each candidate's size and cost.
        - `effects` (A, V, ·): what the rows so far suggest that it would do to each node.
        - `evidence` (A, K, ·): what they suggest that it would tell of each pair.
    """
    return prospect_arrays(Summary.of(belief), Offers.of(belief.experiments, len(belief.names)))


def prospect_arrays(summary: Summary, offers: Offers) -> Observation:
    """Do the work of `prospects_of`, for any experiments.

    Args:
        summary: that of a belief.
        offers: the experiments.

    Returns:
        The same arrays.
    """
    edges, ancestors, pending = summary.edges, summary.ancestors, summary.pending
    pairs, n_offers = _doubtful_pairs(edges), len(offers.costs)
    set_to = np.vstack([offers.set_to, pending.set_to]) if len(pending.costs) else offers.set_to
    nodes, strengths, evidence, effects = summary.rows.forecast(edges, ancestors, pairs, set_to)
    ends = _put_likelier_way_first(pairs, edges, nodes, strengths, evidence)
    axes = {
        "nodes": (len(edges),),
        "pairs": (len(pairs),),
        "offers": (n_offers,),
        "effects": (n_offers, len(edges)),
        "evidence": (n_offers, len(pairs)),
    }
    out: dict[str, np.ndarray] = {
        key: np.zeros((*shape, len(columns.PROSPECT_COLUMNS[key])), np.float32)
        for key, shape in axes.items()
    }
    worth, budget = summary.worth, summary.budget_left / summary.mean_cost
    n_so_far = worth * summary.n_rows
    if worth != 1:
        nodes[:, 0] *= worth
        strengths[..., 2:4] *= worth
        evidence[..., 2] /= worth  # a share of the rows so far, which count for less too
    n_rows, promised = worth * offers.n_rows, np.zeros(evidence.shape[1:])
    for size, own in zip(pending.n_rows, evidence[n_offers:], strict=True):
        promised += worth * size * own
    relevance = np.zeros_like(edges) if summary.relevance is None else summary.relevance
    costs = offers.costs / summary.mean_cost if budget < math.inf else np.ones(n_offers)
    columns.fill_nodes(out["nodes"], edges, ancestors, nodes, pending.set_to, n_so_far)
    columns.fill_pairs(out["pairs"], pairs, edges, ancestors, relevance, nodes, strengths, promised)
    columns.fill_offers(out["offers"], set_to, n_rows, costs, budget, n_so_far)
    columns.fill_effects(out["effects"], set_to, n_rows, ancestors, effects)
    columns.fill_evidence(out["evidence"], n_rows, evidence)
    if summary.curved_rows is not None:
        out["effects"][..., -3:] = local_effects(summary.curved_rows, offers.set_to)
    return {"whole": _whole(summary), "ends": ends, **out}


def _whole(summary: Summary) -> np.ndarray:
    n_nodes = len(summary.edges)
    n_left = min(summary.steps_left, summary.budget_left / summary.mean_cost)
    model = (
        isinstance(summary.rows, Moments),
        summary.curved_rows is not None,
        summary.keeps_parents,
    )
    query = summary.relevance is not None, math.log1p(summary.query_entropy)
    n_rows = columns.log_count(summary.worth * summary.n_rows)
    known = math.log1p(summary.entropy / n_nodes), n_rows, 8 / n_nodes
    time = 2 / (1 + n_left), 1 - 1 / max(summary.batch_left, 1), summary.budget_left < math.inf
    return np.array([*model, *query, *known, *time], np.float32)


@cache
def _all_pairs(n_nodes: int) -> Ints:
    return np.column_stack(np.triu_indices(n_nodes, 1))


def _doubtful_pairs(edges: Floats) -> Ints:
    """Those most in doubt, and then those most surely joined, as a new array (K, 2)."""
    pairs, most = _all_pairs(len(edges)), int(_PAIRS_A_NODE * len(edges))
    if len(pairs) <= most:
        return pairs.copy()
    merit = np.minimum(edges, 1 - edges) + 0.05 * edges
    return pairs[np.sort(np.argsort(-(merit + merit.T)[*pairs.T], kind="stable")[:most])]


@kernel
def _put_likelier_way_first(
    pairs: Ints, edges: Floats, nodes: Floats, strengths: Floats, evidence: Floats
) -> np.ndarray:
    """In place; and return the `ends`. A tie goes by the nodes themselves, not by their numbers."""
    ends = np.zeros((2, len(pairs), len(edges)), np.float32)
    for pair in range(len(pairs)):
        tail, head = pairs[pair, 0], pairs[pair, 1]
        gap = nodes[tail, 1] - nodes[head, 1]
        for other in range(len(edges)):
            gap += 1e-3 * (edges[tail, other] - edges[head, other])
        joined = edges[tail, head] + edges[head, tail]
        if edges[tail, head] - edges[head, tail] + 1e-6 * joined * math.tanh(gap) < 0:
            pairs[pair, 0], pairs[pair, 1] = head, tail
            _swap_ways(strengths[pair])
            for experiment in range(len(evidence)):
                _swap_ways(evidence[experiment, pair])
        ends[0, pair, pairs[pair, 0]] = ends[1, pair, pairs[pair, 1]] = 1
    return ends


@kernel
def _swap_ways(ways: Floats) -> None:
    for column in range(ways.shape[1]):
        ways[0, column], ways[1, column] = ways[1, column], ways[0, column]
