"""Checks for the slips in a user's score that would give a wrong posterior and no error."""

import math

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.graphs.masks import members
from causal_oed_env.scores.likelihood import Likelihood, defines
from causal_oed_env.scores.prior import FamilyPrior, log_weights
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError, warn


class SpotChecks:
    """Each check asks about a few families, and runs once: on the first rows that allow it."""

    def __init__(self, own: object, prior: FamilyPrior) -> None:
        self._prior, self._keeps_state = prior, defines(own, "with_rows")
        self._has_two_ways = defines(own, "score") and defines(own, "of")
        self._first_rows: Dataset | None = None
        self._saw_interventions = self._saw_table = False

    def run(self, empty: Likelihood, rows: Dataset) -> None:
        """`empty` is the likelihood before any row."""
        if self._saw_interventions:
            return
        if self._first_rows is None:
            first, again = (_simplest(empty.with_rows(rows), 0, self._prior) for _ in range(2))
            _check_repeatable(first, again, self._keeps_state)
            _check_sign(first, rows)
            self._first_rows = rows
        elif rows.intervened.any():
            rows = Dataset.concatenate([self._first_rows, rows])
        else:
            return
        if self._has_two_ways:
            _compare_score(empty.with_rows(rows), rows, self._prior)
        is_mixed = rows.intervened.any(axis=0) & ~rows.intervened.all(axis=0)
        if is_mixed.any():
            _check_interventions(empty, rows, int(is_mixed.argmax()), self._prior)
            self._saw_interventions, self._first_rows = True, None

    def compare_table(self, table: Floats, likelihood: Likelihood) -> None:
        """Go on until a table holds interventions, as that is where two ways tend to part."""
        if not self._saw_table:
            for node in range(table.shape[1]):
                masks = _some_families(self._prior, node)
                _require_equal("table", table[masks, node], likelihood, node, masks)
            self._saw_table = self._saw_interventions


def _check_repeatable(first: float, again: float, keeps_state: bool) -> None:
    if math.isclose(first, again, rel_tol=1e-6, abs_tol=1e-6):
        return
    problem = f"The likelihood gave {first:g} and then {again:g} for the same family and rows."
    if keeps_state:
        raise CausalOEDError(f"{problem} Let with_rows copy the arrays that it adds to.")
    warn(f"{problem} The posterior's errors leave out that noise, and no seed will repeat it.")


def _check_sign(first: float, rows: Dataset) -> None:
    if first > 1e-6 and not rows.variables.is_continuous:
        warn(
            f"The likelihood gave {first:g} for {rows.names[0]!r}, but a log probability of "
            "categorical rows is never above 0. A higher score must mean a better fit: negate a "
            "cost, and take the log of a probability."
        )


def _check_interventions(empty: Likelihood, rows: Dataset, node: int, prior: FamilyPrior) -> None:
    flags = rows.intervened.copy()
    flags[:, node] = False
    unmarked = Dataset._trusted(rows.variables, rows.values, flags)
    marked = _simplest(empty.with_rows(rows), node, prior)
    if marked != 0 and marked == _simplest(empty.with_rows(unmarked), node, prior):
        warn(
            f"The likelihood scores {rows.names[node]!r} the same whether or not it was set, so it "
            "takes experiments for observations. Leave out the rows in which a node was set: "
            "data.values[~data.intervened[:, node]]."
        )


def _compare_score(likelihood: Likelihood, rows: Dataset, prior: FamilyPrior) -> None:
    n_nodes = len(rows.variables)
    for node in range(n_nodes):
        masks = _some_families(prior, node)
        scores = [likelihood.score(rows, node, members(mask, n_nodes)) for mask in masks.tolist()]
        _require_equal("score", np.array(scores), likelihood, node, masks)


def _require_equal(
    way: str, scores: Floats, likelihood: Likelihood, node: int, masks: Ints
) -> None:
    others, names = likelihood.of(node, masks), likelihood.variables.names
    for index in np.flatnonzero(~np.isclose(scores, others, rtol=1e-6, atol=1e-6)):
        parents = [names[parent] for parent in members(int(masks[index]), len(names))]
        raise CausalOEDError(
            f"The likelihood's methods disagree on {names[node]!r} with the parents {parents}: "
            f"{way} gives {scores[index]:.8g}, and another {others[index]:.8g}. Mend or remove one."
        )


def _simplest(likelihood: Likelihood, node: int, prior: FamilyPrior) -> float:
    return float(likelihood.of(node, prior.required[[node]])[0])


def _some_families(prior: FamilyPrior, node: int) -> Ints:
    """The node's smallest set of parents, and the same with one more and with two more."""
    n_nodes = len(prior.required)
    further = 1 << (node + np.arange(1, min(3, n_nodes))) % n_nodes
    masks = prior.required[node] | np.concatenate([[0], further.cumsum()])
    return masks[log_weights(prior, node, masks) > -np.inf]
