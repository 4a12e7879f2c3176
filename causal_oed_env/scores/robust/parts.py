"""Scores of some of the rows, which can be compared with the score of all."""

from dataclasses import replace
from typing import Any

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.support.arrays import Ints

FEWEST_ROWS = 20  # from which to learn a mechanism of their own


def score_of_rows(model: Any, data: Dataset, rows: Ints | slice) -> Likelihood:
    """The model, a dataclass with no rows, on these rows and in the units of all of `data`."""
    fixed = replace(data.variables, from_rows=False)
    whole = Dataset._trusted(fixed, data.values, data.intervened, data.condition_labels)
    return replace(model, variables=fixed).with_rows(whole[rows])


def large_conditions(data: Dataset) -> list[Ints]:
    """The rows of each condition. Those of the small ones join the largest."""
    groups = sorted(data.rows_by_condition().values(), key=len, reverse=True)
    small = [rows for rows in groups[1:] if len(rows) < FEWEST_ROWS]
    large = groups[1 : len(groups) - len(small)]
    return [np.concatenate([groups[0], *small]), *large] if groups else []
