"""An agent's results by experiment."""

import numpy as np
import pandas as pd

from agents.study.intervals import NO_SPREAD
from agents.study.results import EPISODE

CARRIED = "An episode that ended early carries its last value forward"
ONE_PATH = "One path: every seed gave the same episode, so the seeds show no error"


def by_experiment(results: pd.DataFrame, metric: str, last: int | None = None) -> pd.DataFrame:
    """One row an episode and one column an experiment, by default up to the longest episode."""
    wide = results.pivot(index=EPISODE, columns="experiment", values=metric)
    as_listed = pd.MultiIndex.from_frame(results[EPISODE].drop_duplicates())
    experiments = range(1, (last or results["experiment"].max()) + 1)
    return wide.reindex(index=as_listed, columns=experiments).astype(float).ffill(axis=1)


def areas(results: pd.DataFrame, metric: str = "hamming") -> pd.Series:
    """Each episode's mean from experiment 2 to the last that its settings allow."""
    return pd.concat(
        by_experiment(own, metric, own["horizon"].max()).iloc[:, 1:].mean(axis=1)
        for _, own in results.groupby(["scenario", "agent"], sort=False)
    )


def is_one_path(own: pd.DataFrame) -> bool:
    """Whether an agent has several episodes, all with the same actions and the same results."""
    # Not the entropy, which some engines estimate with noise from a belief that is the same.
    results = own.columns.intersection(["action", "hamming", "expected_hamming"])
    steps = own.groupby("experiment")[[*results]]
    spread = (steps.max() - steps.min()).astype(float).fillna(0)
    n_episodes = own["seed"].nunique()
    is_alike = (steps.size() == n_episodes).all() and np.allclose(spread, 0, atol=NO_SPREAD)
    return bool(n_episodes > 1 and is_alike)
