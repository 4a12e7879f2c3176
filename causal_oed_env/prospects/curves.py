"""What the rows near a target's value say, where nodes need not be linear in their causes."""

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import NOT_SET
from causal_oed_env.support.arrays import Bools, Floats, kernel
from causal_oed_env.support.interrupts import heed_interrupts

_WIDTH = 0.5  # of the window, in the target's standard deviations


def local_effects(rows: Dataset, set_to: Floats) -> Floats:
    """(A, V, 3), the largest over the targets, from the rows in which the node was not set.

    The columns: how far the node's mean near the value lies from its mean over all rows; how much
    its mean anywhere depends on the target; and how few rows lie near the value. For a random
    value, they are means over the target's usual range.
    """
    return _local_effects(np.array(rows.values, np.float64), np.array(rows.intervened), set_to)


@kernel
def _local_effects(values: Floats, is_set: Bools, set_to: Floats) -> Floats:
    n_rows, n_nodes = values.shape
    result, scaled = np.zeros((len(set_to), n_nodes, 3)), np.empty_like(values)
    centers, spreads, work = np.zeros(n_nodes), np.ones(n_nodes), 0
    for node in range(n_nodes):
        free = values[:, node][~is_set[:, node]]
        if len(free) > 1:
            centers[node], spreads[node] = free.mean(), free.std() or 1.0
        scaled[:, node] = (values[:, node] - centers[node]) / spreads[node]
    for target in range(n_nodes):
        dependence, rarity = np.zeros(n_nodes), np.zeros(n_nodes)  # over its usual range
        for place in (-1.5, -0.5, 0.5, 1.5):
            means, n_near = _near(scaled, is_set, target, place)
            dependence, rarity = dependence + means**2 / 4, rarity + 0.25 / np.sqrt(1 + n_near)
        dependence = np.sqrt(dependence)
        for experiment, value in enumerate(set_to[:, target]):
            if value == NOT_SET:
                continue
            work, shifts, rare = heed_interrupts(work + n_rows * n_nodes), dependence, rarity
            if not np.isnan(value):
                place = (value - centers[target]) / spreads[target]
                means, n_near = _near(scaled, is_set, target, place)
                shifts, rare = np.abs(means), 1 / np.sqrt(1 + n_near)
            for node in range(n_nodes):
                out = result[experiment, node]
                out[0] = max(out[0], np.log1p(shifts[node]))
                out[1], out[2] = max(out[1], dependence[node]), max(out[2], rare[node])
    return result


@kernel
def _near(values: Floats, is_set: Bools, target: int, place: float) -> tuple[Floats, Floats]:
    """Each node's mean where the target is near the place, and the rows that this rests on."""
    sums, n_near = np.zeros(values.shape[1]), np.zeros(values.shape[1])
    for row in range(len(values)):
        weight = (1 + ((values[row, target] - place) / _WIDTH) ** 2 / 4) ** -3
        for node in range(values.shape[1]):
            if not is_set[row, node]:
                sums[node] += weight * values[row, node]
                n_near[node] += weight
    return sums / (n_near + 0.05), n_near
