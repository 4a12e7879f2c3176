"""From an xlsx workbook to a grid of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from causal_oed_env.data.tables.cells.grid import Grid
from causal_oed_env.data.tables.cells.spelling import Names, shown
from causal_oed_env.data.tables.formats.sheets import (
    MergedCell,
    SheetRows,
    chosen_sheet,
    sheet_grid,
)
from causal_oed_env.data.tables.limits import require_bytes, require_shape
from causal_oed_env.data.tables.notes import Notes
from causal_oed_env.support.errors import CausalOEDError

# openpyxl's streaming mode reports neither merged cells nor, beside their values, formulas.
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def workbook_grid(content: bytes, sheet: str | int | None, notes: Notes) -> Grid:
    def visible_rows(title: str) -> SheetRows:
        return sheets[title].values if sheets[title].sheet_state == "visible" else ()

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            require_bytes(sum(member.file_size for member in archive.infolist()))
            warnings.filterwarnings("ignore", module="openpyxl")  # styles that it cannot keep
            sheets = _sheets(content, values=True)
            chosen = sheets[chosen_sheet(Names(sheets), visible_rows, sheet, notes)]
            markup = archive.read(chosen._worksheet_path)
            if _FORMULA.search(markup):
                _require_results(chosen, _sheets(content, values=False)[chosen.title])
            return sheet_grid(chosen.values, _merged_cells(markup))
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


def _merged_cells(markup: bytes) -> Iterator[MergedCell]:
    from openpyxl.utils import column_index_from_string

    for letters, first, last in _MERGED.findall(markup):
        yield column_index_from_string(letters.decode()) - 1, int(first), int(last)
