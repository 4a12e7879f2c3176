"""Scores of some of the rows, which can be compared with the score of all."""

from dataclasses import replace
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import units_of
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.support.arrays import Ints

FEWEST_ROWS = 20  # from which to learn a mechanism of their own
_ROUNDING, _LEAST_RATIO = 1e-9, 1e-3  # of the spread within conditions to the overall one


def score_of_rows(model: Any, data: Dataset, rows: Ints | slice) -> Likelihood:
    """The model, a dataclass with no rows, on these rows and in the units of all of `data`."""
    fixed = replace(data.variables, from_rows=False)
    whole = Dataset._trusted(fixed, data.values, data.intervened, data.condition_labels)
    return replace(model, variables=fixed).with_rows(whole[rows])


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
    variables = replace(data.variables, units=(center, unit), from_rows=False)
    return Dataset._trusted(variables, data.values, data.intervened, data.condition_labels)


def large_conditions(data: Dataset) -> list[Ints]:
    """The rows of each condition. Those of the small ones join the largest."""
    groups = sorted(data.rows_by_condition().values(), key=len, reverse=True)
    small = [rows for rows in groups[1:] if len(rows) < FEWEST_ROWS]
    large = groups[1 : len(groups) - len(small)]
    return [np.concatenate([groups[0], *small]), *large] if groups else []
