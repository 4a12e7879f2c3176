"""Ordering each layer so that few links cross."""

from itertools import pairwise

import numpy as np

from causal_oed_env.support.arrays import Floats, Ints

_MOST_STARTS, _MOST_SWEEPS = 12, 8
_EFFORT = 1500  # starts times vertices: a count, as a time limit would not be repeatable


def order_layers(layers: Ints, segments: Ints, weights: Floats) -> list[Ints]:
    """The vertices of each layer from left to right, by barycentres and then sifting.

    Args:
        layers: each vertex's layer.
        segments: rows of a vertex and a vertex in the layer below it.
        weights: each segment's weight. A crossing costs the product of two.
    """
    import networkx as nx
    from scipy.sparse import csr_array

    graph = nx.empty_graph(len(layers))
    graph.add_edges_from(segments.tolist())
    joined = csr_array((weights, tuple(segments.T)), shape=(len(layers),) * 2)
    rng, roots = np.random.default_rng(0), np.argsort(layers, kind="stable")
    best, fewest = [], np.inf
    for _ in range(np.clip(_EFFORT // len(layers), 1, _MOST_STARTS)):
        # Depth first keeps components apart, and from the root of a tree it leaves no crossing.
        visited: dict[int, None] = {}
        for root in roots.tolist():
            if root not in visited:
                visited |= dict.fromkeys(nx.dfs_preorder_nodes(graph, root))
        vertices = np.array([*visited])
        rows = [vertices[layers[vertices] == layer] for layer in range(layers.max() + 1)]
        blocks = [joined[upper][:, lower].toarray() for upper, lower in pairwise(rows)]
        ordering = _Ordering(rows, blocks)
        if len(layers) <= _EFFORT:
            ordering.improve()
        if (crossings := ordering.crossings()) < fewest:
            best, fewest = ordering.rows, crossings
        if fewest == 0:
            break
        roots = rng.permutation(roots)
    return best


class _Ordering:
    """Rows of vertices, and between each two the matrix of their segments' weights."""

    def __init__(self, rows: list[Ints], blocks: list[Floats]) -> None:
        self.rows = rows
        self.blocks = [np.zeros((0, len(rows[0]))), *blocks, np.zeros((len(rows[-1]), 0))]

    def crossings(self) -> float:
        total = 0.0
        for block in self.blocks:
            below_left = (block.cumsum(axis=1) - block)[::-1].cumsum(axis=0)[::-1]
            total += (block[:-1] * below_left[1:]).sum()
        return round(total, 9)

    def improve(self) -> None:
        downwards = range(len(self.rows))
        for step in (self._sort, self._sift):
            fewest, kept = self.crossings(), (self.rows.copy(), self.blocks.copy())
            for _ in range(_MOST_SWEEPS if fewest else 0):
                for layer in downwards:
                    step(layer, True)
                for layer in reversed(downwards):
                    step(layer, False)
                if (crossings := self.crossings()) >= fewest:
                    break
                fewest, kept = crossings, (self.rows.copy(), self.blocks.copy())
            self.rows, self.blocks = kept

    def _sort(self, layer: int, is_downwards: bool) -> None:
        """Sort by the mean place of the neighbours just passed. A vertex with none stays put."""
        joins = self.blocks[layer].T if is_downwards else self.blocks[layer + 1]
        movable = np.flatnonzero(joins.any(axis=1))
        centres = joins[movable] @ np.arange(joins.shape[1]) / joins[movable].sum(axis=1)
        order = np.arange(len(joins))
        order[movable] = movable[np.argsort(centres.round(9), kind="stable")]
        self._permute(layer, order)

    def _sift(self, layer: int, is_downwards: bool) -> None:
        """Put each vertex in turn where it has the fewest crossings with both neighbouring rows."""
        sides = self.blocks[layer].T, self.blocks[layer + 1]
        joins = np.hstack(sides)
        further_left = np.hstack([side.cumsum(axis=1) - side for side in sides])
        # Entry (u, v) counts the crossings of u's segments with v's, if u is left of v. Not by `@`,
        # whose threads cost far more than so small a product on a busy machine.
        if_left = np.einsum("uk,vk->uv", joins, further_left)
        passing = if_left.T - if_left
        order = list(range(len(passing)))
        for vertex in range(len(order)):
            order.remove(vertex)
            costs = np.append(0, passing[vertex, order].cumsum()).round(9)
            # Breaking ties to alternate sides lets a vertex drift off a plateau.
            place = costs.argmin() if is_downwards else len(order) - costs[::-1].argmin()
            order.insert(int(place), vertex)
        self._permute(layer, np.array(order))

    def _permute(self, layer: int, order: Ints) -> None:
        self.rows[layer] = self.rows[layer][order]
        self.blocks[layer] = self.blocks[layer][:, order]
        self.blocks[layer + 1] = self.blocks[layer + 1][order]
