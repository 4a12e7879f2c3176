"""Whether experiments have stretched a measurement's unit until the score cannot see its noise."""

from collections.abc import Iterator

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.fit.findings import Finding
from causal_oed_env.graphs.masks import members
from causal_oed_env.scores.robust.parts import FEWEST_ROWS, in_units_within
from causal_oed_env.support.arrays import Ints

_MOST_STRETCH = 4.0  # of the unit, over the spread within conditions
_MOST_WEIGHT = 0.1  # of the prior's sum of squares, over that of the noise


def stretched_units(data: Dataset, graph: Ints, ess: float) -> Iterator[Finding]:
    """BGe adds about half a squared unit to the noise, and needless parents then seem to help."""
    if not data.variables.from_rows or data.variables.is_categorical:
        return
    (center, unit), (_, within) = data.variables.units, in_units_within(data).variables.units
    for node in np.flatnonzero((data.arities == 0) & (unit > _MOST_STRETCH * within)).tolist():
        parents = [each for each in members(graph[node], len(graph)) if not data.arities[each]]
        values = data.values[~data.intervened[:, node]] / unit - center / unit
        causes = np.column_stack([np.ones(len(values)), values[:, parents]])
        noise = values[:, node] - causes @ np.linalg.lstsq(causes, values[:, node])[0]
        if len(values) >= FEWEST_ROWS and ess**2 / (ess + 1) > _MOST_WEIGHT * (noise @ noise):
            yield Finding("scale", data.names[node], 0.0, change=float(unit[node] / within[node]))
