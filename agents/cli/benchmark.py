"""`causal-oed benchmark`."""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from agents.cli.options import AGENTS_HELP, Cluster, Workers
from agents.cli.progress import progress_bar
from agents.cli.terminal import print_table, resumable, say


def benchmark(
    agents: Annotated[
        str | None, Option(help=f"{AGENTS_HELP} By default only the shipped results are shown.")
    ] = None,
    seed: Annotated[int, Option(help="Picks the episodes. The shipped results have 0.")] = 0,
    out: Annotated[
        Path | None, Option(help="A folder for the scores and the report, and to resume from.")
    ] = None,
    tasks: Annotated[
        str | None,
        Option(help="Only these, as in classic,few-rows; or the optional large task, fifty."),
    ] = None,
    episodes: Annotated[
        int | None, Option(help="Episodes of each task. By default the task's own number.")
    ] = None,
    data: Annotated[
        Path | None,
        Option(
            help="The light tunnel's zip or folder. By default what `causal-oed download` fetched."
        ),
    ] = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Score agents on the suite of tasks, and rank them among the baselines."""
    with resumable(out), progress_bar("benchmark") as progress:
        from agents.benchmark.report import OUTPUTS
        from agents.benchmark.runner import benchmark_report

        running = {"workers": workers, "cluster": cluster}
        report = benchmark_report(agents, seed, out, tasks, episodes, data, running, progress)
    for name in ("by_task", "ranking"):
        print_table(*report.shown[name])
        say(f"{report.legend(name)}\n")
    for note in report.notes:
        say(note)
    if out is not None:
        say(f"Wrote {', '.join(OUTPUTS[:-1])} and {OUTPUTS[-1]} to {out}")
    if any(all(agent in each.failures for each in report.results) for agent in report.own):
        raise Exit(1)
