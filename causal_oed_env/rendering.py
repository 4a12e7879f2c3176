"""The truth beside the posterior, as text and as a picture."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from causal_oed_env.arrays import Bools, Floats
from causal_oed_env.belief import Belief
from causal_oed_env.metrics import hamming_distance
from causal_oed_env.text import printable, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FAINTEST = 0.05
_INK, _WRONG, _SET = "#1f3b57", "#d55e00", "#f0c94a"


def as_text(belief: Belief, truth: Bools) -> str:
    """Every edge that is true or at all likely. A star marks the nodes set so far."""
    names = [printable(name) for name in belief.names]
    for node in belief.nodes_set:
        names[node] += "*"
    edges, median = belief.posterior.edge_probabilities, belief.posterior.median_graph
    width = max(map(len, names))
    lines = [
        _headline(belief, truth),
        f"set so far (*): {', '.join(names[node] for node in belief.nodes_set) or 'none'}",
        f"{'edge':<{2 * width + 4}}  true  posterior",
    ]
    for parent, child in np.argwhere(truth | (edges >= _FAINTEST)):
        is_true, probability = truth[parent, child], edges[parent, child]
        verdict = "" if median[parent, child] == is_true else "missed" if is_true else "false"
        lines.append(
            f"{names[parent]:<{width}} -> {names[child]:<{width}}  {'yes' if is_true else 'no':<4}"
            f"  {probability:.2f} {'#' * round(10 * probability):<10} {verdict}".rstrip()
        )
    return "\n".join(lines) + "\n"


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
    figure.suptitle(_headline(belief, truth))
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
    for parent, child in np.argwhere(edges >= _FAINTEST):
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


def _headline(belief: Belief, truth: Bools) -> str:
    posterior = belief.posterior
    about = "about " if posterior.entropy_error else ""
    return (
        f"Experiment {len(belief.gathered)}: entropy {about}{posterior.entropy:.2f} nats, "
        f"Hamming distance {hamming_distance(posterior, truth)}, budget left {belief.budget_left:g}"
    )
