"""What one compiled call is to do, and the part of it that does not depend on the kind of nodes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.experiment import value_array
from causal_oed_env.design.schedule import Rules
from causal_oed_env.posterior.exact.dags.engine import solve
from causal_oed_env.prospects.summary import ancestors_from
from causal_oed_env.scores.prior import FamilyPrior, log_weights
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.lanes import LANES, as_numbers
from causal_oed_env.worlds.world import World

Drawn = tuple[Bools, Callable[[], World]]  # the true graph, and a way to get the world itself


class Menu(NamedTuple):
    """The candidates as arrays. The last entry is experiment 1, which only observes."""

    set_to: Floats  # [experiment, node], as in `value_array`
    n_rows: Ints
    keys: Ints  # of their random streams

    @classmethod
    def of(cls, rules: Rules, n_nodes: int) -> "Menu":
        listed = (*rules.experiments, rules.observation)
        n_rows, keys = np.array([(each.n_rows, each.stream_key) for each in listed]).T.copy()
        return cls(np.array([value_array(each, n_nodes) for each in listed]), n_rows, keys)


class Orders(NamedTuple):
    """First some environments each take in an experiment's rows. Then some get a new posterior."""

    running: Ints
    experiments: Ints  # for each of those, an index into the menu
    seeds: Ints  # of their worlds
    taken: Ints  # the rows of the same setting that they have had
    updating: Ints


class Posteriors(NamedTuple):
    """What is kept of each environment's posterior."""

    edges: Floats  # [environment, parent, child]
    ancestors: Floats  # the same for directed paths
    entropy: Floats


def prior_table(prior: FamilyPrior) -> Floats:
    """The log prior weights [parents, node]. A flat prior has no rows."""
    n_nodes = len(prior.allowed)
    sets = np.arange(0 if prior.is_flat else 1 << n_nodes)
    return np.column_stack([log_weights(prior, node, sets) for node in range(n_nodes)])


@kernel
def in_groups(envs: Ints) -> Ints:
    """[group, lane]. The last environment fills any lanes that are left over."""
    groups = np.empty(((len(envs) + LANES - 1) // LANES, LANES), np.int64)
    for place in range(groups.size):
        groups[place // LANES, place % LANES] = envs[min(place, len(envs) - 1)]
    return groups


@kernel
def solve_group(posteriors: Posteriors, group: Ints, table: Floats, prior: Floats) -> None:
    """From the likelihoods [parents, node] of a group, in lanes, to its posteriors."""
    for parents in range(len(prior)):
        for node in range(prior.shape[1]):
            table[parents, node] += prior[parents, node]
    solution = solve(table)[0]
    entropy = np.empty(1, table.dtype)
    entropy[0] = solution[6]
    edges, entropies = as_numbers(solution[4]), as_numbers(entropy)
    ancestors = as_numbers(ancestors_from(solution[2]))
    for lane, env in enumerate(group):
        posteriors.entropy[env] = entropies[0, lane]
        for parent in range(len(edges)):
            for child in range(len(edges)):
                posteriors.edges[env, parent, child] = edges[parent, child, lane]
                posteriors.ancestors[env, parent, child] = ancestors[parent, child, lane]
