"""From an xls workbook, as Excel wrote them until 2003, to a grid of cells.

xlrd reads it. calamine would show an error such as #REF! as an empty cell, which among targets
means that nothing was set.
"""

import io
from collections.abc import Iterator
from typing import Any

from causal_oed_env.data.tables.cells.grid import Grid
from causal_oed_env.data.tables.cells.spelling import Names, shown
from causal_oed_env.data.tables.formats.sheets import SheetRows, chosen_sheet, sheet_grid
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.support.errors import CausalOEDError


def old_workbook_grid(content: bytes, sheet: str | int | None, notes: Notes) -> Grid:
    import xlrd

    def visible_rows(title: str) -> SheetRows:
        return () if book.sheet_by_name(title).visibility else _values(book.sheet_by_name(title))

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            formatting_info=True,  # for merged cells
            ragged_rows=True,
            logfile=io.StringIO(),  # or it prints its remarks among our results
        )
        title = chosen_sheet(Names(book.sheet_names()), visible_rows, sheet, notes)
        chosen = book.sheet_by_name(title)
        _check_results(chosen, notes)
        merged = [(column, top + 1, bottom) for top, bottom, column, _ in chosen.merged_cells]
        return sheet_grid(_values(chosen), merged)
    except (CausalOEDError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail anywhere in the reader
        raise CausalOEDError(
            f"The file is not a sound .xls workbook, or it has a password ({shown(str(error))}). "
            "Save it again as .xlsx or CSV, with no password."
        ) from error


def _values(sheet: Any) -> Iterator[list[object]]:
    import xlrd

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, sheet.book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        return cell.value

    return (list(map(value, row)) for row in sheet.get_rows())


def _check_results(sheet: Any, notes: Notes) -> None:
    """A program that writes a formula without working it out stores the empty text."""
    import xlrd

    for number, row in enumerate(sheet.get_rows(), 1):
        for column, cell in enumerate(row):
            if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                notes.warn(
                    f"Row {number}, column {xlrd.colname(column)} may be a formula with no stored "
                    "result. It and its like are read as empty. If they should not be, open the "
                    "workbook in a spreadsheet program and save it."
                )
                return
