"""Whether the noise is normal. The basis score directs edges by that, and so errs if it is not."""

import math
from collections.abc import Iterator

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.fit.findings import Finding
from causal_oed_env.graphs.node_sets import members
from causal_oed_env.scores.basis.model import design_of
from causal_oed_env.support.arrays import Ints

_FEWEST_FREE_ROWS = 20
_LEVEL = 0.005  # the test's far tail is heavier than a chi-square's
_NO_NOISE = 1e-9  # in the node's unit


def abnormal_noise(data: Dataset, graph: Ints) -> Iterator[Finding]:
    """D'Agostino and Pearson's test of what each node's curves leave, for skew and for tails."""
    from scipy.stats import normaltest

    center, unit = data.variables.units
    values = (data.values - center) / unit
    for node, mask in enumerate(graph):
        rows = values[~data.intervened[:, node]]
        x = design_of(rows[:, list(members(mask, len(graph)))].T).T
        if len(rows) - x.shape[1] < _FEWEST_FREE_ROWS:
            continue
        left = rows[:, node] - x @ np.linalg.lstsq(x, rows[:, node])[0]
        evidence = normaltest(left).statistic / 2 if left.std() > _NO_NOISE else 0.0
        if evidence > math.log(len(graph) / _LEVEL):
            yield Finding("noise", data.names[node], float(evidence))
