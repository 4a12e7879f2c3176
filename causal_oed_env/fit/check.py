"""The check of a posterior's model against its rows."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.fit.comparisons import comparisons
from causal_oed_env.fit.findings import Finding
from causal_oed_env.fit.noise import abnormal_noise
from causal_oed_env.fit.scale import stretched_units
from causal_oed_env.posterior.base import Posterior
from causal_oed_env.posterior.coarsening import probable_graphs
from causal_oed_env.scores.basis.likelihood import BasisScore
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.scores.models import plain_model
from causal_oed_env.scores.robust.misfit import Split, adds_up_over_rows, splits
from causal_oed_env.scores.robust.parts import score_of_rows
from causal_oed_env.scores.user_likelihood import UserLikelihood
from causal_oed_env.support.arrays import Ints
from causal_oed_env.support.errors import CausalOEDError

_LEVEL = 0.025  # for each of the two kinds of test, a bound on the chance of any false alarm
# With many cells and few rows, BDeu's prior by itself can yield less evidence than this.
_LEAST_FOR_TABLES = 25.0
_NOTHING_TO_COMPARE = "the rows offer too little to compare"


@dataclass(frozen=True)
class FitCheck:
    """What `check_fit` found.

    Attributes:
        verdict: "failed" if there is a finding; "untested" if the rows allow no test, as with
            categorical rows of one condition; and else "passed", which is no proof of the model.
        findings: each `Finding`, the strongest first.
        n_conditions: how many conditions the rows come from.
        reason: why the fit is untested, or what a pass leaves in doubt.
    """

    verdict: Literal["passed", "failed", "untested"]
    findings: tuple[Finding, ...]
    n_conditions: int
    reason: str | None = None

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
    ones. It takes each node's parents from the posterior, and needs no true graph. Its thresholds
    are set so that a true model should fail on less than one table in 20.

    Args:
        data: the rows.
        posterior: what `infer` made of them. If that is robust, the check is still of the plain
            model, and the better graphs place the shifts better.

    Returns:
        The verdict, and which conditions move which nodes.

    Raises:
        CausalOEDError: if the two are not a data set and a posterior on the same nodes.
    """
    scores = getattr(posterior, "scores", None)
    if not isinstance(data, Dataset) or data.variables != getattr(scores, "variables", None):
        raise CausalOEDError(
            "check_fit takes a Dataset and its posterior, as in check_fit(data, infer(data))."
        )
    n_conditions = len(data.rows_by_condition())
    try:
        if not isinstance(scores, FamilyScores):
            raise _Untested("the engine has put scores of its own in the posterior")
        model = plain_model(scores.likelihood).emptied()
        test = _test_own_score if isinstance(model, UserLikelihood) else _test_built_in_score
        findings = test(model, data, probable_graphs(posterior))
    except _Untested as reason:
        return FitCheck("untested", (), n_conditions, str(reason))
    findings.sort(key=lambda finding: -finding.evidence)
    return FitCheck("failed" if findings else "passed", tuple(findings), n_conditions)


class _Untested(Exception):
    """Its text says why."""


def _test_built_in_score(model: Likelihood, data: Dataset, graphs: Ints) -> list[Finding]:
    graph = _most_typical(graphs)
    tried = splits(score_of_rows(model, data, slice(None)), data, graphs)
    compared = [*comparisons(data, graph, isinstance(model, BasisScore))]
    least = math.log(2 * max(sum(each.n_tests for each in compared), 1) / _LEVEL)
    findings, needed = [*stretched_units(model, data, graph)], {}
    for each in compared:
        found = each.findings(least)
        if not (found and each.may_lack_a_parent(found, least)):
            findings += found
            needed[data.names[each.node]] = _LEAST_FOR_TABLES if data.arities[each.node] else 0.0
    of_splits = _significant(tried, data.names)
    told = {each.node for each in findings if each.kind == "mechanism"}
    changing = [each for each in of_splits if each.kind == "mechanism" and each.node not in told]
    findings += [each for each in changing if each.evidence > needed.get(each.node, math.inf)]
    # A shift also makes the rows with low and with high parents differ.
    shifted = {each.node for each in findings if each.kind != "scale"}
    findings += [each for each in of_splits if each.kind == "shape" and each.node not in shifted]
    if isinstance(model, BasisScore):  # a shift or a wrong shape also bends what is left
        explained = {each.node for each in findings}
        findings += [each for each in abnormal_noise(data, graph) if each.node not in explained]
    has_shape = any(each.parent is not None for each in tried)
    if not (findings or has_shape or any(each.has_enough_rows for each in compared)):
        raise _Untested(_NOTHING_TO_COMPARE)
    return findings


def _test_own_score(model: Likelihood, data: Dataset, graphs: Ints) -> list[Finding]:
    """Its mechanisms may have any shape, so only the score itself can judge them."""
    try:
        whole = score_of_rows(model, data, slice(None))
        tried = splits(whole, data, graphs)
        adds_up = not tried or adds_up_over_rows(whole, data, _most_typical(graphs))
    except Exception as error:
        raise _Untested(f"your score fails on a part of the rows ({error!r:.200})") from error
    if not tried:
        raise _Untested(_NOTHING_TO_COMPARE)
    if not adds_up:
        raise _Untested("your score rises when the rows are divided, unlike a log probability")
    return _significant(tried, data.names)


def _significant(tried: list[Split], names: tuple[str, ...]) -> list[Finding]:
    return [
        Finding("mechanism", names[node], evidence)
        if parent is None
        else Finding("shape", names[node], evidence, parent=names[parent])
        for node, parent, evidence in tried
        if evidence > math.log(len(tried) / _LEVEL)
    ]


def _most_typical(graphs: Ints) -> Ints:
    """The graph whose families are the most common among them."""
    shares = np.zeros(graphs.shape)
    for node, masks in enumerate(graphs.T):
        _, which, counts = np.unique(masks, return_inverse=True, return_counts=True)
        shares[:, node] = counts[which]
    return graphs[np.log(shares).sum(axis=1).argmax()]
