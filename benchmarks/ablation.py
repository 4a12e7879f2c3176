"""What reinforcement learning adds to the warm start, at a small budget and at the shipped one.

`python -m benchmarks.ablation FOLDER DATA` resumes from the folder. DATA is the light tunnel's zip
or folder.
"""

import json
import sys
from collections.abc import Sequence
from pathlib import Path

from agents.benchmark.records import TaskResults
from agents.benchmark.runner import benchmark_report
from agents.cli.progress import progress_bar
from agents.learned import train
from agents.learned.stored import SHIPPED
from benchmarks.leads import lead
from benchmarks.measuring import print_table

SEEDS = 11, 12, 13
AS_SHIPPED = json.loads((SHIPPED / "policy.json").read_bytes())["trained"]
WARM, STEPS = 20_000, 40_000  # in the shipped policy's proportion
BUDGETS = {"warm": (WARM, 0), "reinforced": (WARM, STEPS), "warm-longer": (WARM + STEPS, 0)}
RECIPE = {key: AS_SHIPPED[key] for key in ("policy", "gamma", "learning_rate")}
COMPARED = ("warm", "random"), ("reinforced", "warm"), ("reinforced", "warm-longer")


def trained(out: Path, seed: int, warm_start: int, steps: int) -> str:
    with progress_bar(f"{out.name}, seed {seed}") as progress:
        running = {"out": out, "seed": seed, "eval_episodes": 1, "progress": progress}
        train("varied", "paired", steps, warm_start=warm_start, **running, **RECIPE)
    return str(out)


def scored(agents: dict[str, str], folder: Path, data: str, seed: int) -> list[TaskResults]:
    with progress_bar(f"suite, seed {seed}") as progress:
        return [*benchmark_report(agents, seed, folder, None, None, data, {}, progress).results]


def print_leads(runs: dict[int, list[TaskResults]], pairs: Sequence[tuple[str, str]]) -> None:
    groups = {str(seed): [run] for seed, run in runs.items()} | {"mean": [*runs.values()]}
    rows = ([name, *(f"{lead(own, *pair):+.3f}" for pair in pairs)] for name, own in groups.items())
    print_table(["seed", *(" over ".join(pair) for pair in pairs)], rows)


def at_small_size(folder: Path, data: str) -> None:
    """Each training seed is scored on the suite's episodes of that seed."""
    runs = {}
    for seed in SEEDS:
        own = folder / str(seed)
        agents = {name: trained(own / name, seed, *budget) for name, budget in BUDGETS.items()}
        runs[seed] = scored(agents, own / "suite", data, seed)
    print_leads(runs, COMPARED)


def at_full_size(folder: Path, data: str) -> None:
    """The shipped policy, and its warm start made again."""
    warm = trained(folder / "warm", AS_SHIPPED["seed"], AS_SHIPPED["warm_start"], 0)
    agents = {"learned": "learned", "warm": warm}
    runs = {seed: scored(agents, folder / str(seed), data, seed) for seed in SEEDS}
    print_leads(runs, [("warm", "random"), ("learned", "warm")])


def main(folder: str, data: str) -> None:
    at_small_size(Path(folder), data)
    at_full_size(Path(folder, "shipped"), data)


if __name__ == "__main__":
    main(*sys.argv[1:])
