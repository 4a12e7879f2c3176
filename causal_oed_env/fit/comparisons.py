"""Each node across the conditions in which it was not set."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.fit.findings import Finding
from causal_oed_env.fit.residuals import Regression
from causal_oed_env.graphs.node_sets import members
from causal_oed_env.scores.robust.parts import FEWEST_ROWS
from causal_oed_env.support.arrays import Ints

_PAST_DOUBT = 50.0  # nats: a parent that explained so much of a measurement would be in the graph
_MOST_LACKING = 2  # parents


@dataclass(frozen=True, eq=False)
class Comparison:
    data: Dataset
    node: int
    parents: list[int]
    conditions: dict[str, Ints]  # the first is the one to compare with
    is_curved: bool

    @property
    def n_tests(self) -> int:
        arities = self.data.arities
        n_states = arities[self.node] if arities[self.node] > 2 else 1
        return int(len(self.conditions) * n_states * (1 + sum(arities[self.parents] == 0)))

    @property
    def has_enough_rows(self) -> bool:
        """For its passing to mean anything."""
        sizes = [len(rows) for rows in self.conditions.values()]
        return sum(sizes) - max(*sizes, len(sizes)) >= FEWEST_ROWS

    def findings(self, least: float) -> list[Finding]:
        """What has more than the `least` evidence."""
        names, states = self.data.names, self.data.states[self.node]
        regression, labels = self._regression(), [*self.conditions]
        found = [
            Finding(
                "shift" if parent is None else "slope",
                names[self.node],
                evidence,
                labels[condition],
                labels[0],
                None if parent is None else names[parent],
                states[state] if states else None,
                change,
            )
            for evidence, condition, parent, state, change in regression.departures(0, least)
        ]
        if not found and (evidence := regression.scatter()) > least:
            return [Finding("mechanism", names[self.node], evidence)]
        return found

    def may_lack_a_parent(self, found: list[Finding], least: float) -> bool:
        """An edge that the graph lacks or reverses would pass for a shift, in a true model too."""
        left, every = max(each.evidence for each in found), np.ones(len(self.conditions), np.bool_)
        # A table of many cells can leave out even strong edges, and several.
        if not self.data.arities[self.node] and left > _PAST_DOUBT:
            return False

        def evidence_with(*further: int) -> float:
            fuller = self._regression(*further)
            return max(fuller.strongest(every, 0).evidence, fuller.scatter())

        added: list[int] = []
        others = set(range(len(self.data.names))) - {self.node, *self.parents}
        while left > least and others and len(added) < _MOST_LACKING:
            after, best = min((evidence_with(*added, other), other) for other in others)
            if after > max(least, left / 2):
                return False
            left, added, others = after, [*added, best], others - {best}
        return left <= least

    def _regression(self, *further: int) -> Regression:
        return Regression(
            self.data, self._numbers, self.node, [*self.parents, *further], self.is_curved
        )

    @cached_property
    def _numbers(self) -> Ints:
        numbers = np.full(len(self.data), -1)
        for number, rows in enumerate(self.conditions.values()):
            numbers[rows] = number
        return numbers


def comparisons(data: Dataset, graph: Ints, is_curved: bool = False) -> Iterator[Comparison]:
    """One for each node that can be tested, with its parents in the graph."""
    conditions, arities = data.rows_by_condition(), data.arities
    usual_size = float(np.median([len(rows) for rows in conditions.values()] or 0))

    def as_a_control(condition: tuple[str, Ints]) -> tuple[int, bool]:
        """The first that sets the fewest nodes, unless it is unusually small."""
        return data.intervened[condition[1][0]].sum(), len(condition[1]) < usual_size / 2

    ordered = sorted(conditions.items(), key=as_a_control)
    for node, mask in enumerate(graph):
        parents = list(members(mask, len(graph)))
        own = {name: rows for name, rows in ordered if not data.intervened[rows[0], node]}
        # A share does not follow a measurement in a straight line, as the regression would need.
        if len(own) > 1 and (not arities[node] or arities[parents].all()):
            yield Comparison(data, node, parents, own, is_curved)
