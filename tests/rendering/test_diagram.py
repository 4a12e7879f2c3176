from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Polygon

from causal_oed_env import CausalOEDError
from causal_oed_env.rendering import draw_diagram
from causal_oed_env.worlds.builtin import builtin_network


def drawn(names, edges, size=(4, 4), **options):
    figure = Figure(figsize=size, dpi=100)
    FigureCanvasAgg(figure)
    axes = figure.add_axes((0, 0, 1, 1))
    draw_diagram(axes, names, edges, **options)
    return axes


def marks(axes):
    """The lines, and the arrowheads."""
    return ([each for each in axes.patches if type(each) is kind] for kind in (PathPatch, Polygon))


def assert_names_are_clear(axes):
    boxes = [path.get_extents(axes.transData) for path in axes.collections[0].get_paths()]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    for text, box in zip(axes.texts, boxes, strict=True):
        assert all(box.contains(*corner) for corner in text.get_window_extent().corners())
        assert all(axes.bbox.contains(*corner) for corner in box.corners())


@pytest.mark.parametrize(
    ("name", "size"), [("child", (4.8, 4.3)), ("insurance", (8.7, 8.9)), ("alarm", (8.7, 8.9))]
)
def test_the_names_of_large_networks_are_whole_legible_and_apart(name, size):
    network = builtin_network(name)
    axes = drawn(network.names, network.adjacency, size)
    assert [text.get_text() for text in axes.texts] == list(network.names)
    assert min(text.get_fontsize() for text in axes.texts) >= 8
    assert_names_are_clear(axes)


@pytest.mark.parametrize("n_nodes", [1, 2, 64])
def test_long_names_without_edges_stay_apart(n_nodes):
    names = [f"{node} {'W' * 200}" for node in range(n_nodes)]
    assert_names_are_clear(drawn(names, np.zeros((n_nodes, n_nodes)), (12, 12)))


def test_names_and_titles_stay_text():
    axes = drawn(["$\\bad{$", "\x1b[31m", ""], np.eye(3, k=1), title="$\\bad{$")
    axes.figure.canvas.draw()
    assert [text.get_text() for text in axes.texts] == ["$\\bad{$", "\\x1b[31m", ""]


@pytest.mark.parametrize(
    ("forwards", "backwards", "n_heads"),
    [(0.5, 0.5, 0), (0.1, 0.9, 0), (0.04, 0.04, 0), (0.97, 0.03, 1), (0, 0.2, 1)],
)
def test_a_pair_is_one_line_with_an_arrowhead_only_if_its_direction_is_known(
    forwards, backwards, n_heads
):
    (line,), heads = marks(drawn("ab", [[0, forwards], [backwards, 0]]))
    assert len(heads) == n_heads
    assert (line.get_linestyle() == "solid") == bool(heads)


def test_likelier_edges_are_heavier():
    lines, _ = marks(drawn("abcd", np.diag([0.04, 0.3, 0.9], k=1)))
    faint, likely = (line.get_linewidth() for line in lines)
    assert faint < likely


@pytest.mark.parametrize(
    ("edges", "truth", "is_orange"),
    [
        ([[0, 1], [0, 0]], [[0, 1], [0, 0]], False),
        ([[0, 1], [0, 0]], [[0, 0], [1, 0]], True),
        ([[0, 0.6], [0.4, 0]], [[0, 0], [1, 0]], False),
        ([[0, 0.6], [0.4, 0]], [[0, 0], [0, 0]], True),
    ],
)
def test_an_edge_is_orange_if_what_it_claims_is_false(edges, truth, is_orange):
    (line,), _ = marks(drawn("ab", edges, wrong=np.equal(truth, 0)))
    red, _, blue, _ = line.get_edgecolor()
    assert (red > blue) == is_orange


def test_a_crowded_picture_says_what_it_leaves_out():
    axes = drawn("abcdefgh", 0.11 * (1 - np.eye(8)))
    assert axes.texts[-1].get_text() == "Not drawn: edges with probability below 0.25."


@pytest.mark.parametrize("edges", [np.eye(3), [[0, 2], [0, 0]], [[0, np.nan], [0, 0]]])
def test_edges_must_be_probabilities_that_match_the_names(edges):
    with pytest.raises(CausalOEDError, match="a row and a column for each name"):
        drawn("ab", edges)


@pytest.mark.parametrize(("feedback", "n_heads"), [(False, 1), (True, 3)])
def test_opposite_edges_get_two_heads_only_as_feedback(feedback, n_heads):
    lines, heads = marks(drawn("abc", [[0, 1, 0], [1, 0, 1], [0, 0, 0]], feedback=feedback))
    assert len({tuple(head.get_xy()[0]) for head in heads}) == n_heads
    assert [line.get_linestyle() == "solid" for line in lines] == [feedback, True]
