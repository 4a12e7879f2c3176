"""The truth and the posterior, as text and as pictures."""

from causal_oed_env.rendering.picture import as_image, draw_graph
from causal_oed_env.rendering.text import as_text

__all__ = ["as_image", "as_text", "draw_graph"]
