"""A run's results as tables of text, which the terminal, the web page and Markdown share."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from agents.benchmark.records import BOUND, REFERENCE, TaskResults
from agents.benchmark.scores import OVERALL
from agents.study.intervals import Interval, standard_error

CANNOT_RUN = "cannot run"


class TextTable(NamedTuple):
    """The first `n_left` columns are text, and the others numbers."""

    header: list[str]
    rows: list[list[str]]
    n_left: int = 1


def ranking(scores: pd.DataFrame, improvement: pd.DataFrame) -> TextTable:
    overall = [*scores[scores["task"] == OVERALL].itertuples()]
    chances = improvement.set_index(["agent", "other"])

    def chance(row: Any, other: str | None) -> str:
        is_known = (row.agent, other) in chances.index and not math.isnan(row.score)
        return with_interval(*chances.loc[row.agent, other]) if is_known else "-"

    following = [*(row.agent for row in overall[1:]), None]
    rows = [
        [
            "-" if pd.isna(row.rank) else str(row.rank),
            row.agent,
            row.source + ", incomplete" * (CANNOT_RUN in row.status),
            with_interval(row.score, row.low, row.high),
            chance(row, REFERENCE),
            chance(row, below),
            milliseconds(row.seconds),
        ]
        for row, below in zip(overall, following, strict=True)
    ]
    header = ["rank", "agent", "source", "score", "improves on random", "on the next", "ms"]
    return TextTable(header, rows, 3)


def by_task(scores: pd.DataFrame) -> TextTable:
    """The last row has the longest arm of any agent's interval."""
    agents = [*scores[scores["task"] == OVERALL]["agent"], *{BOUND} & {*scores["agent"]}]
    own = scores[scores["task"] != OVERALL]
    cells = {(row.agent, row.task): _cell(row) for row in own.itertuples()}
    tasks = [*own["task"].unique()]
    rows = [[agent, *(cells.get((agent, task), "-") for task in tasks)] for agent in agents]
    arms = pd.concat([own["high"] - own["score"], own["score"] - own["low"]], axis=1).max(axis=1)
    widest = arms[~own["agent"].isin([BOUND, REFERENCE])].groupby(own["task"]).max().reindex(tasks)
    return TextTable(["agent", *tasks], [*rows, ["± at most", *map(two_digits, widest)]])


def task_facts(results: Sequence[TaskResults], scores: pd.DataFrame) -> TextTable:
    rows = []
    for each in results:
        ranked = scores[(scores["task"] == each.task.name) & scores["rank"].notna()]
        random, best, lead = each.records[REFERENCE], "-", math.nan
        if len(ranked):
            record = each.records[best := ranked["agent"].iloc[0]]
            gaps = record.reference - record.areas
            lead = gaps.mean() / standard_error(gaps)
        numbers = len(random), each.task.budget, f"{each.mean_verification:.1f}"
        ahead, area = "-" if math.isnan(lead) else f"{lead:.1f}", two_digits(random.areas.mean())
        rows.append([each.task.name, best, ahead, *map(str, numbers), area])
    header = ["task", "best agent", "its lead", "episodes", "budget", "verification number"]
    return TextTable([*header, "area of random"], rows, 2)


def lessons(results: Sequence[TaskResults]) -> TextTable:
    tasks = [each.task for each in results]
    rows = [[each.name, each.scenario.id, each.scenario.summary, each.lesson] for each in tasks]
    return TextTable(["task", "id", "what it is", "what it teaches"], rows, 4)


def with_interval(value: float, low: float, high: float) -> str:
    if math.isnan(value) or low == high:
        return two_digits(value)
    return f"{Interval(value, low, high):z.2f}" + " (no interval)" * math.isnan(low)


def two_digits(value: float) -> str:
    return "-" if math.isnan(value) else f"{value:z.2f}"


def milliseconds(seconds: float) -> str:
    return "-" if math.isnan(seconds) else f"{1000 * seconds:.{int(seconds < 0.01)}f}"


def _cell(row: Any) -> str:
    return CANNOT_RUN if row.status.startswith(CANNOT_RUN) else two_digits(row.score)
