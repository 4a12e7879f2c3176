"""Whether experiments have stretched a measurement's unit so far that it gets the wrong parents."""

from collections.abc import Iterator

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.fit.findings import Finding
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.node_sets import from_flags, to_flags
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.scores.robust.parts import in_units_within, score_of_rows
from causal_oed_env.support.arrays import Ints

_MOST_STRETCH = 4.0  # of the unit, over the spread within conditions
_CLEARLY = 3.0  # nats: odds of 20 to 1


def stretched_units(model: Likelihood, data: Dataset, graph: Ints) -> Iterator[Finding]:
    """BGe adds about half a squared unit to the noise, which then hides the true parents."""
    if not data.variables.from_rows or data.variables.is_categorical:
        return
    within = in_units_within(data)
    stretch = data.variables.units[1] / within.variables.units[1]
    own, single = to_flags(graph, len(graph)), np.eye(len(graph), dtype=np.bool_)
    possible = to_flags(Graphs(graph[None]).nondescendants[0], len(graph))
    for node in np.flatnonzero((data.arities == 0) & (stretch > _MOST_STRETCH)).tolist():
        changes = np.vstack([np.zeros(len(graph), np.bool_), single[possible[node]]])
        masks, is_added = from_flags(own[node] ^ changes), (changes & ~own[node]).any(axis=1)
        rows = np.flatnonzero(~data.intervened[:, node])
        plain, fine = (
            score_of_rows(model, each, rows, centred=each is within).of(node, masks)
            for each in (data, within)
        )
        # With one parent more or fewer, the plain score does worse and the finer one better.
        if ((plain[0] - plain > _CLEARLY) & (fine - fine[0] > _CLEARLY * is_added)).any():
            yield Finding("scale", data.names[node], 0.0, change=float(stretch[node]))
