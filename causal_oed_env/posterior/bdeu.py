"""The BDeu score of categorical families, with interventions (Cooper and Yoo, 1999)."""

from dataclasses import dataclass

import numpy as np

from causal_oed_env.arrays import Floats, Ints, kernel
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.variables import Variables
from causal_oed_env.posterior.margins import set_terms
from causal_oed_env.posterior.patterns import Patterns
from causal_oed_env.posterior.predictive import predictive_scores
from causal_oed_env.posterior.scores import Trial
from causal_oed_env.posterior.single_families import family_scores


@dataclass(frozen=True, eq=False)
class BDeu:
    """The scores of the rows so far, held as counts. A row is void for the nodes set in it."""

    variables: Variables
    ess: float
    patterns: Patterns

    @classmethod
    def without_rows(cls, variables: Variables, ess: float = 1.0) -> "BDeu":
        return cls(variables, ess, Patterns.empty(len(variables)))

    def with_rows(self, rows: Dataset) -> "BDeu":
        return BDeu(self.variables, self.ess, self.patterns.with_rows(rows.values, rows.intervened))

    def emptied(self) -> "BDeu":
        return self.without_rows(self.variables, self.ess)

    def table(self) -> Floats:
        terms = set_terms(self.patterns, self.variables.arities, self.ess)
        return _differences(terms, self.patterns.tally_of)

    def of(self, node: int, parents: Ints) -> Floats:
        return family_scores(self.patterns, self.variables.arities, self.ess, node, parents)

    def foresee(self, trial: Trial) -> Floats:
        return predictive_scores(self.patterns, self.variables.arities, self.ess, trial)


@kernel
def _differences(terms: Floats, tally_of: Ints) -> Floats:
    """log w(parents, node) = t(parents ∪ {node}) − t(parents), in the node's tally. O(V 2^V)."""
    table = np.full((len(terms), len(tally_of)), -np.inf)
    for parents in range(len(terms)):
        for node, tally in enumerate(tally_of):
            if not parents >> node & 1:
                table[parents, node] = terms[parents | 1 << node, tally] - terms[parents, tally]
    return table
