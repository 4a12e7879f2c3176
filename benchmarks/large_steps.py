"""Later steps of episodes on networks whose posterior is sampled: their cost, and their errors."""

import statistics
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np

from benchmarks.measuring import print_table, processor_timed, seconds_a_step
from causal_oed_env import Mcmc
from causal_oed_env.posterior import ExactPosterior

EPISODES = 3
LONG_RUN = Mcmc(precision=0.005, max_sweeps=20_000)


def costs(label: str, env_id: str, reference: Any, **settings: Any) -> tuple[object, ...]:
    """Each step is set against CartPole's just before it, as the machine's speed drifts."""
    env: Any = gym.make(env_id, **settings).unwrapped
    env.reset(seed=EPISODES)
    env.step(0)  # loads the kernels
    seconds, ratios, gaps, resets = [], [], [], []
    for seed in range(EPISODES):
        resets.append(processor_timed(partial(env.reset, seed=seed))[1])
        actions = np.random.default_rng(seed).permutation(len(env.experiments))
        for action in actions[: env.rules.n_steps]:
            cartpole = seconds_a_step("CartPole-v1", 0.3)
            seconds.append(processor_timed(partial(env.step, action))[1])
            ratios.append(seconds[-1] / cartpole)
            ours = env.belief.posterior
            edges = reference(ours.scores).edge_probabilities
            gaps.append(np.abs(ours.edge_probabilities - edges).max())
    return (
        label,
        f"{statistics.mean(resets):.1f}",
        f"{statistics.mean(seconds):.2f}",
        *(f"{round(each(ratios), -3):,.0f}" for each in (statistics.mean, max)),
        f"{max(gaps):.3f}",
    )


def misses(env_id: str, n_episodes: int, **settings: Any) -> Iterator[tuple[float, ...]]:
    """At each later step, the miss and the stated error of the entropy, and then of the reward."""
    envs = [gym.make(env_id, posterior=each, **settings) for each in ("mcmc", "exact")]
    for seed in range(n_episodes):
        for env in envs:
            env.reset(seed=seed)
        for action in np.random.default_rng(seed).permutation(settings["n_nodes"])[:6]:
            (_, reward, *_, info), (_, right, *_, exact) = (env.step(action) for env in envs)
            entropy = info["entropy"] - exact["entropy"], info["entropy_error"]
            yield *entropy, float(reward) - float(right), info["entropy_drop_error"]


def coverage(scenario: str, n_rows: int) -> tuple[object, ...]:
    found = np.array([*misses(f"CausalOED/{scenario}-v0", 6, n_nodes=15, n_intv=n_rows)])
    cells = [
        (f"{np.sum(np.abs(miss) <= 2 * error)} of {len(miss)}", f"{np.median(error):.2f}")
        for miss, error in found.T.reshape(2, 2, -1)
    ]
    return scenario, n_rows, *cells[0], *cells[1]


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "With .* nodes the posterior is sampled")
    print_table(
        ["scenario", "reset (s)", "later step (s)", "CartPole steps", "at most", "largest gap"],
        [
            costs("Alarm", "CausalOED/Alarm-v0", partial(LONG_RUN, seed=1)),
            costs("Gaussian, 20 nodes", "CausalOED/Gaussian-v0", ExactPosterior, n_nodes=20),
        ],
    )
    header = ["entropies within two errors", "median error", "rewards within two", "median error"]
    cases = ("Random", 500), ("Random", 10), ("Gaussian", 100), ("Gaussian", 2)
    print_table(["15 nodes", "rows a step", *header], (coverage(*each) for each in cases))
