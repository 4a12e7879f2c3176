"""The report's pictures."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from agents.benchmark.records import BOUND, REFERENCE, TaskResults
from agents.figures import COLOURS, as_svg
from causal_oed_env.support import shortened

MOST_CURVES = len(COLOURS) - 1  # the last is the bound's
_COLUMNS = 4
_METRICS = {"hamming": "Hamming distance", "query_entropy": "Entropy of the answer"}


def score_picture(overall: pd.DataFrame, own: Sequence[str]) -> bytes:
    """Each agent's score over all tasks, with its interval."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        for place, row in enumerate(overall.itertuples()):
            colour = COLOURS[1] if row.agent in own else COLOURS[0]
            axes.hlines(place, row.low, row.high, color=colour, linewidth=6, alpha=0.35)
            axes.plot(row.score, place, "o", color=colour, markersize=5)
        axes.axvline(0, color="gray", linewidth=0.8)
        axes.set_yticks(range(len(overall)), [shortened(each, 36) for each in overall["agent"]])
        axes.set(xlabel="Share of random's area removed", ylim=(len(overall) - 0.4, -0.6))
        axes.grid(axis="x", alpha=0.25)

    return as_svg(draw, 7.5, 0.9 + 0.24 * len(overall))


def curve_picture(results: Sequence[TaskResults], agents: Sequence[str]) -> bytes:
    """The mean curves of these agents on each task, between `random` and the bound."""
    styles = {agent: (colour, "-") for agent, colour in zip(agents, COLOURS, strict=False)}
    styles[REFERENCE] = "gray", "--"
    if any(BOUND in each.paired for each in results):
        styles[BOUND] = COLOURS[-1], ":"
    n_columns = min(_COLUMNS, len(results))
    n_rows = math.ceil(len(results) / n_columns)
    draw = partial(_draw_curves, results, styles, (n_rows, n_columns))
    return as_svg(draw, max(2.7 * n_columns, 6.5), 2.3 * n_rows + 0.7)


def _draw_curves(
    results: Sequence[TaskResults],
    styles: dict[str, Any],
    shape: tuple[int, int],
    figure: Figure,
) -> None:
    for place, each in enumerate(results, start=1):
        axes, task = figure.add_subplot(*shape, place), each.task
        for agent, (colour, dashes) in styles.items():
            if record := each.paired.get(agent):
                spent, mean = np.arange(task.budget + 1), record.curves.mean(axis=0)
                axes.plot(spent, mean, color=colour, linestyle=dashes, linewidth=1.4)
                if len(record) > 1:
                    error = record.curves.std(axis=0, ddof=1) / math.sqrt(len(record))
                    axes.fill_between(spent, mean - error, mean + error, fc=colour, alpha=0.13)
        has_costs = "budget" in task.scenario.settings
        axes.set(title=task.name, ylabel=_METRICS[task.metric], ylim=(0, None))
        axes.set_xlabel("Budget spent" if has_costs else "Experiments chosen")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.grid(alpha=0.25)
    handles = [Line2D([], [], color=colour, linestyle=dashes) for colour, dashes in styles.values()]
    labels = [f" {shortened(agent, 28)}" for agent in styles]  # one that starts with _ is hidden
    figure.legend(handles, labels, loc="outside lower center", ncols=shape[1] + 1, frameon=False)
