"""What all our figures have in common."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from agents.files import replacing_output
from causal_oed_env.support import unknown

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")
_STYLE = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


@contextmanager
def drawing(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure that is saved whole or not at all, and in which dollar signs stay text."""
    kind = path.suffix[1:].lower() or "png"
    if kind not in _FORMATS:
        raise unknown("picture format", kind, _FORMATS)
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
        yield figure
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing_output(path) as scratch:
            figure.savefig(scratch, format=kind)


def as_svg(draw: Callable[[Figure], None], width: float, height: float) -> bytes:
    """A figure for a web page. The browser draws its text, so any script will do."""
    style = {**_STYLE, "svg.fonttype": "none", "svg.hashsalt": ""}
    with mpl.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure, svg = Figure(figsize=(width, height), layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()
