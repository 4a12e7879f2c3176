"""Numbers such as 1,234 in files that may come from different programs and countries."""

from collections.abc import Sequence
from dataclasses import replace

from causal_oed_env.data.tables.cells.grid import Column, Grid
from causal_oed_env.data.tables.cells.numerals import doubtful_numerals, marks_shown, unclear_mark
from causal_oed_env.data.tables.cells.spelling import shown
from causal_oed_env.data.tables.folders.parts import Part
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option


def in_one_notation(
    columns: Sequence[Column], parts: Sequence[Part], decimal: str | None
) -> list[Column]:
    """With each such number spelled so that it can be read in only one way.

    A file's own cells come first, then the option, the rest of that file, and the other files.
    """
    if decimal != "," and not any("," in "".join(column.texts) for column in columns):
        return list(columns)
    own = [_own_mark(column, part.grid) for column, part in zip(columns, parts, strict=True)]
    shown_by = {(mark, part.grid.decimal) for mark, part in zip(own, parts, strict=True) if mark}
    respelled = []
    for column, part, mark in zip(columns, parts, own, strict=True):
        doubtful = doubtful_numerals(column)
        written = {text[-4] for text in doubtful}
        if doubtful and mark and decimal not in (None, mark):
            part.notes.warn(
                f"In column {shown(column.name)}, the decimal mark is read as {shown(mark)} "
                f"despite {option('decimal', decimal)}, as the file writes its numbers so."
            )
        mark = mark or decimal or _files_mark(part.grid, written)
        if doubtful and not mark:
            # A file of another style is no reason to read 1.234 as thousands.
            alike = {theirs for theirs, style in shown_by if style == part.grid.decimal}
            elsewhere = {theirs for theirs, _ in shown_by if theirs in alike | written}
            with part.naming_errors():
                mark = _borrowed_mark(column, doubtful, elsewhere, part.notes)
        plain = {
            text: f"{text}0" if text[-4] == mark else text[:-4] + text[-3:] for text in doubtful
        }
        respelled.append(replace(column, texts=[plain.get(text, text) for text in column.texts]))
    return respelled


def _own_mark(column: Column, grid: Grid) -> str | None:
    marks = marks_shown(column)
    if not marks and grid.from_workbook and not any("," in text for text in column.texts):
        return "." if any("." in text for text in column.texts) else None
    return marks.pop() if len(marks) == 1 else None


def _files_mark(grid: Grid, written: set[str]) -> str | None:
    """The mark that the doubtful numbers hold, if the file's style or other columns have it too."""
    if len(written) == 1 and (
        written == {grid.decimal} or set().union(*map(marks_shown, grid.columns)) == written
    ):
        return min(written)
    return None


def _borrowed_mark(column: Column, doubtful: list[str], elsewhere: set[str], notes: Notes) -> str:
    if not elsewhere and all(text[-4] == "." for text in doubtful):
        return "."
    if len(elsewhere) != 1:
        raise unclear_mark(column, doubtful[0])
    (mark,) = elsewhere
    if text := next((text for text in doubtful if text[-4] != mark), None):
        notes.warn(
            f"{column.place_of(text)}: {shown(text)} is read as thousands, as the decimal mark of "
            f"other files is {shown(mark)}. If it is a fraction, give "
            f"{option('decimal', text[-4])}."
        )
    return mark
