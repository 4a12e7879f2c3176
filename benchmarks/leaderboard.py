"""Every policy on the paper's five simulated scenarios, as Markdown tables.

`python -m benchmarks.leaderboard FOLDER [ROW ...]` resumes from the folder.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from agents.cli.progress import progress_bar
from agents.study import Arm, run_study, summarize
from agents.study.curves import areas
from agents.study.intervals import paired_difference, paired_ratio
from benchmarks.measuring import print_table

FIRST_SEED = 10_000  # all tuning used seeds below 1,000
EPISODES = {"ten": 300, "chain": 300, "tree": 300, "asia": 300, "sachs": 100}
ROWS = {
    **{name: Arm(name) for name in ["random", "mec", "cs", "ds", "ps", "pwc", "dp"]},
    # By the paper's rule it stops early, and would be measured on fewer experiments than the rest.
    "bninfo, whole budget": Arm("bninfo(stop_probability=1)"),
    "lookahead": Arm("lookahead"),
    "learned": Arm("learned"),
    "learned-v0": Arm("learned-v0"),
    "mec, random state": Arm("mec", actions="node_value"),
    "lookahead, chosen state": Arm("lookahead", actions="node_value"),
    "learned, chosen state": Arm("learned", actions="node_value"),
    "learned-v0, chosen state": Arm("learned-v0", actions="node_value"),
}
ARMS = {**ROWS, "bninfo": Arm("bninfo")}  # the paper's rule runs only if it is named


def milliseconds(label: str) -> list[str]:
    """From a few episodes of their own in one process, as stored ones may have had to share it."""
    studies = (
        run_study(name, [ARMS[label]], n // 50, seed=FIRST_SEED, workers=1)
        for name, n in EPISODES.items()
    )
    with progress_bar(f"timing {label}"):
        return [f"{1000 * summarize(results)['seconds'].item():.1f}" for results in studies]


def coverage(gaps: pd.Series, n: int) -> float:
    """How often the interval from `n` episodes, drawn from these, holds the mean of them all."""
    draws = np.random.default_rng(n).choice(gaps, (400, n))
    _, low, high = np.transpose([paired_difference(pd.Series(each), 0) for each in draws])
    return np.mean(((low <= gaps.mean()) & (gaps.mean() <= high))[~np.isnan(low)])


def study(folder: Path, label: str, name: str) -> pd.DataFrame:
    with progress_bar(f"{label} on {name}") as progress:
        running = {"seed": FIRST_SEED, "out": folder / label / name, "progress": progress}
        return run_study(name, {label: ARMS[label]}, EPISODES[name], **running)


def main(folder: Path, labels: list[str]) -> None:
    area = {
        label: [areas(study(folder, label, name)).droplevel([0, 1]) for name in EPISODES]
        for label in dict.fromkeys(["mec", *labels])
    }
    names = [name.title() for name in EPISODES]

    def ratios(label: str) -> list[str]:
        each = [paired_ratio([a], [b]) for a, b in zip(area[label], area["mec"], strict=True)]
        return [f"{value:.2f}" for value in [*each, paired_ratio(area[label], area["mec"])]]

    def errors(label: str) -> list[str]:
        return [f"{each.mean():.2f} ± {each.sem():.2f}" for each in area[label]]

    others = ([label, *ratios(label)] for label in labels if label != "mec")
    print_table(["area over MEC's", *names, "geometric mean"], others)
    print_table(["area", *names], ([label, *errors(label)] for label in labels))
    gaps = [a - b for label in [*area][1:] for a, b in zip(area[label], area["mec"], strict=True)]
    if gaps:
        with progress_bar("coverage"):
            shares = {n: [coverage(each, n) for each in gaps] for n in (3, 5, 10, 20, 50)}
        rows = ([n, f"{np.mean(own):.0%}", f"{min(own):.0%}"] for n, own in shares.items())
        print_table(["episodes", "mean coverage", "lowest"], rows)
    print_table(["ms a decision", *names], ([label, *milliseconds(label)] for label in labels))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or [*ROWS])
