"""Whether the bends lie where the rows do. If not, the score sees little but straight lines."""

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import warn

_FEWEST_ROWS = 20
# In units. Beyond these, the nonlinear worlds end with far more wrong edges.
_NARROWEST, _WIDEST, _FARTHEST_MEDIAN = 0.2, 3.0, 2.0
_NORMAL_DECILES = 2.56  # from the first to the last, in standard deviations


def warn_if_bends_miss(data: Dataset, variables: Variables) -> None:
    """Judge by the observed rows if there are enough, as experiments may move nodes on purpose."""
    is_observed = ~data.intervened.any(axis=1)
    center, unit = variables.units
    if is_observed.sum() >= _FEWEST_ROWS:
        columns = [*data.values[is_observed].T]
    else:
        columns = [
            own[~is_set] for own, is_set in zip(data.values.T, data.intervened.T, strict=True)
        ]
    is_missed = _is_crowded if variables.from_rows else _is_off_scale
    missed = [
        repr(data.names[node])
        for node, column in enumerate(columns)
        if len(column) >= _FEWEST_ROWS and is_missed((column - center[node]) / unit[node])
    ]
    if not missed:
        return
    if variables.from_rows:
        warn(
            f"Most values of {', '.join(missed)} lie in a small part of the range, so the basis "
            "score cannot follow curves there, and may give false edges. For skewed columns take "
            "logarithms (log=True, --log); after strong experiments use robust=True (--robust)."
        )
    else:  # it names no column, or else it would be shown anew in every episode
        warn(
            "The basis score expects values of about mean 0 and spread 1. Some columns are far "
            "from that, so it may miss curves and give false edges. Give the Dataset or the world "
            "standardize=True, or give typical rows, as in Variables.continuous(n, like=rows)."
        )


def _is_off_scale(column: Floats) -> bool:
    """A few outliers do not make it so, and nor does a bulk that is narrow beside its tails."""
    median, spread = _bulk(column)
    return bool(abs(median) > _FARTHEST_MEDIAN or spread > _WIDEST or _is_narrow(column))


def _is_narrow(column: Floats) -> bool:
    return bool(column.std() < _NARROWEST and np.ptp(column) > 0)


def _is_crowded(column: Floats) -> bool:
    """Not if most values are the very same, as there is then no curve among them."""
    return 0 < _bulk(column)[1] < _NARROWEST


def _bulk(column: Floats) -> tuple[float, float]:
    """The median, and the standard deviation that the deciles imply."""
    ordered, tenth = np.sort(column), len(column) // 10
    return float(ordered[len(column) // 2]), float(
        ordered[~tenth] - ordered[tenth]
    ) / _NORMAL_DECILES
