"""A world of your own, under a name: three switches, each of which tends to copy the one before."""

import numpy as np

from agents.study import run_study, summarize
from causal_oed_env import Dataset, Variables, register_scenario


class Relay:
    variables = Variables.of(["a", "b", "c"], [["off", "on"]] * 3)
    adjacency = np.eye(3, k=1, dtype=bool)  # a -> b -> c

    def __init__(self, fault_rate=0.1):
        self.fault_rate = fault_rate

    def draw(self, rng):
        return self  # every episode has the same truth

    def run(self, experiment, rng, taken=0):
        set_to = dict(zip(experiment.targets, experiment.values, strict=True))
        values = rng.integers(2, size=(experiment.n_rows, 3))
        intervened = np.zeros(values.shape, bool)
        for node in range(3):
            if node in set_to:
                intervened[:, node] = True
                if set_to[node] is not None:  # None asks for a random state, which it has
                    values[:, node] = set_to[node]
            elif node > 0:
                values[:, node] = values[:, node - 1] ^ (rng.random(len(values)) < self.fault_rate)
        return Dataset(values, intervened, names=self.variables.names, states=self.variables.states)


relay = register_scenario("Relay", Relay, n_obs=200, n_intv=50, n_exp=3)

if __name__ == "__main__":
    results = run_study("relay", ["mec", "random"], episodes=20, workers=1, fault_rate=0.2)
    print(summarize(results)[["agent", "area", "area_error"]])
