"""All that the score needs of the rows, in fixed units, and the families' scores from it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from causal_oed_env.data.variables import Variables
from causal_oed_env.graphs.node_sets import to_mask, union
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.mixed.columns import Columns
from causal_oed_env.scores.mixed.scatter import ProductSums, Scatter
from causal_oed_env.scores.mixed.set_terms import measurement_terms
from causal_oed_env.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Tally:
    """Counts of the categories' states, and sums of products of all columns."""

    columns: Columns
    counts: BDeu  # of the categories alone
    sums: ProductSums

    @classmethod
    def empty(cls, variables: Variables, ess: float) -> "Tally":
        columns = Columns(variables)
        categories = Variables.numbered(variables.arities[columns.categories].tolist())
        return cls(columns, BDeu.without_rows(categories, ess), ProductSums.empty(columns))

    @property
    def ess(self) -> float:
        return self.counts.ess

    @cached_property
    def scatters(self) -> list[Scatter]:
        return self.sums.scatters(self.columns, self.ess)

    def with_rows(self, values: Floats, is_set: Bools) -> "Tally":
        """`values` holds standardised measurements, and the indices of states."""
        categories = self.columns.categories
        states = values[:, categories].astype(np.uint8)
        patterns = self.counts.patterns.with_rows(states, is_set[:, categories])
        sums = self.sums.with_rows(self.columns, values, is_set)
        return Tally(self.columns, replace(self.counts, patterns=patterns), sums)

    def of(self, node: int, parents: Ints) -> Floats:
        sets = np.concatenate([parents, union(parents, to_mask([node], len(self.scatters)))])
        terms = measurement_terms(self.scatters[node], self.columns, self.ess, sets)
        scores = terms[len(parents) :] - terms[: len(parents)]
        if self.columns.arities[node]:
            masks, which = np.unique(self.columns.among_categories(parents), return_inverse=True)
            scores += self.counts.of(self.place_of(node), masks)[which]
        return scores

    def table(self) -> Floats:
        n_nodes, masks = len(self.scatters), np.arange(1 << len(self.scatters))
        of_counts, among_categories = self.counts.table(), self.columns.among_categories(masks)
        table = np.full((len(masks), n_nodes), -np.inf)
        for nodes in self.nodes_by_scatter():
            terms = measurement_terms(self.scatters[nodes[0]], self.columns, self.ess, masks)
            for node in nodes:
                parents = masks.reshape(-1, 2, 1 << node)[:, 0].ravel()
                scores = terms[parents | 1 << node] - terms[parents]
                if self.columns.arities[node]:
                    scores += of_counts[among_categories[parents], self.place_of(node)]
                table[parents, node] = scores
        return table

    def nodes_by_scatter(self) -> list[list[int]]:
        """The nodes that were never set together, and each of the others alone."""
        never_set = [node for node in range(len(self.scatters)) if node not in self.sums.own]
        return [[node] for node in self.sums.own] + ([never_set] if never_set else [])

    def place_of(self, category: int) -> int:
        """The node's index in `counts`."""
        return int(np.searchsorted(self.columns.categories, category))
