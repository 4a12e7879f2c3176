from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from causal_oed_env.rendering.layout import BOX_HEIGHT, layered_layout
from causal_oed_env.rendering.links import links_of, probability_floor

ROOM = (60, 60)


def random_dag(seed, n_nodes=16, density=0.2):
    rng = np.random.default_rng(seed)
    order = rng.permutation(n_nodes)
    return np.triu(rng.random((n_nodes, n_nodes)) < density, 1)[order][:, order].astype(float)


def random_belief(seed, n_nodes=14):
    """Edge probabilities with cycles, faint edges, and pairs that run both ways."""
    rng = np.random.default_rng(seed)
    adjacent = np.triu(rng.random((n_nodes, n_nodes)) ** 3, 1)
    share = rng.choice([0, 0.4, 0.7, 1], adjacent.shape)
    return adjacent * share + (adjacent * (1 - share)).T


def laid_out(edges, room=ROOM):
    links = links_of(edges, probability_floor(edges))
    widths = np.random.default_rng(0).uniform(2.4, 9, len(edges))
    return links, widths, layered_layout(links, widths, room)


def points_along(route):
    t = np.linspace(0, 1, 25)[:, None]
    basis = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    return np.vstack([basis @ route[start : start + 4] for start in range(0, len(route) - 1, 3)])


def count_crossings(layout):
    count = 0
    for first, second in combinations(map(points_along, layout.routes), 2):
        shared = first[(first[:, 1] >= second[0, 1]) & (first[:, 1] <= second[-1, 1])]
        is_left = shared[:, 0] < np.interp(shared[:, 1], second[:, 1], second[:, 0])
        count += np.count_nonzero(np.diff(is_left))
    return count


@pytest.mark.parametrize("room", [ROOM, (20, 60)])
@pytest.mark.parametrize("seed", range(5))
def test_every_edge_of_a_dag_points_down(seed, room):
    dag = random_dag(seed)
    links, _, layout = laid_out(dag, room)
    assert [[link.parent, link.child] for link in sorted(links)] == np.argwhere(dag).tolist()
    for link, route in zip(links, layout.routes, strict=True):
        assert layout.centres[link.parent, 1] < layout.centres[link.child, 1]
        assert (np.diff(route[:, 1]) > 0).all()


@pytest.mark.parametrize("room", [ROOM, (20, 30)])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("draw", [random_dag, random_belief])
def test_edges_join_their_own_boxes_and_enter_none(draw, seed, room):
    links, widths, layout = laid_out(draw(seed), room)
    halves = np.column_stack([widths, np.full(len(widths), BOX_HEIGHT)]) / 2
    for link, route in zip(links, layout.routes, strict=True):
        points = points_along(route)
        outside = (abs(points[:, None] - layout.centres) - halves).max(axis=-1)
        assert outside[[0, -1], [link.parent, link.child]] == pytest.approx(0)
        assert outside.min() > -1e-9
        assert (abs(points) < np.divide(layout.size, 2)).all()


@pytest.mark.parametrize("is_upside_down", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_tree_has_no_crossing(seed, is_upside_down):
    tree = nx.bfs_tree(nx.random_labeled_tree(25, seed=seed), 0)
    edges = nx.to_numpy_array(tree, nodelist=range(25))
    assert count_crossings(laid_out(edges.T if is_upside_down else edges)[2]) == 0


def test_a_crossing_that_cannot_be_avoided_is_the_only_one():
    edges = np.zeros((4, 4))
    edges[:2, 2:] = 1
    assert count_crossings(laid_out(edges)[2]) == 1


def test_a_cycle_turns_its_least_likely_arrow():
    edges = np.roll(np.diag([0.9, 0.6, 0.8]), 1, axis=1)
    assert np.argsort(laid_out(edges)[2].centres[:, 1]).tolist() == [2, 0, 1]


def test_the_layout_is_repeatable():
    first, second = (laid_out(random_belief(0))[2] for _ in range(2))
    assert (first.centres == second.centres).all()


@pytest.mark.parametrize("n_children", [0, 20])
def test_a_wide_layer_wraps_rather_than_shrinks(n_children):
    edges = np.zeros((30, 30))
    edges[0, 1 : 1 + n_children] = 1
    assert laid_out(edges)[2].size == pytest.approx(ROOM, rel=0.1)


@pytest.mark.parametrize(
    ("edges", "floor"),
    [
        (0.05 * np.eye(12, k=1), 0.05),
        (0.11 * (1 - np.eye(12)), 0.25),
        (0.26 * (1 - np.eye(8)), 0.05),
        (0.26 * (1 - np.eye(20)), 0.55),
        (np.tri(20, k=-1), 0.95),
    ],
)
def test_the_floor_rises_in_a_crowd_but_never_past_certain_edges(edges, floor):
    assert probability_floor(edges) == floor
