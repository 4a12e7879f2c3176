"""The check of a posterior's model against its rows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.fit.findings import Finding
from causal_oed_env.fit.residuals import Regression
from causal_oed_env.fit.scale import stretched_units
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.masks import members
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.coarsening import probable_graphs
from causal_oed_env.scores.models import plain_model
from causal_oed_env.scores.robust.misfit import splits
from causal_oed_env.scores.user_likelihood import UserLikelihood
from causal_oed_env.support.arrays import Ints
from causal_oed_env.support.errors import CausalOEDError

_LEVEL = 0.025  # for each of the two kinds of test, a bound on the chance of any false alarm
_PAST_DOUBT = 50.0  # nats: an edge that accounted for so much would be in the graph


@dataclass(frozen=True)
class FitCheck:
    """What `check_fit` found.

    Attributes:
        verdict: "failed" if there is a finding; "untested" if the rows allow no test, as with
            categorical rows of one condition; and else "passed", which is no proof of the model.
        findings: each `Finding`, the strongest first.
        n_conditions: how many conditions the rows come from.
    """

    verdict: Literal["passed", "failed", "untested"]
    findings: tuple[Finding, ...]
    n_conditions: int

    @property
    def failed(self) -> bool:
        """Whether the rows contradict the model."""
        return self.verdict == "failed"

    @property
    def shifts(self) -> dict[str, list[str]]:
        """For each condition that moves nodes which it was not aimed at, their names."""
        moved: dict[str, list[str]] = {}
        for finding in sorted(self.findings, key=lambda each: each.condition or ""):
            if finding.condition is not None:
                moved.setdefault(finding.condition, []).append(finding.node)
        return moved


def check_fit(data: Dataset, posterior: Posterior) -> FitCheck:
    """Ask whether each node follows one mechanism, of the shape that the score assumes.

    It compares the conditions with each other, and a continuous parent's low values with its high
    ones. It takes each node's parents from the posterior, and needs no true graph. Where the model
    is true, it fails on less than one table in 20.

    Args:
        data: the rows.
        posterior: what `infer` made of them. If that is robust, the check is still of the plain
            model, and the better graphs place the shifts better.

    Returns:
        The verdict, and which conditions move which nodes.

    Raises:
        CausalOEDError: if the two are not a data set and a posterior on the same nodes.
    """
    if not isinstance(data, Dataset) or data.variables != getattr(
        getattr(posterior, "scores", None), "variables", None
    ):
        raise CausalOEDError(
            "check_fit takes a Dataset and its posterior, as in check_fit(data, infer(data))."
        )
    model, graphs = plain_model(posterior.scores.likelihood), probable_graphs(posterior)
    names, conditions = data.names, data.rows_by_condition()
    tried = splits(model, data, graphs)
    findings = [
        Finding("mechanism", names[node], evidence)
        if parent is None
        else Finding("shape", names[node], evidence, parent=names[parent])
        for node, parent, evidence in tried
        if evidence > math.log(len(tried) / _LEVEL)
    ]
    comparisons, graph = [], _most_typical(graphs)
    if not isinstance(model, UserLikelihood):  # whose mechanisms may have any shape
        comparisons = [*_comparisons(data, conditions, graph)]
        findings += stretched_units(data, graph, getattr(model, "ess", 1.0))
    n_tests = sum(each.n_tests for each in comparisons)
    for each in comparisons:
        findings += each.findings(math.log(2 * n_tests / _LEVEL))
    findings.sort(key=lambda finding: -finding.evidence)
    if findings:
        return FitCheck("failed", tuple(findings), len(conditions))
    return FitCheck("passed" if tried or comparisons else "untested", (), len(conditions))


@dataclass(frozen=True, eq=False)
class _Comparison:
    """One node across the conditions in which it was not set."""

    data: Dataset
    node: int
    parents: list[int]
    other_parents: tuple[int, ...]  # that it could have
    conditions: dict[str, Ints]  # the first is the one to compare with

    @property
    def n_tests(self) -> int:
        arities = self.data.arities
        n_states = arities[self.node] if arities[self.node] > 2 else 1
        return int((len(self.conditions) - 1) * n_states * (1 + sum(arities[self.parents] == 0)))

    def findings(self, least: float) -> Iterator[Finding]:
        numbers = np.full(len(self.data), -1)
        for number, rows in enumerate(self.conditions.values()):
            numbers[rows] = number
        found = [*Regression(self.data, numbers, self.node, self.parents).departures(0, least)]
        if not found:
            return
        # A weak edge that the graph lacks would pass for a shift, though the model is true.
        every = np.ones(len(self.conditions), np.bool_)
        if max(each.evidence for each in found) < _PAST_DOUBT:
            for other in self.other_parents:
                fuller = Regression(self.data, numbers, self.node, [*self.parents, other])
                if fuller.strongest(every, 0).evidence <= least:
                    return
        names, states, labels = self.data.names, self.data.states[self.node], [*self.conditions]
        for evidence, condition, parent, state, change in found:
            yield Finding(
                "shift" if parent is None else "slope",
                names[self.node],
                evidence,
                labels[condition],
                labels[0],
                None if parent is None else names[parent],
                states[state] if states else None,
                change,
            )


def _comparisons(data: Dataset, conditions: dict[str, Ints], graph: Ints) -> Iterator[_Comparison]:
    usual_size = np.median([len(rows) for rows in conditions.values()] or 0)

    def as_a_control(name: str) -> tuple[int, bool]:
        """The first that sets the fewest nodes, unless it is unusually small."""
        return data.intervened[conditions[name][0]].sum(), len(conditions[name]) < usual_size / 2

    ordered, arities = sorted(conditions, key=as_a_control), data.arities
    others = Graphs(graph[None]).nondescendants[0] & ~graph
    for node, mask in enumerate(graph):
        parents = list(members(mask, len(graph)))
        own = {name: conditions[name] for name in ordered}
        own = {name: rows for name, rows in own.items() if not data.intervened[rows[0], node]}
        # A share does not follow a measurement in a straight line, as the regression would need.
        if len(own) > 1 and (not arities[node] or arities[parents].all()):
            yield _Comparison(data, node, parents, members(others[node], len(graph)), own)


def _most_typical(graphs: Ints) -> Ints:
    """The graph whose families are the most common among them."""
    shares = np.zeros(graphs.shape)
    for node, masks in enumerate(graphs.T):
        _, which, counts = np.unique(masks, return_inverse=True, return_counts=True)
        shares[:, node] = counts[which]
    return graphs[np.log(shares).sum(axis=1).argmax()]
