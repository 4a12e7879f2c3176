"""A score of your own, in place of the built-in BDeu: K2, of Cooper and Herskovits (1992)."""

import gymnasium as gym
import numpy as np
from scipy.special import gammaln

import causal_oed_env  # noqa: F401  (registers the environments)
from agents import make_agent


def k2(data, node, parents):
    """The log probability of the node's column, if every row of its table has a uniform prior."""
    rows = data.values[~data.intervened[:, node]]  # a node that was set did not follow its parents
    family = [*parents, node]
    counts = np.zeros(data.arities[family])
    np.add.at(counts, tuple(rows[:, family].T), 1)
    n_states = data.arities[node]
    by_parents = gammaln(n_states) - gammaln(n_states + counts.sum(axis=-1))
    return by_parents.sum() + gammaln(1 + counts).sum()


for name, likelihood in {"BDeu": None, "K2": k2}.items():
    env = gym.make("CausalOED/Asia-v0", likelihood=likelihood, n_exp=5)
    agent = make_agent("mec", seed=0)
    _, info = env.reset(seed=0)
    distances, terminated = [info["hamming"]], False
    while not terminated:
        _, _, terminated, _, info = env.step(agent.act(env.unwrapped.belief))
        distances.append(info["hamming"])
    print(f"{name:<5} distance after each experiment: {distances}")
