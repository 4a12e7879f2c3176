"""A layered layout in Sugiyama's four steps: cycles, layers, crossings and coordinates.

Lengths are in ems, multiples of the names' font size, and y grows downwards. Boxes fill only their
layer's band. A link crosses a band straight down in a lane of its own and bends only between
bands, so it cannot touch a box that it does not end at.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from causal_oed_env.rendering.crossings import order_layers
from causal_oed_env.rendering.layers import assign_layers
from causal_oed_env.rendering.links import Link
from causal_oed_env.support.arrays import Floats, Ints

BOX_HEIGHT = 1.7
_BOX_GAP, _LANE = 0.7, 0.6
_LEAST_PITCH, _GOOD_PITCH, _AMPLE_PITCH = 2.9, 4.4, 7.5  # from one layer to the next
_MOST_STRETCH = 2.0
_FAN_PULL, _CENTRE_PULL = 0.45, 0.01  # beside 1 for the slant of a certain link
_MOST_ALIGNED = 1500  # vertices; aligning more takes seconds, and the picture is a tangle anyway


@dataclass(frozen=True)
class Layout:
    """Where everything goes, with the origin in the middle.

    Attributes:
        centres: x and y of each node's box.
        routes: for each link, from its parent to its child, the control points of a cubic spline.
        size: the room's width and height, both scaled up if the graph does not fit in it.
    """

    centres: Floats
    routes: list[Floats]
    size: tuple[float, float]


def layered_layout(links: Sequence[Link], widths: Floats, room: tuple[float, float]) -> Layout:
    """Lay out boxes of these `widths`, within the width and height of `room` if possible."""
    n_nodes = len(widths)
    layers = assign_layers(links, widths + _BOX_GAP, _LANE, (room[0], room[1] / _GOOD_PITCH))
    layers, chains = _subdivided(links, layers)
    segments = np.array([pair for chain in chains for pair in pairwise(chain)], int).reshape(-1, 2)
    weights = np.repeat([link.probability for link in links], [len(each) - 1 for each in chains])
    rows = order_layers(layers, segments, weights)

    spans = np.append(widths + _BOX_GAP, np.full(len(layers) - n_nodes, _LANE))
    least_width = max(spans[row].sum() for row in rows)
    least_height = (len(rows) - 1) * _LEAST_PITCH + BOX_HEIGHT + _BOX_GAP
    zoom = max(1, least_width / room[0], least_height / room[1])
    width, height = zoom * room[0], zoom * room[1]

    # Bends in a long link are the most distracting, so its inner segments pull hardest.
    pulls = weights * np.array([1, 2, 8])[(segments >= n_nodes).sum(axis=1)]
    x = _stretched(_aligned(rows, spans, segments, pulls, width), spans, width)
    # Links that run far sideways need more height to stay apart.
    wanted = max(_AMPLE_PITCH, abs(x[segments[:, 0]] - x[segments[:, 1]]).max(initial=0) / 3)
    pitch = min(
        wanted if links else _GOOD_PITCH, (height - BOX_HEIGHT - _BOX_GAP) / max(1, len(rows) - 1)
    )
    places = np.column_stack([x, pitch * (layers - layers.max() / 2)])
    routes = _routes(chains, segments, places, widths)
    routes = [
        route if chain[0] == link.parent else route[::-1]
        for link, chain, route in zip(links, chains, routes, strict=True)
    ]
    return Layout(places[:n_nodes], routes, (width, height))


def _subdivided(links: Sequence[Link], layers: Ints) -> tuple[Ints, list[list[int]]]:
    """Add a vertex wherever a link passes a layer: all layers, and each link's vertices."""
    extended, chains = layers.tolist(), []
    for link in links:
        upper, lower = sorted((link.parent, link.child), key=extended.__getitem__)
        passed = range(layers[upper] + 1, layers[lower])
        chains.append([upper, *range(len(extended), len(extended) + len(passed)), lower])
        extended.extend(passed)
    return np.array(extended), chains


def _aligned(
    rows: list[Ints], spans: Floats, segments: Ints, pulls: Floats, width: float
) -> Floats:
    """The x of each vertex that keeps segments most upright, with the rows in order and apart."""
    from scipy import sparse
    from scipy.optimize import linprog

    packed = np.zeros(len(spans))
    for row in rows:
        packed[row] = spans[row].cumsum() - spans[row] / 2 - spans[row].sum() / 2
    if not len(segments) or len(spans) > _MOST_ALIGNED:
        return packed

    vertices = sparse.eye_array(len(spans), format="csr")
    upper, lower = vertices[segments[:, 0]], vertices[segments[:, 1]]
    slants = upper - lower
    # Slant alone is indifferent to where between its two children a parent sits.
    pulled = sparse.diags_array(pulls) @ slants
    fans = [(end.T @ pulled).tocsr()[end.sum(axis=0) > 1] for end in (upper, lower)]
    offsets = sparse.vstack([slants, *fans, vertices])
    n_fans = sum(fan.shape[0] for fan in fans)
    costs = np.concatenate([pulls, np.full(n_fans, _FAN_PULL), np.full(len(spans), _CENTRE_PULL)])
    targets = np.append(np.zeros(len(costs) - len(spans)), packed)

    left, right = np.array([pair for row in rows for pair in pairwise(row)], int).reshape(-1, 2).T
    reach = (width - spans) / 2 + 1e-6
    # Each offset is the difference of two non-negative variables, whose sum is its size.
    parts = sparse.eye_array(len(costs))
    solution = linprog(
        np.concatenate([np.zeros(len(spans)), costs, costs]),
        A_ub=sparse.hstack(
            [vertices[left] - vertices[right], sparse.csr_array((len(left), 2 * len(costs)))]
        ),
        b_ub=-(spans[left] + spans[right]) / 2,
        A_eq=sparse.hstack([offsets, -parts, parts]),
        b_eq=targets,
        bounds=[*zip(-reach, reach, strict=True), *[(0, None)] * (2 * len(costs))],
    )
    return solution.x[: len(spans)] if solution.success else packed


def _stretched(x: Floats, spans: Floats, width: float) -> Floats:
    """Centred, and spread into some of the width that is left."""
    x = x - ((x - spans / 2).min() + (x + spans / 2).max()) / 2
    stretch = ((width - spans) / 2 / np.maximum(abs(x), 1e-9)).min()
    return x * np.clip(stretch, 1, _MOST_STRETCH)


def _routes(
    chains: list[list[int]], segments: Ints, places: Floats, widths: Floats
) -> list[Floats]:
    """Each chain's spline from top to bottom."""
    n_nodes = len(widths)
    x, y = places.T
    upper, lower = segments.T
    starts = np.column_stack([_ports(upper, lower, x, widths), y[upper] + BOX_HEIGHT / 2])
    stops = np.column_stack([_ports(lower, upper, x, widths), y[lower] - BOX_HEIGHT / 2])
    across, down = (stops - starts).T
    # A curve meets a lane upright, and a box aslant but steeply enough to show an arrowhead.
    aslant = np.column_stack([np.clip(0.4 * across, -0.6 * down, 0.6 * down), 0.42 * down])
    upright = np.column_stack([np.zeros(len(down)), 0.42 * down])
    leaving, arriving = (np.where(end[:, None] < n_nodes, aslant, upright) for end in segments.T)
    drop = np.array([0, BOX_HEIGHT / 3])
    curves = [starts, starts + leaving, stops - arriving, stops, stops + drop, stops + 2 * drop]
    points = np.stack(curves, axis=1)
    bounds = np.cumsum([0, *(len(chain) - 1 for chain in chains)])
    return [points[first:last].reshape(-1, 2)[:-2] for first, last in pairwise(bounds)]


def _ports(near: Ints, far: Ints, x: Floats, widths: Floats) -> Floats:
    """The x at which each segment meets its `near` vertex. On a box they fan out in order."""
    ports = x[near]
    for node, width in enumerate(widths):
        own = np.flatnonzero(near == node)
        if not len(own):
            continue
        own = own[np.argsort(x[far[own]])]
        reach = max(width / 2 - 0.5, 0.0)
        spread = min(reach, (len(own) - 1) / 2)
        leaning = np.clip((x[far[own]] - x[node]) / 4, spread - reach, reach - spread)
        ports[own] += np.linspace(-spread, spread, len(own)) + leaning
    return ports
