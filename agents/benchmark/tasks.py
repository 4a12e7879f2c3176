"""The tasks: how each scenario of the suite is measured, and what it teaches."""

import os
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agents.episode_seeds import BENCHMARK_SEEDS
from agents.specs import split_specs, suiting_options, with_options
from causal_oed_env import CausalOEDError
from causal_oed_env.scenarios import Scenario, find_scenario
from causal_oed_env.support import Stream, generator, unknown
from causal_oed_env.worlds import cached_light_tunnel_path, light_tunnel_recording

MOST_TASK_EPISODES = 10_000


@dataclass(frozen=True)
class Task:
    """One task of the benchmark.

    Attributes:
        name: its name in results.
        episodes: how many each agent runs.
        lesson: what it teaches.
    """

    name: str
    episodes: int
    lesson: str

    @property
    def scenario(self) -> Scenario:
        """Its world and settings. `scenario.id` is for `gym.make`."""
        return find_scenario(f"Bench-{self.name}")

    @property
    def metric(self) -> str:
        """The entry of `info` whose area is measured."""
        return "query_entropy" if "query" in self.scenario.settings else "hamming"

    @property
    def budget(self) -> int:
        """What an episode may spend. Without costs, that is the number of its steps."""
        settings = self.scenario.settings
        return settings.get("budget") or settings["n_exp"] - 1

    def first_seed(self, seed: int) -> int:
        """Find the episodes of a run. No two tasks share theirs, and `train` can draw none.

        Args:
            seed: that of `run_benchmark`.

        Returns:
            The seed of the first episode. The others count up from it.
        """
        starts = BENCHMARK_SEEDS[::MOST_TASK_EPISODES]
        rng = generator(seed, Stream.WORLD, zlib.crc32(self.name.encode()))
        return starts[rng.integers(len(starts))]

    def data_settings(self, data: str | os.PathLike[str] | None) -> dict[str, Any] | None:
        """Find the real rows, if it replays any.

        Args:
            data: as in `run_benchmark`.

        Returns:
            The settings that its scenario needs for that, or None if the rows are not here.
        """
        if self.scenario.world is not light_tunnel_recording:
            return {}
        if data is None:
            return {} if cached_light_tunnel_path().is_file() else None
        is_path = isinstance(data, str | os.PathLike)  # the world refuses anything else
        return {"data": Path(data).expanduser().resolve() if is_path else data}

    def briefed(self, agent: Any) -> Any:
        """Tell a built-in agent what the task asks, as `suggest` does.

        Args:
            agent: in any form that `run_study` takes.

        Returns:
            The same. A built-in name gains the task's `query`, and `per_cost` under a budget.
        """
        settings = self.scenario.settings
        wishes = {"query": settings.get("query"), "per_cost": "budget" in settings}
        return with_options(agent, suiting_options(agent, {k: v for k, v in wishes.items() if v}))


TASKS = (
    Task("classic", 300, "The paper's regime: with plenty of rows, mostly directions remain."),
    Task("few-rows", 100, "A rule that imagines unlimited rows can do worse than chance."),
    Task("states", 300, "The state that a node is set to matters, and not only the node."),
    Task("costs", 200, "Costs change with each episode, so a gain must be weighed by its price."),
    Task("batches", 200, "Choosing several experiments before any result leaves less to win."),
    Task("query", 300, "Only one question counts, and it pays to aim at it."),
    Task(
        "imperfect", 300, "No intervention cuts an edge, though every baseline plans as if it did."
    ),
    Task("continuous", 60, "With one row at a time, it pays to choose several nodes and values."),
    Task("nonlinear", 150, "Curves direct some edges by themselves, and show only at some values."),
    Task("large", 80, "Few of the nodes are worth setting, and each decision takes longer."),
    Task("tunnel", 50, "Real rows fit no model, yet a good order of experiments still helps."),
)
# Each takes too long to be asked of everyone. It runs alone, and is no part of the suite's score.
OPTIONAL_TASKS = (
    Task("fifty", 50, "Among 50 nodes, most doubt is about weak links that no choice will settle."),
)


def chosen_tasks(names: str | Sequence[str] | None) -> list[Task]:
    """Those of one run. By default all but the optional ones."""
    tasks = [*TASKS] if names is None else named_tasks(names)
    if len(tasks) > 1 and tasks[-1] in OPTIONAL_TASKS:
        raise CausalOEDError(
            f"The optional task {tasks[-1].name!r} is no part of the suite's score, so it runs "
            "alone. Run the other tasks in a call of their own."
        )
    return tasks


def share_of_suite(tasks: Sequence[Task], n_scored: int) -> str:
    """What a score is over, unless that is the whole suite."""
    if tasks[0] in OPTIONAL_TASKS:
        return f"over the optional task {tasks[0].name} alone"
    return f"over {n_scored} of the {len(TASKS)} tasks" * (n_scored < len(TASKS))


def named_tasks(names: str | Sequence[str]) -> list[Task]:
    """In the suite's own order, with the optional ones last."""
    listed = split_specs(names) if isinstance(names, str) else names
    if not isinstance(listed, Sequence) or not listed:
        raise CausalOEDError(f"tasks must name at least one, such as 'classic', not {names!r}.")
    wanted = [str(each).lower() for each in listed]
    known = {task.name: task for task in (*TASKS, *OPTIONAL_TASKS)}
    for name in wanted:
        if name not in known:
            raise unknown("task", name, known)
    return [task for name, task in known.items() if name in wanted]
