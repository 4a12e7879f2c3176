"""Markov equivalence classes.

Two DAGs share their skeleton and v-structures exactly when they have the same standard imset,
the formal sum over nodes of [parents ∪ {node}] − [parents] (Studený, 2005). Putting a 64-bit hash
in place of each set turns that sum into a label of the class.
"""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.arrays import Bools, Ints, kernel
from causal_oed_env.graphs.hashing import row_label, row_labels, scramble
from causal_oed_env.graphs.masks import to_masks

Cut = tuple[int, ...]  # the nodes that one experiment sets

_MOST_IN_A_CLASS = 2**14
_MOST_MASKS = 2**24


@kernel
def class_labels(parents: Ints, cut: Bools) -> Ints:
    """The class of each of the graphs (T, V) without its edges into the `cut` nodes. O(T V)."""
    n_graphs, n_nodes = parents.shape
    labels = np.zeros(n_graphs, np.int64)
    for graph in range(n_graphs):
        for node in range(n_nodes):
            kept = 0 if cut[node] else parents[graph, node]
            labels[graph] += scramble(kept | 1 << node) - scramble(kept)
    return labels


def joint_class_labels(parents: Ints, cuts: Sequence[Cut]) -> Ints:
    """Labels that are equal where graphs share their class under every one of the `cuts`."""
    labels = [class_labels(parents, cut) for cut in _flags(cuts, parents.shape[1])]
    return row_labels(np.column_stack(labels))


def class_members(parents: Ints, cuts: Sequence[Cut]) -> tuple[Ints, Ints, bool]:
    """All graphs of each given one's joint class, less their edges into nodes of every cut.

    Returns the members, where each class starts among them, and whether all classes are whole.
    """
    flags = _flags(cuts, parents.shape[1])
    free = flags.all(axis=0)
    alike = (flags[:, :, None] == flags[:, None, :]).all(axis=0) & ~free
    return _walk_classes(parents * ~free, to_masks(alike))


def _flags(cuts: Sequence[Cut], n_nodes: int) -> Bools:
    return np.array([[node in cut for node in range(n_nodes)] for cut in cuts])


@kernel
def _walk_classes(graphs: Ints, alike: Ints) -> tuple[Ints, Ints, bool]:
    """Reverse covered edges between `alike` nodes, which reaches a whole class (Chickering, 1995).

    An edge is covered if its ends have the same other parents. O(V²) a member.
    """
    n_graphs, n_nodes = graphs.shape
    members = np.empty((4 * n_graphs + n_nodes**2, n_nodes), np.int64)
    starts, end, complete = np.zeros(n_graphs + 1, np.int64), 0, True
    seen = set()
    for graph in range(n_graphs):
        visited, end = end, end + 1
        members[visited] = graphs[graph]
        while visited < end:
            if end + n_nodes + n_graphs >= len(members):
                members = np.concatenate((members, np.empty_like(members)))
            for child in range(n_nodes):
                for parent in range(n_nodes):
                    family = members[visited, parent] | 1 << parent
                    if members[visited, child] != family or not alike[child] >> parent & 1:
                        continue
                    seen.add(row_label(members, visited))
                    members[end] = members[visited]
                    members[end, child] ^= 1 << parent
                    members[end, parent] |= 1 << child
                    n_seen = len(seen)
                    seen.add(row_label(members, end))
                    end += len(seen) > n_seen
            visited += 1
            too_many = end - starts[graph] > _MOST_IN_A_CLASS or end * n_nodes > _MOST_MASKS
            if too_many and visited < end:
                complete = False
                break
        starts[graph + 1] = end
    return members[:end], starts, complete
