"""One graph on Matplotlib axes: named boxes in layers, joined by arrows and dashed lines."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from causal_oed_env.rendering.layout import BOX_HEIGHT, layered_layout
from causal_oed_env.rendering.links import Link, links_of, probability_floor
from causal_oed_env.rendering.text import FAINTEST
from causal_oed_env.support.arrays import Bools, Floats
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.text import shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRAPH_LEGEND = (
    "Arrows point from cause to effect. A dashed line is an edge of unknown direction. "
    "Heavier edges are likelier. Yellow nodes have been set."
)

_INK, _WRONG, _SET = "#1f3b57", "#d55e00", "#f0c94a"
_LONGEST_NAME = 18
_FONT_SIZES = (8.5, 11)  # points; a graph that does not fit at the smaller one shrinks
_AREA_PER_NODE = 110  # square ems
_NOTE_HEIGHT = 14  # points
_HEAD_LENGTH, _HEAD_WIDTH = 0.8, 0.66  # ems


def draw_diagram(
    axes: "Axes",
    names: Sequence[str],
    edges: ArrayLike,
    nodes_set: Iterable[int] = (),
    *,
    title: str = "",
    wrong: Bools | None = None,
    feedback: bool = False,
) -> None:
    """Draw a graph in layers, causes above effects.

    Each pair of nodes is drawn once, as heavy as the two are likely to be adjacent. It is an arrow
    if one direction has at least 95% of that probability, and otherwise a dashed line. Pairs below
    0.05 are left out. In a crowded picture that floor rises, and a note gives it.

    The names are sized for the axes as they are, so call this after the rest of the figure is made.

    Args:
        axes: where to draw.
        names: the nodes' names. Long ones are shortened.
        edges: entry (i, j) is the probability of the edge i -> j. It may hold cycles and both
            directions of a pair. An adjacency matrix will do.
        nodes_set: the indices of the nodes to fill in yellow.
        title: the text above the graph.
        wrong: entry (i, j) says that i -> j is not true. Such an arrow is orange, and so is a
            dashed line that is wrong both ways. It has no effect on the layout.
        feedback: whether two opposite edges of probability 1 mean that each node acts on the
            other. They are then one arrow with two heads, and not a dashed line.

    Raises:
        CausalOEDError: if `edges` is not a matrix of probabilities with a row for each name.
    """
    edges = np.asarray(edges, dtype=float)
    is_square = len(names) > 0 and edges.shape == (len(names), len(names))
    if not is_square or not (abs(edges - 0.5) < 0.5 + 1e-6).all():
        raise CausalOEDError("edges must hold probabilities, in a row and a column for each name.")
    axes.set_title(title, parse_math=False)
    axes.set_axis_off()
    width, height = _size_in_points(axes)
    floor = probability_floor(edges)
    links = links_of(edges, floor)
    has_note = len(links) < len(links_of(edges, FAINTEST))
    footer = min(_NOTE_HEIGHT, height / 2) if has_note else 0

    labels = [shortened(name, _LONGEST_NAME) for name in names]
    widths = _box_widths(labels)
    preferred = np.clip(np.sqrt(width * height / len(names) / _AREA_PER_NODE), *_FONT_SIZES)
    layout = layered_layout(links, widths, (width / preferred, (height - footer) / preferred))
    em = width / layout.size[0]
    half_width, half_height = np.divide(layout.size, 2)
    axes.set(xlim=(-half_width, half_width), ylim=(half_height + footer / em, -half_height))

    _draw_nodes(axes, labels, layout.centres, widths, set(nodes_set), em)
    for link, route in zip(links, layout.routes, strict=True):
        is_wrong = wrong is not None and link.is_wrong(wrong)
        is_mutual = feedback and edges[link.child, link.parent] == 1
        n_heads = 2 if is_mutual else int(link.is_directed)
        _draw_link(axes, link, route, n_heads, _WRONG if is_wrong else _INK, em)
    if has_note:
        note = f"Not drawn: edges with probability below {floor:g}."
        axes.text(
            0.5,
            0,
            note,
            transform=axes.transAxes,
            ha="center",
            va="bottom",
            size=8,
            color="dimgray",
        )


def _size_in_points(axes: "Axes") -> tuple[float, float]:
    figure = axes.figure.canvas.figure
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    return axes.bbox.width * 72 / figure.dpi, axes.bbox.height * 72 / figure.dpi


def _box_widths(labels: Sequence[str]) -> Floats:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=1)
    widths = [text_to_path.get_text_width_height_descent(each, font, False)[0] for each in labels]
    # Fitting small letters to the pixel grid can widen them.
    return np.maximum(1.06 * np.array(widths) + 0.8, 1.4 * BOX_HEIGHT)


def _draw_nodes(
    axes: "Axes",
    labels: Sequence[str],
    centres: Floats,
    widths: Floats,
    nodes_set: set[int],
    em: float,
) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import FancyBboxPatch

    boxes = []
    for label, (x, y), width in zip(labels, centres, widths, strict=True):
        corner = (x - width / 2, y - BOX_HEIGHT / 2)
        boxes.append(FancyBboxPatch(corner, width, BOX_HEIGHT, "round,pad=0,rounding_size=0.45"))
        axes.text(
            x,
            y + 0.33,
            label,
            size=em,
            ha="center",
            va="baseline",
            parse_math=False,
            zorder=4,
            in_layout=False,
        )
    fills = [_SET if node in nodes_set else "white" for node in range(len(labels))]
    axes.add_collection(
        PatchCollection(boxes, facecolors=fills, edgecolors=_INK, linewidths=0.09 * em, zorder=3),
        autolim=False,
    )


def _draw_link(
    axes: "Axes", link: Link, route: Floats, n_heads: int, colour: str, em: float
) -> None:
    from matplotlib.colors import to_rgb
    from matplotlib.patches import PathPatch, Polygon
    from matplotlib.path import Path

    # Paler, not transparent, so that a line does not show through its own arrowhead.
    tint = tuple(1 - (0.3 + 0.7 * link.probability) * (1 - np.array(to_rgb(colour))))
    style: dict[str, Any] = {"color": tint, "zorder": 1 + link.probability, "in_layout": False}
    for head in range(n_heads):
        route = route[::-1] if head else route
        tip, approach = route[-1], route[-1] - route[-2]
        along = approach / np.linalg.norm(approach)
        scale = 0.8 + 0.2 * link.probability
        base = tip - scale * _HEAD_LENGTH * along
        wing = scale * _HEAD_WIDTH / 2 * np.array([-along[1], along[0]])
        axes.add_artist(Polygon([tip, base + wing, base - wing], linewidth=0, **style))
        route = np.vstack([route[:-2], route[-2:] - 0.8 * (tip - base)])
    path = Path(route, [Path.MOVETO, *[Path.CURVE4] * (len(route) - 1)])
    thickness = 0.06 + 0.11 * link.probability
    # Matplotlib measures dashes in line widths.
    dashes = "solid" if n_heads else (0, (0.42 / thickness, 0.28 / thickness))
    axes.add_artist(
        PathPatch(path, fill=False, linewidth=thickness * em, linestyle=dashes, **style)
    )
