"""One agent on one task, as a study whose stored episodes never pass for those of another agent."""

import hashlib
import json
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from agents.benchmark.entrants import Missing
from agents.benchmark.hindsight import Hindsight
from agents.benchmark.records import BOUND, Record
from agents.benchmark.tasks import Task
from agents.study import load_study, run_study
from agents.study.arms import CannotRun, prepare_arms
from causal_oed_env import CausalOEDWarning

_REPLAYED = 2  # episodes


@dataclass(frozen=True)
class Venue:
    """Where and how a run plays one task.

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


@dataclass(frozen=True)
class TaskStudy:
    venue: Venue
    label: str
    agent: Any

    def record(self, progress: Callable[[int], None]) -> Record:
        """Run or resume. One failed episode fails the task, as the rest may be the easy ones."""
        task, episodes = self.venue.task, self.venue.episodes
        with _warning_about(task):
            results = self._run(episodes, out=self._folder, progress=lambda n, _: progress(n))
        if failed := results.attrs["failures"]:
            raise CannotRun(f"{len(failed)} of {episodes} episodes raised {failed[0]['error']}")
        return Record.of(results, task, self.venue.seed)

    @property
    def is_stored(self) -> bool:
        try:
            return bool(self._folder and (self._folder / "journal.jsonl").is_file())
        except CannotRun:
            return False

    def acts_as_stored(self) -> bool:
        """No digest sees all that an agent reads, such as weights, so it replays some episodes."""
        assert self._folder
        with warnings.catch_warnings(action="ignore"):
            stored, again = load_study(self._folder), self._run(min(_REPLAYED, self.venue.episodes))
        before, now = (
            each.groupby("seed")["action_name"].agg(tuple).to_dict() for each in (stored, again)
        )
        first = self.venue.task.first_seed(self.venue.seed)
        return all(before[k] == now.get(k) for k in before if k < first + _REPLAYED)

    def set_aside(self) -> None:
        """Keep its stored episodes under another name."""
        assert self._folder
        names = (self._folder.with_name(f"{self._folder.name}_old{n}") for n in count(1))
        self._folder.rename(next(each for each in names if not each.exists()))

    @cached_property
    def _arms(self) -> dict[str, Any]:
        task, settings = self.venue.task, self.venue.settings
        if isinstance(self.agent, Missing):
            raise CannotRun(self.agent.reason)
        agent = Hindsight(task, **settings) if self.label == BOUND else task.briefed(self.agent)
        return {self.label: agent}

    @cached_property
    def _folder(self) -> Path | None:
        """Its name changes with the agent's options, its own file and the weights that show."""
        venue = self.venue
        if venue.folder is None:
            return None
        (arm,) = prepare_arms(venue.task.scenario, self._arms, venue.settings)
        plain = re.sub(r"[^a-z0-9]+", "-", self.label.lower()).strip("-")[-40:]
        identity = json.dumps([self.label, arm.description, arm.source], sort_keys=True)
        digest = hashlib.sha256(identity.encode()).hexdigest()[:10]
        return venue.folder / "studies" / venue.task.name / f"{plain}_{digest}"

    def _run(self, episodes: int, **options: Any) -> pd.DataFrame:
        venue = self.venue
        options |= {"seed": venue.task.first_seed(venue.seed), **venue.running, **venue.settings}
        return run_study(venue.task.scenario, self._arms, episodes, **options)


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
