"""The family weights of an engine that holds the whole table."""

from dataclasses import dataclass

import numpy as np

from causal_oed_env.posterior.exact.parent_draws import draw_parents
from causal_oed_env.posterior.exact.parent_sums import LOG_2, ParentSums
from causal_oed_env.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class TableWeights:
    """The weights of all parent sets."""

    table: Floats
    sums: ParentSums

    def log_weights(self, node: int, parents: Ints) -> Floats:
        return self.table[parents, node]

    def log_totals(self, node: int, eligible_sets: Ints) -> Floats:
        with np.errstate(divide="ignore"):
            scaled = np.log(self.sums.total[eligible_sets, node])
        return scaled + LOG_2 * self.sums.exponent[eligible_sets, node] + self.sums.best[node]

    def draw(self, node: int, eligible_sets: Ints, noise: Floats) -> Ints:
        heaviest_first = np.argsort(-self.table[:, node], kind="stable")
        return draw_parents(
            self.sums, node, heaviest_first, eligible_sets, np.zeros_like(eligible_sets), noise
        )
