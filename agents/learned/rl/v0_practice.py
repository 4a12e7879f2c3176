"""Practice for "equivariant-v0": beliefs from Random networks, with every candidate tried."""

from collections.abc import Iterator

import numpy as np

from agents.episode_seeds import practice_seed
from agents.learned.curriculum import Lots
from causal_oed_env import Belief, CausalOEDEnv, Observation, Posterior
from causal_oed_env.design import Choice
from causal_oed_env.posterior import ExactPosterior
from causal_oed_env.scenarios import as_scenario
from causal_oed_env.support import Bools, Floats
from causal_oed_env.worlds import World
from causal_oed_env.wrappers import features

_GRAPHS = {"erdos-renyi": 0.45, "scale-free": 0.35, "chain": 0.1, "tree": 0.1}
_ACTIONS = {
    ("node",): 0.55,
    ("node_value",): 0.36,
    ("node", "node_random", "observe"): 0.07,
    ("node", "pairs"): 0.02,
}


def v0_practice(rng: np.random.Generator) -> Iterator[Observation]:
    """Without end, the features of a belief, and under "gains" what each open candidate gained.

    The gains are measured against the truth, as a reward is. The features never see it.
    """
    while True:
        env = _varied_env(rng)
        env.reset(seed=practice_seed(rng))
        hides_states, is_over = rng.random() < 0.06, False
        while not is_over and env.belief.action_mask.sum() > 1:
            example = features(env.belief)
            example["gains"] = _gains(env.belief, env.world, rng).astype(np.float32)
            if hides_states:
                example["effects"][:] = 0
            yield example
            # The MEC score with noise visits the beliefs that a good policy meets, and some more.
            preference = example["candidates"][:, 1] + rng.gumbel(0, 0.2, len(env.experiments))
            action = np.where(env.belief.action_mask, preference, -np.inf).argmax()
            is_over = env.step(int(action))[2]


def _varied_env(rng: np.random.Generator) -> CausalOEDEnv:
    lots = Lots(rng)
    n_nodes, n_obs = int(rng.integers(5, 10)), lots.between(100, 2500)
    settings = {
        "n_nodes": n_nodes,
        "n_states": lots.pick({2: 0.72, 3: 0.28}),
        "graph": lots.pick(_GRAPHS),
        "edges_per_node": rng.uniform(0.8, 1.8),
        "concentration": lots.between(0.25, 1.3),
        "n_obs": int(n_obs),
        "n_intv": int(n_obs * lots.between(0.25, 1.5)),
        "n_exp": int(rng.integers(3, 8)),
        "actions": lots.pick(_ACTIONS),
        "repeats": rng.random() < 0.08,
        "batch_size": lots.pick({1: 0.9, 2: 0.05, 3: 0.05}),
    }
    if rng.random() < 0.08:
        settings.update(costs=lambda _: lots.between(0.4, 2.5), budget=rng.uniform(3, 7))
    return as_scenario("random").make(entropy_tolerance=0.25, **settings)


def _gains(belief: Belief, world: World, rng: np.random.Generator) -> Floats:
    """The drop in distance that each open candidate adds to the batch, for each unit of cost."""

    def after(posterior: Posterior, action: Choice) -> Posterior:
        rows = world.run(belief.schedule.rules.experiment(action), rng)
        return ExactPosterior(posterior.scores.with_rows(rows))

    before = belief.posterior
    for action in belief.pending:
        before = after(before, action)
    gains, start = np.zeros(len(belief.experiments)), _distance(before, world.adjacency)
    for action in np.flatnonzero(belief.action_mask).tolist():
        gains[action] = start - _distance(after(before, action), world.adjacency)
    return gains / belief.relative_costs


def _distance(posterior: Posterior, truth: Bools) -> float:
    """The Hamming distance with a soft threshold, which makes it less noisy to learn from."""
    edges = posterior.edge_probabilities
    return float(np.abs(edges**2 / (edges**2 + (1 - edges) ** 2) - truth).sum())
