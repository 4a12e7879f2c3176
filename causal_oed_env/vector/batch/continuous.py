"""A batch's worlds and rows, where nodes are linear and Gaussian: weights, and BGe's factors."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.data.experiment import NOT_SET
from causal_oed_env.prospects.moments import Moments
from causal_oed_env.scores.bge.factors import absorb, bge_scores
from causal_oed_env.scores.bge.likelihood import check_precision, may_lose_precision
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts
from causal_oed_env.support.lanes import LANES, as_lanes
from causal_oed_env.support.streams import row_stream, standard_normal
from causal_oed_env.vector.batch.work import Drawn, Menu, Orders, Posteriors, in_groups, solve_group
from causal_oed_env.worlds.gaussian import simulate_linear


class _Networks(NamedTuple):
    """As in `GaussianNetwork`, with a first axis for the environment."""

    weights: Floats
    noise_scales: Floats
    spreads: Floats  # of the nodes when none is set
    order: Ints


class ContinuousRows:
    """Simulates the rows of many environments, and scores them by BGe."""

    def __init__(self, n_envs: int, likelihood: Any) -> None:
        n_nodes = len(likelihood.variables)
        self._ess, self._no_rows = likelihood.ess, likelihood._factors
        self._factors = np.zeros((n_envs, *self._no_rows.shape))
        self._usual = np.zeros((n_envs, *self._no_rows.shape[1:]))
        self._networks = _Networks(
            np.zeros((n_envs, n_nodes, n_nodes)),
            np.zeros((n_envs, n_nodes)),
            np.zeros((n_envs, n_nodes)),
            np.zeros((n_envs, n_nodes), np.int64),
        )

    def begin(self, env: int, source: Any, rng: Callable[[], np.random.Generator]) -> Drawn:
        """Draw an environment's world, and forget its rows."""
        world = source._draw_linear(rng)
        arrays = (
            world.weights,
            world.noise_scales,
            np.sqrt(world.covariance.diagonal()),
            world.order,
        )
        for stacked, array in zip(self._networks, arrays, strict=True):
            stacked[env] = array
        self._factors[env] = self._no_rows
        return world.adjacency, partial(world.draw, None)

    def carry_out(self, orders: Orders, menu: Menu, prior: Floats, into: Posteriors) -> None:
        _carry_out(orders, menu, prior, into, self._networks, self._factors, self._ess)
        factors = self._factors[orders.running]
        sizes = np.einsum("enij,enij->enj", factors, factors)
        doubtful = may_lose_precision(sizes.max(axis=(1, 2)), sizes[..., 0].max(axis=1), self._ess)
        for place in np.flatnonzero(doubtful):
            check_precision(factors[place], sizes[place], self._ess)

    def note_usual(self, envs: Ints) -> None:
        """Their rows so far are those of experiment 1."""
        self._usual[envs] = self._factors[envs, 0]

    def summary(self, env: int) -> Moments:
        factors, usual, prior = self._factors[env], self._usual[env], self._no_rows[0] ** 2
        zeros = np.zeros(len(factors))
        return Moments(
            factors.mT @ factors - prior, usual.T @ usual - prior, zeros, zeros + 1, zeros
        )


@kernel
def _carry_out(
    orders: Orders,
    menu: Menu,
    prior: Floats,
    posteriors: Posteriors,
    networks: _Networks,
    factors: Floats,
    ess: float,
) -> None:
    n_nodes, size, work = factors.shape[1], factors.shape[2], 0
    for place, env in enumerate(orders.running):
        chosen = orders.experiments[place]
        stream = row_stream(orders.seeds[place], menu.keys[chosen], orders.taken[place])
        values, is_set = (
            standard_normal(stream, menu.n_rows[chosen], n_nodes),
            menu.set_to[chosen] != NOT_SET,
        )
        weights, scales, spreads, order = networks
        for target in np.flatnonzero(is_set):
            value, spread = menu.set_to[chosen, target], spreads[env, target]
            for row in range(len(values)):
                values[row, target] = values[row, target] * spread if np.isnan(value) else value
        simulate_linear(values, is_set, weights[env], scales[env], order[env])
        padded = np.ones((len(values), size))
        for row in range(len(values)):
            for node in range(n_nodes):
                padded[row, node + 1] = values[row, node]
        absorb(factors[env], np.flatnonzero(~is_set), padded)
        work = heed_interrupts(work + padded.size * size)

    factor, others = np.empty((size, size, LANES)), np.arange(1 << n_nodes - 1)
    for group in in_groups(orders.updating):
        table = as_lanes(np.full((1 << n_nodes, n_nodes, LANES), -np.inf))
        for node in range(n_nodes):
            for lane, env in enumerate(group):
                for row in range(size):
                    for column in range(size):
                        factor[row, column, lane] = factors[env, node, row, column]
            sets = others + (others >> node << node)
            scores = bge_scores(as_lanes(factor), ess, node, sets)
            for place, parents in enumerate(sets):
                table[parents, node] = scores[place]
        solve_group(posteriors, group, table, prior)
        work = heed_interrupts(work + 100 * table.size)
