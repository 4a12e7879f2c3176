"""Pictures of a study's results."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.ticker import MaxNLocator

from agents.figures import COLOURS, drawing
from agents.study.curves import CARRIED, ONE_PATH, by_experiment, is_one_path
from agents.study.intervals import standard_error
from causal_oed_env.support import Bools, shortened

METRICS = {
    "hamming": "Hamming distance",
    "tpr": "True positive rate",
    "entropy": "Entropy (nats)",
    "query_entropy": "Entropy of the query (nats)",
}

_MARKERS = "osD^v<>PX"


def plot_curves(
    results: pd.DataFrame, path: Path, title: str, metrics: Sequence[str] | None = None
) -> None:
    """Each agent's mean by experiment, with standard errors, up to its longest episode."""
    metrics = metrics or [metric for metric in METRICS if metric in results]
    one_path = {agent: is_one_path(own) for agent, own in results.groupby("agent", sort=False)}
    names = [shortened(agent, 40) + " (one path)" * is_one for agent, is_one in one_path.items()]
    lengths = results.groupby(["agent", "seed"])["experiment"].max()
    notes = [f"{CARRIED}."] * bool(lengths.groupby("agent").nunique().max() > 1)
    notes += [f"{ONE_PATH}."] * any(one_path.values())
    n_columns = max(1, min(len(names), 45 * len(metrics) // (max(map(len, names)) + 6)))
    height = 3.7 + 0.22 * -(-len(names) // n_columns)
    with drawing(path, 4.2 * len(metrics), height) as figure:
        panels = figure.subplots(1, len(metrics), squeeze=False)[0]
        for axes, metric in zip(panels, metrics, strict=True):
            _draw_metric(axes, results, metric)
        figure.legend(
            panels[0].containers,
            names,
            title="\n".join(notes) or None,
            title_fontsize="small",
            loc="outside lower center",
            ncols=n_columns,
            frameon=False,
        )
        n_episodes = results["seed"].nunique()
        over = f"mean ± standard error of {n_episodes} episodes" if n_episodes > 1 else "1 episode"
        if all(one_path.values()):
            over = f"the same path in all {n_episodes} episodes"
        figure.suptitle(f"{shortened(title, 40)}: {over}")


def _draw_metric(axes: Axes, results: pd.DataFrame, metric: str) -> None:
    for index, (agent, own) in enumerate(results.groupby("agent", sort=False)):
        curves = by_experiment(own, metric)
        axes.errorbar(
            curves.columns,
            curves.mean(),
            curves.apply(standard_error),
            color="gray" if agent == "random" else COLOURS[index % len(COLOURS)],
            linestyle="--" if len(curves) < results["seed"].nunique() else "-",
            marker=_MARKERS[index % len(_MARKERS)],
            markersize=4,
            linewidth=1.4,
            capsize=2,
        )
    estimated = np.any(results.get(f"{metric}_error", 0) > 0)
    axes.set(xlabel="Experiment", ylabel=METRICS[metric] + (", estimated" if estimated else ""))
    if metric != "tpr":
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.25)


def plot_adjacency(graphs: Mapping[str, Bools], names: Sequence[str], path: Path) -> None:
    """Each graph as a matrix, coloured by how it compares with the one called "truth"."""
    shades = ListedColormap(["#f2f2f2", COLOURS[1], COLOURS[4], COLOURS[0]])
    with drawing(path, 3.2 * len(graphs), 3.7) as figure:
        for axes, (title, graph) in zip(
            figure.subplots(1, len(graphs)), graphs.items(), strict=True
        ):
            cells = 2 * graphs["truth"] + graph
            axes.pcolormesh(cells, cmap=shades, vmin=0, vmax=3, edgecolors="white", linewidth=0.5)
            axes.set_xticks(np.arange(len(names)) + 0.5, names, rotation=90, fontsize=8)
            axes.set_yticks(np.arange(len(names)) + 0.5, names, fontsize=8)
            axes.set(title=title, aspect="equal", ylim=(len(names), 0))
        figure.suptitle(
            "Rows are parents. Blue edges are true, red ones false, and yellow ones missed."
        )
