"""The BDeu score of categorical families, with interventions (Cooper and Yoo, 1999)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.scores.bdeu.extensions import bdeu_extensions, indicators_of
from causal_oed_env.scores.bdeu.margins import set_terms
from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.scores.bdeu.predictive import bdeu_predictive
from causal_oed_env.scores.bdeu.single_families import bdeu_scores
from causal_oed_env.scores.bdeu.table_models import TableModels
from causal_oed_env.scores.bdeu.tables import draw_tables
from causal_oed_env.scores.likelihood import Likelihood, Simulation
from causal_oed_env.scores.whole_models import Mechanisms, Models
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel
from causal_oed_env.support.errors import CausalOEDError


@dataclass(frozen=True, eq=False)
class BDeu(Likelihood):
    """The default score of categorical nodes, with interventions as in Cooper and Yoo (1999).

    It is the marginal likelihood under a symmetric Dirichlet prior on each node's table. A row does
    not count for the nodes that were set in it. Begin with `without_rows`.

    Attributes:
        variables: the nodes.
        ess: the equivalent sample size: how many rows the prior is worth.
        patterns: the rows so far, held as counts.
    """

    variables: Variables
    ess: float
    patterns: Patterns

    @classmethod
    def without_rows(cls, variables: Variables, ess: float = 1.0) -> "BDeu":
        """Make the score before any row.

        Args:
            variables: categorical nodes.
            ess: the equivalent sample size.

        Returns:
            A score to which `with_rows` adds rows.

        Raises:
            CausalOEDError: if a node takes real numbers.
        """
        if not variables.is_categorical:
            raise CausalOEDError("BDeu scores only categories. Use BGe or ConditionalGaussian.")
        return cls(variables, ess, Patterns.empty(len(variables)))

    def with_rows(self, rows: Dataset) -> "BDeu":
        return replace(self, patterns=self.patterns.with_rows(rows.values, rows.intervened))

    def emptied(self) -> "BDeu":
        return replace(self, patterns=Patterns.empty(len(self.variables)))

    def table(self) -> Floats:
        terms = set_terms(self.patterns, self.variables.arities, self.ess)
        return _differences(terms, self.patterns.counter_of)

    def of(self, node: int, parents: Ints) -> Floats:
        return bdeu_scores(self.patterns, self.variables.arities, self.ess, node, parents)

    def predictive_scores(self, simulation: Simulation) -> Floats:
        return bdeu_predictive(self.patterns, self.variables.arities, self.ess, simulation)

    def draw_models(self, graphs: Ints, rng: np.random.Generator | None) -> Models:
        mechanisms = Mechanisms.of(graphs, len(self.variables), are_fitted=rng is None)
        arities, families = self.variables.arities, mechanisms.families
        return TableModels(
            mechanisms, *draw_tables(self.patterns, arities, self.ess, families, rng)
        )

    def _extensions(self, node: int, bases: Masks) -> Floats | None:
        if self._indicators is None:
            return None
        counted = self.patterns, self._indicators, self.variables.arities
        return bdeu_extensions(*counted, self.ess, node, bases)

    @cached_property
    def _indicators(self) -> Ints | None:
        return indicators_of(self.patterns, self.variables.arities)


@kernel
def _differences(terms: Floats, counter_of: Ints) -> Floats:
    """log w(parents, node) = t(parents ∪ {node}) − t(parents), in the node's counter. O(V 2^V)."""
    table = np.empty((len(terms), len(counter_of)))
    for parents in range(np.uint64(len(terms))):
        for node in range(len(counter_of)):
            family, counter = parents | np.uint64(1 << node), np.uint64(counter_of[node])
            score = terms[family, counter] - terms[parents, counter]
            table[parents, node] = -np.inf if family == parents else score
    return table
