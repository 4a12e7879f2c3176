"""The score of families that hold measurements and categories.

A set S of nodes has the term t(S) = log p(its categories) + log p(its measurements | categories).
The first part is BDeu's. The second is BGe's, with an effect of each state added to each mean. A
family scores t(parents ∪ {node}) − t(parents), so Markov-equivalent DAGs tie.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.node_sets import mask_type
from causal_oed_env.scores.likelihood import Likelihood, Simulation
from causal_oed_env.scores.mixed.mixed_models import MixedModels
from causal_oed_env.scores.mixed.predictive import mixed_predictive
from causal_oed_env.scores.mixed.scatter import check_rounding
from causal_oed_env.scores.mixed.tally import Tally
from causal_oed_env.scores.whole_models import Models
from causal_oed_env.support.arrays import Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

_MOST_STATES = 2000  # of all categories together. Each node that was set keeps their square


@dataclass(frozen=True, eq=False)
class ConditionalGaussian(Likelihood):
    """The default score of mixed nodes: measurements beside categories, with edges either way.

    A measurement is linear in its measured parents, plus an effect of each categorical parent's
    state, plus Gaussian noise. A category is scored by how well it tells its measured parents
    apart, which is an approximation. A family of one kind has the score of `BDeu` or of `BGe`.

    It is a Bayesian form of the score of Andrews, Ramsey and Cooper (2018), with additive effects
    and one covariance for all states. Begin with `without_rows`.

    Attributes:
        variables: the nodes. Their units are those of the rows so far.
        ess: the equivalent sample size: how many rows the prior is worth.
        data: the rows so far.
    """

    variables: Variables
    ess: float
    data: Dataset

    @classmethod
    def without_rows(cls, variables: Variables, ess: float = 1.0) -> "ConditionalGaussian":
        """Make the score before any row.

        Args:
            variables: at least one measurement, and at least one category.
            ess: the equivalent sample size.

        Returns:
            A score to which `with_rows` adds rows.

        Raises:
            CausalOEDError: if the nodes are all of one kind, or have over 2,000 states together.
        """
        if variables.is_categorical or variables.is_continuous:
            raise CausalOEDError(
                "ConditionalGaussian scores measurements beside categories. For nodes of one kind, "
                "use BDeu or BGe."
            )
        if variables.arities.sum() > _MOST_STATES:
            raise CausalOEDError(
                f"The categories have {variables.arities.sum():,} states together, and beside "
                f"measurements the limit is {_MOST_STATES:,}. Merge states, or leave out "
                f"{variables.names[variables.arities.argmax()]!r}, which has the most."
            )
        data = Dataset._without_rows(replace(variables, from_rows=True))
        return cls(data.variables, ess, data)

    def of(self, node: int, parents: Ints) -> Floats:
        masks = np.asarray(parents, mask_type(len(self.variables)))
        return self._tally.of(node, masks) - self._changes_of_unit[node]

    def table(self) -> Floats:
        table = self._tally.table()
        table -= self._changes_of_unit
        return table

    def predictive_scores(self, simulation: Simulation) -> Floats:
        return mixed_predictive(self._tally, self.variables.units, simulation)

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        return MixedModels.draw(self._tally, self.variables.units, graphs, rng)

    @cached_property
    def _tally(self) -> Tally:
        (center, unit), values = self.variables.units, self.data.values
        # Halves are subtracted, as the difference of two finite numbers may overflow.
        standardised = (values / 2 - center / 2) / unit * 2
        values = np.where(self.variables.arities, values, standardised)
        tally = Tally.empty(self.variables, self.ess).with_rows(values, self.data.intervened)
        for node, *_ in tally.nodes_by_scatter():
            check_rounding(tally.scatters[node], tally.sums, tally.columns, self.ess)
        return tally

    @cached_property
    def _changes_of_unit(self) -> Floats:
        """What turns each node's density of standardised values into one of its own."""
        log_units = np.where(self.variables.arities, 0, np.log(self.variables.units[1]))
        return (~self.data.intervened).sum(axis=0) * log_units
