"""How much arithmetic a step needs, counted from the kernels' formulas along real episodes.

An operation is one sum, product, comparison, shift or look-up on one number. Indices and copies are
free, and so is whatever a lane does only because another lane needs it.
"""

import math

import numpy as np

from causal_oed_env import Belief
from causal_oed_env.posterior.exact.dags import roots
from causal_oed_env.posterior.exact.order_sums import order_sums
from causal_oed_env.posterior.exact.parent_sums import parent_sums
from causal_oed_env.scenarios import make_scenario

RANDOM_NUMBER, EXPONENTIAL, LOGARITHM = 12, 38, 20
RESCALED = 6  # to multiply by a power of two that is a difference of exponents


def operations_a_step(scenario: str, n_episodes: int = 20) -> float:
    """The mean over episodes of random open actions, with the resets spread over the steps."""
    env, total, n_steps = make_scenario(scenario), 0.0, 0
    env.action_space.seed(0)
    for seed in range(n_episodes):
        env.reset(seed=seed)
        ended, n_edges = False, int(env.world.adjacency.sum())
        while True:
            total += _rows(env.belief, n_edges) + _scores(env.belief) + _posterior(env.belief)
            if ended:
                break
            ended, n_steps = env.step(env.action_space.sample(env.action_masks()))[2], n_steps + 1
    return total / n_steps


def _rows(belief: Belief, n_edges: int) -> float:
    """Each value takes a random number and four operations, and each edge two more."""
    return len(belief.gathered[-1]) * (len(belief.names) * (RANDOM_NUMBER + 4) + 2 * n_edges)


def _scores(belief: Belief) -> float:
    n_nodes, variables = len(belief.names), belief.posterior.scores.variables
    n_families = n_nodes << n_nodes - 1
    if variables.is_continuous:
        size = n_nodes + 1
        reflections = 2 * (len(belief.gathered[-1]) + n_nodes * size) * size**2
        # A family takes two logarithms, and on average two projections of a column.
        return reflections + n_families * (2 * LOGARITHM + 2 * 6 * size + 6)
    n_counters = min(1 + len(belief.nodes_set), n_nodes)
    # Each cell of each set is summed from two others, looked up and added.
    return n_counters * 3 * math.prod(variables.arities + 1) + n_families


def _posterior(belief: Belief) -> float:
    n_nodes, sums = len(belief.names), parent_sums(belief.posterior.scores.table())
    orders, terms = order_sums(sums), roots.room_for_terms(sums)
    rest = roots.rest_of_dags(sums, orders)
    reach = roots.nondescendant_probabilities(sums, orders.exponent, rest)[1]

    def n_terms(reached: np.ndarray, cutoff: float) -> int:
        return sum(
            roots.list_terms(terms, sums, orders.exponent, placed, cutoff / reached[placed])
            for placed in np.flatnonzero(reached > cutoff)
        )

    first = n_terms(orders.reach, roots.NEGLIGIBLE / math.factorial(n_nodes))
    second = n_terms(reach, roots.NEGLIGIBLE)
    # For each family: its weight, the two passes over orders, and its share of the results; and a
    # maximum and two sums for each node that it may gain or lose.
    each = EXPONENTIAL + 8 + 2 * (RESCALED + 3) + 9 + (n_nodes - 1) / 2 * (3 + 2 * RESCALED)
    return (n_nodes << n_nodes - 1) * each + first * (RESCALED + 5) + second * (RESCALED + 8)
