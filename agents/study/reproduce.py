"""Every study of the paper, with its figure and the verdict on its claims."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import pandas as pd

from agents.files import owning
from agents.study.claims import Evidence, check_claims
from agents.study.paper import SACHS_SEQUENCES, STUDIES, best_and_worst, settings_of
from agents.study.plots import plot_adjacency, plot_curves
from agents.study.results import write_csv
from agents.study.runner import run_study
from causal_oed_env import CausalOEDError
from causal_oed_env.scenarios import make_scenario
from causal_oed_env.support import Bools, warn, whole_number
from causal_oed_env.worlds import SACHS_NAMES, SachsDataMissing, cached_sachs_path, sachs_recording

ProgressBar = Callable[[str], AbstractContextManager[Callable[[int, int], None]]]


def reproduce(
    out: Path, episodes: int, data: Path | None, progress_bar: ProgressBar, **running: Any
) -> pd.DataFrame:
    """Run or resume the studies, each in a folder within `out`, and return the table of claims."""
    whole_number("episodes", episodes, 1)
    try:
        sachs_recording(data)
        data = data or cached_sachs_path()
    except SachsDataMissing as error:
        warn(f"Left out the real Sachs data, with its sequences and adjacency matrices. {error}")

    def run(name: str, scenario: str, arms: Any, episodes: int) -> pd.DataFrame:
        file = {"data": data} if scenario == "SachsReal" else {}
        with progress_bar(name) as progress:
            settings = {"out": out / name, "progress": progress, **running, **file}
            results = run_study(scenario, arms, episodes, **settings)
        if results.attrs["failures"]:
            raise CausalOEDError(f"Episodes failed: see {out / name / 'failures.csv'}.")
        return results

    evidence = {}
    with owning(out):
        for name, study in STUDIES.items():
            if study.scenario == "SachsReal" and data is None:
                continue
            results, graphs = run(name, study.scenario, study.arms, episodes), {}
            if study.scenario == "SachsReal":
                sequences = run("sachs-sequences", study.scenario, SACHS_SEQUENCES, 1)
                results = pd.concat([results, best_and_worst(sequences)])
            with progress_bar("Drawing"):
                if study.scenario == "SachsReal":
                    graphs = _last_graphs(results, data)
                    plot_adjacency(graphs, SACHS_NAMES, out / "sachs-adjacency.png")
                plot_curves(results, out / f"{name}.png", study.title, ["hamming", "tpr"])
            evidence[name] = Evidence(results, graphs)
        with progress_bar("Checking the claims"):
            claims = check_claims(evidence)
        write_csv(claims, out / "claims.csv")
    return claims


def _last_graphs(results: pd.DataFrame, data: Path | None) -> dict[str, Bools]:
    """The truth, and where the first episode of each agent ends, by replaying its actions."""
    graphs = {"truth": sachs_recording(data).adjacency}
    first = results[results["seed"] == results["seed"].min()]
    for agent in ("mec", "dp", "bninfo"):
        env = make_scenario("SachsReal", data=data, **settings_of(agent))
        env.reset(seed=int(first["seed"].min()))
        for action in first.loc[first["agent"] == agent, "action"].dropna():
            env.step(action)
        graphs[agent] = env.belief.posterior.median_graph
    return graphs
