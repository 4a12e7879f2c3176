"""Our baselines' results, which come with the package."""

import gzip
import json
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

import numpy as np

from agents.benchmark.records import REFERENCE, Record, TaskResults, is_sampled
from agents.benchmark.tasks import OPTIONAL_TASKS, TASKS
from agents.files import replacing_output

SHIPPED_SEED = 0
_FILE = Path(__file__).with_name("shipped.json.gz")
_DIGITS = 5


@cache
def shipped_results() -> dict[str, TaskResults]:
    """By task."""
    stored, results = json.loads(gzip.decompress(_FILE.read_bytes())), {}
    for task in (each for each in (*TASKS, *OPTIONAL_TASKS) if each.name in stored):
        own = stored[task.name]
        starts = np.array(own["starts"])
        made = partial(Record, SHIPPED_SEED, is_shipped=True, is_sampled=is_sampled(task))
        records = {
            agent: made(np.array(curves, float), starts, seconds)
            for agent, (seconds, curves) in own["agents"].items()
        }
        paired = {agent: each.against(records[REFERENCE]) for agent, each in records.items()}
        results[task.name] = TaskResults(task, paired, own["failures"], tuple(own["verification"]))
    return results


def ship(results: Sequence[TaskResults]) -> None:
    """Store these as the package's own, in place of those of the same tasks."""
    stored = {
        each.task.name: {
            "starts": each.records[REFERENCE].starts.round(_DIGITS).tolist(),
            "verification": each.verification,
            "failures": each.failures,
            "agents": {
                agent: (float(f"{record.seconds:.3g}"), record.curves.round(_DIGITS).tolist())
                for agent, record in each.records.items()
            },
        }
        for each in (*shipped_results().values(), *results)
    }
    with replacing_output(_FILE) as scratch:
        scratch.write_bytes(gzip.compress(json.dumps(stored, sort_keys=True).encode(), mtime=0))
    shipped_results.cache_clear()
