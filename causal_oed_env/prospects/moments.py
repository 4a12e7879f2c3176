"""A forecast for continuous nodes, from sums of products, as if all were linear and Gaussian.

Setting a node moves each other node by its total effect, which a regression on the target and its
likely parents estimates (as in Maathuis, Kalisch and Bühlmann, 2009).
"""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.experiment import NOT_SET
from causal_oed_env.prospects.forecast import Forecast, likely_parents, likely_ways, with_last
from causal_oed_env.prospects.regressions import (
    product,
    residual_weights,
    share_explained,
    unexplained,
)
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts

_MOST_PARENTS = 8
_RIDGE = 0.2  # in rows, so that few of them, or columns that are alike, still give an answer
_LEAST_VARIANCE = 1e-12


class Moments(NamedTuple):
    """Sums of products of a 1 and the nodes, less `origin` and over `unit`.

    Attributes:
        grams: for each node, of the rows in which it was not set.
        usual: of the rows that show the system left alone.
        offset: where the origin lies in the units of the score.
    """

    grams: Floats
    usual: Floats
    origin: Floats
    unit: Floats
    offset: Floats

    def forecast(self, edges: Floats, ancestors: Floats, pairs: Ints, set_to: Floats) -> Forecast:
        """O(A V² + A K) for experiments on single nodes."""
        forecast = Forecast.blank(len(edges), len(pairs), len(set_to))
        values = (set_to - self.origin) / self.unit
        _fill(*forecast, self.grams, self.usual, self.offset, edges, ancestors, pairs, values)
        return forecast


@kernel
def _fill(
    nodes: Floats,
    strengths: Floats,
    evidence: Floats,
    effects: Floats,
    grams: Floats,
    usual: Floats,
    offset: Floats,
    edges: Floats,
    ancestors: Floats,
    pairs: Ints,
    set_to: Floats,
) -> None:
    n_nodes, work, variances = len(edges), 0, _variances(usual)
    sizes, before = np.full(n_nodes, 2), _mean_products(usual, variances)
    parents = [likely_parents(edges, node, sizes, 2**_MOST_PARENTS) for node in range(n_nodes)]
    means = [_mean_products(grams[node], variances) for node in range(n_nodes)]
    total_effects = np.empty((n_nodes, n_nodes))
    for node, given in enumerate(parents):
        used, own = with_last(given, node), means[node]
        weights = residual_weights(before, used)
        for other in range(n_nodes):
            slope = product(before, used, weights, other) / product(before, used, weights, node)
            total_effects[node, other] = 1.0 if other == node else slope * ancestors[node, other]
        nodes[node, 0], nodes[node, 1] = grams[node, 0, 0], math.log(variances[node]) / 2
        nodes[node, 2] = unexplained(own, given, node) / unexplained(own, given[:0], node)

    ways = likely_ways(edges, pairs)
    columns = [with_last(parents[node], cause) for _, _, cause, node in ways]
    news = [residual_weights(means[ways[k][3]], columns[k]) for k in range(len(ways))]
    for used, (pair, way, _, node) in zip(columns, ways):  # noqa: B905  (numba has no strict)
        _judge(strengths[pair, way], means[node], max(grams[node, 0, 0], 1.0), used, node)
    for experiment, values in enumerate(set_to):
        work = heed_interrupts(work + usual.size + 10 * len(ways))
        after = _moved(before, total_effects, values)
        _compare(effects[experiment], before, after, variances, offset)
        for k, (pair, way, cause, node) in enumerate(ways):
            if values[node] == NOT_SET:
                known = product(means[node], columns[k], news[k], cause)
                ratio = _mean_square(after, columns[k], news[k]) / known
                out, information = evidence[experiment, pair, way], strengths[pair, way, 0]
                _contrast(out, information, ratio, max(grams[node, 0, 0], 1.0))


@kernel
def _variances(gram: Floats) -> Floats:
    variances, n_rows = np.empty(len(gram) - 1), max(gram[0, 0], 1.0)
    for node in range(len(variances)):
        variance = gram[node + 1, node + 1] / n_rows - (gram[0, node + 1] / n_rows) ** 2
        variances[node] = variance if variance > _LEAST_VARIANCE else 1.0
    return variances


@kernel
def _mean_products(gram: Floats, variances: Floats) -> Floats:
    means, n_rows = np.empty(gram.shape), max(gram[0, 0], 1.0)
    for row in range(len(gram)):
        for column in range(len(gram)):
            ridge = _RIDGE * variances[row - 1] * (row == column)
            means[row, column] = (gram[row, column] + ridge) / n_rows
    means[0, 0] = 1.0
    return means


@kernel
def _judge(out: Floats, means: Floats, n_rows: float, used: Ints, node: int) -> None:
    """The strengths of the edge from the last of the `used` nodes. The opinions are Schwarz's."""
    for column, given in enumerate((used, used[-1:])):
        out[column] = -math.log1p(-share_explained(means, given, node)) / 2
        out[2 + column] = n_rows * out[column] - math.log(n_rows) / 2
    out[4] = len(used) - 1


@kernel
def _moved(before: Floats, total_effects: Floats, values: Floats) -> Floats:
    """The mean products once the targets are set. A random value keeps its mean and its spread."""
    after, pushes = before.copy(), np.zeros((len(values), len(before)))
    targets = [node for node, value in enumerate(values) if value != NOT_SET]
    for target in targets:
        for node in range(len(values)):
            pushes[target, node + 1] = total_effects[target, node]
    for target in targets:  # a push on one target must leave the others where they are
        pivot = pushes[target, target + 1] if abs(pushes[target, target + 1]) > 0.1 else 1.0
        for column in range(len(before)):
            pushes[target, column] /= pivot
        for other in targets:
            slope = pushes[other, target + 1] * (other != target)
            for column in range(len(before)):
                pushes[other, column] -= slope * pushes[target, column]
    for target in targets:
        own, push, is_random = target + 1, pushes[target], np.isnan(values[target])
        value = before[0, own] if is_random else values[target]
        # The products of the target's change with the 1 and the nodes, and with itself.
        gap = [value * after[0, column] - after[own, column] for column in range(len(after))]
        size = value * gap[0] - gap[own] + is_random * (before[own, own] - value**2)
        for row in range(len(after)):
            for column in range(len(after)):
                added = push[row] * (gap[column] + size * push[column]) + gap[row] * push[column]
                after[row, column] += added
    return after


@kernel
def _compare(out: Floats, before: Floats, after: Floats, variances: Floats, offset: Floats) -> None:
    for node, variance in enumerate(variances):
        mean = after[0, node + 1]
        shift = (mean - before[0, node + 1]) / math.sqrt(variance)
        ratio = max(after[node + 1, node + 1] - mean**2, 0.0) / variance
        floored = max(ratio, 0.01)  # that of a target is 0
        out[node, 0] = (shift**2 + floored - 1 - math.log(floored)) / 2
        out[node, 1], out[node, 2] = math.log1p(abs(shift)), math.sqrt(ratio)
        out[node, 3] = math.asinh(mean + offset[node])


@kernel
def _mean_square(means: Floats, used: Ints, weights: Floats) -> float:
    total = weights[0] * product(means, used, weights, -1)
    for place, node in enumerate(used):
        total += weights[place + 1] * product(means, used, weights, node)
    return max(total, 0.0)


@kernel
def _contrast(out: Floats, information: float, ratio: float, n_rows: float) -> None:
    """The divergences between the child's regressions with and without the parent.

    `ratio` is how much more than so far the parent would vary, beyond what the others explain.
    """
    share = -math.expm1(-2 * information)
    out[0] = information + share * (ratio - 1) / 2
    out[1] = share * (ratio + 1) / (1 - share) / 2 - information
    out[2] = ratio / n_rows
