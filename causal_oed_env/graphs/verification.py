"""The verification number (Choo, Shiragur and Bhattacharyya, 2022)."""

import numpy as np
from numpy.typing import ArrayLike

from causal_oed_env.graphs.order import a_cycle
from causal_oed_env.support.checks import finite_array
from causal_oed_env.support.errors import CausalOEDError


def verification_number(adjacency: ArrayLike) -> int:
    """Count the fewest experiments on single nodes that identify a DAG, given unlimited rows.

    An edge u → v is *covered* if v's parents are u and u's parents. The experiments must set an end
    of each covered edge (Choo, Shiragur and Bhattacharyya, 2022).

    Args:
        adjacency: the DAG, as a [parent, child] matrix.

    Returns:
        The size of a minimum vertex cover of the covered edges.

    Raises:
        CausalOEDError: if the matrix is not square, or the graph has a cycle.
    """
    import networkx as nx

    edges = finite_array("adjacency", adjacency, 2) != 0
    if edges.shape[0] != edges.shape[1]:
        raise CausalOEDError(f"adjacency must be square, not of shape {edges.shape}.")
    if cycle := a_cycle(edges, [*map(str, range(len(edges)))]):
        raise CausalOEDError(
            f"Only a DAG has a verification number, and this has a cycle: {cycle}."
        )
    families = edges | np.eye(len(edges), dtype=np.bool_)
    covered = [(u, v) for u, v in np.argwhere(edges) if (edges[:, v] == families[:, u]).all()]
    # They form a forest, where by König's theorem such a cover is as large as a largest matching.
    return len(nx.max_weight_matching(nx.Graph(covered), maxcardinality=True))
