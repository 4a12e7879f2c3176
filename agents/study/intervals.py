"""Bootstrap intervals over seeds, which keep agents in pairs."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import bootstrap

_RESAMPLES = 5000


class Interval(NamedTuple):
    """An estimate and its 95% percentile interval."""

    value: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        if np.isnan(self.low):
            return f"{self.value:{spec}}"
        return f"{self.value:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"


def paired_difference(ours: pd.Series, theirs: pd.Series) -> Interval:
    """The mean of ours minus theirs, over the seeds that both have."""
    return interval(np.mean, (ours - theirs).dropna().to_numpy())


def interval(statistic: Callable[..., Any], *samples: np.ndarray) -> Interval:
    """`statistic(*samples, axis=-1)`. Each sample's last axis is resampled on its own."""
    fewest = min(sample.shape[-1] for sample in samples)
    value = float(statistic(*samples, axis=-1)) if fewest else np.nan
    if fewest < 2:
        return Interval(value, np.nan, np.nan)
    found = bootstrap(
        samples,
        statistic,
        n_resamples=_RESAMPLES,
        batch=100,
        axis=-1,
        method="percentile",
        rng=np.random.default_rng(0),
    )
    return Interval(value, *map(float, found.confidence_interval))
