"""The benchmark from start to end."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from agents.benchmark.entrants import Agents, entrants_by_task
from agents.benchmark.playing import lineup, played, set_aside_outdated
from agents.benchmark.records import BOUND
from agents.benchmark.report import OUTPUTS, Report
from agents.benchmark.shipped import SHIPPED_SEED
from agents.benchmark.studies import Venue
from agents.benchmark.tasks import MOST_TASK_EPISODES, chosen_tasks
from agents.files import begin_with, owning
from agents.processes import MOST_WORKERS
from causal_oed_env import CausalOEDError
from causal_oed_env.support import warn, whole_number

FORMAT_VERSION = 1
_FEW_EPISODES, _MOST_SEED = 50, 2**63 - 1


def run_benchmark(
    agents: Agents = None,
    *,
    seed: int = 0,
    out: str | os.PathLike[str] | None = None,
    tasks: str | Sequence[str] | None = None,
    episodes: int | None = None,
    data: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> pd.DataFrame:
    """Score agents on the suite of tasks, and rank them among the baselines that we ship.

    A task's score is the share of `random`'s area that an agent removes. Over the tasks, the score
    is their interquartile mean. An agent that raises in any episode of a task cannot run it: it
    gets no score there, and 0 in that mean.

    Args:
        agents: as in `run_study`, but with no settings of their own. For another agent on each
            task, give a dict by task in an agent's place, or text in which `{task}` stands for the
            task's name. "hindsight" is the bound of that name. By default none is run.
        seed: picks the episodes. The shipped results are those of 0.
        out: a folder for the tables, the report and every finished episode. The same call resumes
            from it, and may name further agents.
        tasks: the names of some of the `TASKS`, which all run by default; or that of one of the
            `OPTIONAL_TASKS`.
        episodes: how many of each task. By default the task's own number.
        data: the light tunnel's zip or folder. By default it is looked for where `causal-oed
            download` puts it, and if it is not there, that task is left out with a warning.
        workers: as in `run_study`.
        cluster: as in `run_study`.
        progress: is called with the episodes done and their total.

    Returns:
        The table of `scores.csv`, with a row for each task and agent. Its columns are these.

        - `task`: its name, or "all" for the row over all tasks.
        - `agent`, `rank`: who, and its place on that task.
        - `score`, `low`, `high`: the score and its 95% interval.
        - `area`: the mean over episodes.
        - `seconds`: the mean time of a decision.
        - `episodes`, `seed`: what the row rests on.
        - `source`: "run", or "shipped" if it came with the package.
        - `verification_number`: its mean over the task's true graphs.
        - `status`: why there is no score, or what it leaves out. It is empty if all is well.

        `attrs["improvement"]` has the rows of `improvement.csv`, as a list of dicts.

    Raises:
        CausalOEDError: if an agent or an argument is wrong, the real rows are not the published
            ones, or as `run_study` does for `out`, workers and clusters.
        OSError: if `out` cannot be written.
    """
    running = {"workers": workers, "cluster": cluster}
    return benchmark_report(agents, seed, out, tasks, episodes, data, running, progress).table()


def benchmark_report(
    agents: Agents,
    seed: int,
    out: str | os.PathLike[str] | None,
    tasks: str | Sequence[str] | None,
    episodes: int | None,
    data: str | os.PathLike[str] | None,
    running: Mapping[str, Any],
    progress: Callable[[int, int], None],
) -> Report:
    """As `run_benchmark`, with all that was found."""
    seed, chosen = whole_number("seed", seed, 0, _MOST_SEED), chosen_tasks(tasks)
    entrants = entrants_by_task(agents, chosen)
    if episodes is not None:
        episodes = whole_number("episodes", episodes, 1, MOST_TASK_EPISODES)
    if running.get("workers") is not None:
        whole_number("workers", running["workers"], 1, MOST_WORKERS)
    found = {task: task.data_settings(data) if entrants else {} for task in chosen}
    if absent := [task.name for task, settings in found.items() if settings is None]:
        _report_absence(absent, is_all=len(absent) == len(chosen))
    folder = None if out is None else Path(out).expanduser()
    venues = [
        Venue(task, episodes or task.episodes, seed, settings, folder, running)
        for task, settings in found.items()
        if settings is not None
    ]
    lineups = [
        lineup(venue, {label: each[venue.task] for label, each in entrants.items()})
        for venue in venues
    ]
    sizes = [sum(study.venue.episodes for study in each) for each in lineups]
    if not sum(sizes) and (entrants or seed != SHIPPED_SEED or data is not None):
        warn(
            "There is nothing to run, so these are the shipped results of seed 0. Name an agent"
            + f", or for {BOUND} a task whose orders can be listed" * bool(entrants)
            + "."
        )
    if episodes is not None and episodes < _FEW_EPISODES:
        warn(f"With fewer than {_FEW_EPISODES} episodes a task, the intervals may be too narrow.")

    def count(place: int, done: int) -> None:
        progress(sum(sizes[:place]) + done, sum(sizes))

    with owning(folder) if folder else nullcontext():
        if folder:
            fixed = {"seed": seed, "episodes": episodes}
            begin_with(folder / "benchmark.json", "benchmark", FORMAT_VERSION, fixed, OUTPUTS)
            set_aside_outdated([study for each in lineups for study in each])
        results = [
            played(venue, studies, partial(count, place))
            for place, (venue, studies) in enumerate(zip(venues, lineups, strict=True))
        ]
        report = Report(results, [each for each in entrants if each != BOUND], absent)
        if folder:
            report.write(folder)
    return report


def _report_absence(tasks: Sequence[str], is_all: bool) -> None:
    problem = (
        f"The real rows of {' and '.join(tasks)} are not here. Fetch them with `causal-oed "
        "download light-tunnel`, or give their zip or folder as data (--data)."
    )
    if is_all:
        raise CausalOEDError(problem)
    warn(f"{problem} Until then, every agent is scored on the other tasks.")
