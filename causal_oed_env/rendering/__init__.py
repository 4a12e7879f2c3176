"""The truth and the posterior, as text and as pictures."""

from causal_oed_env.rendering.diagram import GRAPH_LEGEND, draw_diagram
from causal_oed_env.rendering.picture import as_image, draw_graph
from causal_oed_env.rendering.text import as_text

__all__ = ["GRAPH_LEGEND", "as_image", "as_text", "draw_diagram", "draw_graph"]
