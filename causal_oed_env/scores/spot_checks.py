"""Checks for the slips in a user's score that would give a wrong posterior and no error."""

import math

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.graphs.node_sets import members, to_mask, union
from causal_oed_env.scores.likelihood import Likelihood, defines, family_name
from causal_oed_env.scores.prior import FamilyPrior, allows
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError, warn

_FEWEST_ROWS = 10  # with fewer, a right score may well be 0 throughout


class SpotChecks:
    """Each check asks about a few families, and runs once: on the first rows that allow it."""

    def __init__(self, own: object, prior: FamilyPrior) -> None:
        self._prior, self._keeps_state = prior, defines(own, "with_rows")
        self._has_two_ways = defines(own, "score") and defines(own, "of")
        self._first_rows: Dataset | None = None
        self._is_done = self._saw_table = False

    def run(self, empty: Likelihood, rows: Dataset) -> None:
        """`empty` is the likelihood before any row."""
        if self._is_done:
            return
        if self._first_rows is None:
            if doubt := _check_first_rows(empty, rows, self._prior, self._keeps_state):
                warn(doubt)
                self._is_done = True  # the other checks would only blame the wrong cause
                return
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
            self._is_done, self._first_rows = True, None

    def compare_table(self, table: Floats, likelihood: Likelihood) -> None:
        """Go on until a table holds interventions, as that is where two ways tend to part."""
        if not self._saw_table:
            for node in range(table.shape[1]):
                masks = _some_families(self._prior, node)
                _require_equal("table", table[masks, node], likelihood, node, masks)
            self._saw_table = self._is_done


def _check_first_rows(
    empty: Likelihood, rows: Dataset, prior: FamilyPrior, keeps_state: bool
) -> str | None:
    """Refuse a `with_rows` that is surely wrong, and say what else seems so, if anything."""
    first = _simplest(empty.with_rows(rows), prior)
    likelihood = empty.with_rows(rows)
    if not _is_close(first, again := _simplest(likelihood, prior)):
        problem = f"The likelihood gave {first:g} and then {again:g} for the same family and rows."
        if keeps_state:
            raise CausalOEDError(f"{problem} Let with_rows copy the arrays that it adds to.")
        return f"{problem} The posterior's errors leave out that noise, and no seed will repeat it."
    # More rows and not fewer, as a score may need all that it is given.
    doubled = _simplest(empty.with_rows(Dataset.concatenate([rows, rows])), prior)
    if keeps_state and not _is_close(_simplest(likelihood.with_rows(rows), prior), doubled):
        raise CausalOEDError(
            "The likelihood's score depends on whether rows come at once or in turn. Its with_rows "
            "is given only the new rows, and must add them to the earlier ones."
        )
    return _doubt(likelihood, rows, prior, first, doubled)


def _doubt(
    likelihood: Likelihood, rows: Dataset, prior: FamilyPrior, first: float, doubled: float
) -> str | None:
    """`first` and `doubled` are the simplest family's scores on the rows, and on twice the rows."""
    if _is_close(first, 0):
        nodes = range(len(rows.names))
        scores = (
            each for node in nodes for each in likelihood.of(node, _some_families(prior, node))
        )
        if len(rows) >= _FEWEST_ROWS and all(_is_close(each, 0) for each in scores):
            return (
                "The likelihood gave about 0 for every family tried. Return the log of a "
                "probability, from the rows in which the node was not set."
            )
    elif first > 0 and rows.variables.is_categorical:
        return (
            f"The likelihood gave {first:g} for {rows.names[0]!r}, but a log probability of "
            "categorical rows is never above 0. A higher score must mean a better fit: negate a "
            "cost, and take the log of a probability."
        )
    elif not rows.intervened[:, 0].all() and first == doubled:
        return (
            "The likelihood gave the same score for twice the rows, so it will not learn from "
            "experiments. Compute it from `data`, and keep any cache in a cached_property."
        )
    return None


def _check_interventions(empty: Likelihood, rows: Dataset, node: int, prior: FamilyPrior) -> None:
    flags = rows.intervened.copy()
    flags[:, node] = False
    cleared = Dataset._trusted(rows.variables, rows.values, flags)
    masks = _some_families(prior, node)
    marked, unmarked = (empty.with_rows(each).of(node, masks) for each in (rows, cleared))
    possible = np.isfinite(marked)
    marked, unmarked = marked[possible], unmarked[possible]
    if marked.any() and (np.array_equal(marked, unmarked) or not unmarked.any()):
        how = "the same whether or not it was set" if unmarked.any() else "only where it was set"
        warn(
            f"The likelihood scores {rows.names[node]!r} {how}, so it takes experiments for "
            "observations. Leave out the rows in which a node was set: "
            "data.values[~data.intervened[:, node]]."
        )


def _is_close(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-6, abs_tol=1e-6)


def _compare_score(likelihood: Likelihood, rows: Dataset, prior: FamilyPrior) -> None:
    n_nodes = len(rows.variables)
    for node in range(n_nodes):
        masks = _some_families(prior, node)
        scores = [likelihood.score(rows, node, members(mask, n_nodes)) for mask in masks.tolist()]
        _require_equal("score", np.array(scores), likelihood, node, masks)


def _require_equal(
    way: str, scores: Floats, likelihood: Likelihood, node: int, masks: Ints
) -> None:
    others = likelihood.of(node, masks)
    for index in np.flatnonzero(~np.isclose(scores, others, rtol=1e-6, atol=1e-6)):
        family = family_name(likelihood.variables, node, masks[index])
        raise CausalOEDError(
            f"The likelihood's methods disagree on {family}: "
            f"{way} gives {scores[index]:.8g}, and another {others[index]:.8g}. Mend or remove one."
        )


def _simplest(likelihood: Likelihood, prior: FamilyPrior) -> float:
    """The score of the first node with only its required parents."""
    return float(likelihood.of(0, prior.required[:1])[0])


def _some_families(prior: FamilyPrior, node: int) -> Ints:
    """The node's smallest set of parents, and the same with one more and with two more."""
    n_nodes = len(prior.required)
    further = [(node + step) % n_nodes for step in range(1, min(3, n_nodes))]
    sets = [to_mask(further[:size], n_nodes) for size in range(len(further) + 1)]
    masks = union(np.array(sets), prior.required[node])
    return masks[allows(prior, node, masks)]
