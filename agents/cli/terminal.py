"""What the commands print. Names from users stay text: no markup, no control characters."""

import io
import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from agents.cli.stopping import if_stopped
from causal_oed_env.support import printable

_ANY_WIDTH = 10_000


def plain_console(stderr: bool = False, width: int | None = None) -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a code page that lacks ± or a name
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "") -> None:
    plain_console().print(_as_text(text), soft_wrap=True)


def complain(text: str) -> None:
    sys.stderr.write(f"{_as_text(text)}\n")  # a progress bar puts what comes this way above it


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], n_left: int = 1) -> None:
    """The first `n_left` columns are text and the others numbers. No cell is ever cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(printable(title), justify="left" if index < n_left else "right")
    for row in rows:
        table.add_row(*map(printable, row))
    plain_console(width=_ANY_WIDTH).print(table)


def resumable(out: Path | None, work: str = "Finished episodes") -> AbstractContextManager[None]:
    """On Ctrl-C, say what became of the work."""
    kept = f"{work} are kept in {out}. Run the same command to resume."
    fate = kept if out else "Nothing is kept without --out."
    return if_stopped(lambda: complain(f"Stopped. {fate}"))


def _as_text(text: str) -> str:
    return "\n".join(map(printable, text.split("\n")))
