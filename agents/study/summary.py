"""A study's results as one row an agent."""

from typing import Any

import pandas as pd

from agents.study.curves import areas, is_one_path
from agents.study.intervals import Interval, paired_difference, standard_error
from agents.study.results import EPISODE
from causal_oed_env import CausalOEDError
from causal_oed_env.support import real_number, unknown

_AT_THE_END = ["hamming", "tpr", "entropy", "auroc", "auprc", "sid"]


def choose_baseline(agents: list[str], baseline: str | None) -> str:
    """By default "random" if it ran, and else the first agent."""
    if baseline is None:
        return "random" if "random" in agents else agents[0]
    if baseline not in agents:
        raise unknown("baseline", baseline, agents)
    return baseline


def summarize(
    results: pd.DataFrame, baseline: str | None = None, distance: float = 1, metric: str = "hamming"
) -> pd.DataFrame:
    """Condense a study's results, and compare each agent with a baseline.

    Args:
        results: what `run_study` or `load_study` returned.
        baseline: the agent to compare with. By default "random" if it ran, and else the first.
        distance: the Hamming distance that counts as having reached the truth.
        metric: the column of `results` whose mean over an episode is the area.

    Returns:
        A DataFrame with one row for each `scenario` and `agent`, and these further columns.

        - `episodes`: the number that finished.
        - `area`, `area_error`: the mean of `metric` from experiment 2 on, and its standard error.
          An episode that ended early carries its last value forward; `carried` counts those.
        - `difference`, `low`, `high`: the area minus the baseline's on the same seeds, and the 95%
          interval of that. An error or an interval is NaN if the episodes show no spread.
        - `one_path`: whether every seed gave the same episode, as in a replay of all rows.
        - `reached`, `experiments_needed`: the share of episodes that came within `distance` of the
          truth, and the mean experiment at which those first did.
        - `seconds`: the mean time of a decision, without compiling, and less each agent's slowest,
          which may import libraries.
        - `hamming`, `tpr`, `entropy`, `auroc`, `auprc`, `sid`: means over the episodes' last
          experiments, where they are defined. `sid` is not if the truth has a cycle.
        - `wasted`: the share of its steps in which the agent chose a masked action.

    Raises:
        CausalOEDError: if there is no finished episode, an episode is there twice, the baseline or
            the metric is unknown, or `distance` is negative.
    """
    real_number("distance", distance, zero=True)
    if results.empty:
        raise CausalOEDError("There is no finished episode to summarize.")
    if metric not in results.select_dtypes("number"):
        raise unknown("metric", metric, results.select_dtypes("number"))
    if results.duplicated([*EPISODE, "experiment"]).any():
        raise CausalOEDError(
            "The results hold an agent's episode twice. Before joining studies, give them other "
            "seeds or give their agents other labels."
        )
    rows = []
    for scenario, study in results.groupby("scenario", sort=False):
        area = areas(study, metric)[scenario]
        reference = choose_baseline([*study["agent"].unique()], baseline)
        for agent, own in study.groupby("agent", sort=False):
            gap = paired_difference(area[agent], area[reference])
            difference, low, high = Interval(0.0, 0.0, 0.0) if agent == reference else gap
            rows.append(
                {"scenario": scenario, "agent": agent, "episodes": len(area[agent])}
                | {"area": area[agent].mean(), "area_error": standard_error(area[agent])}
                | {"difference": difference, "low": low, "high": high}
                | _about_episodes(own, distance)
            )
    return pd.DataFrame(rows)


def _about_episodes(own: pd.DataFrame, distance: float) -> dict[str, Any]:
    last = own.sort_values("experiment").groupby("seed").tail(1)
    first_within = own[own["hamming"] <= distance].groupby("seed")["experiment"].min()
    seconds = own["seconds"].dropna().sort_values()
    return {
        "reached": len(first_within) / len(last),
        "experiments_needed": first_within.mean(),
        "seconds": seconds.iloc[: max(len(seconds) - 1, 1)].mean(),
        **last[_AT_THE_END].mean(),
        "carried": int((last["experiment"] < last["horizon"]).sum()),
        "one_path": is_one_path(own),
        "wasted": own[own["experiment"] > 1].reindex(columns=["wasted"])["wasted"].mean(),
    }
