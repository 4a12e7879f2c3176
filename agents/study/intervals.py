"""Errors and 95% intervals over seeds, which keep agents in pairs.

An interval is Student's, made longer on the side of the longer tail by the first term of the
Edgeworth expansion. A percentile bootstrap is too short for the few episodes of a slow scenario.
Values that are all the same say nothing of how others might vary, so they get no error at all.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from causal_oed_env.support import Floats

NO_SPREAD = 1e-9  # what rounding alone can cause


class Interval(NamedTuple):
    """An estimate and its 95% interval. The ends are NaN where the episodes show no spread."""

    value: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        if np.isnan(self.low):
            return f"{self.value:{spec}}"
        return f"{self.value:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"


def standard_error(values: pd.Series | Floats) -> float:
    """That of the mean; NaN for a single value, or for equal ones."""
    values = np.asarray(values)
    if len(values) < 2 or np.ptp(values) <= NO_SPREAD:
        return np.nan
    return float(values.std(ddof=1) / np.sqrt(len(values)))


def paired_difference(ours: pd.Series, theirs: pd.Series) -> Interval:
    """The mean of ours minus theirs, over the seeds that both have."""
    gaps = (ours - theirs).dropna()
    return _around(float(gaps.mean()), gaps.to_numpy())


def paired_ratio(ours: Sequence[pd.Series], theirs: Sequence[pd.Series]) -> Interval:
    """The geometric mean, over scenarios, of our mean over theirs. Each series is by seed."""
    pairs = [pd.concat(pair, axis=1).dropna() for pair in zip(ours, theirs, strict=True)]
    logarithm = np.mean([np.log(pair.mean()) @ [1, -1] for pair in pairs])
    # To first order, what each seed adds to it. Scenarios that share a seed may share its luck.
    parts = pd.concat((pair / pair.sum()) @ [1, -1] for pair in pairs).groupby(level=0).sum()
    return Interval(*np.exp(_around(logarithm, parts.to_numpy() * len(parts) / len(pairs))))


def share_removed(ours: Floats, theirs: Floats) -> Interval:
    """One minus our mean over theirs, which must be above 0. Both are by seed."""
    ratio = ours.mean() / theirs.mean()
    share = _around(float(1 - ratio), (ratio * theirs - ours) / theirs.mean())
    return share._replace(high=float(np.minimum(share.high, 1.0)))


def _around(value: float, sample: Floats) -> Interval:
    """For an estimate that varies as the mean of `sample` does."""
    error, n = standard_error(sample), len(sample)
    if np.isnan(error):
        return Interval(value, np.nan, np.nan)
    t = stdtrit(n - 1, 0.975)
    skewness = np.mean(((sample - sample.mean()) / sample.std()) ** 3)
    shift = skewness * (2 * t**2 + 1) / (6 * np.sqrt(n))
    return Interval(value, value - (t - min(shift, 0)) * error, value + (t + max(shift, 0)) * error)
