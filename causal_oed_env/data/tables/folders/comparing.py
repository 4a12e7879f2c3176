"""What shows only when files are set side by side."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.tables.cells.column_names import has_label_name
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.numerals import flag_of
from causal_oed_env.data.tables.cells.spelling import shown, shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import TableOptions, option
from causal_oed_env.data.variables import Variables
from causal_oed_env.support.arrays import Bools, Floats, Ints
from causal_oed_env.support.errors import CausalOEDError

_FEWEST_STEPS = 8  # from one row to the next, or a measurement could rise by chance
_FEWEST_ROWS = 10  # in a file, or it could miss a state by chance


@dataclass(frozen=True, eq=False)
class FileRows:
    """Row i comes from the file `names[codes[i]]`, and a file's rows stand together."""

    names: Sequence[str]
    codes: Ints

    def spans(self) -> dict[str, slice]:
        ends = np.searchsorted(self.codes, np.arange(len(self.names) + 1)).tolist()
        spans = zip(self.names, map(slice, ends, ends[1:]), strict=True)
        return {name: span for name, span in spans if span.stop > span.start}


def check_bookkeeping(
    columns: Sequence[Column],
    numbers: Sequence[Floats],
    intervened: Bools,
    files: FileRows,
    asked_for: Collection[str],
    options: TableOptions,
    notes: Notes,
) -> None:
    """Counters and time stamps start again in each file, and so pass for measurements."""
    within, n_files = np.diff(files.codes) == 0, len(files.spans())
    counting, labelling, constant = [], [], []
    for column, values, is_set in zip(columns, numbers, intervened.T, strict=True):
        if column.name in asked_for:
            continue
        steps = np.diff(values[column.codes])[within]
        if len(steps) >= _FEWEST_STEPS and (
            (steps == 1).mean() > 0.9 or (has_label_name(column.name) and (steps > 0).all())
        ):
            counting.append(column.name)
        elif column.n_codes == 1:
            constant.append(column.name)
        elif column.n_codes == n_files and not is_set.any() and len(steps) >= _FEWEST_STEPS:
            labelling += [column.name] * (not np.diff(column.codes)[within].any())
    if counting:
        idle = {*counting, *labelling, *constant}
        ignore = [*(options.ignore or ()), *(each.name for each in columns if each.name in idle)]
        raise CausalOEDError(
            f"The columns {shown_all(counting)} only count the rows or the time in each file."
            + f" In {shown_all(labelling)}, each file has a value of its own." * bool(labelling)
            + f" Nothing varies in {shown_all(constant)}." * bool(constant)
            + f" Leave them out with {option('ignore', ignore)}, or list the variables in columns "
            "(--columns)."
        )
    if labelling:
        notes.warn(
            f"In {shown_all(labelling)}, each file has a value of its own. If that only labels the "
            f"files, leave it out with {option('ignore', labelling)}. If it was set, say so in "
            "targets (--targets)."
        )


def check_shared_states(
    variables: Variables, values: np.ndarray, intervened: Bools, files: FileRows, notes: Notes
) -> None:
    """One file says on and off where the others say yes and no."""
    spans = files.spans()
    for node, states in enumerate(variables.states):
        if len(states) > 2 and len(spans) > 1 and None not in map(flag_of, states):
            notes.warn(
                f"In column {shown(variables.names[node])}, {shown_all(states)} are read as "
                f"{len(states)} states, though each says yes or no. If they are two, spell them "
                "alike in all files."
            )
            continue
        if len(states) < 4 or len(spans) < 2:
            continue
        codes = values[:, node].astype(np.int64)
        everywhere = np.bincount(codes, minlength=len(states))
        for name, span in spans.items():
            own = np.bincount(codes[span], minlength=len(states))
            seen = np.flatnonzero(own)
            is_telling = len(seen) > 1 and min(own.sum(), len(codes) - own.sum()) >= _FEWEST_ROWS
            if is_telling and (own == everywhere)[seen].all() and not intervened[span, node].any():
                notes.warn(
                    f"In column {shown(variables.names[node])}, the states of {shown(name)} "
                    f"({shown_all([states[state] for state in seen])}) occur in no other file. If "
                    "they are the same states, spell them alike."
                )
                break


def check_copies(values: np.ndarray, files: FileRows, notes: Notes) -> None:
    """A file that was saved twice, or merged into another, would count double."""
    cells = np.ascontiguousarray(values)
    as_bytes = cells.view(f"V{cells.shape[1] * cells.itemsize}").ravel()
    _, kinds, counts = np.unique(as_bytes, return_inverse=True, return_counts=True)
    # Rows of states can agree by chance, as often as they are frequent. Fractions hardly do.
    surprise = np.log(len(kinds) / counts[kinds]) + 10 * (values % 1 != 0).any(axis=1)
    told: set[str] = set()
    for name, span in files.spans().items():
        own = kinds[span]
        if name in told or surprise[span].sum() < 20 + np.log(len(kinds)):
            continue
        starts = np.flatnonzero(kinds[: len(kinds) - len(own) + 1] == own[0])
        starts = starts[files.codes[starts] != files.codes[span.start]]
        for offset, kind in enumerate(own.tolist()):
            if not len(starts := starts[kinds[starts + offset] == kind]):
                break
        else:
            told.add(other := files.names[files.codes[starts[0]]])
            notes.warn(
                f"All rows of {shown(name)} are in {shown(other)} too, and so count twice. If one "
                "is a copy, leave it out."
            )
