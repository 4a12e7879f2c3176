"""Family weights as a posterior offers them, for reasoning about graphs that it did not draw."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from causal_oed_env.arrays import Floats, Ints
from causal_oed_env.posterior.layers import draw_parents
from causal_oed_env.posterior.parent_sums import LOG_2, ParentSums


class FamilyWeights(Protocol):
    """A DAG's posterior probability is proportional to the product of these."""

    def log_weights(self, node: int, parents: Ints) -> Floats:
        """log w of each of these parent sets."""

    def log_totals(self, node: int, pools: Ints) -> Floats:
        """log A: the summed weight of the parent sets within each pool."""

    def draw(self, node: int, pools: Ints, noise: Floats) -> Ints:
        """Parents from each pool, by weight. Rounding may, very rarely, give −1."""


@dataclass(frozen=True, eq=False)
class TableWeights:
    """The weights of all parent sets."""

    table: Floats
    sums: ParentSums

    def log_weights(self, node: int, parents: Ints) -> Floats:
        return self.table[parents, node]

    def log_totals(self, node: int, pools: Ints) -> Floats:
        with np.errstate(divide="ignore"):
            scaled = np.log(self.sums.total[pools, node])
        return scaled + LOG_2 * self.sums.exponent[pools, node] + self.sums.best[node]

    def draw(self, node: int, pools: Ints, noise: Floats) -> Ints:
        heaviest_first = np.argsort(-self.table[:, node], kind="stable")
        return draw_parents(self.sums, node, heaviest_first, pools, np.zeros_like(pools), noise)
