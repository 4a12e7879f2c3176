"""What reinforcement learning adds to the warm start, at a small budget.

`python -m benchmarks.ablation FOLDER DATA` resumes from the folder. DATA is the light tunnel's zip
or folder. Each training seed is scored on the suite's episodes of that seed.
"""

import sys
from pathlib import Path

from agents.benchmark.records import TaskResults
from agents.benchmark.runner import benchmark_report
from agents.cli.progress import progress_bar
from agents.learned import train
from benchmarks.leads import lead
from benchmarks.measuring import print_table

SEEDS = 11, 12, 13
WARM, STEPS = 20_000, 40_000  # in the shipped policy's proportion
BUDGETS = {"warm": (WARM, 0), "reinforced": (WARM, STEPS), "warm-longer": (WARM + STEPS, 0)}
RECIPE = {"policy": "equivariant", "gamma": 0.5, "learning_rate": 0.004, "eval_episodes": 1}
COMPARED = ("warm", "random"), ("reinforced", "warm"), ("reinforced", "warm-longer")


def scored(folder: Path, data: str, seed: int) -> list[TaskResults]:
    agents = {}
    for name, (warm_start, steps) in BUDGETS.items():
        with progress_bar(f"{name}, seed {seed}") as progress:
            running = {"out": folder / name, "seed": seed, "progress": progress}
            train("varied", "paired", steps, warm_start=warm_start, **running, **RECIPE)
        agents[name] = str(folder / name)
    with progress_bar(f"suite, seed {seed}") as progress:
        report = benchmark_report(agents, seed, folder / "suite", None, None, data, {}, progress)
    return [*report.results]


def main(folder: str, data: str) -> None:
    runs = {str(seed): [scored(Path(folder, str(seed)), data, seed)] for seed in SEEDS}
    runs["mean"] = [run for (run,) in runs.values()]
    rows = (
        [seed, *(f"{lead(own, *pair):+.3f}" for pair in COMPARED)] for seed, own in runs.items()
    )
    print_table(["seed", *(" over ".join(pair) for pair in COMPARED)], rows)


if __name__ == "__main__":
    main(*sys.argv[1:])
