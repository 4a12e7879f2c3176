"""Scores of some of the rows, which can be compared with the score of all."""

from dataclasses import replace
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import units_of
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.support.arrays import Floats, Ints

FEWEST_ROWS = 20  # on either side of a comparison
FEWEST_IN_CONDITION, MOST_CONDITIONS = 5, 256  # for a mechanism of its own
_ROUNDING, _LEAST_RATIO = 1e-9, 1e-3  # of the spread within conditions to the overall one


def score_of_rows(
    model: Any, data: Dataset, rows: Ints | slice, centred: bool = False
) -> Likelihood:
    """The model, a dataclass with no rows, on these rows and in the units of all of `data`.

    If `centred`, the origin is their own mean. Far from it, a prior would favour false parents.
    """
    part = _in_units(data, data.variables.units)[rows]
    if centred and len(part) and not data.variables.is_categorical:
        part = _in_units(part, (units_of(part.values)[0], data.variables.units[1]))
    return replace(model, variables=part.variables).with_rows(part)


def in_units_within(data: Dataset) -> Dataset:
    """The same rows, with each measurement's spread within the conditions as its unit.

    Its spread over all rows may owe most to a strong experiment, and then says little of its noise.
    """
    if data.variables.is_categorical:
        return data
    center, overall = units_of(data.values)
    squares, freedom = np.zeros((2, len(center)))
    for rows in data.rows_by_condition().values():
        is_free = ~data.intervened[rows[0]]
        squares += is_free * len(rows) * (data.values[rows] / overall).var(axis=0)
        freedom += is_free * (len(rows) - 1)
    ratio = np.sqrt(squares / np.maximum(freedom, 1))
    unit = overall * np.where(ratio > _ROUNDING, np.maximum(ratio, _LEAST_RATIO), 1)
    return _in_units(data, (center, unit))


def large_conditions(data: Dataset) -> tuple[list[Ints], int]:
    """Each condition's rows, the largest first; and how many rows of small ones join that."""
    groups = sorted(data.rows_by_condition().values(), key=len, reverse=True)
    if not groups:
        return [], 0
    large = [rows for rows in groups[1:MOST_CONDITIONS] if len(rows) >= FEWEST_IN_CONDITION]
    first = np.concatenate([groups[0], *groups[1 + len(large) :]])
    return [first, *large], len(first) - len(groups[0])


def _in_units(data: Dataset, units: tuple[Floats, ...]) -> Dataset:
    """The same rows, with units that any part of them keeps."""
    variables = replace(data.variables, units=units, from_rows=False)
    return Dataset._trusted(variables, data.values, data.intervened, data.condition_labels)
