"""Run our baselines on the suite, and store their results in the package and the leaderboard.

`python -m benchmarks.baselines FOLDER DATA [AGENT ...]` resumes from the folder. DATA is the
light tunnel's zip or folder. Naming agents leaves the results of the others as they are. With
the name of an optional task in place of DATA, it runs that task.
"""

import hashlib
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from agents.benchmark import OPTIONAL_TASKS, run_benchmark
from agents.benchmark.runner import benchmark_report
from agents.benchmark.shipped import SHIPPED_SEED, ship
from agents.cli.progress import progress_bar

BASELINES = [
    *("random", "mec", "cs", "ds", "ps", "pwc", "dp", "lookahead", "learned", "learned-v0"),
    "bninfo(stop_probability=1)",  # by its default rule it would leave some of the budget unspent
    *("cbed", "cbed(batch=soft)", "abcd", "ait", "opt-single", "hindsight"),
]
ON_OPTIONAL_TASKS = ["random", "mec", "pwc", "lookahead", "learned"]
ROOT = Path(__file__).parents[1]


def digest_of_the_code() -> str:
    """Episodes are resumed only by the code and the weights that began them."""
    packages = (ROOT / name for name in ("agents", "causal_oed_env"))
    files = sorted(file for each in packages for file in each.rglob("*"))
    contents = (file.read_bytes() for file in files if file.suffix in (".py", ".npz"))
    return hashlib.sha256(b"".join(contents)).hexdigest()[:10]


def main(folder: str, data: str, *agents: str) -> None:
    out = Path(folder) / digest_of_the_code()
    task = data if data in [each.name for each in OPTIONAL_TASKS] else None
    usual = ON_OPTIONAL_TASKS if task else BASELINES
    with progress_bar("baselines") as progress:
        report = benchmark_report(
            agents or usual, SHIPPED_SEED, out, task, None, None if task else data, {}, progress
        )
    ship(report.results)
    with TemporaryDirectory() as scratch:
        run_benchmark(out=scratch)
        shutil.copyfile(Path(scratch) / "leaderboard.md", ROOT / "docs/leaderboard.md")


if __name__ == "__main__":
    main(*sys.argv[1:])
