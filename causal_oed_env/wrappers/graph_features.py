"""A belief as arrays over nodes, pairs of nodes and candidates: what an equivariant policy sees.

Stored policies depend on every number here. A change needs a new format version.
"""

import math

import numpy as np

from causal_oed_env.belief import Belief
from causal_oed_env.criteria.entropy import entropy_terms
from causal_oed_env.criteria.information import Information
from causal_oed_env.criteria.partitions import SCHEMES
from causal_oed_env.observations import Observation
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.seeding import Stream, generator

FEATURE_COLUMNS = {
    "nodes": (
        *("was_set", "share_set", "pending", "rows_so_far"),
        *("entropy_in", "entropy_out", "graph_entropy"),
    ),
    "edges": (
        *("joined", "joined_entropy", "joined_log_odds", "direction_entropy"),
        *("forward", "forward_entropy", "forward_log_odds"),
        *("backward", "backward_entropy", "backward_log_odds"),
    ),
    "candidates": (
        *("mec", "relative_mec", "only_observes", "n_targets", "random_value"),
        *("rows", "share_of_rows", "cost", "urgency"),
    ),
    "effects": (
        *("known", "divergence", "distance", "entropy_given_state", "entropy"),
        *("dependence", "state_share", "state_rarity"),
    ),
}
MEC_SAMPLES = 128


def features(belief: Belief) -> Observation:
    """Describe a belief by arrays over its V nodes, their pairs, and its A candidates.

    `FEATURE_COLUMNS` names the columns of the first four, and the manual's page "Your own policy"
    defines each.

    Args:
        belief: what is known.

    Returns:
        A dict of new float32 arrays.

        - `nodes` (V, 7), `edges` (V, V, 10) and `candidates` (A, 9).
        - `effects` (A, V, 8): what the rows so far suggest that a candidate would do to a node.
        - `targets` (A, V): 1 where a candidate sets a node.
        - `action_mask` (A): 1 for each open action.
    """
    targets = np.zeros((len(belief.experiments), len(belief.names)))
    for action, experiment in enumerate(belief.experiments):
        targets[action, list(experiment.targets)] = 1
    arrays = {
        "nodes": _nodes(belief),
        "edges": _edges(belief.posterior.edge_probabilities),
        "candidates": _candidates(belief, targets),
        "effects": _effects(belief),
        "targets": targets,
        "action_mask": belief.action_mask,
    }
    return {key: np.array(array, np.float32) for key, array in arrays.items()}


def _nodes(belief: Belief) -> Floats:
    rows, edges = belief.dataset, belief.posterior.edge_probabilities
    n_set = rows.intervened.sum(axis=0)
    pending = [node for each in belief.pending_experiments for node in each.targets]
    return _columns(
        n_set > 0,
        n_set / max(len(rows), 1),
        np.isin(np.arange(len(edges)), pending),
        _log_count(len(rows)),
        np.log1p(_binary_entropy(edges).sum(axis=0)),
        np.log1p(_binary_entropy(edges).sum(axis=1)),
        np.log1p(belief.posterior.entropy / len(edges)),
    )


def _edges(forward: Floats) -> Floats:
    """The first column is the chance that the two nodes are joined, either way."""
    joined = np.minimum(forward + forward.T, 1.0)
    uncertainty, odds = _binary_entropy(forward), _log_odds(forward)
    direction_entropy = entropy_terms(forward) + entropy_terms(forward.T) - entropy_terms(joined)
    return _columns(
        *(joined, _binary_entropy(joined), _log_odds(joined), direction_entropy),
        *(forward, uncertainty, odds),
        *(forward.T, uncertainty.T, odds.T),
    )


def _candidates(belief: Belief, targets: Floats) -> Floats:
    rules, mec = belief.schedule.rules, _mec_scores(belief)
    n_left = min(belief.schedule.steps_left, _affordable(belief))
    return _columns(
        np.log1p(mec),
        mec / (mec.max() + 0.1),
        targets.sum(axis=1) == 0,
        np.log1p(targets.sum(axis=1)),
        [None in each.values for each in belief.experiments],
        _log_count(rules.n_rows),
        rules.n_rows / (rules.n_rows + len(belief.dataset)),
        np.log(belief.relative_costs),
        1 / (1 + n_left),
    )


def _affordable(belief: Belief) -> float:
    """How many experiments of the mean cost the budget still buys."""
    if belief.schedule.rules.budget == math.inf:
        return math.inf
    return belief.budget_left / belief.costs.mean()


def _mec_scores(belief: Belief) -> Floats:
    """The paper's criterion, roughly. Without weights it is counted, which takes more samples."""
    n_samples = None if belief.posterior.weights is None else MEC_SAMPLES
    rng = generator(belief.seed, Stream.OBSERVATION, len(belief.history))
    information = Information(SCHEMES["mec"], belief.posterior, rng, n_samples)
    return information.gains(belief.experiments, belief.pending).values


def _effects(belief: Belief) -> Floats:
    """What the rows say of each candidate's states. Only this needs categorical nodes.

    Zeros stand for "unknown", and the warm start practises on them too. It does so for whole
    tables, so mixed nodes get zeros throughout.
    """
    rows = belief.dataset
    effects = np.zeros(
        (len(belief.experiments), len(belief.names), len(FEATURE_COLUMNS["effects"]))
    )
    if not rows.variables.is_categorical:
        return effects
    by_state = _associations(rows.values, rows.intervened, rows.arities)
    for effect, experiment in zip(effects, belief.experiments, strict=True):
        for node, state in zip(experiment.targets, experiment.values, strict=True):
            states = by_state[node, : rows.arities[node]]
            np.maximum(
                effect, states.mean(axis=0) if state is None else states[int(state)], out=effect
            )
        effect[:, 1] = np.log1p(experiment.n_rows * effect[:, 1]) / 4
    return effects


@kernel
def _associations(values: Ints, intervened: Bools, arities: Ints) -> Floats:
    """[node, state, other node, ·], from the rows in which neither node was set. O(N V²).

    The columns: 1, for "known"; how far the state moves the other node, as KL divergence and as
    distance; the other's entropy with and without the state; the evidence that the two nodes are
    dependent; and how common and how rare the state is.
    """
    n_nodes, most = len(arities), arities.max()
    result = np.zeros((n_nodes, most, n_nodes, 8))
    for node in range(n_nodes):
        counts = np.zeros((n_nodes, arities[node], most))
        for row in range(len(values)):
            if not intervened[row, node]:
                for other in range(n_nodes):
                    if not intervened[row, other]:
                        counts[other, values[row, node], values[row, other]] += 1
        for other in range(n_nodes):
            if other == node:
                continue
            table = counts[other, :, : arities[other]] + 0.5 / arities[other]
            n_rows, n_in_state = table.sum(), table.sum(axis=1)
            usual = table.sum(axis=0) / n_rows
            out = result[node, : arities[node], other]
            for state in range(arities[node]):
                given = table[state] / n_in_state[state]
                out[state, 1] = max((given * np.log(given / usual)).sum(), 0.0)
                out[state, 2] = np.abs(given - usual).sum()
                out[state, 3] = -(given * np.log(given)).sum()
            out[:, 0] = 1
            out[:, 4] = -(usual * np.log(usual)).sum()
            out[:, 5] = np.log1p((n_in_state * out[:, 1]).sum()) / 4
            out[:, 6] = n_in_state / n_rows
            out[:, 7] = np.log1p(n_rows / n_in_state) / 3
    return result


def _columns(*columns: object) -> Floats:
    return np.stack(np.broadcast_arrays(*columns), axis=-1, dtype=np.float64)  # type: ignore[arg-type]


def _binary_entropy(chance: Floats) -> Floats:
    return entropy_terms(chance) + entropy_terms(1 - chance)


def _log_odds(chance: Floats) -> Floats:
    return np.log((chance + 1e-4) / (1 - chance + 1e-4)) / 6


def _log_count(count: Ints | int) -> Floats:
    """Near 0 for the usual several hundred rows."""
    return np.log((count + 10) / 700) / 2
