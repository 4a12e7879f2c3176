"""An agent's results by experiment."""

import pandas as pd

EPISODE = ["scenario", "agent", "seed"]


def by_experiment(results: pd.DataFrame, metric: str) -> pd.DataFrame:
    """One row an episode and one column an experiment. An ended episode keeps its last value."""
    wide = results.pivot(index=EPISODE, columns="experiment", values=metric)
    as_listed = pd.MultiIndex.from_frame(results[EPISODE].drop_duplicates())
    return wide.reindex(as_listed).astype(float).ffill(axis=1)


def areas(results: pd.DataFrame, metric: str = "hamming") -> pd.Series:
    """Each episode's mean over experiments 2 to the last."""
    return by_experiment(results, metric).iloc[:, 1:].mean(axis=1)
