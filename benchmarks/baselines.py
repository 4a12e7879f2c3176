"""Run our baselines on the suite, and store their results in the package and the leaderboard.

`python -m benchmarks.baselines FOLDER DATA [AGENT ...]` resumes from the folder. DATA is the
light tunnel's zip or folder. Naming agents leaves the results of the others as they are.
"""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from agents.benchmark import run_benchmark
from agents.benchmark.runner import benchmark_report
from agents.benchmark.shipped import SHIPPED_SEED, ship
from agents.cli.progress import progress_bar

BASELINES = [
    *("random", "mec", "cs", "ds", "ps", "pwc", "dp", "lookahead", "learned"),
    "bninfo(stop_probability=1)",  # by its default rule it would leave some of the budget unspent
    *("cbed", "cbed(batch=soft)", "abcd", "ait", "opt-single", "hindsight"),
]
LEADERBOARD = Path(__file__).parents[1] / "docs/leaderboard.md"


def main(folder: str, data: str, *agents: str) -> None:
    with progress_bar("baselines") as progress:
        report = benchmark_report(
            agents or BASELINES, SHIPPED_SEED, folder, None, None, data, {}, progress
        )
    ship(report.results)
    with TemporaryDirectory() as scratch:
        run_benchmark(out=scratch)
        shutil.copyfile(Path(scratch) / "leaderboard.md", LEADERBOARD)


if __name__ == "__main__":
    main(*sys.argv[1:])
