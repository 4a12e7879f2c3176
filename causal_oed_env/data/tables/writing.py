"""From arrays to a DataFrame, or to a file that reads back the same."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from causal_oed_env.data.conditions import RowLabels
from causal_oed_env.data.tables.cells.column_names import WRITTEN_CONDITIONS
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import cleaned, folded, is_comment, shown
from causal_oed_env.data.tables.columns.target_cells import may_mean_nothing
from causal_oed_env.data.tables.notes import naming
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.files import FilePath, write_whole
from causal_oed_env.support.text import spreadsheet_text

if TYPE_CHECKING:
    import pandas as pd


def to_frame(
    variables: Variables, values: np.ndarray, intervened: Bools, conditions: RowLabels | None = None
) -> "pd.DataFrame":
    """Turn arrays into a pandas DataFrame, as `Dataset.to_frame` does.

    Args:
        variables: the nodes.
        values: [row, node], state indices or real numbers.
        intervened: [row, node], true where the node was set.
        conditions: the rows' labels, as in `Table`.

    Returns:
        One column a node, of floats or ordered categories, then one of what was set. If there are
        labels, a last column `(condition)` holds them.

    Raises:
        CausalOEDError: if there are labels, and a node is called `(condition)`.
    """
    import pandas as pd

    columns = {
        name: pd.Categorical.from_codes(cells.astype(int), states, ordered=True)
        if states
        else cells
        for name, states, cells in zip(variables.names, variables.states, values.T, strict=True)
    }
    taken = set(map(folded, variables.names))
    header = next((name for name in ("target", "intervention") if name not in taken), "target")
    while header in taken:
        header += "_"
    columns[header] = pd.Categorical(_targets(variables.names, intervened))
    if conditions is not None:
        if WRITTEN_CONDITIONS in columns:
            raise CausalOEDError(f"{WRITTEN_CONDITIONS!r} heads the rows' labels. Rename the node.")
        columns[WRITTEN_CONDITIONS] = pd.Categorical.from_codes(conditions.codes, conditions.texts)
    return pd.DataFrame(columns)


def write_table(
    path: FilePath,
    variables: Variables,
    values: np.ndarray,
    intervened: Bools,
    conditions: RowLabels | None = None,
) -> None:
    """Save arrays as a table, as `Dataset.write` does. It writes all of the file or nothing.

    Args:
        path: the file: CSV, or TSV if the name says so, compressed if it ends in .gz.
        variables: the nodes.
        values: [row, node], state indices or real numbers.
        intervened: [row, node], true where the node was set.
        conditions: the rows' labels, as in `Table`.

    Raises:
        CausalOEDError: if the file cannot be written or is named as a workbook, or a name or a
            state would not read back as it is.
    """
    with naming(path):
        path = Path(path).expanduser()
        suffixes = [suffix.lower() for suffix in path.suffixes]
        if suffixes[-1:] in ([".xlsx"], [".xls"]):
            raise CausalOEDError("Tables are written as text. End the name in .csv.")
        if comment := next(filter(is_comment, (variables.names[0], *variables.states[0])), None):
            raise CausalOEDError(f"{shown(comment)} would read back as a comment. Rename it.")
        frame = to_frame(variables, values, intervened, conditions)
        for name in frame.select_dtypes("category"):
            frame[name] = frame[name].cat.rename_categories(_guarded)
        separator = "\t" if ".tsv" in suffixes else ","
        text = frame.rename(columns=_guarded).to_csv(
            sep=separator, index=False, lineterminator="\n"
        )
        content = text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark
        write_whole(path, content)


def _targets(names: Sequence[str], intervened: Bools) -> np.ndarray:
    joiner = next((mark for mark in ";|&+," if not any(mark in name for name in names)), " ; ")
    nothing = "" if "none" in map(folded, names) else "none"
    words = np.array([f"do({name})" if may_mean_nothing(name) else name for name in names], object)
    packed = np.ascontiguousarray(np.packbits(intervened, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
    return np.array([joiner.join(words[intervened[row]]) or nothing for row in first], object)[
        codes
    ]


def _guarded(text: str) -> str:
    """`text` in a form that no spreadsheet runs, and that reads back as it was."""
    if not np.isnan(number(text)):
        return text
    guarded = spreadsheet_text(text) if cleaned(text) == text else f"'{text}"
    if cleaned(guarded) != text:
        raise CausalOEDError(
            f"{shown(text)} would not read back from a table, for its outer spaces or unprintable "
            "characters. Rename it."
        )
    return guarded
