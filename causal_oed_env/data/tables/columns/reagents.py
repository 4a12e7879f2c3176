"""Columns of 0 and 1 that were read as variables, but may record what the experimenter gave."""

from collections.abc import Sequence

import numpy as np

from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import flag_of
from causal_oed_env.data.tables.cells.spelling import shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.arrays import Bools

_SHORTEST_BLOCK = 10  # rows, on average
_EXPECTED_OVERLAP = 5  # rows; with fewer, two columns may miss each other by chance


def check_reagents(columns: Sequence[Column], intervened: Bools, notes: Notes) -> None:
    """Reagents come in blocks of rows, or exclude one another. What was measured does neither."""
    flags = {
        column.name: column.where(flag_of)
        for column, is_set in zip(columns, intervened.T, strict=True)
        if column.declared is None
        and not is_set.any()
        and column.n_codes <= 4
        and set(map(flag_of, column.texts)) == {False, True}
    }
    if not flags:
        return
    given = np.array(list(flags.values()), np.float32)
    n_rows, totals = given.shape[1], given.sum(axis=1)
    expected = np.outer(totals, totals) / n_rows
    exclusive = ((given @ given.T == 0) & (expected >= _EXPECTED_OVERLAP)).any(axis=1)
    n_changes = np.count_nonzero(np.diff(given), axis=1)
    in_blocks = n_changes * _SHORTEST_BLOCK <= 2 * np.minimum(totals, n_rows - totals)
    designed = exclusive | in_blocks
    if suspects := [name for name, fits in zip(flags, designed, strict=True) if fits]:
        notes.warn(
            f"The columns {shown_all(suspects, 20)} are read as measured variables, but their 0 "
            "and 1 come in blocks or exclude one another, as reagents do. If they say what was "
            f"given, pass {option('condition_column', suspects)}, and list what each sets in "
            "targets (--targets). If they were measured, confirm with states (--states)."
        )
