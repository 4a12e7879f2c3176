"""The posterior graph beside the ranking of the experiments."""

from collections.abc import Sequence
from pathlib import Path

from agents.figures import COLOURS, drawing
from causal_oed_env import Belief
from causal_oed_env.rendering import draw_graph
from causal_oed_env.support import shortened

_MOST_BARS = 20


def plot_ranking(
    belief: Belief, bars: Sequence[tuple[str, float, float, bool]], path: Path
) -> None:
    """Each bar is a name, a score, its error, and whether the experiment is open."""
    names, scores, errors, is_open = zip(*bars[:_MOST_BARS], strict=True)
    about = "about " if belief.posterior.entropy_error else ""
    with drawing(path, 11, 5.2) as figure:
        graph, ranking = figure.subplots(1, 2, width_ratios=[6, 5])
        title = f"Posterior: entropy {about}{belief.posterior.entropy:.2f} nats"
        draw_graph(graph, belief, belief.posterior.edge_probabilities, title)
        colours = [COLOURS[0] if each else "lightgray" for each in is_open]
        ranking.barh(range(len(names)), scores, xerr=errors, color=colours, capsize=2)
        ranking.set_yticks(range(len(names)), [shortened(name, 30) for name in names])
        shown = f": the best {_MOST_BARS} of {len(bars)}" if len(bars) > _MOST_BARS else ""
        ranking.set(title=f"Experiments{shown}", xlabel="Score ± sampling error")
        ranking.invert_yaxis()
        legend = (
            "Heavier edges are likelier. Yellow nodes have been set, and grey bars are not open."
        )
        figure.supxlabel(legend, color="dimgray", fontsize="small")
