"""The small table that says which variables each condition sets."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from causal_oed_env.data.tables.cells.column_names import is_target_name
from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.cells.numerals import number
from causal_oed_env.data.tables.cells.spelling import Names, cleaned, folded, is_comment, shown
from causal_oed_env.data.tables.columns.target_cells import TargetCells, may_mean_nothing
from causal_oed_env.data.tables.columns.targets import read_targets
from causal_oed_env.data.tables.formats.files import file_grid
from causal_oed_env.data.tables.formats.frames import frame_grid
from causal_oed_env.data.tables.notes import Notes, naming
from causal_oed_env.data.tables.options import TableOptions
from causal_oed_env.support.errors import CausalOEDError

_KEY_HEADERS = {"condition", "file", "filename", "file name", "reagent", "label", "treatment"}
_TARGET_HEADERS = {"variable", "variables", "node", "nodes", "sets"}
_LAYOUT = (
    "Give a condition and its targets in each row. With more columns, head those two 'condition' "
    "and 'target'."
)


@dataclass(frozen=True, eq=False)
class TargetTable:
    """A condition may have several rows, one for each of its targets."""

    source: str  # as errors name it
    conditions: Column
    targets: Column

    @classmethod
    def read(cls, given: object, notes: Notes) -> "TargetTable":
        """From a path, a DataFrame, or anything else that has `items`."""
        source = str(given) if isinstance(given, os.PathLike) else "targets"
        own = Notes()
        with naming(source):
            conditions, targets = _two_columns(_grid(given, own))
            if not len(conditions):
                raise CausalOEDError(f"No condition is listed. {_LAYOUT}")
            if (unnamed := ~conditions.filled()).any():
                raise CausalOEDError(f"Row {conditions.rows[unnamed.argmax()]} names no condition.")
        notes.gather({source: own})
        return cls(source, conditions, targets)

    @property
    def keys(self) -> list[str]:
        return list(dict.fromkeys(self.conditions[row] for row in range(len(self.conditions))))

    def may_head_conditions(self, name: str) -> bool:
        return folded(name) in {*_KEY_HEADERS, folded(self.conditions.name)}

    def keys_for(self, spellings: Iterable[Sequence[str]]) -> list[str | None]:
        """Under which key each condition is listed, if at all."""
        keys = Names(self.keys)
        found = ([at for at in map(keys.find, each) if at is not None] for each in spellings)
        return [keys.names[each[0]] if each else None for each in found]

    def targets_of(
        self, keys: Collection[str], names: Sequence[str], notes: Notes
    ) -> dict[str, tuple[str, ...]]:
        """Other keys are not read, as they may be about columns that these files lack."""
        wanted = self.conditions.where(keys.__contains__)
        rows = self.targets.rows[wanted]
        conditions, targets = self.conditions.take(wanted, rows), self.targets.take(wanted, rows)
        found: dict[str, tuple[str, ...]] = {}
        with naming(self.source):
            _refuse_numbers(targets, TargetCells(names))
            flags, _ = read_targets(targets, names, False, notes)
            for row, is_set in enumerate(flags):
                key, own = conditions[row], tuple(compress(names, is_set))
                if key in found and bool(found[key]) != bool(own):
                    raise CausalOEDError(
                        f"Row {rows[row]}: {shown(key)} is listed both with a target and with "
                        "none. Delete one of the rows."
                    )
                found[key] = tuple(dict.fromkeys(found.get(key, ()) + own))
        return found


def _grid(given: object, notes: Notes) -> Grid:
    """With the header, if there is one, as the names of the columns."""
    if isinstance(given, os.PathLike):
        return _below_header(file_grid(given, TableOptions(), notes))
    import pandas as pd

    if isinstance(given, pd.DataFrame):
        return frame_grid(given.reset_index() if given.shape[1] == 1 else given, Notes())
    pairs = dict(given.items())  # type: ignore[attr-defined]
    keys = [cleaned(str(key)) for key in pairs]
    cells = {
        "condition": keys,
        "target": [None if each is False else each for each in pairs.values()],
    }
    return frame_grid(pd.DataFrame(cells, list(map(shown, keys)), dtype=object), Notes())


def _below_header(grid: Grid) -> Grid:
    grid = grid.take(~grid.columns[0].where(is_comment))
    top = next((row for row in range(min(len(grid), 10)) if _is_header(grid.row(row))), None)
    names = ["condition", "target"] if top is None else grid.row(top)
    body = grid if top is None else grid.take(np.arange(len(grid)) > top)
    if top is None and any(column.filled().any() for column in body.columns[2:]):
        row = (body.n_filled() > 2).argmax()
        raise CausalOEDError(f"Row {body.rows[row]} has more than two cells. {_LAYOUT}")
    for position, column in enumerate(body.columns[len(names) :], len(names) + 1):
        if column.filled().any():
            raise CausalOEDError(
                f"Row {body.rows[column.filled().argmax()]} has a cell in column {position}, which "
                "has no name. Join several targets with +."
            )
    return body.named(names)


def _is_header(row: Sequence[str]) -> bool:
    cells = list(filter(None, row))
    return len(cells) > 1 and (any(map(_heads_targets, cells)) or folded(cells[0]) in _KEY_HEADERS)


def _heads_targets(name: str) -> bool:
    return is_target_name(name) or folded(name) in _TARGET_HEADERS


def _two_columns(grid: Grid) -> tuple[Column, Column]:
    columns = [each.unpacked() for each in grid.columns if each.name]
    headed = [each for each in columns if _heads_targets(each.name)]
    if len(columns) == 2 and len(headed) != 1:
        return columns[0], columns[1]
    others = [each for each in columns if each not in headed]
    keys = [each for each in others if folded(each.name) in _KEY_HEADERS or len(others) == 1]
    keys = [each for each in keys if folded(each.name) == "condition"] or keys
    if len(headed) != 1 or len(keys) != 1:
        raise CausalOEDError(_LAYOUT)
    return keys[0], headed[0]


def _refuse_numbers(targets: Column, cells: TargetCells) -> None:
    for text in targets.texts:
        if not (np.isnan(number(text)) or may_mean_nothing(text) or cells.names_some(text)):
            raise CausalOEDError(
                f"{targets.place_of(text)}: {shown(text)} is a number. Write the variable's name."
            )
