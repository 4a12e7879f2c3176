"""From an xlsx workbook to a grid of cells."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any

from causal_oed_env.data.tables.cells.grid import Grid, trimmed
from causal_oed_env.data.tables.cells.spelling import Names, shown, shown_all
from causal_oed_env.data.tables.limits import require_bytes, require_shape
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.data.tables.options import option
from causal_oed_env.support.errors import CausalOEDError

# openpyxl's streaming mode reports neither merged cells nor, beside their values, formulas.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def workbook_grid(content: bytes, sheet: str | int | None, notes: Notes) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            require_bytes(sum(member.file_size for member in archive.infolist()))
            warnings.filterwarnings("ignore", module="openpyxl")  # styles that it cannot keep
            chosen = _choose(_sheets(content, values=True), sheet, notes)
            markup = archive.read(chosen._worksheet_path)
            if _FORMULA.search(markup):
                _require_results(chosen, _sheets(content, values=False)[chosen.title])
            return Grid.from_rows(_unmerged(_rows(chosen), markup))
    except (CausalOEDError, ImportError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the zip and XML readers
        raise CausalOEDError(
            f"The file is a zip archive, but not a sound .xlsx workbook ({shown(str(error))}). "
            "Unpack it, or save it again as .xlsx or CSV."
        ) from error


def _sheets(content: bytes, *, values: bool) -> dict[str, Any]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size
    return {sheet.title: sheet for sheet in book.worksheets}


def _choose(sheets: dict[str, Any], wanted: str | int | None, notes: Notes) -> Any:
    titles = Names(sheets)
    if wanted is not None:
        by_number = {str(number): title for number, title in enumerate(sheets, 1)}
        if titles.find(str(wanted)) is None and str(wanted) in by_number:
            return sheets[by_number[str(wanted)]]
        return sheets[titles.names[titles.index(str(wanted), "sheet")]]
    tables = [title for title, sheet in sheets.items() if _shows_table(sheet)]
    if len(tables) > 1:
        raise CausalOEDError(
            f"Several sheets hold a table: {shown_all(tables, 20)}. "
            f"Choose one, as in {option('sheet', tables[0])}."
        )
    title = (tables or titles.names)[0]
    if len(sheets) > 1:
        notes.add(f"Of the sheets {shown_all(titles.names)}, only {shown(title)} is read.")
    return sheets[title]


def _shows_table(sheet: Any) -> bool:
    wide_rows = (row for row in _rows(sheet) if sum(map(bool, row)) > 1)
    return sheet.sheet_state == "visible" and len(list(islice(wide_rows, 2))) == 2


def _require_results(values: Any, formulas: Any) -> None:
    """A program that writes a formula need not work it out, and the cell then looks empty."""
    for number, rows in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        require_shape(number, 1)
        for value, formula in zip(*rows, strict=True):
            if formula.data_type == "f" and value.value is None and value.data_type != "str":
                raise CausalOEDError(
                    f"Row {formula.row}, column {formula.column_letter} is a formula with no "
                    "stored result. Open the workbook in a spreadsheet program and save it."
                )


def _rows(sheet: Any) -> Iterator[list[str]]:
    for number, row in enumerate(sheet.values, 1):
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


def _unmerged(rows: Iterator[list[str]], markup: bytes) -> Iterator[list[str]]:
    """A cell that is merged downwards, as a block's target often is, counts in all its rows."""
    from openpyxl.utils import column_index_from_string

    starting = defaultdict(list)
    for letters, first, last in _MERGED.findall(markup):
        starting[int(first)].append((column_index_from_string(letters.decode()) - 1, int(last)))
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
