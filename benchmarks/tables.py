"""CPU time and peak memory of reading a table of 11 columns and scoring it, by number of rows."""

import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measuring import in_new_process, peak_megabytes, print_table
from causal_oed_env import Dataset, infer

N_NODES = 11
CASES = (  # cells, file, rows, bins
    *(("words", "plain", n_rows, None) for n_rows in (250_000, 500_000, 1_000_000)),
    ("words", "gzip", 1_000_000, None),
    ("words", "titled", 1_000_000, None),
    ("floats", "plain", 1_000_000, None),
    ("floats", "plain", 1_000_000, 3),
    ("floats", "titled", 1_000_000, None),
)


def save(cells: str, n_rows: int, path: Path) -> None:
    """Independent columns: the most distinct rows, and so the dearest to score."""
    rng = np.random.default_rng(0)
    intervened = rng.integers(-5, 5, (n_rows, 1)) == np.arange(N_NODES)
    if cells == "floats":  # with all 17 digits, so that none repeats
        data = Dataset.continuous(rng.normal(size=intervened.shape), intervened)
    else:
        values = rng.integers(3, size=intervened.shape)
        data = Dataset(values, intervened, states=[["low", "mid", "high"]] * N_NODES)
    data.write(path)


def measure(path: Path, bins: int | None) -> list[str]:
    """The times count from the start of the process, and so include the imports."""
    warnings.simplefilter("ignore")
    data = Dataset.read(path, discretize=bins)
    read = time.process_time()
    assert np.isfinite(infer(data).entropy)
    total = time.process_time()
    return [f"{read:.1f}", f"{total - read:.1f}", f"{total:.1f}", f"{peak_megabytes():.0f}"]


def rows(folder: Path) -> Iterator[list[str]]:
    for cells, style, n_rows, bins in CASES:
        path = folder / f"{cells}{n_rows}.csv{'.gz' * (style == 'gzip')}"
        if not path.exists():
            in_new_process(save, cells, n_rows, path)
        if style == "titled":  # rows of uneven length take the slower parser
            content, path = path.read_bytes(), folder / "titled.csv"
            path.write_bytes(b"Screen of March\n\n" + content)
        what = f"{cells}, in {bins} bins" if bins else cells
        yield [what, style, f"{n_rows:,}", *in_new_process(measure, path, bins)]


if __name__ == "__main__":
    for small in (Dataset([[0, 1]]), Dataset.continuous([[0, 1]])):
        assert np.isfinite(infer(small).entropy)  # fills numba's cache
    with tempfile.TemporaryDirectory() as scratch:
        header = ["cells", "file", "rows", "read (s)", "score (s)", "total (s)", "peak (MB)"]
        print_table(header, rows(Path(scratch)))
