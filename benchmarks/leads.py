"""How far one agent's score on the suite is above another's, in the same episodes.

`python -m benchmarks.leads` compares `learned` with each baseline, from the shipped results.
"""

from collections.abc import Sequence

import numpy as np
from scipy.stats import trim_mean

from agents.benchmark.records import TaskResults
from agents.benchmark.scores import ranked_agents
from agents.benchmark.shipped import shipped_results
from agents.study.intervals import Interval
from benchmarks.measuring import print_table
from causal_oed_env.support import Floats

_RESAMPLES = 4000


def lead(runs: Sequence[Sequence[TaskResults]], agent: str, other: str) -> Interval:
    """The mean over independent runs, with a bootstrap of each task's episodes."""
    rng = np.random.default_rng(0)
    scores = [trim_mean([_scores(task, (agent, other), rng) for task in run], 0.25) for run in runs]
    value, *resampled = np.mean(scores, axis=0) @ [1, -1]
    margin = 1.96 * np.std(resampled)
    return Interval(value, value - margin, value + margin)


def _scores(task: TaskResults, agents: Sequence[str], rng: np.random.Generator) -> Floats:
    """[resample, agent]. The first has the episodes as they are."""
    records = [task.records[each] for each in agents]
    n = min(map(len, records))
    areas = np.column_stack([records[0].reference[:n], *(each.areas[:n] for each in records)])
    sums = areas[np.vstack([np.arange(n), rng.integers(n, size=(_RESAMPLES, n))])].sum(axis=1)
    return 1 - sums[:, 1:] / sums[:, :1]


def main() -> None:
    results = [*shipped_results().values()]
    others = (each for each in ranked_agents(results) if each != "learned")
    leads = sorted((lead([results], "learned", each), each) for each in others)
    print_table(["over", "lead of `learned`"], ([name, f"{own:+.3f}"] for own, name in leads))
    rows = ([each.task.name, f"{lead([[each]], 'learned', 'lookahead'):+.2f}"] for each in results)
    print_table(["task", "lead of `learned` over `lookahead`"], rows)


if __name__ == "__main__":
    main()
