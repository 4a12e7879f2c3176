"""What workbooks of either format share: choosing a sheet, and turning its cells into text."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice

from causal_oed_env.data.tables.cells.grid import Grid, trimmed
from causal_oed_env.data.tables.cells.spelling import Names, shown, shown_all
from causal_oed_env.data.tables.limits import require_shape
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.errors import CausalOEDError

SheetRows = Iterable[Iterable[object]]
MergedCell = tuple[int, int, int]  # its column from 0, and its first and last row from 1


def chosen_sheet(
    titles: Names, visible_rows: Callable[[str], SheetRows], wanted: str | int | None, notes: Notes
) -> str:
    """The title of the sheet that is wanted, or of the only one that shows a table."""
    if wanted is not None:
        by_number = {str(number): title for number, title in enumerate(titles.names, 1)}
        if titles.find(str(wanted)) is None and str(wanted) in by_number:
            return by_number[str(wanted)]
        return titles.spelled(str(wanted), "sheet")
    tables = [title for title in titles.names if _is_table(visible_rows(title))]
    if len(tables) > 1:
        raise CausalOEDError(
            f"Several sheets hold a table: {shown_all(tables, 20)}. "
            f"Choose one, as in {option('sheet', tables[0])}."
        )
    title = (tables or titles.names)[0]
    if len(titles.names) > 1:
        notes.add(f"Of the sheets {shown_all(titles.names)}, only {shown(title)} is read.")
    return title


def sheet_grid(rows: SheetRows, merged: Iterable[MergedCell]) -> Grid:
    return replace(Grid.from_rows(_unmerged(_as_text(rows), merged)), from_workbook=True)


def _is_table(rows: SheetRows) -> bool:
    wide_rows = (row for row in _as_text(rows) if sum(map(bool, row)) > 1)
    return len(list(islice(wide_rows, 2))) == 2


def _as_text(rows: SheetRows) -> Iterator[list[str]]:
    for number, row in enumerate(rows, 1):
        cells = trimmed(["" if value is None else _text(value) for value in row])
        require_shape(number, len(cells))
        yield cells


def _text(value: object) -> str:
    """A cell as the spreadsheet would write it to CSV."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def _unmerged(rows: Iterator[list[str]], merged: Iterable[MergedCell]) -> Iterator[list[str]]:
    """A cell that is merged downwards, as a block's target often is, counts in all its rows."""
    starting = defaultdict(list)
    for column, first, last in merged:
        starting[first].append((column, last))
    spans: dict[int, tuple[str, int]] = {}
    for number, row in enumerate(rows, 1):
        for column, (text, last) in spans.items():
            if number <= last and row:
                row.extend([""] * (column + 1 - len(row)))
                row[column] = text
        for column, last in starting.get(number, ()):
            if column < len(row) and sum(map(bool, row)) > 1:  # a title stays in its one row
                spans[column] = row[column], last
        yield row
