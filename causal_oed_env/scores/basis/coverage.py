"""Whether the bumps lie where the rows do. Where they do not, the score sees only straight lines."""

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Floats
from causal_oed_env.support.errors import warn

_FEWEST_ROWS = 10
# In units. Beyond these, the nonlinear worlds end with about half as many wrong edges again.
_NARROWEST, _WIDEST, _FARTHEST_MEAN = 0.2, 3.0, 2.0
_NARROWEST_BULK = 0.5  # from the first decile to the last, which is 2.6 in a normal column


def warn_if_bumps_miss(data: Dataset, variables: Variables) -> None:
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
    spread = column.std()
    return bool(abs(column.mean()) > _FARTHEST_MEAN or 0 < spread < _NARROWEST or spread > _WIDEST)


def _is_crowded(column: Floats) -> bool:
    """Not if most values are the very same, as there is then no curve among them."""
    low, high = np.quantile(column, [0.1, 0.9])
    return bool(0 < high - low < _NARROWEST_BULK)
