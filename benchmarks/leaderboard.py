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


def main(folder: Path, labels: list[str]) -> None:
    studies = {
        label: [
            run_study(name, {label: ROWS[label]}, n, seed=FIRST_SEED, out=folder / label / name)
            for name, n in EPISODES.items()
        ]
        for label in dict.fromkeys(["mec", *labels])
    }
    area = {label: [areas(results) for results in own] for label, own in studies.items()}
    summaries = {label: pd.concat(map(summarize, studies[label])) for label in labels}
    names = [name.title() for name in EPISODES]

    def ratios(label: str) -> list[str]:
        each = [ratio([a], [b]) for a, b in zip(area[label], area["mec"], strict=True)]
        return [f"{value:.2f}" for value in [*each, ratio(area[label], area["mec"])]]

    def cells(text: str) -> list[list[str]]:
        return [
            [label, *(text.format(row, 1000 * row.seconds) for row in own.itertuples())]
            for label, own in summaries.items()
        ]

    others = [[label, *ratios(label)] for label in labels if label != "mec"]
    print_table(["area over MEC's", *names, "geometric mean"], others)
    print_table(["area", *names], cells("{0.area:.2f} ± {0.area_error:.2f}"))
    print_table(["ms a decision", *names], cells("{1:.1f}"))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:] or [*ROWS])
