"""The truth beside the posterior, as a picture."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from causal_oed_env.belief import Belief
from causal_oed_env.rendering.text import FAINTEST, headline
from causal_oed_env.support.arrays import Bools, Floats
from causal_oed_env.support.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INK, _WRONG, _SET = "#1f3b57", "#d55e00", "#f0c94a"


def as_image(belief: Belief, truth: Bools) -> NDArray[np.uint8]:
    """An RGB image of shape (540, 1000, 3)."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.4), dpi=100)
    canvas = FigureCanvasAgg(figure)
    figure.subplots_adjust(left=0.02, right=0.98, bottom=0.06, top=0.86, wspace=0.04)
    left, right = figure.subplots(1, 2)
    draw_graph(left, belief, truth.astype(float), "Truth")
    draw_graph(right, belief, belief.posterior.edge_probabilities, "Posterior", wrong=~truth)
    figure.suptitle(headline(belief, truth))
    legend = "Yellow nodes have been set. Heavier edges are likelier; orange ones are not true."
    figure.text(0.5, 0.02, legend, ha="center", color="dimgray")
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def draw_graph(
    axes: "Axes", belief: Belief, edges: Floats, title: str, wrong: Bools | None = None
) -> None:
    """Nodes on a circle, joined by arrows as heavy as `edges` are likely."""
    from matplotlib.patches import FancyArrowPatch

    n_nodes = len(edges)
    angles = np.pi / 2 - 2 * np.pi * np.arange(n_nodes) / n_nodes
    places = np.column_stack([np.cos(angles), np.sin(angles)])
    radius = min(9.0, 110 / n_nodes)  # in points
    for parent, child in np.argwhere(edges >= FAINTEST):
        axes.add_patch(
            FancyArrowPatch(
                places[parent],
                places[child],
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.08",  # keeps an edge apart from its reverse
                mutation_scale=5 + radius,
                shrinkA=radius + 1,
                shrinkB=radius + 1,
                linewidth=0.4 + radius / 5 * edges[parent, child],
                alpha=0.15 + 0.85 * edges[parent, child],
                color=_WRONG if wrong is not None and wrong[parent, child] else _INK,
            )
        )
    # By the rows, as a laboratory may have set nodes that are not among the candidates.
    fills = np.where(belief.dataset.intervened.any(axis=0), _SET, "white").tolist()
    axes.scatter(places[:, 0], places[:, 1], (2 * radius) ** 2, fills, edgecolors=_INK, zorder=3)
    for name, (x, y) in zip(belief.names, places, strict=True):
        _label(axes, name, x, y, radius, crowded=n_nodes > 14)
    axes.set(xlim=(-1.55, 1.55), ylim=(-1.4, 1.4), aspect="equal", title=title)
    axes.set_axis_off()


def _label(axes: "Axes", name: str, x: float, y: float, radius: float, crowded: bool) -> None:
    """Write a name outside its node; along the spoke where there is no room for it level."""
    across = "center" if abs(x) < 0.1 and not crowded else "left" if x >= 0 else "right"
    axes.annotate(
        shortened(name, 14),
        (x, y),
        xytext=((radius + 4) * x, (radius + (4 if crowded else 9)) * y),
        textcoords="offset points",
        ha=across,
        va="center",
        rotation=np.degrees(np.arctan(y / x)) if crowded else 0,
        rotation_mode="anchor",
        fontsize=6 if crowded else 10,
        parse_math=False,
    )
