"""The parents of the *free* nodes: those that are set, so that no class says what they are."""

from functools import reduce

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.node_sets import common, holds, set_sizes, without
from causal_oed_env.posterior.exact.order_dp.orders import count_orders
from causal_oed_env.posterior.weights import FamilyWeights
from causal_oed_env.support.arrays import Floats, Ints

_ROUNDS = 3


class FreeNodes:
    """A set of free nodes is a mask of places in `nodes`. Those `waiting` have no parents yet.

    Every member of a class gives a free node the same descendants, so one graph stands for all.
    """

    def __init__(self, graphs: Graphs, nodes: list[int], weights: FamilyWeights) -> None:
        self._graphs, self._nodes, self._weights = graphs, nodes, weights
        self._bits = 1 << np.arange(len(nodes))
        # A single node's own parents have no bearing on its descendants.
        cut = graphs if len(nodes) == 1 else graphs.cut_off(nodes)
        self._outside = cut.nondescendants[:, nodes]

    def surprisals(self) -> Floats:
        """For each graph, −log p(the free nodes' parents | class)."""
        own = sum(self._weights.log_weights(n, self._graphs.parents[:, n]) for n in self._nodes)
        return self._log_total() - own

    def redraw(self, members: Ints, origins: Ints, rng: np.random.Generator) -> None:
        """Give new free parents, in place, to members of the classes of the graphs `origins`."""
        members[:, self._nodes] = self._graphs.parents[:, self._nodes][origins]
        if len(self._nodes) < 2:
            self._one_by_one(members, rng)
            return
        # One node at a time could never turn round a strong edge between two of them.
        eligible_sets, totals = self._by_waiting()
        going_first = self._going_first(totals)
        for _ in range(_ROUNDS):
            self._all_at_once(members, origins, eligible_sets, going_first, rng)
            self._one_by_one(members, rng)

    def _by_waiting(self) -> tuple[Ints, Floats]:
        """[waiting, graph]: the nodes below none of them, and each one's total weight there."""
        eligible_sets = np.zeros((1 << len(self._nodes), len(self._graphs)), self._outside.dtype)
        totals = np.full((*eligible_sets.shape, len(self._nodes)), -np.inf)
        for waiting in range(1, len(totals)):
            places = np.flatnonzero(self._bits & waiting)
            eligible_sets[waiting] = reduce(common, self._outside.T[places])
            for k in places:
                totals[waiting, :, k] = self._weights.log_totals(
                    self._nodes[k], eligible_sets[waiting]
                )
        return eligible_sets, totals

    def _log_total(self) -> Floats:
        """All acyclic ways to give the free nodes parents, by inclusion-exclusion as in `roots`."""
        if len(self._nodes) == 1:
            return self._weights.log_totals(self._nodes[0], self._outside[:, 0].copy())
        totals, rest = self._by_waiting()[1], [np.zeros(len(self._graphs))]
        for waiting in range(1, len(totals)):
            root_sets = [roots for roots in range(1, waiting + 1) if roots & waiting == roots]
            terms = np.array(
                [
                    rest[waiting ^ roots] + totals[waiting][:, self._bits & roots != 0].sum(axis=1)
                    for roots in root_sets
                ]
            )
            signs = [1 if roots.bit_count() % 2 else -1 for roots in root_sets]
            largest = np.maximum(terms.max(axis=0), -1e300)
            rest.append(largest + np.log(np.maximum(signs @ np.exp(terms - largest), 1e-300)))
        return rest[-1]

    def _one_by_one(self, members: Ints, rng: np.random.Generator) -> None:
        """Gibbs steps."""
        for node in self._nodes:
            eligible_sets = Graphs(members).nondescendants[:, node].copy()
            drawn = self._weights.draw(node, eligible_sets, rng.random(len(eligible_sets)))
            members[:, node] = np.where(holds(drawn, node), members[:, node], drawn)

    def _going_first(self, totals: Floats) -> Floats:
        """[waiting, graph, node]: the log weight of the orders of those waiting that it leads."""
        rest, going_first = np.zeros(totals.shape[:2]), totals.copy()
        for waiting in range(1, len(rest)):
            going_first[waiting] += rest[waiting & ~self._bits].T
            rest[waiting] = np.logaddexp.reduce(going_first[waiting], axis=1)
        return going_first

    def _all_at_once(
        self,
        members: Ints,
        origins: Ints,
        eligible_sets: Ints,
        going_first: Floats,
        rng: np.random.Generator,
    ) -> None:
        """A Metropolis step. It draws an order, which favours parents that fit many orders."""
        old, waiting = members[:, self._nodes], np.full(len(members), len(going_first) - 1)
        eligible = np.empty_like(old)
        for _ in self._nodes:
            first = np.argmax(going_first[waiting, origins] + rng.gumbel(size=old.shape), axis=1)
            eligible[np.arange(len(old)), first] = eligible_sets[waiting, origins]
            waiting ^= self._bits[first]
        new = np.column_stack(
            [
                self._weights.draw(node, own.copy(), rng.random(len(own)))
                for node, own in zip(self._nodes, eligible.T, strict=True)
            ]
        )
        is_lost = np.any([holds(new[:, k], node) for k, node in enumerate(self._nodes)], axis=0)
        new, outside = np.where(is_lost[:, None], old, new), self._outside[origins, None]
        before, after = (
            count_orders((set_sizes(without(each[:, :, None], outside)) > 0) @ self._bits)
            for each in (old, new)
        )
        is_taken = rng.random(len(old)) * after < before
        members[:, self._nodes] = np.where(is_taken[:, None], new, old)
