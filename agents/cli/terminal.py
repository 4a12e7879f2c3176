"""What the commands print. Names from users stay text: no markup, no control characters."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table

from causal_oed_env.support import printable

_ANY_WIDTH = 10_000


def _console(stderr: bool = False, width: int | None = None) -> Console:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a code page that lacks ± or a name
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def say(text: str = "", stderr: bool = False) -> None:
    _console(stderr).print("\n".join(map(printable, text.split("\n"))), soft_wrap=True)


def complain(text: str) -> None:
    say(text, stderr=True)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], n_left: int = 1) -> None:
    """The first `n_left` columns are text and the others numbers. No cell is ever cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(printable(title), justify="left" if index < n_left else "right")
    for row in rows:
        table.add_row(*map(printable, row))
    _console(width=_ANY_WIDTH).print(table)


@contextmanager
def resumable(out: Path | None) -> Iterator[None]:
    """On Ctrl-C, say what became of the work."""
    try:
        yield
    except KeyboardInterrupt:
        kept = f"Finished episodes are kept in {out}. Run the same command to resume."
        complain(f"Stopped. {kept if out else 'Nothing is kept without --out.'}")
        raise


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A function of the work done and the total, which draws them on standard error."""
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
    )
    bar = Progress(*columns, console=_console(stderr=True))
    task = bar.add_task(printable(label), total=None)

    def update(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        bar.start()  # only now, so that input which is refused draws no bar

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
