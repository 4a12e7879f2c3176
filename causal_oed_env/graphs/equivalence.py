"""Markov equivalence classes.

Two DAGs share their skeleton and v-structures exactly when they have the same standard imset,
the formal sum over nodes of [parents ∪ {node}] − [parents] (Studený, 2005). Putting a 64-bit hash
in place of each set turns that sum into a label of the class.
"""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.graphs.hashing import add_label, label_set, row_label, row_labels, scramble
from causal_oed_env.graphs.masks import to_masks
from causal_oed_env.support.arrays import Bools, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts

Targets = tuple[int, ...]  # the nodes that one experiment sets

_MOST_IN_A_CLASS = 2**14
_MOST_MASKS = 2**24


@kernel
def class_labels(parents: Ints, targets: Bools) -> Ints:
    """The class of each of the graphs (T, V) without its edges into the `targets` nodes. O(T V)."""
    n_graphs, n_nodes = parents.shape
    labels = np.zeros(n_graphs, np.int64)
    for graph in range(n_graphs):
        for node in range(n_nodes):
            kept = 0 if targets[node] else parents[graph, node]
            labels[graph] += scramble(kept | 1 << node) - scramble(kept)
    return labels


def joint_class_labels(parents: Ints, target_sets: Sequence[Targets]) -> Ints:
    """Labels that are equal where graphs share their class under every one of the `target_sets`."""
    labels = [class_labels(parents, targets) for targets in _flags(target_sets, parents.shape[1])]
    return row_labels(np.column_stack(labels))


def class_members(parents: Ints, target_sets: Sequence[Targets]) -> tuple[Ints, Ints, bool]:
    """All graphs of each given one's joint class, less their edges into nodes that are always set.

    Returns the members, where each class starts among them, and whether all classes are whole.
    """
    flags = _flags(target_sets, parents.shape[1])
    free = flags.all(axis=0)
    alike = (flags[:, :, None] == flags[:, None, :]).all(axis=0) & ~free
    graphs, n_nodes, room = parents * ~free, parents.shape[1], 8 * len(parents) + 256
    while True:
        most = _MOST_IN_A_CLASS if room * n_nodes < _MOST_MASKS else room // len(parents)
        members, starts = (
            np.empty((room + n_nodes, n_nodes), np.int64),
            np.zeros(len(parents) + 1, int),
        )
        if _walk_classes(graphs, to_masks(alike), most, members, starts):
            return members[: starts[-1]], starts, bool(np.diff(starts).max() < most)
        room *= 4


def _flags(target_sets: Sequence[Targets], n_nodes: int) -> Bools:
    return np.array([[node in targets for node in range(n_nodes)] for targets in target_sets])


@kernel
def _walk_classes(graphs: Ints, alike: Ints, most: int, members: Ints, starts: Ints) -> bool:
    """List up to `most` members of each class, and say whether `members` had room for them.

    Reversing covered edges, whose ends have the same other parents, reaches a whole class
    (Chickering, 1995). Only edges between `alike` nodes may turn. O(V²) a member.
    """
    n_nodes, end, work = graphs.shape[1], 0, 0
    seen = label_set(len(members))
    for graph in range(len(graphs)):
        visited, end = end, end + 1
        for node in range(n_nodes):
            members[visited, node] = graphs[graph, node]
        add_label(seen, row_label(members, visited))
        while visited < end:
            if end + n_nodes >= len(members):
                return False
            for parent in range(n_nodes):
                family, covered = members[visited, parent] | 1 << parent, 0
                for child in range(n_nodes):
                    covered |= (members[visited, child] == family) << child
                covered &= alike[parent]
                for child in range(n_nodes if covered else 0):
                    if covered >> child & 1 and end - starts[graph] < most:
                        for node in range(n_nodes):
                            members[end, node] = members[visited, node]
                        members[end, child] ^= 1 << parent
                        members[end, parent] |= 1 << child
                        end += add_label(seen, row_label(members, end))
            visited, work = visited + 1, heed_interrupts(work + n_nodes**2)
        starts[graph + 1] = end
    return True
