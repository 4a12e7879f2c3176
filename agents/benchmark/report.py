"""What a run found, and the files that it is written to."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from agents.benchmark import tables
from agents.benchmark.records import BOUND, REFERENCE, TaskResults
from agents.benchmark.scores import OVERALL, improvement_table, leaves_area, score_table
from agents.benchmark.tables import TextTable
from agents.benchmark.tasks import share_of_suite
from agents.files import replacing_output
from agents.pages import filled, svg_address, write_page
from agents.study.results import write_csv
from causal_oed_env.support import printable

OUTPUTS = ("scores.csv", "improvement.csv", "report.html", "leaderboard.md")
_LEGENDS = {
    "ranking": "The score is the share of random's area that an agent removes, as the "
    "interquartile mean over tasks. To improve on an agent is to have the smaller area in the same "
    "episode, and the table gives the probability of that. Brackets hold 95% intervals. The last "
    "column is the mean time of a decision; shipped rows were timed on our machine.",
    "by_task": "Higher is better, and 0 is random. The last row has the widest margin of any "
    f"agent's 95% interval. The row {BOUND} is a bound, and no agent: the best order of "
    "experiments for one who knows the graph and the noise, where all orders can be listed.",
    "task_facts": "The lead is that of the best agent over random, in standard errors. The "
    "verification number is the fewest experiments on single nodes that would identify the true "
    "graph from unlimited rows, averaged over the episodes.",
}


@dataclass(frozen=True)
class Report:
    """The results of a run.

    Attributes:
        own: the agents that the user named.
        absent: the tasks that were left out for lack of their files.
    """

    results: Sequence[TaskResults]
    own: Sequence[str]
    absent: Sequence[str]

    @cached_property
    def scores(self) -> pd.DataFrame:
        return score_table(self.results)

    @cached_property
    def improvement(self) -> pd.DataFrame:
        return improvement_table(self.results)

    def table(self) -> pd.DataFrame:
        """What `run_benchmark` returns."""
        table = self.scores.copy()
        table.attrs["improvement"] = self.improvement.to_dict("records")
        return table

    @cached_property
    def shown(self) -> dict[str, TextTable]:
        return {
            "ranking": tables.ranking(self.scores, self.improvement),
            "by_task": tables.by_task(self.scores),
            "task_facts": tables.task_facts(self.results, self.scores),
            "lessons": tables.lessons(self.results),
        }

    def legend(self, table: str) -> str:
        return _LEGENDS[table]

    @cached_property
    def notes(self) -> list[str]:
        """Whatever keeps the ranking from being the whole, paired one."""
        notes = []
        if share := share_of_suite([each.task for each in self.results], len(self.results)):
            why = f" The real rows of {' and '.join(self.absent)} are not here." * bool(self.absent)
            notes.append(f"All scores are {share}.{why}")
        for each in self.results:
            if not leaves_area(each.records[REFERENCE]):
                notes.append(f"Random leaves no area on {each.task.name}, so it gives no score.")
        if any(len(each.records[REFERENCE]) < each.task.episodes for each in self.results):
            notes.append("There are fewer episodes than the tasks call for.")
        if any(len(each.paired) < len(each.records) for each in self.results):
            notes.append(
                "The shipped agents met other episodes, those of seed 0. Their scores can be "
                "compared with the rest, but their curves are left out, and there is no "
                "probability of improving on them."
            )
        failures: dict[tuple[str, str], list[str]] = {}
        for each in self.results:
            for failure in each.failures.items():
                failures.setdefault(failure, []).append(each.task.name)
        for (agent, reason), names in failures.items():
            notes.append(f"{agent} cannot run {', '.join(names)}, and scores 0 there: {reason}")
        return notes

    def write(self, folder: Path) -> None:
        scores, improvement, page, markdown = (folder / name for name in OUTPUTS)
        write_csv(self.scores, scores)
        write_csv(self.improvement, improvement)
        write_page(page, "benchmark/report.html", report=self, **self._of_the_page())
        text = filled("benchmark/leaderboard.md", report=self, table=_markdown, plain=_escaped)
        with replacing_output(markdown) as scratch:
            scratch.write_text(text, encoding="utf-8")

    def _of_the_page(self) -> dict[str, Any]:
        from agents.benchmark.pictures import MOST_CURVES, curve_picture, score_picture

        overall = self.scores[self.scores["task"] == OVERALL]
        ranked = [*overall.dropna(subset="score")["agent"]]
        paired = {agent for each in self.results for agent in each.paired}
        others = [agent for agent in ranked if agent in paired - {*self.own, REFERENCE}]
        own = [agent for agent in ranked if agent in self.own and agent != REFERENCE]
        drawn = [*dict.fromkeys([*own, *others[:3], *{"mec"} & {*others}])][:MOST_CURVES]
        return {
            "agents": ranked,
            "cells": {(row.agent, row.task): row for row in self.scores.itertuples()},
            "chances": {(row.agent, row.other): row for row in self.improvement.itertuples()},
            "score_picture": svg_address(score_picture(overall.dropna(subset="score"), self.own)),
            "curve_picture": svg_address(curve_picture(self.results, drawn)),
            "with_interval": tables.with_interval,
            "two_digits": tables.two_digits,
        }


def _markdown(table: TextTable) -> str:
    rule = ["---"] * table.n_left + ["---:"] * (len(table.header) - table.n_left)
    lines = [[*map(_escaped, row)] for row in (table.header, *table.rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in (lines[0], rule, *lines[1:]))


def _escaped(text: str) -> str:
    """No link, picture, markup or further cell can come of it."""
    return re.sub(r"([\\`*_<>|&~$#!{@]|(?<=\])[(\[:]|:(?=/))", r"\\\1", printable(text))
