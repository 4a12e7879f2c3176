"""The benchmark: a fixed suite of tasks, one score, and our baselines' results to rank against."""

from agents.benchmark.runner import run_benchmark
from agents.benchmark.tasks import OPTIONAL_TASKS, TASKS, Task

__all__ = ["OPTIONAL_TASKS", "TASKS", "Task", "run_benchmark"]
