"""Varied random environments, for a policy that is to serve every kind of design.

Sizes and settings are drawn from wide ranges, so none is a task of the benchmark. No episode has
the graph of one of the paper's scenarios.
"""

from functools import cache
from typing import Any

import numpy as np

from agents.episode_seeds import practice_seed
from causal_oed_env import CausalOEDEnv, Query
from causal_oed_env.scenarios import as_scenario
from causal_oed_env.support import Bools
from causal_oed_env.worlds import (
    CaaslNetworks,
    RandomGaussianNetworks,
    RandomNetworks,
    RandomNonlinearNetworks,
    WorldSource,
)

_HELD_OUT = ("ten", "chain", "tree", "asia", "sachs")
# Each further node doubles the cost of a step.
_NODES = {5: 0.1, 6: 0.17, 7: 0.24, 8: 0.24, 9: 0.14, 10: 0.085, 11: 0.017, 12: 0.008}
_GRAPHS = {"erdos-renyi": 0.55, "scale-free": 0.3, "tree": 0.1, "chain": 0.05}
_ACTIONS = {
    ("node",): 0.56,
    ("node_value",): 0.37,
    ("node", "node_random", "observe"): 0.05,
    ("node", "pairs"): 0.02,
}

_Setting = tuple[WorldSource, dict[str, Any]]


def varied_env(rng: np.random.Generator) -> CausalOEDEnv:
    lots = Lots(rng)
    n_nodes = lots.pick(_NODES)
    kind = lots.pick({_categorical: 0.63, _linear: 0.25, _nonlinear: 0.12})
    world, settings = kind(lots, n_nodes)
    return CausalOEDEnv(world, **{**settings, **_aims(lots, settings)})


def varied_episode(rng: np.random.Generator) -> CausalOEDEnv:
    """A `varied_env` that has just been reset."""
    while True:
        env = varied_env(rng)
        env.reset(seed=practice_seed(rng))
        if _degrees(env.world.adjacency) not in _held_out():
            return env


class Lots:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng

    def pick(self, chances: dict[Any, float]) -> Any:
        return [*chances][self.rng.choice(len(chances), p=[*chances.values()])]

    def happens(self, chance: float) -> bool:
        return bool(self.rng.random() < chance)

    def between(self, low: float, high: float) -> float:
        """Evenly on a log scale."""
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def sizes(
        self, n_obs: tuple[int, int], share: tuple[float, float], most: int
    ) -> dict[str, Any]:
        observed = self.between(*n_obs)
        return {
            "n_obs": round(observed),
            "n_intv": max(round(observed * self.between(*share)), 1),
            "n_exp": int(self.rng.integers(4, most + 1)),
        }


def _categorical(lots: Lots, n_nodes: int) -> _Setting:
    n_states = lots.pick({2: 0.68, 3: 0.29, 4: 0.03} if n_nodes < 10 else {2: 0.85, 3: 0.15})
    density, concentration = lots.between(0.8, 2.0), lots.between(0.15, 1.5)
    world = RandomNetworks(n_nodes, n_states, lots.pick(_GRAPHS), density, concentration)
    settings = lots.sizes((100, 2500), (0.2, 1.6), 8)
    settings |= {"actions": lots.pick(_ACTIONS), "repeats": lots.happens(0.2)}
    if lots.happens(0.13):
        push = lots.between(1, 4) if lots.happens(0.8) else None
        flaws = {"push": push, "failure": lots.rng.uniform(0, 0.35)}
        settings |= {"imperfection": flaws, "model": "changed-mechanism"}
    return world, settings


def _linear(lots: Lots, n_nodes: int) -> _Setting:
    has_few_rows = lots.happens(0.7)
    density = lots.between(1.0, 3.5) if has_few_rows else lots.between(0.8, 2.5)
    world: WorldSource = CaaslNetworks(n_nodes, density)
    if lots.happens(0.7):
        graph, weights = lots.pick(_GRAPHS), (lots.between(0.2, 0.8), 1.5)
        world = RandomGaussianNetworks(
            n_nodes, graph, density, weights, standardize=lots.happens(0.7)
        )
    if has_few_rows:
        settings = lots.sizes((20, 120), (0.012, 0.3), 12) | {"repeats": lots.happens(0.85)}
    else:
        settings = lots.sizes((100, 1500), (0.2, 1.2), 8)
    if lots.happens(0.5 if has_few_rows else 0.1):
        settings |= _values(lots, lots.pick({1: 0.2, 2: 0.1, 3: 0.1, n_nodes: 0.6}))
    elif lots.happens(0.15):
        settings["set_to"] = lots.rng.uniform(-3, 3)
    if lots.happens(0.04):
        settings["actions"] = ("node", "observe")
    if lots.happens(0.03):
        flaws = {"push": lots.between(0.5, 3), "failure": lots.rng.uniform(0, 0.35)}
        settings |= {"imperfection": flaws, "model": "changed-mechanism"}
    return world, settings


def _nonlinear(lots: Lots, n_nodes: int) -> _Setting:
    mechanism = lots.pick({"net": 0.75, "gp": 0.25})
    world = RandomNonlinearNetworks(
        min(n_nodes, 9), lots.pick(_GRAPHS), lots.between(1, 2), mechanism
    )
    settings = lots.sizes((30, 200), (0.04, 0.3), 8) | {"likelihood": "basis"}
    if lots.happens(0.8):
        settings |= _values(lots, lots.pick({1: 0.85, 2: 0.15}))
    elif lots.happens(0.3):  # a score that does not fit, as with real rows
        settings = lots.sizes((100, 1500), (0.2, 1.0), 7)
    return world, settings


def _values(lots: Lots, max_targets: int) -> dict[str, Any]:
    high = lots.between(0.7, 5)
    low = -high if lots.happens(0.85) else lots.rng.uniform(-high, high / 2)
    return {"value_range": (low, high), "max_targets": max_targets}


def _aims(lots: Lots, settings: dict[str, Any]) -> dict[str, Any]:
    """A budget, batches and a query, each now and then."""
    aims: dict[str, Any] = {}
    if lots.happens(0.13):
        prices = [1, *(lots.between(1, 5) for _ in range(2))]
        aims |= {"random_costs": prices, "budget": lots.between(1.2, 2.5) * max(*prices, 3.5)}
    if lots.happens(0.13):
        aims["batch_size"] = lots.pick({2: 0.4, 3: 0.45, 4: 0.15})
    if lots.happens(0.04 if settings.get("value_range") else 0.15):
        aims["query"] = lots.pick(
            {Query.parents(0): 0.7, Query.edge(0, 1): 0.1, Query.ancestor(0, 1): 0.2}
        )
    return aims


@cache
def _held_out() -> set[tuple[tuple[int, int], ...]]:
    rng = np.random.default_rng(0)
    return {_degrees(as_scenario(name).world().draw(rng).adjacency) for name in _HELD_OUT}


def _degrees(graph: Bools) -> tuple[tuple[int, int], ...]:
    """The same however the nodes are numbered."""
    return tuple(sorted(zip(graph.sum(axis=0).tolist(), graph.sum(axis=1).tolist(), strict=True)))
