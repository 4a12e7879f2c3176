"""Two policies of your own, an agent and a partition scheme, against the paper's."""

import gymnasium as gym
import numpy as np

from agents import Agent, PartitionAgent, make_agent


class MostChildren(Agent):
    """Sets the node that is expected to have the most children."""

    def scores(self, belief):
        return belief.posterior.edge_probabilities.sum(axis=1)


def number_of_children(graph, node):
    """Supposes that setting a node reveals only how many children it has."""
    return graph[node].sum()


def mean_distance(agent, seed):
    env = gym.make("CausalOED/Chain-v0")
    env.reset(seed=seed)
    distances, terminated = [], False
    while not terminated:
        _, _, terminated, _, info = env.step(agent.act(env.unwrapped.belief))
        distances.append(info["hamming"])
    return np.mean(distances)


agents = {
    "most children": MostChildren(seed=0),
    "number of children": PartitionAgent(number_of_children, n_samples=200, seed=0),
    "mec": make_agent("mec", seed=0),
    "random": make_agent("random", seed=0),
}
for name, agent in agents.items():
    print(f"{name:<20}{np.mean([mean_distance(agent, seed) for seed in range(20)]):.2f}")
