"""The check of fit and the robust posterior, in simulated worlds where the model is true or not.

`python -m benchmarks.misfit [true] [wrong]`
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from agents import make_agent
from agents.study import Arm, run_study
from agents.study.curves import areas
from agents.study.intervals import paired_difference
from benchmarks.measuring import print_table
from causal_oed_env import CausalOEDEnv, check_fit, infer
from causal_oed_env.scenarios import find_scenario

EPISODES = 200
TRUE = ("asia", "chain", "tree", "ten", "sachs", "random", "gaussian")
WRONG = (
    {},
    {"drift": 0.2},
    {"drift": 0.5},
    {"drift": 1.5, "drift_share": 0.1},
    {"hidden_causes": 2},
)


def episode(scenario: str, seed: int, **settings: Any) -> Iterator[CausalOEDEnv]:
    """The environment after each experiment, in a random order."""
    env, agent = find_scenario(scenario).make(**settings), make_agent("random", seed=seed)
    env.reset(seed=seed)
    terminated = False
    while not terminated:
        terminated = env.step(agent.act(env.belief))[2]
        yield env


def false_alarms(scenario: str, seed: int) -> list[bool]:
    beliefs = [env.belief for env in episode(scenario, seed)]
    return [check_fit(each.dataset, each.posterior).failed for each in beliefs]


def true_models() -> Iterator[tuple[str, ...]]:
    arms = {
        f"{name} {robust}": Arm(name, robust=robust)
        for name in ("mec", "random")
        for robust in (False, True)
    }
    for scenario in TRUE:
        work = (delayed(false_alarms)(scenario, seed) for seed in range(EPISODES))
        alarms, cells = np.concatenate(Parallel(-1)(work)), []
        area = areas(run_study(scenario, arms, EPISODES))[scenario]
        for name in ("mec", "random"):
            plain, robust = area[f"{name} False"], area[f"{name} True"]
            cost = paired_difference(100 * robust / plain.mean(), 100 * plain / plain.mean())
            cells += [f"{plain.mean():.2f}", f"{cost:+.0f}"]
        yield scenario, f"{alarms.sum()} of {len(alarms):,}", *cells


def last_table(scenario: str, seed: int, flaws: dict[str, float]) -> dict[str, Any]:
    *_, env = episode(scenario, seed, imperfection=flaws)
    data, plain, world = env.belief.dataset, env.belief.posterior, env.world
    robust = infer(data, robust=True)
    shifted: dict[str, Any] = world.shifted_nodes(data)  # type: ignore[attr-defined]
    # Conditions are compared with the first, so a shift of that one shows in all the others.
    of_first = shifted[next(iter(data.rows_by_condition()))]
    named = [
        data.names.index(node) in (*shifted[condition], *of_first)
        for condition, nodes in check_fit(data, robust).shifts.items()
        for node in nodes
    ]
    is_pair = ~np.eye(len(data.names), dtype=bool)
    return {
        "failed": check_fit(data, plain).failed,
        "named": named,
        "truth": world.adjacency[is_pair],
        "plain": plain.edge_probabilities[is_pair],
        "robust": robust.edge_probabilities[is_pair],
    }


def wrong_models(scenario: str) -> Iterator[tuple[str, ...]]:
    for flaws in WRONG:
        tables = Parallel(-1)(delayed(last_table)(scenario, s, flaws) for s in range(EPISODES))
        found = {key: np.hstack([table[key] for table in tables]) for key in tables[0]}
        truth, named = found["truth"], found["named"]
        both = found["plain"], found["robust"]
        bands = [(0.99, 1.01), (0.5, 0.99)]
        yield (
            ", ".join(f"`{name}={value}`" for name, value in flaws.items()) or "nothing",
            f"{found['failed'].mean():.0%}",
            f"{named.sum():,.0f} of {len(named):,}" if "drift" in flaws else "",
            " / ".join(f"{((each >= 0.5) != truth).sum() / EPISODES:.1f}" for each in both),
            *(
                " / ".join(f"{truth[(each > low) & (each <= high)].mean():.1%}" for each in both)
                for low, high in bands
            ),
        )


if __name__ == "__main__":
    parts = sys.argv[1:] or ("true", "wrong")
    if "true" in parts:
        costs = ["area of `mec`", "robust adds, in %", "area of `random`", "robust adds, in %"]
        print_table(["scenario", "check fails", *costs], true_models())
    for scenario in ("random", "gaussian") if "wrong" in parts else ():
        header = ["check fails", "reported shifts that are real", "distance"]
        header += ["true above 0.99", "true from 0.5 to 0.99"]
        print_table([f"wrong in `{scenario}`", *header], wrong_models(scenario))
