"""A user's own score, made into a `Likelihood` whose every answer is checked."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.bits import WIDE
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.graphs.node_sets import members
from causal_oed_env.scores.likelihood import (
    Likelihood,
    Score,
    Simulation,
    defines,
    family_name,
    models_of,
    predict,
)
from causal_oed_env.scores.prior import FamilyPrior, allows, count_families
from causal_oed_env.scores.spot_checks import SpotChecks
from causal_oed_env.scores.whole_models import Models, WrappedModels
from causal_oed_env.support.arrays import Floats, Ints, Masks
from causal_oed_env.support.checks import accepts, require_members
from causal_oed_env.support.errors import CausalOEDError, warn

_MANY_CALLS = 200_000
_LARGEST = 1e14  # beyond this, a double cannot tell apart scores that differ by a hundredth
_RETURN_NEW = (
    "The likelihood's with_rows must return a new likelihood, and leave the old one as it is: each "
    "episode starts from the same one."
)


class _FromFunction(Likelihood):
    def __init__(self, function: Score) -> None:
        self.function = function

    def score(self, data: Dataset, node: int, parents: tuple[int, ...]) -> float:
        return self.function(data, node, parents)


@dataclass(frozen=True, eq=False)
class UserLikelihood(Likelihood):
    """It asks `own` only about the families that the prior allows, and about each only once."""

    variables: Variables
    prior: FamilyPrior
    start: Any  # `own` before any row
    own: Any
    checks: SpotChecks | None

    @classmethod
    def adopt(cls, given: object, variables: Variables, prior: FamilyPrior) -> "UserLikelihood":
        own = _as_object(given)
        if getattr(own, "variables", variables) != variables:
            raise CausalOEDError(
                "The likelihood was made for other nodes or states than those of the rows. Make "
                "it from the same variables."
            )
        no_rows = Dataset._without_rows(variables)
        first, own = own, (own.emptied() if hasattr(own, "emptied") else own).with_rows(no_rows)
        _require_likelihood(own, first)
        if not defines(own, "of") and not defines(own, "table"):
            _warn_of_many_calls(prior)
        return cls(variables, prior, own, own, SpotChecks(own, prior))

    def with_rows(self, rows: Dataset) -> "UserLikelihood":
        if not len(rows):
            return self
        own = self.own.with_rows(rows)
        _require_likelihood(own, self.own)
        if own is self.own:
            raise CausalOEDError(_RETURN_NEW)
        if self.checks is not None:
            self.checks.run(replace(self, own=self.start, checks=None), rows)
        return replace(self, own=own)

    def emptied(self) -> "UserLikelihood":
        return replace(self, own=self.start)

    def score(self, data: Dataset, node: int, parents: tuple[int, ...]) -> float:
        if not defines(self.own, "score"):
            return super().score(data, node, parents)
        value = self.own.score(data, node, parents)
        return -math.inf if value < -_LARGEST else value

    def of(self, node: int, parents: Ints) -> Floats:
        known, masks = self._known[node], parents.tolist()
        new = np.array(sorted(set(masks).difference(known)), self.prior.required.dtype)
        known.update(zip(new.tolist(), self._asked(node, new).tolist(), strict=True))
        return np.array([known[mask] for mask in masks], np.float64)

    def table(self) -> Floats:
        return self._table.copy()

    def predictive_scores(self, simulation: Simulation) -> Floats:
        shape = len(simulation.worlds), len(simulation.candidates), len(simulation.families.nodes)
        scores = _array("predictive_scores", predict(self.own, simulation), shape)
        if not np.isfinite(scores).all():
            raise CausalOEDError("The likelihood's predictive_scores must all be finite numbers.")
        return scores

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        models = models_of(self.own, graphs, rng)
        methods = "draw_noise(n_rows, rng)", "simulate(experiments, noise)"
        require_members(
            models,
            "What the likelihood's draw_models returns",
            *methods,
            "log_likelihoods(rows, targets)",
            advice="Subclass causal_oed_env.scores.Models.",
        )
        return _CheckedModels(models, len(graphs), len(self.variables))

    @cached_property
    def _known(self) -> list[dict[Any, float]]:
        return [{} for _ in self.variables.names]

    @cached_property
    def _table(self) -> Floats:
        masks, nodes = np.arange(1 << len(self.variables)), range(len(self.variables))
        if not _has_table(self.own):
            return np.column_stack([self._asked(node, masks) for node in nodes])
        given = _array("table", self.own.table(), (len(masks), len(nodes)))
        table = np.full(given.shape, -np.inf)
        for node in nodes:
            allowed = masks[allows(self.prior, node, masks)]
            table[allowed, node] = self._checked(node, allowed, given[allowed, node])
        if self.checks is not None:
            self.checks.compare_table(table, self)
        return table

    def _asked(self, node: int, parents: Ints) -> Floats:
        scores, is_allowed = np.full(len(parents), -np.inf), allows(self.prior, node, parents)
        allowed = parents[is_allowed]
        if len(allowed) and defines(self.own, "of"):
            given = _array("of", self._many(node, allowed.copy()), allowed.shape)
        else:
            given = np.array([self._one(node, mask) for mask in allowed.tolist()])
        scores[is_allowed] = self._checked(node, allowed, given)
        return scores

    def _many(self, node: int, parents: Masks) -> Any:
        try:
            return self.own.of(node, parents)
        except Exception as error:
            if parents.dtype == WIDE:
                error.add_note(
                    "Past 64 nodes a mask is no integer. Unpack it with "
                    "causal_oed_env.graphs.members(mask, n_nodes)."
                )
            raise

    def _one(self, node: int, mask: Any) -> float:
        if not hasattr(self.own, "data"):
            raise CausalOEDError(
                "A likelihood with a with_rows of its own must keep the rows as `data`, or have "
                "the method of(node, parents)."
            )
        try:
            value = self.own.score(self.own.data, node, members(mask, len(self.variables)))
        except Exception as error:
            error.add_note(f"This was while scoring {family_name(self.variables, node, mask)}.")
            raise
        if not isinstance(value, float):
            number = np.asarray(value)
            if number.shape or number.dtype.kind not in "fiu":
                family = family_name(self.variables, node, mask)
                raise CausalOEDError(
                    f"The likelihood gave {value!r:.80} for {family}. Return one number: the log "
                    "marginal likelihood."
                )
        return float(value)

    def _checked(self, node: int, parents: Ints, scores: Floats) -> Floats:
        # Every DAG has a root, and the searches start from the graph of the required edges.
        is_needed = parents == self.prior.required[node]
        for index in np.flatnonzero(~(scores < _LARGEST) | (is_needed & (scores < -_LARGEST))):
            fix = (
                "That family must stay possible: to give a node a parent, use Prior(required=...)."
                if scores[index] < 0
                else "Return a log marginal likelihood, or -inf to rule the family out."
            )
            family = family_name(self.variables, node, parents[index])
            raise CausalOEDError(
                f"The likelihood gave {scores[index]:g} for {family}. {fix} Where there is no row "
                "to explain, return 0."
            )
        return np.where(scores < -_LARGEST, -np.inf, scores)


@dataclass(frozen=True, eq=False)
class _CheckedModels(WrappedModels):
    n_models: int
    n_nodes: int

    def draw_noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        shape = self.n_models, n_rows, self.n_nodes
        return _array("Models.draw_noise", self.inner.draw_noise(n_rows, rng), shape)

    def simulate(self, experiments: Sequence[Experiment], noise: Floats) -> np.ndarray:
        rows = np.asarray(self.inner.simulate(experiments, noise))
        if not np.isfinite(_array("Models.simulate", rows, (len(experiments), *noise.shape))).all():
            raise CausalOEDError("The likelihood's Models.simulate must give only finite numbers.")
        return rows

    def log_likelihoods(self, rows: np.ndarray, targets: Targets) -> Floats:
        given = self.inner.log_likelihoods(rows, targets)
        logs = _array("Models.log_likelihoods", given, (len(rows), self.n_models))
        if not (logs < np.inf).all():
            raise CausalOEDError(
                "The likelihood's Models.log_likelihoods must be numbers, or -inf for rows that a "
                "model rules out."
            )
        return logs


def _as_object(given: Any) -> Any:
    """Something with `with_rows`, and with `score` or `of`."""
    if isinstance(given, type):
        raise CausalOEDError(f"likelihood is a class. Give an object of it: {given.__name__}().")
    if hasattr(given, "with_rows") and defines(given, "of"):
        return given
    is_subclass = isinstance(given, Likelihood)
    function = getattr(given, "score", given)
    if not accepts(function, 3) or (is_subclass and not defines(given, "score")):
        raise CausalOEDError(
            "likelihood must be a function score(data, node, parents), or a Likelihood with such a "
            f"method, not {given!r}. Leave it out for the built-in BDeu or BGe, or give 'basis'. "
            "In a command, name a scenario that was registered with it."
        )
    optional = "of", "table", "predictive_scores", "draw_models"
    further = [name for name in optional if defines(given, name)]
    if further and not is_subclass:
        raise CausalOEDError(
            f"For its {' and '.join(further)} to be used, {type(given).__name__} must subclass "
            "Likelihood."
        )
    return given if is_subclass else _FromFunction(function)


def _has_table(own: object) -> bool:
    """Not if a subclass has replaced `of` since, as the inherited table would not know."""
    for kind in type(own).__mro__:
        if "table" in vars(kind):
            break
        if "of" in vars(kind):
            return False
    return defines(own, "table")


def _require_likelihood(after: object, before: object) -> None:
    if type(after) is not type(before) and type(after) in type(before).__mro__:
        raise CausalOEDError(
            f"The with_rows of {type(before).__name__} returned a {type(after).__name__}, which "
            "lacks its methods. Return an object of the same class."
        )
    if not hasattr(after, "with_rows"):
        raise CausalOEDError(_RETURN_NEW)


def _array(method: str, given: object, shape: tuple[int, ...]) -> Floats:
    array = np.asarray(given)
    if array.shape != shape or array.dtype.kind not in "fiu":
        raise CausalOEDError(
            f"The likelihood's {method} must return numbers in shape {shape}, not {array.dtype} "
            f"in shape {array.shape}."
        )
    return array.astype(np.float64)


def _warn_of_many_calls(prior: FamilyPrior) -> None:
    if count_families(prior) > _MANY_CALLS:
        warn(
            f"Each posterior will call your score more than {_MANY_CALLS:,} times, once a family. "
            "To save time, state a limit, as in prior=Prior(max_parents=3), or give a Likelihood "
            "with the method of(node, parents)."
        )
