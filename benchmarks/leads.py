"""How far one agent's score on the suite is above another's, in the same episodes.

`python -m benchmarks.leads` compares `learned` with each baseline, from the shipped results.
"""

from collections.abc import Sequence

import numpy as np

from agents.benchmark.records import TaskResults
from agents.benchmark.scores import bootstrap, interval_about, ranked_agents
from agents.benchmark.shipped import shipped_results
from agents.study.intervals import Interval
from benchmarks.measuring import print_table
from causal_oed_env.support import Floats


def lead(runs: Sequence[Sequence[TaskResults]], agent: str, other: str) -> Interval:
    """The mean over independent runs, with a bootstrap of each task's episodes."""
    gaps, strata = [], []
    for seed, run in enumerate(runs):
        ours, theirs = zip(*(_shared(task, (agent, other)) for task in run), strict=True)
        gaps.append(np.hstack(bootstrap(ours, seed)) - np.hstack(bootstrap(theirs, seed)))
        strata += [areas for areas, _ in ours]
    mean = np.mean(gaps, axis=0)
    return interval_about(mean[0], mean[1:], strata)


def _shared(task: TaskResults, agents: Sequence[str]) -> list[tuple[Floats, Floats]]:
    """Each one's areas and those of `random`, in the episodes that all have met."""
    records = [task.records[each] for each in agents]
    n = min(map(len, records))
    return [(each.areas[:n], each.reference[:n]) for each in records]


def main() -> None:
    results = [*shipped_results().values()]
    others = (each for each in ranked_agents(results) if each != "learned")
    leads = sorted((lead([results], "learned", each), each) for each in others)
    print_table(["over", "lead of `learned`"], ([name, f"{own:+.3f}"] for own, name in leads))
    rows = ([each.task.name, f"{lead([[each]], 'learned', 'lookahead'):+.2f}"] for each in results)
    print_table(["task", "lead of `learned` over `lookahead`"], rows)


if __name__ == "__main__":
    main()
