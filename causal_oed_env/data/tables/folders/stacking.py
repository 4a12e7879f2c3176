"""Matching the files' columns by name, and putting each file's cells below the last one's."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from causal_oed_env.data.tables.cells.column_names import WRITTEN_CONDITIONS
from causal_oed_env.data.tables.cells.grid import Column
from causal_oed_env.data.tables.cells.spelling import Names, folded, shown, shown_all
from causal_oed_env.data.tables.folders.decimals import in_one_notation
from causal_oed_env.data.tables.folders.parts import Part
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.errors import CausalOEDError


def with_same_spellings(parts: Sequence[Part]) -> list[Part]:
    """Names that differ only in letter case or spacing take their most frequent spelling."""
    spellings = Counter(name for part in parts for name in part.names)
    kept_apart = {  # by a file that has both
        key for part in parts for key, n in Counter(map(folded, part.names)).items() if n > 1
    }
    usual = {folded(name): name for name, _ in reversed(spellings.most_common())}
    new = {name: usual[folded(name)] for name in spellings if folded(name) not in kept_apart}
    renamed = []
    for part in parts:
        if odd := [name for name in part.names if new.get(name, name) != name]:
            part.notes.add(
                f"The columns {shown_all(odd)} are read as {shown_all([new[n] for n in odd])}."
            )
        columns = [replace(each, name=new.get(each.name, each.name)) for each in part.grid.columns]
        renamed.append(replace(part, grid=replace(part.grid, columns=columns)))
    return renamed


def all_names(parts: Sequence[Part]) -> Names:
    return Names(dict.fromkeys(name for part in parts for name in part.names))


def row_names(parts: Sequence[Part]) -> np.ndarray:
    """What follows the word "row" in a message."""
    if parts[0].file is None:
        return parts[0].grid.rows
    files = [shown(part.file_name) for part in parts]
    by_file = zip(files, (part.grid.rows.tolist() for part in parts), strict=True)
    return np.array([f"{row} of {file}" for file, rows in by_file for row in rows], object)


def same_column(parts: Sequence[Part], name: str) -> list[Column]:
    """Each part's column of that name."""
    found = [part.column(name) for part in parts]
    if name == WRITTEN_CONDITIONS:  # a file that we wrote may lie beside new ones
        blanks = (Column([""], np.zeros(len(p.grid), np.int32), p.grid.rows, name) for p in parts)
        return [blank if own is None else own for own, blank in zip(found, blanks, strict=True)]
    if lacking := [part for part, column in zip(parts, found, strict=True) if column is None]:
        having = next(part for part in parts if part not in lacking)
        own = [each for each in lacking[0].names if each not in having.names]
        raise CausalOEDError(
            f"{shown(having.file_name)} has a column {shown(name)}, which is not in "
            f"{shown_all([part.file_name for part in lacking])}. "
            + (f"If {shown_all(own)} is the same, spell it alike. " if own else "")
            + f"Give all files the same columns, or leave it out with {option('ignore', [name])}."
        )
    return [column for column in found if column is not None]


def stacked_variable(
    parts: Sequence[Part], name: str, rows: np.ndarray, decimal: str | None
) -> Column:
    columns = same_column(parts, name)
    if parts[0].file is not None:
        columns = in_one_notation(columns, parts, decimal)
    return stacked(columns, rows)


def stacked(columns: Sequence[Column], rows: np.ndarray) -> Column:
    if len(columns) == 1:
        return replace(columns[0], rows=rows)
    code_of: dict[str, int] = {}
    of_texts = [[code_of.setdefault(text, len(code_of)) for text in each.texts] for each in columns]
    codes, start = [], len(code_of)
    for column, own in zip(columns, of_texts, strict=True):
        renumbered = np.array([*own, *range(start, start + len(column.packed))], np.int32)
        codes.append(renumbered[column.codes])
        start += len(column.packed)
    packed = np.concatenate([column.packed for column in columns])
    return Column(list(code_of), np.concatenate(codes), rows, columns[0].name, packed=packed)
