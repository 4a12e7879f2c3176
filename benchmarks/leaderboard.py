"""Every policy on the paper's five simulated scenarios, as Markdown tables.

`python -m benchmarks.leaderboard FOLDER [ROW ...]` resumes from the folder.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from agents.study import Arm, run_study, summarize
from agents.study.curves import areas
from agents.study.intervals import Interval, interval
from benchmarks.measuring import print_table

FIRST_SEED = 10_000  # all tuning used seeds below 1,000
EPISODES = {"ten": 300, "chain": 300, "tree": 300, "asia": 300, "sachs": 100}
ROWS = {
    **{name: Arm(name) for name in ["random", "mec", "cs", "ds", "ps", "pwc", "dp", "bninfo"]},
    "lookahead": Arm("lookahead"),
    "learned": Arm("learned"),
    "mec, random state": Arm("mec", actions="node_value"),
    "lookahead, chosen state": Arm("lookahead", actions="node_value"),
    "learned, chosen state": Arm("learned", actions="node_value"),
}


def ratio(ours: list[pd.Series], theirs: list[pd.Series]) -> Interval:
    """The geometric mean over scenarios of our mean area over theirs, resampled by seed."""
    pairs = [np.column_stack(pair) for pair in zip(ours, theirs, strict=True)]

    def statistic(*seeds: np.ndarray, axis: int) -> np.ndarray:
        means = [
            pair[chosen.astype(int)].mean(axis=-2)
            for pair, chosen in zip(pairs, seeds, strict=True)
        ]
        return np.exp(np.mean([np.log(each[..., 0] / each[..., 1]) for each in means], axis=0))

    return interval(statistic, *(np.arange(len(pair)) for pair in pairs))


def milliseconds(label: str) -> list[str]:
    """From a few episodes of their own in one process, as stored ones may have had to share it."""
    studies = (
        run_study(name, [ROWS[label]], n // 50, seed=FIRST_SEED, workers=1)
        for name, n in EPISODES.items()
    )
    return [f"{1000 * summarize(results)['seconds'].item():.1f}" for results in studies]


def main(folder: Path, labels: list[str]) -> None:
    studies = {
        label: [
            run_study(name, {label: ROWS[label]}, n, seed=FIRST_SEED, out=folder / label / name)
            for name, n in EPISODES.items()
        ]
        for label in dict.fromkeys(["mec", *labels])
    }
    area = {label: [areas(results) for results in own] for label, own in studies.items()}
    names = [name.title() for name in EPISODES]

    def ratios(label: str) -> list[str]:
        each = [ratio([a], [b]) for a, b in zip(area[label], area["mec"], strict=True)]
        return [f"{value:.2f}" for value in [*each, ratio(area[label], area["mec"])]]

    def errors(label: str) -> list[str]:
        return [f"{each.mean():.2f} ± {each.sem():.2f}" for each in area[label]]

    others = ([label, *ratios(label)] for label in labels if label != "mec")
    print_table(["area over MEC's", *names, "geometric mean"], others)
    print_table(["area", *names], ([label, *errors(label)] for label in labels))
    print_table(["ms a decision", *names], ([label, *milliseconds(label)] for label in labels))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or [*ROWS])
