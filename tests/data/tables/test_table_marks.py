import numpy as np
import pandas as pd
import pytest
from table_helpers import quietly, read_rows, table_of

from causal_oed_env import CausalOEDError, CausalOEDWarning, infer

pytestmark = pytest.mark.filterwarnings("error")

MARKS = [
    *("*", "***", "-", "---", "–", ".", "...", "?", "??", "/", "_", "ND", "n.d.", "N/D", "NQ"),
    *("BDL", "b.d.l.", "<LOD", "< LOQ", "BLQ", "below LOD", "not detected", "Undetermined"),
    *("#N/A", "#DIV/0!", "#WERT!", "#NV", "#####", "N.A", "no data", "k.A."),
]


def repeated(*cells):
    return table_of(x=[*cells] * 10, y=[0, 1] * 5 * len(cells))


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("others", [["0", "1"], ["0.5", "1.5"], ["0", "1", "2-4", ">4"]])
def test_a_frequent_mark_among_numbers_is_a_gap(tmp_path, mark, others):
    rows = repeated(*others, mark)
    with pytest.raises(CausalOEDError, match="marks a missing value"):
        read_rows(tmp_path, rows)
    with pytest.warns(CausalOEDWarning, match="Dropped 10 rows"):
        assert set(read_rows(tmp_path, rows, drop_missing=True).states[0]) == set(others)
    assert mark in read_rows(tmp_path, rows, missing=[]).states[0]


def test_shared_marks_do_not_link_two_coins():
    x, y = ["*", 0, 0, 1, 1] * 20, ["*", 0, 1, 0, 1] * 20
    data = quietly(pd.DataFrame({"x": x, "y": y}), drop_missing=True)
    assert len(data) == 80
    assert infer(data).edge_probabilities.max() < 0.1


def test_dropping_what_was_too_small_to_measure_is_called_a_risk(tmp_path):
    rows = table_of(x=["<LOD"] * 20 + [*np.arange(30) + 0.25], y=np.sin(np.arange(50)))
    with pytest.warns(CausalOEDWarning, match="Dropped 20 rows.*'<LOD'.*distort"):
        assert read_rows(tmp_path, rows, drop_missing=True).values[0, 0] == 0.25


@pytest.mark.parametrize(
    "states",
    [
        ("-", "+"),
        ("--", "-", "0", "+", "++"),
        ("-", "1+", "2+", "3+"),
        ("-", "+/-", "+"),
        ("0", "1", "2", "3+"),
        ("<1", "1", "2", "3 or more"),
        ("1", "2", "3a", "3b"),
        ("*", "**", "***"),
        ("0", "low", "high"),
    ],
    ids=" ".join,
)
def test_grades_and_ranges_are_states_with_no_note(tmp_path, states):
    data = read_rows(tmp_path, repeated(*states))
    assert (set(data.states[0]), data.notes) == (set(states), ())


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (("0", "1", "lost"), "'lost' stands among numbers.*--missing lost"),
        (("1", "x"), "'x' stands among numbers"),
        (("0", "1", "1?"), "'1\\?' stands among numbers"),
        (("0", "1", "2", "3+", "-"), "'-' stands among numbers"),
        (("on", "off", "*"), r"'\*' is read as a state"),
        (("on", "off", "-"), "'-' is read as a state"),
        (("SD", "MN", "ND"), "'ND' is read as a state"),
        (("1", "2", "3", "99"), "99 lies far.*--missing 99"),
        (("0", "1", "-9"), "-9 lies far"),
    ],
)
def test_what_may_be_a_mark_is_a_state_with_a_warning(tmp_path, cells, message):
    with pytest.warns(CausalOEDWarning, match=message):
        assert set(read_rows(tmp_path, repeated(*cells)).states[0]) == set(cells)
    assert read_rows(tmp_path, repeated(*cells), missing=[]).notes == ()


def test_a_stray_word_does_not_make_states_of_marks(tmp_path):
    with pytest.raises(CausalOEDError, match="'ND' marks a missing value"):
        read_rows(tmp_path, repeated("0", "1", "lost", "ND"))


def test_listing_one_mark_does_not_hide_another(tmp_path):
    with pytest.warns(CausalOEDWarning, match="'ND' stands among numbers.*--missing x,ND"):
        read_rows(tmp_path, repeated("0", "1", "ND"), missing=["x"])


def test_nines_are_suspect_only_far_from_the_measurements(tmp_path):
    x, y = np.random.default_rng(0).normal(80, 5, (2, 40))
    x[3] = 99
    assert read_rows(tmp_path, table_of(x=x, y=y)).values[3, 0] == 99
    x[3] = -999
    with pytest.warns(CausalOEDWarning, match="Row 5, column 'x': -999 lies far"):
        read_rows(tmp_path, table_of(x=x, y=y))
