"""The learning curve: a policy measured on the same episodes as it trains."""

from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from agents.base import Agent
from agents.figures import COLOURS, drawing
from agents.study.episode import run_episode
from agents.study.intervals import standard_error
from agents.study.results import write_csv
from causal_oed_env import CausalOEDEnv
from causal_oed_env.support import Floats, shortened

BASELINES = {"random": "gray", "mec": COLOURS[1]}
_MEASURES = {"area": "Area: mean Hamming distance", "return": "Discounted return"}


def evaluate(
    env_of: Callable[[int], CausalOEDEnv], agent: Agent, n_episodes: int, gamma: float
) -> Floats:
    """[seed, area or return]. An episode that ends early keeps its last distance, as in a study."""
    measures = []
    for seed in range(n_episodes):
        agent.reset(seed)
        env = env_of(seed)
        rows = run_episode(env, agent, seed)[1:]
        distances = [row["hamming"] for row in rows]
        distances += distances[-1:] * (env.rules.most_steps - len(rows))
        discounted = sum(row["reward"] * gamma**step for step, row in enumerate(rows))
        measures.append([np.mean(distances), discounted])
    return np.array(measures)


def write_curve(folder: Path, measured: Mapping[str, Floats], title: str) -> None:
    """From what `evaluate` gave for each baseline by name, and for the policy by its steps."""
    table = pd.DataFrame([_row(name, measures) for name, measures in measured.items()])
    unused = [] if table["one_path"].any() else ["one_path"]  # others keep their released columns
    write_csv(table.drop(columns=unused).astype({"steps": "Int64"}), folder / "learning_curve.csv")
    title = f"{shortened(title, 50)}: mean ± standard error of {len(measured['random'])} episodes"
    _plot(table, folder / "learning_curve.png", title)


def _plot(table: pd.DataFrame, path: Path, title: str) -> None:
    one_path = table.groupby("agent")["one_path"].all()
    labels = {agent: agent + " (one path)" * is_one for agent, is_one in one_path.items()}
    with drawing(path, 8.4, 3.9) as figure:
        own, baselines = table[table["agent"] == "policy"], table.set_index("agent")
        for axes, (measure, label) in zip(figure.subplots(1, 2), _MEASURES.items(), strict=True):
            points = own["steps"], own[measure], own[f"{measure}_error"]
            axes.errorbar(
                *points, color=COLOURS[0], fmt="o-", ms=4, capsize=2, label=labels["policy"]
            )
            for name, colour in BASELINES.items():
                mean, error = baselines.loc[name, [measure, f"{measure}_error"]]
                axes.axhline(mean, color=colour, linestyle="--", label=labels[name])
                if not np.isnan(error):
                    axes.axhspan(mean - error, mean + error, color=colour, alpha=0.12, linewidth=0)
            axes.set(xlabel="Steps of training", ylabel=label)
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
            axes.grid(alpha=0.25)
        handles, names = axes.get_legend_handles_labels()
        figure.legend(handles, names, loc="outside lower center", ncols=3, frameon=False)
        figure.suptitle(title)


def _row(name: str, measures: Floats) -> dict[str, object]:
    table = pd.DataFrame(measures, columns=[*_MEASURES])
    who = (
        {"agent": name, "steps": None}
        if name in BASELINES
        else {"agent": "policy", "steps": int(name)}
    )
    errors = table.apply(standard_error).add_suffix("_error")
    is_one_path = len(table) > 1 and errors.isna().all()
    return {**who, **table.mean(), **errors, "one_path": is_one_path}
