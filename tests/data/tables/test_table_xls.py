import io
from contextlib import suppress
from datetime import datetime

import numpy as np
import pytest
import xlwt
from table_helpers import EXPECTED, ROWS, measurements, quietly, saved, summary, targets, text_of

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset

pytestmark = pytest.mark.filterwarnings("error")


def xls_of(edit=None, **sheets):
    book, date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell, *[date] * isinstance(cell, datetime))
    if edit:
        edit(book.get_sheet(0))
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: Dataset.read(saved(tmp_path, content), **options)


def test_sheets_are_chosen_as_in_xlsx(read):
    assert summary(read(xls_of(About=[["Notes"]], Data=ROWS))) == EXPECTED
    both = xls_of(Old=ROWS[:3], New=ROWS)
    assert summary(read(both, sheet="new")) == summary(read(both, sheet=2)) == EXPECTED
    with pytest.raises(CausalOEDError, match=r"'Old', 'New'.*--sheet"):
        read(both)
    hidden = xls_of(lambda sheet: setattr(sheet, "visibility", 1), Old=ROWS[:3], New=ROWS)
    assert summary(read(hidden)) == EXPECTED


def test_dates_booleans_and_merged_cells(read):
    rows = [["day", "on", "x", "target"], [datetime(2020, 1, 2), True, 0.1 + 0.2]]
    rows += [[datetime(2020, 1, 1), False, 0.3], [datetime(2020, 1, 1), False, 1]]
    data = read(xls_of(lambda sheet: sheet.write_merge(1, 2, 3, 3, "x"), Data=rows))
    assert data.states == (("2020-01-01", "2020-01-02"), ("FALSE", "TRUE"), ("0.3", "1"))
    assert targets(data) == [[2], [2], []]


@pytest.mark.parametrize(("column", "message"), [(0, "marks a missing"), (3, "Unknown target")])
def test_an_error_is_not_an_empty_cell(read, column, message):
    content = xls_of(lambda sheet: sheet.row(3).set_cell_error(column, "#REF!"), Data=ROWS)
    with pytest.raises(CausalOEDError, match=f"Row 4.*{message}"):
        read(content)


def test_a_formula_with_no_result_is_told(read):
    rows = [row[::-1] for row in ROWS]
    with pytest.warns(CausalOEDWarning, match="Row 4, column A may be a formula"):
        read(xls_of(lambda sheet: sheet.write(3, 0, xlwt.Formula("A1")), Data=rows))


@pytest.mark.parametrize("form", [lambda rows: xls_of(Data=rows), text_of])
def test_notes_beside_the_table_are_skipped(read, form):
    rows = measurements("AB")
    expected = np.array(rows[1:])
    rows[2] += ["", "", "cells", 853]
    with pytest.warns(CausalOEDWarning, match="3 cells beside the table, from row 3"):
        data = read(form([*rows, ["", "", "", "by Ann"]]), target_column=False)
    assert np.allclose(data.values, expected, rtol=1e-14)


def test_targets_beside_the_table_are_not_notes(read):
    rows = measurements("AB")
    rows[2] += ["", "A"]
    with pytest.raises(CausalOEDError, match="Row 3 has 'A' in column 4"):
        read(xls_of(Data=rows))


def test_a_damaged_workbook_loads_or_raises_our_error(tmp_path, capsys):
    rng, sound = np.random.default_rng(0), np.frombuffer(xls_of(Data=ROWS), np.uint8)
    for _ in range(100):
        content = sound.copy()
        content[rng.integers(4, 2500, 3)] = rng.integers(256, size=3)
        with suppress(CausalOEDError):
            quietly(saved(tmp_path, content[: rng.choice([700, 9999, 9999])].tobytes()))
    assert not capsys.readouterr().out
