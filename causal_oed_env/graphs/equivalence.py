"""Markov equivalence classes.

Two DAGs share their skeleton and v-structures exactly when they have the same standard imset,
the formal sum over nodes of [parents ∪ {node}] − [parents] (Studený, 2005). Putting a 64-bit hash
in place of each set turns that sum into a label of the class.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.bits import has, nodes_in, none_like, only
from causal_oed_env.graphs.essential import revealed_parents
from causal_oed_env.graphs.hashing import (
    add_label,
    distinct_labels,
    label_set,
    mask_label,
    row_labels,
    scramble,
    span_label,
)
from causal_oed_env.graphs.masks import children, to_masks
from causal_oed_env.graphs.node_sets import from_flags, union, without
from causal_oed_env.support.arrays import Bools, Ints, Masks, kernel
from causal_oed_env.support.interrupts import heed_interrupts

Targets = tuple[int, ...]  # the nodes that one experiment sets

_MOST_IN_A_CLASS = 2**14
_MOST_MASKS = 2**24


class Members(NamedTuple):
    """The members of some classes, end to end. Each gives parents to the nodes of its class."""

    nodes: Ints
    parents: Masks
    widths: Ints  # how many nodes each class has
    starts: Ints  # the number of each class's first member, and then the number of all
    is_whole: bool  # whether no class was too large to list


@kernel
def class_labels(parents: Masks, targets: Bools) -> Ints:
    """The class of each of the graphs (T, V) without its edges into the `targets` nodes. O(T V)."""
    n_graphs, n_nodes = parents.shape
    labels = np.zeros(n_graphs, np.int64)
    for graph in range(n_graphs):
        for node in range(n_nodes):
            own = parents[graph, node]
            labels[graph] += _imset_label(node, none_like(own) if targets[node] else own)
    return labels


def joint_class_labels(parents: Masks, target_sets: Sequence[Targets]) -> Ints:
    """Labels that are equal where graphs share their class under every one of the `target_sets`."""
    labels = [class_labels(parents, targets) for targets in _flags(target_sets, parents.shape[1])]
    return row_labels(np.column_stack(labels))


def class_members(parents: Masks, target_sets: Sequence[Targets]) -> Members:
    """All graphs of each given one's joint class, less the edges into nodes that are always set."""
    (n_graphs, n_nodes), flags = parents.shape, _flags(target_sets, parents.shape[1])
    nodes, widths = np.tile(np.arange(n_nodes), n_graphs), np.full(n_graphs, n_nodes)
    return _members(nodes, _cut(parents, flags).ravel(), widths, flags)


def component_members(parents: Masks, target_sets: Sequence[Targets]) -> tuple[Members, Ints, Ints]:
    """The same classes as products of small ones, which a large network needs.

    The edges that can turn form connected components, and each is directed without regard to the
    others (Hauser and Bühlmann, 2012). Returns the members of each distinct component; and for each
    component of each graph, that graph and which of the distinct ones it is.
    """
    flags = _flags(target_sets, parents.shape[1])
    graphs = _cut(parents, flags)
    turning = without(graphs, revealed_parents(graphs, from_flags(flags)))
    owners, labels, sets = _components(graphs, union(turning, children(turning)))
    firsts, which = distinct_labels(labels)
    return _members(*_families_in(graphs, owners[firsts], sets[firsts]), flags), owners, which


def _flags(target_sets: Sequence[Targets], n_nodes: int) -> Bools:
    flags = np.zeros((len(target_sets), n_nodes), np.bool_)
    for own, targets in zip(flags, target_sets, strict=True):
        own[list(targets)] = True
    return flags


def _cut(parents: Masks, flags: Bools) -> Masks:
    return Graphs(parents).cut_off(np.flatnonzero(flags.all(axis=0)).tolist()).parents


def _members(nodes: Ints, parents: Masks, widths: Ints, flags: Bools) -> Members:
    """From one member of each class."""
    alike = to_masks((flags[:, :, None] == flags[:, None, :]).all(axis=0) & ~flags.all(axis=0))
    room, starts = 8 * len(nodes) + 2 * len(alike) ** 2, np.zeros(len(widths) + 1, np.int64)
    while True:
        most = _MOST_IN_A_CLASS if room < _MOST_MASKS else room // (2 * len(nodes))
        found = np.empty(room, np.int64), np.empty(room, parents.dtype)
        end = _walk_classes(nodes, parents, widths, alike, most, *found, starts)
        if end >= 0:
            is_whole = bool(np.diff(starts).max(initial=0) < most)
            return Members(found[0][:end], found[1][:end], widths, starts, is_whole)
        room *= 4


@kernel
def _imset_label(node: int, parents: Any) -> int:
    return scramble(mask_label(parents | only(node, parents))) - scramble(mask_label(parents))


@kernel
def _components(graphs: Masks, neighbours: Masks) -> tuple[Ints, Ints, Masks]:
    """The graph, the label and the nodes of each connected component that has an edge."""
    room, n_found = graphs.size // 2, 0
    owners, labels = np.empty(room, np.int64), np.empty(room, np.int64)
    sets = np.empty(room, graphs.dtype)
    for graph in range(len(graphs)):
        searched = none_like(graphs[graph, 0])
        for first in range(graphs.shape[1]):
            found, label = neighbours[graph, first], 0
            if found == 0 or has(searched, first):
                continue
            while found & ~searched != 0:
                fresh, searched = found & ~searched, searched | found
                for node in nodes_in(fresh):
                    found |= neighbours[graph, node]
                    label += _imset_label(node, graphs[graph, node])
            owners[n_found], sets[n_found] = graph, found
            labels[n_found], n_found = scramble(label) + mask_label(found), n_found + 1
    return owners[:n_found], labels[:n_found], sets[:n_found]


@kernel
def _families_in(graphs: Masks, owners: Ints, sets: Masks) -> tuple[Ints, Masks, Ints]:
    """Each set's nodes and their parents, end to end, and how many each set has."""
    nodes = np.array([node for each in sets for node in nodes_in(each)], np.int64)
    parents, widths, end = np.empty(len(nodes), graphs.dtype), np.zeros(len(sets), np.int64), 0
    for place, graph in enumerate(owners):
        for node in nodes_in(sets[place]):
            parents[end], end = graphs[graph, node], end + 1
            widths[place] += 1
    return nodes, parents, widths


@kernel
def _walk_classes(
    first_nodes: Ints,
    first_parents: Masks,
    widths: Ints,
    alike: Masks,
    most: int,
    nodes: Ints,
    parents: Masks,
    starts: Ints,
) -> int:
    """List up to `most` members of each class. Return where they end, or −1 for want of room.

    Reversing covered edges, whose ends have the same other parents, reaches a whole class
    (Chickering, 1995). Only edges between `alike` nodes may turn. O(width²) a member.
    """
    seen, given, end, work = label_set(len(nodes) // widths.min() if len(widths) else 0), 0, 0, 0
    for index, width in enumerate(widths):
        if end + width > len(nodes):
            return -1
        for place in range(width):
            nodes[end + place] = first_nodes[given + place]
            parents[end + place] = first_parents[given + place]
        add_label(seen, span_label(parents, end, width) + index)
        visited, given, end, n_members = end, given + width, end + width, 1
        while visited < end:
            for one in range(visited, visited + width):
                parent = nodes[one]
                family = parents[one] | only(parent, parents[one])
                for other in range(visited, visited + width):
                    child = nodes[other]
                    if parents[other] == family and has(alike[parent], child) and n_members < most:
                        if end + width > len(nodes):
                            return -1
                        for place in range(width):
                            nodes[end + place] = nodes[visited + place]
                            parents[end + place] = parents[visited + place]
                        parents[end + other - visited] = parents[one]
                        parents[end + one - visited] |= only(child, family)
                        if add_label(seen, span_label(parents, end, width) + index):
                            end, n_members = end + width, n_members + 1
            visited, work = visited + width, heed_interrupts(work + width**2)
        starts[index + 1] = starts[index] + n_members
    return end
