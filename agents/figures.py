"""What all our figures have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from agents.files import replacing_output
from causal_oed_env.support import unknown

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg")


@contextmanager
def drawing(path: Path, width: float, height: float) -> Iterator[Figure]:
    """A figure that is saved whole or not at all, and in which dollar signs stay text."""
    kind = path.suffix[1:].lower() or "png"
    if kind not in _FORMATS:
        raise unknown("picture format", kind, _FORMATS)
    style = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    with mpl.rc_context(style):  # type: ignore[arg-type]
        figure = Figure(figsize=(width, height), dpi=110, layout="constrained")
        yield figure
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing_output(path) as scratch:
            figure.savefig(scratch, format=kind)
