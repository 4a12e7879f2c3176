"""The tasks: how each scenario of the suite is measured, and what it teaches."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from agents.episode_seeds import BENCHMARK_SEEDS
from agents.specs import split_specs, suiting_options, with_options
from causal_oed_env import CausalOEDError
from causal_oed_env.scenarios import Scenario, find_scenario
from causal_oed_env.support import Stream, generator, unknown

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
    Task(
        "classic",
        300,
        "The paper's regime. Rows are plenty, so what is left to learn is the direction of edges.",
    ),
    Task(
        "few-rows",
        100,
        "An experiment reveals little, so a rule that imagines unlimited rows chooses badly.",
    ),
    Task("states", 300, "The state that a node is set to matters, and not only the node."),
    Task("costs", 200, "Costs change with each episode, so a gain must be weighed by its price."),
    Task("batches", 200, "Experiments that are chosen together must complement each other."),
    Task("query", 300, "Only one question counts, and most of the graph is a distraction."),
    Task("imperfect", 300, "A target keeps its parents, so no intervention cuts an edge."),
    Task("continuous", 60, "With a single row at a time, it pays to set several nodes, and far."),
    Task(
        "nonlinear", 150, "An effect may show only at some values, and curves hint at directions."
    ),
    Task("large", 80, "Most nodes are not worth setting, and each decision takes longer."),
    Task("sachs", 100, "Real cells fit no model, and more rows can lead away from the textbook."),
    Task("tunnel", 50, "A real device whose graph is known, where only the order can be chosen."),
)


def chosen_tasks(names: str | Sequence[str] | None) -> list[Task]:
    """In the suite's own order. By default all."""
    if names is None:
        return [*TASKS]
    listed = split_specs(names) if isinstance(names, str) else names
    if not isinstance(listed, Sequence) or not listed:
        raise CausalOEDError(f"tasks must name at least one, such as 'classic', not {names!r}.")
    wanted, known = [str(each).lower() for each in listed], [task.name for task in TASKS]
    for name in wanted:
        if name not in known:
            raise unknown("task", name, known)
    return [task for task in TASKS if task.name in wanted]
