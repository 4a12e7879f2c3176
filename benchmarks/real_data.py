"""The plain and the robust posterior on real experiments, and the agents on replays of them.

`python -m benchmarks.real_data FOLDER [posteriors] [replays]`

The folder holds `light_tunnel/`, `sachs_conditions/` and `sachs.interventional.txt`.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from agents.study import run_study, summarize
from agents.study.intervals import Interval
from benchmarks.measuring import print_table
from causal_oed_env import Dataset, Recording, check_fit, infer
from causal_oed_env.data.tables import read_edges
from causal_oed_env.worlds import light_tunnel_recording, sachs_recording

EXAMPLES = Path(__file__).parent.parent / "examples"
AGENTS = ("mec", "pwc", "dp", "lookahead", "learned")
REPLAYED = ("Tunnel 11", "Sachs, logs", "Sachs, discrete")
EPISODES, ROWS = 100, {"n_obs": 200, "n_intv": 100}


def recordings(folder: Path) -> dict[str, Recording]:
    def workbooks(log: bool) -> Recording:
        targets = EXAMPLES / "sachs_targets.csv"
        data = Dataset.read(folder / "sachs_conditions", targets=targets, log=log)
        return Recording(data, read_edges(EXAMPLES / "sachs_edges.csv", data.names))

    tunnel = light_tunnel_recording(folder / "light_tunnel")
    discrete = sachs_recording(folder / "sachs.interventional.txt")
    settable = ("red", "green", "blue", "pol_1", "pol_2")
    names = ["reference", *(f"{node}_mid" for node in settable)]
    files = [folder / f"light_tunnel/uniform_{name}.csv" for name in names]
    milder = Dataset.read(files, columns=tunnel.data.names)
    edges = [[tunnel.data.names[end] for end in edge] for edge in np.argwhere(tunnel.adjacency)]
    sets_pka = discrete.data.intervened[:, discrete.data.names.index("PKA")]
    return {
        "Tunnel 11": tunnel,
        "Tunnel 20": light_tunnel_recording(folder / "light_tunnel", n_nodes=20),
        "Sachs, logs": workbooks(log=True),
        "Sachs, discrete": discrete,
        "Tunnel 11, milder experiments": Recording(milder, edges),
        "Sachs, raw values": workbooks(log=False),
        "Sachs, discrete, PKA never set": Recording(discrete.data[~sets_pka], discrete.adjacency),
    }


def posteriors(sets: dict[str, Recording]) -> Iterator[tuple[object, ...]]:
    for name, recording in sets.items():
        data, truth = recording.data, recording.adjacency
        plain, robust = infer(data), infer(data, robust=True)
        cells = [
            f"{np.sum(each.median_graph != truth)} ({sum(each.edge_probabilities[~truth] > 0.99)})"
            for each in (plain, robust)
        ]
        n_found = (robust.median_graph & truth).sum()
        yield name, truth.sum(), check_fit(data, plain).verdict, *cells, n_found


def replays(sets: dict[str, Recording]) -> Iterator[tuple[object, ...]]:
    for name in REPLAYED:
        for robust in (False, True):
            results = run_study(sets[name], ["random", *AGENTS], EPISODES, robust=robust, **ROWS)
            baseline, *others = summarize(results, "random").itertuples()
            gaps = [f"{Interval(each.difference, each.low, each.high):+.2f}" for each in others]
            yield name, "robust" if robust else "plain", f"{baseline.area:.2f}", *gaps


if __name__ == "__main__":
    sets, parts = recordings(Path(sys.argv[1])), sys.argv[2:] or ("posteriors", "replays")
    if "posteriors" in parts:
        header = ["table", "true edges", "check", "plain", "robust", "true edges found"]
        print_table(header, posteriors(sets))
    if "replays" in parts:
        header = ["rows of", "posterior", "area of `random`", *(f"`{each}`" for each in AGENTS)]
        print_table(header, replays(sets))
