"""Assigning nodes to layers, causes above effects."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from causal_oed_env.rendering.links import EVEN_ODDS, Link
from causal_oed_env.support.arrays import Floats, Ints

_MOST_MOVES = 100
_LENGTH_COST = 0.004  # a link one layer longer is as bad as this share of overflow


def assign_layers(
    links: Sequence[Link], widths: Floats, lane: float, room: tuple[float, float]
) -> Ints:
    """Each node's layer, 0 at the top. The ends of a link never share one.

    Args:
        links: the pairs that are joined.
        widths: the width that each node takes up in its layer.
        lane: the width that a link takes up in a layer that it passes.
        room: the width of a layer, and the number of layers, that fit without shrinking.
    """
    layers = np.zeros(len(widths), dtype=int)
    # The likely links settle first, so that a faint one can lie whichever way suits them.
    for chosen in ([link for link in links if link.probability >= EVEN_ODDS], links):
        ends, distances = _break_cycles(chosen, layers)
        weights = np.array([link.probability for link in chosen])
        layers = _shortest_layering(ends, weights, len(widths))
    linked, ends = np.unique(ends, return_inverse=True)
    ends, taken = ends.reshape(-1, 2), []
    if len(linked):
        distances = distances[np.ix_(linked, linked)]
        layers[linked] = _narrowed(
            layers[linked], ends, weights, distances, widths[linked], lane, room
        )
        taken = _layer_widths(layers[None, linked], ends, widths[linked], lane)[0].tolist()
    isolated = np.setdiff1d(range(len(widths)), linked)
    layers[isolated] = _shelved(widths[isolated], taken, room)
    return layers


def _break_cycles(links: Sequence[Link], layers: Ints) -> tuple[Ints, Floats]:
    """The upper and lower end of each link, and the longest path from each node to each other.

    Arrows go first, the likeliest of them first, and a link that would close a cycle is turned.
    """
    distances = np.where(np.eye(len(layers), dtype=bool), 0.0, -np.inf)
    ends = np.zeros((len(links), 2), dtype=int)
    by_priority = sorted(enumerate(links), key=lambda each: _priority(each[1]), reverse=True)
    for index, (upper, lower, probability, is_directed) in by_priority:
        if not is_directed and probability < EVEN_ODDS and layers[upper] > layers[lower]:
            upper, lower = lower, upper
        if distances[lower, upper] > 0:
            upper, lower = lower, upper
        ends[index] = upper, lower
        distances = np.maximum(distances, distances[:, [upper]] + 1 + distances[lower])
    return ends, distances


def _priority(link: Link) -> tuple[bool, float]:
    return link.is_directed, link.probability


def _shortest_layering(ends: Ints, weights: Floats, n_nodes: int) -> Ints:
    """Minimise the weighted length of the links. The programme's vertices are whole numbers."""
    from scipy.optimize import linprog

    if not len(ends):
        return np.zeros(n_nodes, dtype=int)
    nodes = np.eye(n_nodes)
    lengths = nodes[ends[:, 1]] - nodes[ends[:, 0]]
    lift = 1e-4  # starts every component at the top
    solution = linprog(weights @ lengths + lift, -lengths, -np.ones(len(ends)), method="highs-ds")
    return solution.x.round().astype(int)


def _narrowed(
    layers: Ints,
    ends: Ints,
    weights: Floats,
    distances: Floats,
    widths: Floats,
    lane: float,
    room: tuple[float, float],
) -> Ints:
    """Move nodes out of the widest layer for as long as the picture then fits its room better."""

    def costs(layerings: Ints) -> Floats:
        overflow = np.maximum(_layer_widths(layerings, ends, widths, lane) / room[0] - 1, 0)
        overhang = np.maximum((layerings.max(axis=1) + 1) / room[1] - 1, 0)
        lengths = (layerings[:, ends[:, 1]] - layerings[:, ends[:, 0]]) @ weights
        return np.hypot(np.linalg.norm(overflow, axis=1), overhang) + _LENGTH_COST * lengths

    for _ in range(_MOST_MOVES):
        taken = _layer_widths(layers[None], ends, widths, lane)[0]
        if taken.max() <= room[0]:
            break
        options = [layers]
        for node in np.flatnonzero(layers == taken.argmax()):
            for target in range(layers.max() + 1, -2, -1):
                # The node pushes its descendants down, or its ancestors up.
                moved = np.clip(layers, target + distances[node], target - distances[:, node])
                options.append((moved - moved.min()).astype(int))
        best = costs(np.array(options)).round(9).argmin()
        if best == 0:
            break
        layers = options[best]
    return np.unique(layers, return_inverse=True)[1]


def _layer_widths(layerings: Ints, ends: Ints, widths: Floats, lane: float) -> Floats:
    """For each of several layerings, the width of each layer's nodes and of the links that pass."""
    leaving, arriving = (np.bincount(end, minlength=len(widths)) for end in ends.T)
    is_in = (layerings[:, None, :] == np.arange(layerings.max() + 1)[:, None]).astype(float)
    passing = (is_in @ (leaving - arriving)).cumsum(axis=1) - is_in @ leaving
    return is_in @ widths + lane * passing


def _shelved(widths: Floats, taken: list[float], room: tuple[float, float]) -> list[int]:
    """Layers for isolated nodes: underneath the rest, or in its gaps if no height is to spare."""
    depth = len(taken)
    most = max(depth, int(room[1]))
    choices = [*range(depth, most), *reversed(range(depth)), *range(most, most + len(widths))]
    filled, layers = defaultdict(float, enumerate(taken)), []
    for width in widths:
        layers.append(next(each for each in choices if filled[each] <= max(0, room[0] - width)))
        filled[layers[-1]] += width
    return layers
