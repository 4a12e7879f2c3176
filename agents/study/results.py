"""From the outcomes of episodes to one table, and from a table to a CSV file."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from agents.files import replacing_output
from agents.study.episode import Outcome
from causal_oed_env.support import spreadsheet_text

EPISODE = ["scenario", "agent", "seed"]
_ALWAYS = [*EPISODE, "experiment", "action", "action_name", "reward", "hamming", "tpr", "entropy"]


def as_table(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """One row an experiment. `attrs["failures"]` lists the episodes that raised."""
    rows, failures = [], []
    for outcome in outcomes:
        if "error" in outcome:
            failures.append(outcome)
        else:
            rows += [{key: outcome[key] for key in EPISODE} | row for row in outcome["rows"]]
    table = pd.DataFrame(rows, columns=None if rows else _ALWAYS)
    undefined = dict.fromkeys(table.columns.intersection(["seconds", "auroc", "auprc"]), float)
    if "sid" in table and table["sid"].isna().any():  # otherwise it holds whole numbers
        undefined["sid"] = float
    table = table.astype({"action": "Int64", **undefined})
    table.attrs["failures"] = failures
    return table


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the whole file or nothing. Text that looks like a formula stays text."""
    texts = table.select_dtypes(exclude=["number", "bool"])
    safe = table.assign(**{name: texts[name].map(spreadsheet_text, "ignore") for name in texts})
    with replacing_output(path) as scratch:
        safe.to_csv(scratch, index=False)
