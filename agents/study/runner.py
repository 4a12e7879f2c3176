"""Agents compared on the same episodes."""

from collections.abc import Callable, Sequence

import pandas as pd

from agents.registry import make_agent
from agents.study.episode import run_episode
from causal_oed_env.errors import whole_number
from causal_oed_env.scenarios import find_scenario


def run_study(
    scenario: str,
    agents: Sequence[str],
    episodes: int = 50,
    *,
    seed: int = 0,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> pd.DataFrame:
    """One row for each experiment of each agent's episodes, which have the same seeds."""
    found = find_scenario(scenario)
    env, made = found.make(), {name: make_agent(name) for name in agents}
    seeds = range(whole_number("seed", seed), seed + whole_number("episodes", episodes, 1))
    jobs = [(name, each) for name in made for each in seeds]
    rows = []
    for done, (name, each) in enumerate(jobs, start=1):
        key = {"scenario": found.name.lower(), "agent": name, "seed": each}
        rows += [{**key, **row} for row in run_episode(env, made[name], each)]
        progress(done, len(jobs))
    return pd.DataFrame(rows).astype({"action": "Int64"})
