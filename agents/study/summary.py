"""A study's results as one row an agent."""

import pandas as pd

from agents.study.curves import areas, by_experiment


def summarize(results: pd.DataFrame) -> pd.DataFrame:
    """The area under each agent's Hamming curve, and where its episodes end."""
    last = {key: by_experiment(results, key).iloc[:, -1] for key in ("hamming", "tpr", "entropy")}
    by_agent = pd.DataFrame({"area": areas(results), **last}).groupby("agent", sort=False)
    summary = by_agent.mean()
    summary.insert(1, "area_error", by_agent["area"].sem())
    return summary.reset_index()
