"""What the benchmark keeps of an agent's episodes on a task."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from agents.benchmark.tasks import Task
from causal_oed_env.support import Floats

REFERENCE, BOUND = "random", "hindsight"
_SAMPLING_NOISE = 1.0  # nats; between two runs of a sampler, and far less than between episodes


def is_sampled(task: Task) -> bool:
    return "posterior" in task.scenario.settings


@dataclass(frozen=True, eq=False)
class Record:
    """One agent on one task.

    Attributes:
        seed: that of the run.
        curves: [episode, spent]: the task's metric once 0, 1, ... of the budget is spent.
        starts: the entropy at the start of each episode, by which it is recognised.
        seconds: the mean time of a decision.
        reference: the area of `random` in each of the same episodes.
        is_shipped: whether it came with the package.
        is_sampled: whether the task's posterior is, so that other rounding gives other values.
    """

    seed: int
    curves: Floats
    starts: Floats
    seconds: float
    reference: Floats = field(default_factory=lambda: np.zeros(0))
    is_shipped: bool = False
    is_sampled: bool = False

    @classmethod
    def of(cls, results: pd.DataFrame, task: Task, seed: int) -> "Record":
        """From a study. A value holds until the next experiment is paid for, or to the end."""
        episodes, marks = [own for _, own in results.groupby("seed")], np.arange(task.budget + 1)
        curves = [
            own[task.metric].to_numpy(float)[own["spent"].searchsorted(marks, "right") - 1]
            for own in episodes
        ]
        starts = np.array([own["entropy"].iloc[0] for own in episodes])
        seconds = float(results["seconds"].mean())
        return cls(seed, np.array(curves), starts, seconds, is_sampled=is_sampled(task))

    def __len__(self) -> int:
        return len(self.curves)

    @property
    def areas(self) -> Floats:
        return self.curves[:, 1:].mean(axis=1)

    def first(self, n: int) -> "Record":
        return replace(
            self, curves=self.curves[:n], starts=self.starts[:n], reference=self.reference[:n]
        )

    def against(self, random: "Record") -> "Record":
        return replace(self, reference=random.areas[: len(self)])

    def is_paired_with(self, other: "Record") -> bool:
        """Whether both met the same episodes, as far as both go. Libraries may draw differently."""
        n = min(len(self), len(other))
        ours, theirs = self.starts[:n], other.starts[:n]
        if self.is_sampled:
            return self.seed == other.seed and bool(np.median(abs(ours - theirs)) < _SAMPLING_NOISE)
        return self.seed == other.seed and np.allclose(ours, theirs, atol=1e-3)


@dataclass(frozen=True)
class TaskResults:
    """All agents on one task.

    Attributes:
        records: by agent.
        failures: why each of the other agents could not run it.
        verification: the verification number of each episode's true graph.
    """

    task: Task
    records: dict[str, Record]
    failures: dict[str, str]
    verification: tuple[int, ...]

    @cached_property
    def paired(self) -> dict[str, Record]:
        """The records of the agents that met the same episodes as `random`."""
        random = self.records[REFERENCE]
        return {agent: each for agent, each in self.records.items() if each.is_paired_with(random)}

    @property
    def mean_verification(self) -> float:
        return math.fsum(self.verification) / len(self.verification)
