"""CPU time and peak memory of reading a table of 11 columns and scoring it, by number of rows."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from causal_oed_env import Dataset, infer

SIZES = (250_000, 500_000, 1_000_000)
STYLES = ("plain", "gzip", "titled", "continuous")
N_NODES = 11


def save(n_rows: int, style: str, path: Path) -> None:
    """Independent columns of three states: the most distinct rows, and so the dearest to score."""
    rng = np.random.default_rng(0)
    intervened = rng.integers(-5, 5, (n_rows, 1)) == np.arange(N_NODES)
    values = rng.integers(3, size=intervened.shape)
    frame = Dataset(values, intervened, states=[["low", "mid", "high"]] * N_NODES).to_frame()
    if style == "continuous":
        frame[frame.columns[:N_NODES]] = rng.normal(size=values.shape).round(4)
    frame.to_csv(path, index=False, compression="gzip" if style == "gzip" else None)
    if style == "titled":  # rows of uneven length take the slower parser
        path.write_bytes(b"Screen of March\n\n" + path.read_bytes())


def measure(path: str) -> None:
    """The times count from the start of the process, and so include the imports."""
    data = Dataset.read(path, discretize=3)
    read = time.process_time()
    assert infer(data).entropy >= 0
    total = time.process_time()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000  # Linux counts in kB
    print(f"{read:.1f} | {total - read:.1f} | {total:.1f} | {peak:.0f} |")


def run(*arguments: object) -> None:
    """A process of its own for each step, so that none inherits another's peak."""
    subprocess.run([sys.executable, "-W", "ignore", __file__, *map(str, arguments)], check=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["save", n_rows, style, path]:
            save(int(n_rows), style, Path(path))
        case ["measure", path]:
            measure(path)
        case _:
            assert infer(Dataset([[0, 1]])).entropy >= 0  # fills numba's cache
            print(
                "| file | rows | read (s) | score (s) | total (s) | peak (MB) |\n"
                + "|---" * 6
                + "|"
            )
            cases = [(STYLES[0], size) for size in SIZES] + [
                (each, SIZES[-1]) for each in STYLES[1:]
            ]
            with tempfile.TemporaryDirectory() as folder:
                for style, size in cases:
                    run("save", size, style, Path(folder) / "table")
                    print(f"| {style} | {size:,} | ", end="", flush=True)
                    run("measure", Path(folder) / "table")
