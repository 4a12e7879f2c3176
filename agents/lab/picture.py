"""The posterior graph beside the ranking of the experiments."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from agents.figures import COLOURS, drawing
from causal_oed_env import Belief
from causal_oed_env.rendering import GRAPH_LEGEND, draw_graph
from causal_oed_env.support import shortened

_MOST_BARS = 20
_RANKING_WIDTH = 5  # inches


def plot_ranking(
    belief: Belief, bars: Sequence[tuple[str, float, float, bool]], path: Path
) -> None:
    """Each bar is a name, a score, its error, and whether the experiment is open."""
    names, scores, errors, is_open = zip(*bars[:_MOST_BARS], strict=True)
    about = "about " if belief.posterior.entropy_error else ""
    # The graph's area grows in step with its nodes, so that their names stay legible.
    growth = max(1.0, float(np.sqrt(len(belief.names) / 12)))
    widths = [6 * growth, _RANKING_WIDTH]
    with drawing(path, sum(widths), 5.4 * growth) as figure:
        graph, ranking = figure.subplots(1, 2, width_ratios=widths)
        colours = [COLOURS[0] if each else "lightgray" for each in is_open]
        ranking.barh(range(len(names)), scores, xerr=errors, color=colours, capsize=2)
        ranking.set_yticks(range(len(names)), [shortened(name, 30) for name in names])
        shown = f": the best {_MOST_BARS} of {len(bars)}" if len(bars) > _MOST_BARS else ""
        ranking.set(title=f"Experiments{shown}", xlabel="Score ± error")
        ranking.invert_yaxis()
        legend = f"{GRAPH_LEGEND}\nGrey bars are experiments that are not open."
        figure.supxlabel(legend, color="dimgray", fontsize="small")
        # Last, as the graph fits itself to the room that the rest leaves.
        title = f"Posterior: entropy {about}{belief.posterior.entropy:.2f} nats"
        draw_graph(graph, belief, belief.posterior.edge_probabilities, title)
