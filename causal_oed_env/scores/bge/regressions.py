"""Bayesian regressions on the columns of a factor, and the whole models of BGe that they give."""

import numpy as np

from causal_oed_env.graphs.node_sets import to_flags
from causal_oed_env.scores.additive import AdditiveGaussian
from causal_oed_env.scores.bge.factors import absorb
from causal_oed_env.scores.bge.worlds import moments_of
from causal_oed_env.scores.whole_models import Mechanisms
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts


def bge_models(
    factors: Floats, units: tuple[Floats, ...], graphs: Ints, rng: np.random.Generator | None
) -> AdditiveGaussian:
    """As `Likelihood.draw_models`."""
    mechanisms = Mechanisms.of(graphs, len(factors), are_fitted=rng is None)
    nodes = mechanisms.families.nodes
    is_parent = to_flags(mechanisms.families.parents, len(factors))
    given = parent_columns(is_parent, np.ones(len(factors), int))
    degrees = factors[nodes, 0, 0] ** 2 + given.sum(axis=1) + 1
    weights, spreads = draw_regressions(factors, nodes, given, nodes + 1, degrees, rng)
    moments = np.array([moments_of(factor, node + 1) for node, factor in enumerate(factors)])
    return AdditiveGaussian(mechanisms, units, weights, spreads, moments)


def parent_columns(is_parent: Bools, widths: Ints) -> Bools:
    """[family, column]: the intercept, and then each node's `widths` columns if it is a parent."""
    return np.column_stack([np.ones(len(is_parent), np.bool_), is_parent.repeat(widths, axis=1)])


def draw_regressions(
    factors: Floats,
    nodes: Ints,
    given: Bools,
    responses: Ints,
    degrees: Floats,
    rng: np.random.Generator | None,
) -> tuple[Floats, Floats]:
    """The weights, in the shape of `given`, and the noise's spread, for each of K regressions.

    Regression k explains column `responses[k]` of F = `factors[nodes[k]]` by the columns
    `given[k]`. FᵀF is the Gram matrix of the rows with the prior, and column 0 the intercept. The
    variance is the squared residual over a χ² of `degrees[k]`.

    With no `rng` they are fitted: least squares, and the squared residual over the weight of the
    rows. That is the same for all parents, so equivalent graphs get the same distribution.
    """
    if rng is None:
        divisors, noise = np.square(factors[:, :, 0]).sum(axis=1)[nodes], np.zeros(given.sum())
    else:
        divisors, noise = rng.chisquare(degrees), rng.standard_normal(given.sum())
    return _solved(np.ascontiguousarray(factors), nodes, given, responses, divisors, noise)


@kernel
def _solved(
    factors: Floats, nodes: Ints, given: Bools, responses: Ints, divisors: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """Solve R w = r + spread × noise, where (R, r) is the triangular factor of the used columns."""
    weights, spreads, n_used, work = np.zeros(given.shape), np.empty(len(nodes)), 0, 0
    for own, node in enumerate(nodes):
        columns = np.append(np.flatnonzero(given[own]), responses[own])
        last, triangle = len(columns) - 1, np.zeros((1, len(columns), len(columns)))
        work = heed_interrupts(work + triangle.size * factors.shape[1])
        absorb(triangle, np.arange(1), np.ascontiguousarray(factors[node][:, columns]))
        spreads[own] = triangle[0, last, last] / np.sqrt(divisors[own])
        for row in range(last - 1, -1, -1):
            rest = triangle[0, row, last] + spreads[own] * noise[n_used + row]
            for later in range(row + 1, last):
                rest -= triangle[0, row, later] * weights[own, columns[later]]
            weights[own, columns[row]] = rest / triangle[0, row, row]
        n_used += last
    return weights, spreads
