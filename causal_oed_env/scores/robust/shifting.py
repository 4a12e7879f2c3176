"""What the scores that allow for shifts between conditions have in common."""

import math
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.support.arrays import Floats

NO_SHIFT = 0.7  # the prior probability, for each node


@dataclass(frozen=True, eq=False)
class Shifting(Likelihood):
    """`usual` is the score with no shift and no rows. The units are those of the first rows."""

    variables: Variables
    usual: Likelihood
    data: Dataset


def better_of(plain: Floats, shifted: Floats) -> Floats:
    """`shifted` includes its prior. Both are taken relative to the prior of no shift.

    With a sum in place of the maximum, the faintest chance of a shift would break the ties between
    equivalent graphs, and so decide the median graph.
    """
    return np.maximum(plain, shifted - math.log(NO_SHIFT))
