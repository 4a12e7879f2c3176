"""Pictures of a study's results."""

from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from agents.study.curves import by_experiment
from causal_oed_env.text import printable

METRICS = {"hamming": "Hamming distance", "tpr": "True positive rate", "entropy": "Entropy (nats)"}

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^v<>PX"
_PLAIN_TEXT = {"text.parse_math": False}


def plot_curves(
    results: pd.DataFrame, path: Path, title: str, metrics: Sequence[str] = tuple(METRICS)
) -> None:
    """Each agent's mean by experiment, with standard errors, in one panel a metric."""
    with mpl.rc_context(_PLAIN_TEXT):  # type: ignore[arg-type]
        figure = Figure(figsize=(4 * len(metrics), 3.9), dpi=110, layout="constrained")
        panels = figure.subplots(1, len(metrics), squeeze=False)[0]
        for axes, metric in zip(panels, metrics, strict=True):
            _draw_metric(axes, results, metric)
        names = [printable(name) for name in results["agent"].unique()]
        figure.legend(
            panels[0].containers,
            names,
            loc="outside lower center",
            ncols=max(1, min(len(names), 90 // (max(map(len, names)) + 6))),
            frameon=False,
        )
        n_episodes = results["seed"].nunique()
        over = f"mean ± standard error of {n_episodes} episodes" if n_episodes > 1 else "1 episode"
        figure.suptitle(f"{printable(title)}: {over}")
        figure.savefig(path)


def _draw_metric(axes: Axes, results: pd.DataFrame, metric: str) -> None:
    for index, (agent, own) in enumerate(results.groupby("agent", sort=False)):
        curves = by_experiment(own, metric)
        axes.errorbar(
            curves.columns,
            curves.mean(),
            curves.sem().fillna(0),
            color="gray" if agent == "random" else _COLOURS[index % len(_COLOURS)],
            marker=_MARKERS[index % len(_MARKERS)],
            markersize=4,
            linewidth=1.4,
            capsize=2,
        )
    estimated = metric == "entropy" and (results["entropy_error"] > 0).any()
    axes.set(xlabel="Experiment", ylabel=METRICS[metric] + (", estimated" if estimated else ""))
    if metric != "tpr":
        axes.set_ylim(bottom=0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
