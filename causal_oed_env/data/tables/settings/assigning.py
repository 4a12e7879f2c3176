"""Giving each condition its targets, from the table of targets or from its name."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.tables.cells.column_names import WRITTEN_CONDITIONS, has_code_name
from causal_oed_env.data.tables.cells.spelling import shown, shown_all
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.data.tables.settings.factors import Factor, Origin
from causal_oed_env.data.tables.settings.label_words import LabelReading, read_labels
from causal_oed_env.data.tables.settings.target_table import TargetTable
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.errors import CausalOEDError

_MOST_SHOWN = 100
_LISTED, _NAMED = "By the table of targets", "By name"
_IN_TABLE = "a table of condition and target, given as targets=PATH (--targets PATH)"


@dataclass(frozen=True, eq=False)
class SetByColumn:
    """What the target columns say."""

    intervened: Bools  # [row, variable]
    covered: Bools  # the rows that have a target column


@dataclass(frozen=True)
class _Setting:
    targets: tuple[str, ...]
    source: str
    doubt: str = ""


_ByFactor = dict[Factor, dict[int, _Setting]]  # by the code of a label


def assign_targets(
    factors: Sequence[Factor],
    variables: Sequence[str],
    left_out: Sequence[str],
    by_column: SetByColumn,
    table: TargetTable | None,
    use_names: bool,
    notes: Notes,
) -> tuple[Bools, Bools]:
    """[row, variable], true where it was set; and the rows in which no left-out column was."""
    settings = _listed(factors, table, [*variables, *left_out], notes)
    if use_names:
        # A file called sample_2 does not set the column of sample numbers.
        names = [*variables, *(name for name in left_out if not has_code_name(name))]
        for factor in factors:
            if factor.name != WRITTEN_CONDITIONS:
                _add_named(factor, settings[factor], names, variables, by_column, notes)
    _tell_of_settings(settings, set(left_out), notes)
    _tell_of_the_rest(settings, by_column.covered, use_names, notes)
    intervened, kept = by_column.intervened.copy(), np.ones(len(by_column.covered), np.bool_)
    place = {name: node for node, name in enumerate(variables)}
    for factor, own in settings.items():
        flags = np.zeros((len(factor.labels), len(variables) + 1), np.bool_)  # last: left out
        for code, setting in own.items():
            flags[code, [place.get(name, -1) for name in setting.targets]] = True
        intervened |= flags[factor.codes, :-1]
        kept &= ~flags[factor.codes, -1]
    if len(kept) and not kept.any():
        raise CausalOEDError(
            "Every condition sets a column that is left out, so no row remains. Keep those "
            f"columns, or say what was set in {_IN_TABLE}."
        )
    return intervened, kept


def _listed(
    factors: Sequence[Factor], table: TargetTable | None, names: Sequence[str], notes: Notes
) -> _ByFactor:
    if table is None:
        return {factor: {} for factor in factors}
    keys = {factor: table.keys_for(factor.spellings) for factor in factors}
    used = {key for own in keys.values() for key in own if key}
    if unused := [key for key in table.keys if key not in used]:
        known = [label for factor in factors for label in factor.labels if label]
        problem = (
            f"The table of targets lists {shown_all(unused, 20)}, but no condition is called so"
        )
        if not used:
            raise CausalOEDError(
                f"{problem}. "
                + (f"The conditions are {shown_all(known, 40)}. " if known else "")
                + "Conditions are files, the labels in condition_column (--condition-column), "
                "and columns of 0 and 1."
            )
        notes.warn(f"{problem}. Check the spelling, unless their rows were left out on purpose.")
    targets = table.targets_of(used, names, notes)
    return {
        factor: {
            code: _Setting(targets[key], _LISTED)
            for code, key in enumerate(own)
            if key and factor.labels[code]
        }
        for factor, own in keys.items()
    }


def _add_named(
    factor: Factor,
    settings: dict[int, _Setting],
    names: Collection[str],
    variables: Sequence[str],
    by_column: SetByColumn,
    notes: Notes,
) -> None:
    """A name counts only for rows with no target column."""
    is_reagent = factor.origin is Origin.REAGENT
    readings: Sequence[LabelReading | None] = (
        read_labels([factor.name], names) * len(factor.labels)
        if is_reagent
        else read_labels(factor.wordings or factor.labels, names)
    )
    n_covered, n_rows = _count(factor, by_column.covered), _count(factor, slice(None))
    for code, (label, reading) in enumerate(zip(factor.labels, readings, strict=True)):
        if not label or code in settings or reading is None or not n_rows[code]:
            continue
        if n_covered[code] == n_rows[code]:
            if reading.targets and not reading.doubt:
                said = by_column.intervened[factor.codes == code].any(axis=0)
                _check_against_column(
                    label, reading, dict(zip(variables, said, strict=True)), notes
                )
        elif reading.is_ambiguous or (n_covered[code] and reading.targets):
            why = reading.doubt if reading.is_ambiguous else "only some rows have a target column"
            raise CausalOEDError(
                f"What {shown(label)} sets cannot be told from its name, as {why}. Rename it, or "
                f"list it in {_IN_TABLE}."
            )
        else:
            settings[code] = _Setting(reading.targets, _NAMED, reading.doubt)


def _check_against_column(
    label: str, reading: LabelReading, was_set: dict[str, bool], notes: Notes
) -> None:
    for name in reading.targets:
        if not was_set.get(name):
            but = "its target column never sets that" if name in was_set else "that is left out"
            notes.warn(
                f"{shown(label)} is named after {shown(name)}, but {but}. Only the target column "
                "counts for its rows."
            )


def _tell_of_settings(settings: _ByFactor, left_out: set[str], notes: Notes) -> None:
    groups: dict[_Setting, list[str]] = defaultdict(list)
    dropped: dict[str, list[str]] = {}
    for factor, own in settings.items():
        for code, setting in sorted(own.items()):
            if unseen := [name for name in setting.targets if name in left_out]:
                dropped[factor.labels[code]] = unseen
            else:
                groups[setting].append(factor.labels[code])
    for setting, labels in groups.items():
        what = shown_all(setting.targets, _MOST_SHOWN) or "nothing"
        verb = "sets" if len(labels) == 1 else "set"
        note = f"{setting.source}, {shown_all(labels, _MOST_SHOWN)} {verb} {what}"
        if setting.doubt:
            notes.warn(f"{note}, though {setting.doubt}. Confirm or correct it in {_IN_TABLE}.")
        else:
            notes.add(f"{note}.")
    if dropped:
        pairs = [f"{shown(label)} ({shown_all(names)})" for label, names in dropped.items()]
        notes.warn(
            "The rows of these conditions are skipped, as they set columns that are left out, and "
            f"so do not merely observe: {', '.join(pairs)}. To keep one, list it with the target "
            f"'none' in {_IN_TABLE}."
        )


def _tell_of_the_rest(settings: _ByFactor, covered: Bools, use_names: bool, notes: Notes) -> None:
    """A factor none of whose labels says anything, such as the day, needs no warning if another
    one speaks for the same rows."""
    explained = covered.copy()
    for factor, own in settings.items():
        explained |= np.isin(factor.codes, list(own))
    unknown: list[str] = []
    neutral: list[str] = []
    for factor, own in settings.items():
        is_batch = not own and factor.origin is not Origin.REAGENT
        n_open = _count(factor, ~(explained if is_batch else covered))
        for code in np.flatnonzero(_count(factor, ~covered)).tolist():
            if (label := factor.labels[code]) and code not in own:
                (unknown if n_open[code] and use_names else neutral).append(label)
    if neutral:
        notes.add(f"Nothing is taken as set by {shown_all(neutral, _MOST_SHOWN)}.")
    if unknown:
        confirm = "If they set nothing, list them with the target 'none'."
        if not any(settings.values()):
            confirm = f"If none sets anything, confirm with {option('targets', False)}."
        notes.warn(
            f"No variable or control is named in {shown_all(unknown, _MOST_SHOWN)}, so they are "
            f"taken to set nothing. Say what each sets in {_IN_TABLE}. {confirm}"
        )


def _count(factor: Factor, rows: Bools | slice) -> np.ndarray:
    return np.bincount(factor.codes[rows], minlength=len(factor.labels))
