"""How the normaliser and the entropy change from one posterior to the next, by reweighting.

The graphs of both are pooled, and each counts for either posterior by its weight there (Meng and
Wong, 1996). Where the two are close, most of the noise is thus the same in both, and cancels.
"""

from typing import NamedTuple

import numpy as np

from causal_oed_env.posterior.base import Estimate
from causal_oed_env.posterior.sampling.sampled import error_of_mean
from causal_oed_env.support.arrays import Floats

_LEAST_OVERLAP = 0.01  # the share of the graphs that could have come from either posterior
_N_PARTS = 8
_MOST_ERRORS, _LEAST_GAP = 3, 0.01  # by which the two sources may differ; and in nats


class Change(NamedTuple):
    log_ratio: Estimate  # of the new normaliser to the old
    entropy_drop: Estimate


def change_between(old: Floats, new: Floats) -> Change | None:
    """None if they have too little in common, or if one holds graphs that the other has missed.

    Both arrays are log weights [source, graph], of graphs drawn from the old posterior and then of
    as many from the new, each chain by chain. The errors come from leaving out a part at a time.
    """
    if not (np.isfinite(old).all() and np.isfinite(new).all()):
        return None
    *values, overlap = _estimates(old, new)
    if overlap < max(_LEAST_OVERLAP, 20 / old.size):
        return None
    parts = np.array_split(np.arange(old.shape[1]), _N_PARTS)
    others = [_estimates(np.delete(old, own, 1), np.delete(new, own, 1))[:3] for own in parts]
    errors = [(_N_PARTS - 1) * error_of_mean(each) for each in np.array(others).T]
    ratio, drop, gap = map(Estimate, values, errors)
    return Change(ratio, drop) if abs(gap.value) <= _MOST_ERRORS * gap.error + _LEAST_GAP else None


def _estimates(old: Floats, new: Floats) -> tuple[float, float, float, float]:
    """The log ratio, the drop, the gap and the overlap.

    Either source can be reweighted to what the two posteriors have in common. The gap is between
    their mean log weights there, so it is 0 if both were drawn rightly.
    """
    from scipy.optimize import brentq
    from scipy.special import expit, log_expit, softmax

    gains = new - old
    ratio = brentq(
        lambda r: expit(gains - r).mean() - 0.5, gains.min() - 1, gains.max() + 1, xtol=1e-6
    )
    is_new = expit(gains - ratio)
    of_old, of_new = (softmax(log_expit([[1], [-1]] * (gains - ratio)), axis=1) * old).sum(axis=1)
    drop = np.average(new, weights=is_new) - np.average(old, weights=1 - is_new) - ratio
    return ratio, float(drop), float(of_new - of_old), 4 * float(np.mean(is_new * (1 - is_new)))
