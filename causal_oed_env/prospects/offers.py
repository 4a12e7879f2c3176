"""The experiments that are to be rated."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.experiment import Experiment, value_array
from causal_oed_env.support.arrays import Floats


class Offers(NamedTuple):
    """Experiments as arrays.

    Attributes:
        set_to: [experiment, node], its value; NaN if that is random, and −inf if it is not set.
        n_rows: the rows of each.
        costs: the cost of each.
    """

    set_to: Floats
    n_rows: Floats
    costs: Floats

    @classmethod
    def of(cls, experiments: Sequence[Experiment], n_nodes: int) -> "Offers":
        """Convert some experiments.

        Args:
            experiments: any number of them.
            n_nodes: the number of nodes.

        Returns:
            Their arrays.
        """
        return cls(
            np.array([value_array(each, n_nodes) for each in experiments]).reshape(-1, n_nodes),
            np.array([each.n_rows for each in experiments], np.float64),
            np.array([each.cost for each in experiments], np.float64),
        )
