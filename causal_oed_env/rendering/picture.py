"""The truth beside the posterior, as a picture."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from causal_oed_env.belief import Belief
from causal_oed_env.graphs.order import a_cycle
from causal_oed_env.rendering.diagram import GRAPH_LEGEND, draw_diagram
from causal_oed_env.rendering.text import headline
from causal_oed_env.support.arrays import Bools, Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DPI = 100
_HEADER, _FOOTER, _MARGIN = 62, 46, 10  # pixels
_WRONG_LEGEND = (
    "Orange edges are not true: the two nodes are not linked, or the arrow points the wrong way."
)


def as_image(belief: Belief, truth: Bools) -> NDArray[np.uint8]:
    """Draw the true graph beside the posterior. Each is laid out without regard to the other.

    Args:
        belief: gives the posterior and the nodes that were set.
        truth: the true graph's adjacency matrix.

    Returns:
        An RGB image. Its shape is (540, 1000, 3) for up to 20 nodes, (1000, 1800, 3) for up to 40,
        and (1400, 2400, 3) for more.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    width, height = _frame_size(len(truth))
    figure = Figure(figsize=(width / _DPI, height / _DPI), dpi=_DPI)
    figure.set_layout_engine("none")  # whatever the user's style asks for
    canvas = FigureCanvasAgg(figure)
    figure.subplots_adjust(
        left=_MARGIN / width,
        right=1 - _MARGIN / width,
        bottom=_FOOTER / height,
        top=1 - _HEADER / height,
        wspace=0.05,
    )
    left, right = figure.subplots(1, 2)
    title = "Truth, with a cycle that the posterior cannot hold"
    title = title if a_cycle(truth, belief.names) else "Truth"
    draw_diagram(left, belief.names, truth, _nodes_set(belief), title=title, feedback=True)
    draw_graph(right, belief, belief.posterior.edge_probabilities, "Posterior", wrong=~truth)
    heights = (_FOOTER / height, 1 - _HEADER / height)
    figure.add_artist(Line2D((0.5, 0.5), heights, color="gainsboro", linewidth=0.8))
    figure.suptitle(headline(belief, truth), y=1 - _MARGIN / height)
    legend = f"{GRAPH_LEGEND}\n{_WRONG_LEGEND}"
    figure.text(0.5, _MARGIN / height, legend, ha="center", size=9, color="dimgray")
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def draw_graph(
    axes: "Axes", belief: Belief, edges: Floats, title: str, wrong: Bools | None = None
) -> None:
    """Draw a graph on a belief's nodes, with the layout and the marks of `draw_diagram`.

    Args:
        axes: where to draw.
        belief: gives the names and the nodes that were set.
        edges: entry (i, j) is the probability of the edge i -> j. It alone decides the layers.
        title: the text above the graph.
        wrong: entry (i, j) says that i -> j is not true. Such edges are orange.

    Raises:
        CausalOEDError: if `edges` is not a matrix of probabilities with a row for each node.
    """
    draw_diagram(axes, belief.names, edges, _nodes_set(belief), title=title, wrong=wrong)


def _nodes_set(belief: Belief) -> list[int]:
    """By the rows, as a laboratory may have set nodes that are not among the candidates."""
    return np.flatnonzero(belief.dataset.intervened.any(axis=0)).tolist()


def _frame_size(n_nodes: int) -> tuple[int, int]:
    """Width and height in pixels: even, as video codecs need, and the same all episode."""
    return (1000, 540) if n_nodes <= 20 else (1800, 1000) if n_nodes <= 40 else (2400, 1400)
