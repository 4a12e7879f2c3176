"""Running agents on the tasks, as one study for each, and setting them beside the shipped ones."""

import hashlib
import json
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agents.benchmark.hindsight import Hindsight, can_be_listed
from agents.benchmark.records import BOUND, REFERENCE, Record, TaskResults
from agents.benchmark.shipped import SHIPPED_SEED, shipped_results
from agents.benchmark.tasks import Task
from agents.study import run_study
from agents.study.arms import CannotRun, PreparedArm, prepare_arms
from causal_oed_env import CausalOEDWarning
from causal_oed_env.graphs import verification_number
from causal_oed_env.support import shortened, warn

_LONGEST_REASON = 300


@dataclass(frozen=True)
class Playing:
    """One task of a run.

    Attributes:
        settings: where its real rows are, if it has any.
        folder: that of the whole run, if there is one.
        running: further arguments of `run_study`.
    """

    task: Task
    episodes: int
    seed: int
    settings: Mapping[str, Any]
    folder: Path | None
    running: Mapping[str, Any]

    def lineup(self, agents: Mapping[str, Any]) -> dict[str, Any]:
        """Who is to run: `random` too, unless its shipped results cover these episodes."""
        lineup = dict(agents)
        # Making the environment also refuses wrong files of real rows, before any work.
        if lineup and not can_be_listed(self.task.scenario.make(**self.settings).rules):
            lineup.pop(BOUND, None)
        random = self._shipped.records.get(REFERENCE)
        if lineup and not (random and random.seed == self.seed and len(random) >= self.episodes):
            lineup[REFERENCE] = REFERENCE
        return lineup

    def results(self, lineup: Mapping[str, Any], progress: Callable[[int], None]) -> TaskResults:
        """`progress` is called with the episodes of this task that are done."""
        shipped, own, failures = self._shipped, {}, {}
        for place, (label, agent) in enumerate(lineup.items()):
            try:
                own[label] = self._record(label, agent, progress, place * self.episodes)
            except CannotRun as error:
                reason = str(error).removeprefix(f"The agent {label!r} cannot run. ")
                failures[label] = shortened(reason, _LONGEST_REASON)
                progress((place + 1) * self.episodes)
        random = shipped.records.get(REFERENCE)
        is_paired = self.seed == SHIPPED_SEED
        if is_paired and random and not all(map(random.is_paired_with, own.values())):
            is_paired = False
            warn(
                f"The episodes of {self.task.name} differ from the shipped ones, as under other "
                "versions of NumPy. The scores can be compared, but not episode by episode."
            )
            if REFERENCE not in own:
                own[REFERENCE] = self._record(REFERENCE, REFERENCE, lambda _: None, 0)
        records = {
            label: each.first(self.episodes) if is_paired else each
            for label, each in shipped.records.items()
            if label not in lineup
        }
        for label, record in own.items():
            records[label] = record.against(own.get(REFERENCE) or shipped.records[REFERENCE])
        others = {label: why for label, why in shipped.failures.items() if label not in lineup}
        verification = shipped.verification[: self.episodes]
        if own and not (is_paired and len(verification) == self.episodes):
            verification = self._verification()
        return TaskResults(self.task, records, {**others, **failures}, verification)

    @property
    def _shipped(self) -> TaskResults:
        return shipped_results().get(self.task.name, TaskResults(self.task, {}, {}, ()))

    def _record(self, label: str, agent: Any, progress: Callable[[int], None], done: int) -> Record:
        """One failed episode fails the task, as the rest might be the easy ones."""
        task = self.task
        arms = {label: Hindsight(task, **self.settings) if label == BOUND else task.briefed(agent)}
        out = None
        if self.folder:
            (arm,) = prepare_arms(task.scenario, arms, self.settings)
            out = self.folder / "studies" / task.name / _folder_name(arm)
        with _warning_about(task):
            results = run_study(
                task.scenario,
                arms,
                self.episodes,
                seed=task.first_seed(self.seed),
                out=out,
                progress=lambda own, _: progress(done + own),
                **self.running,
                **self.settings,
            )
        if failed := results.attrs["failures"]:
            raise CannotRun(
                f"{len(failed)} of {self.episodes} episodes raised {failed[0]['error']}"
            )
        return Record.of(results, task, self.seed)

    def _verification(self) -> tuple[int, ...]:
        env, first = self.task.scenario.make(**self.settings), self.task.first_seed(self.seed)
        numbers = []
        for seed in range(first, first + self.episodes):
            env.reset(seed=seed)
            numbers.append(verification_number(env.world.adjacency))
        return tuple(numbers)


def _folder_name(arm: PreparedArm) -> str:
    """It changes with the agent's code or weights, so that old episodes never pass for new."""
    plain = re.sub(r"[^a-z0-9]+", "-", arm.agent.lower()).strip("-")[-40:]
    identity = json.dumps([arm.agent, arm.description, arm.source], sort_keys=True)
    return f"{plain}_{hashlib.sha256(identity.encode()).hexdigest()[:10]}"


@contextmanager
def _warning_about(task: Task) -> Iterator[None]:
    """A study's warnings do not say which task they are about."""
    with warnings.catch_warnings():
        show = warnings.showwarning

        def prefixed(message: Warning | str, category: type[Warning], *place: Any) -> None:
            is_ours = issubclass(category, CausalOEDWarning)
            show(category(f"On {task.name}: {message}") if is_ours else message, category, *place)

        warnings.showwarning = prefixed  # type: ignore[assignment]
        yield
