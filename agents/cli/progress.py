"""Showing on standard error that work goes on, and how far it is."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.progress import BarColumn, Progress, ProgressColumn, Task, TextColumn
from rich.text import Text

from agents.cli.stopping import if_stopped
from agents.cli.terminal import complain, plain_console
from causal_oed_env.support import printable

_FIRST_WAIT = 0.7  # seconds; starting Python has taken about one already
_BETWEEN_LINES = 10.0


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """A function of the work done and the total. Work that cannot be counted need not call it.

    A terminal gets a bar, and a log gets a line now and then. Quick uncounted work shows nothing.
    """
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=24),
        _State(),
        console=plain_console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    task = bar.add_task(printable(label), total=None)
    is_over = threading.Event()

    def update(done: int, total: int) -> None:
        bar.update(task, completed=done, total=total)
        bar.live.transient = False
        bar.start()

    def show_while_waiting() -> None:
        wait = _FIRST_WAIT
        while not is_over.wait(wait):
            if bar.console.is_interactive:
                bar.start()
            else:
                complain(f"{bar.tasks[0].description}: {_State().render(bar.tasks[0])}")
            wait = _BETWEEN_LINES

    def close() -> None:
        is_over.set()
        timer.join()
        if bar.live.is_started:
            bar.stop()

    timer = threading.Thread(target=show_while_waiting, daemon=True)
    timer.start()
    try:
        with if_stopped(close):
            yield update
    finally:
        close()


class _State(ProgressColumn):
    def render(self, task: Task) -> Text:
        parts = [] if task.total is None else [f"{task.completed:,.0f}/{task.total:,.0f}"]
        parts.append(f"{timedelta(seconds=round(task.elapsed or 0))} spent")
        if task.time_remaining:
            parts.append(f"{timedelta(seconds=task.time_remaining)} left")
        return Text(", ".join(parts))
