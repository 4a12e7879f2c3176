"""From areas to scores, with the statistics of Agarwal et al. (2021)."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from agents.benchmark.records import BOUND, REFERENCE, Record, TaskResults
from agents.benchmark.tasks import share_of_suite
from agents.study.intervals import NO_SPREAD, Interval, share_removed
from causal_oed_env.support import Floats

OVERALL = "all"
_RESAMPLES, _ERRORS = 2000, 1.96  # a 95% interval has so many standard errors on each side
_NO_SCORE = Interval(math.nan, math.nan, math.nan)
_TIE = 1e-4  # shipped curves are rounded


def score_table(results: Sequence[TaskResults]) -> pd.DataFrame:
    """The rows of `scores.csv`: those over all tasks first, and the best agent first in each."""
    rows = [_overall_row(results, agent) for agent in ranked_agents(results)]
    for each in results:
        rows += [_task_row(each, agent) for agent in (*each.records, *each.failures)]
    table = pd.DataFrame(rows)
    ranked = table["score"].where(table["agent"] != BOUND).round(9).groupby(table["task"])
    table.insert(5, "rank", ranked.rank(method="min", ascending=False).astype("Int64"))
    table = table.astype({"episodes": "Int64", "seed": "Int64"})
    places = table.assign(place=table["task"].factorize()[0])
    order = places.sort_values(["place", "score"], ascending=[True, False], kind="stable").index
    return table.loc[order].reset_index(drop=True)


def improvement_table(results: Sequence[TaskResults]) -> pd.DataFrame:
    """For each two agents, the chance that `agent` has the smaller area in a random episode.

    Each task weighs the same, and a tie counts half. It needs both to have met the same episodes.
    """
    rows = []
    for agent, other in combinations(ranked_agents(results), 2):
        wins = [_wins(each, agent, other) for each in results]
        chance = _NO_SCORE
        if all(map(len, wins)):
            rng = np.random.default_rng(0)
            resampled = np.mean([_resample(each, rng).mean(axis=1) for each in wins], axis=0)
            chance = interval_about(np.mean([each.mean() for each in wins]), resampled, wins)
        value, low, high = np.clip(chance, 0, 1).tolist()
        rows += [(agent, other, value, low, high), (other, agent, 1 - value, 1 - high, 1 - low)]
    return pd.DataFrame(rows, columns=["agent", "other", "probability", "low", "high"])


def ranked_agents(results: Sequence[TaskResults]) -> list[str]:
    named = (agent for each in results for agent in (*each.records, *each.failures))
    return [agent for agent in dict.fromkeys(named) if agent != BOUND]


def interquartile_mean(pairs: Sequence[tuple[Floats, Floats]]) -> Interval:
    """Of the tasks' scores, from each task's areas and those of `random` in the same episodes.

    The interval is a stratified bootstrap: it resamples the episodes within each task.
    """
    return interval_about(*bootstrap(pairs), [areas for areas, _ in pairs])


def bootstrap(pairs: Sequence[tuple[Floats, Floats]], seed: int = 0) -> tuple[float, Floats]:
    """The `interquartile_mean` and its resamples. With one seed, agents get the same episodes."""
    rng, scores, resampled = np.random.default_rng(seed), [], []
    for pair in pairs:
        ours, theirs = _resample(np.column_stack(pair), rng).sum(axis=1).T
        scores.append(1 - pair[0].sum() / pair[1].sum())
        resampled.append(1 - ours / np.where(theirs > NO_SPREAD, theirs, pair[1].sum()))
    return trim_mean(scores, 0.25), trim_mean(resampled, 0.25, axis=0)


def _task_row(results: TaskResults, agent: str) -> dict[str, Any]:
    record, score = results.records.get(agent), _NO_SCORE
    if record is None:
        status = f"cannot run: {results.failures[agent]}"
    elif not leaves_area(record):
        status = "no score: random leaves no area in these episodes"
    else:
        score, status = share_removed(record.areas, record.reference), ""
    return {
        **_begun(results.task.name, agent, score),
        "area": record.areas.mean() if record else math.nan,
        **_provenance([record] if record else [], agent),
        "verification_number": results.mean_verification,
        "status": status,
    }


def _overall_row(results: Sequence[TaskResults], agent: str) -> dict[str, Any]:
    """A task that it cannot run scores 0, which any agent could get by choosing at random."""
    records = [each.records[agent] for each in results if agent in each.records]
    n_failed, as_random = len(results) - len(records), (np.ones(2), np.ones(2))
    pairs = [(each.areas, each.reference) for each in records if leaves_area(each)]
    score = interquartile_mean(pairs + [as_random] * n_failed) if pairs else _NO_SCORE
    share = share_of_suite([each.task for each in results], len(pairs) + n_failed)
    notes = [share] if share else []
    if n_failed:
        notes.append(f"cannot run {n_failed} of {len(results)}" + ", counted as 0" * bool(records))
    return {
        **_begun(OVERALL, agent, score),
        "area": math.nan,
        **_provenance(records, agent),
        "verification_number": math.nan,
        "status": "; ".join(notes),
    }


def leaves_area(record: Record) -> bool:
    """In a few episodes, `random` may be right from its first step."""
    return bool(record.reference.mean() > NO_SPREAD)


def _begun(task: str, agent: str, score: Interval) -> dict[str, Any]:
    if agent == REFERENCE and not math.isnan(score.value):
        score = Interval(0.0, 0.0, 0.0)  # by definition
    return {
        "task": task,
        "agent": agent,
        "score": score.value,
        "low": score.low,
        "high": score.high,
    }


def _provenance(records: Sequence[Record], agent: str) -> dict[str, Any]:
    times = [each.seconds for each in records if agent != BOUND and not math.isnan(each.seconds)]
    is_shipped = bool(records) and all(each.is_shipped for each in records)
    return {
        "seconds": np.mean(times) if times else math.nan,
        "episodes": sum(map(len, records)),
        "seed": records[0].seed if records else None,
        "source": "shipped" if is_shipped else "run",
    }


def _wins(results: TaskResults, *agents: str) -> Floats:
    """1, ½ or 0 for each shared episode. Whoever cannot run the task is taken to be `random`."""
    one, other = (None if each == REFERENCE else results.records.get(each) for each in agents)
    if one and other:
        n = min(len(one), len(other)) if one.is_paired_with(other) else 0
        lead = other.areas[:n] - one.areas[:n]
    elif one:
        lead = one.reference - one.areas
    else:
        lead = other.areas - other.reference if other else np.zeros(2)
    return np.where(np.abs(lead) <= _TIE, 0.5, lead > 0)


def _resample(episodes: Floats, rng: np.random.Generator) -> Floats:
    """One fewer than there are, or the variance of a mean would come out too small."""
    return episodes[rng.integers(len(episodes), size=(_RESAMPLES, max(len(episodes) - 1, 1)))]


def interval_about(value: Any, resampled: Floats, strata: Sequence[Floats]) -> Interval:
    """Percentiles of the resamples would double the small bias that trimming gives the value."""
    if min(map(len, strata)) < 2 or np.ptp(resampled) <= NO_SPREAD:
        return Interval(float(value), math.nan, math.nan)
    margin = _ERRORS * float(resampled.std())
    return Interval(float(value), float(value) - margin, min(float(value) + margin, 1.0))
