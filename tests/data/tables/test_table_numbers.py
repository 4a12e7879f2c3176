import gzip
import json

import numpy as np
import pandas as pd
import pytest
from table_helpers import quietly, run, saved, targets, text_of, workbook_of

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset, infer
from causal_oed_env.data.tables.cells import coding, grid
from causal_oed_env.data.tables.formats import delimited, frames

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.random.default_rng(0).normal(size=(60, 2)) * [1, 1000]
TARGETS = ["none", "A", "B"] * 20
ROWS = [
    ["A", "B", "target"],
    *([*map(repr, a), b] for a, b in zip(VALUES.tolist(), TARGETS, strict=True)),
]
CLEAN = text_of(ROWS)


@pytest.fixture(autouse=True, params=["as text", "packed"])
def both_ways_to_hold_numbers(request, monkeypatch):
    if request.param == "packed":
        monkeypatch.setattr(coding, "MANY_TEXTS", 8)
        monkeypatch.setattr(frames, "MANY_TEXTS", 8)
        monkeypatch.setattr(delimited, "_BLOCK", 200)
        monkeypatch.setattr(grid, "_BATCH", 5)


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: Dataset.read(saved(tmp_path, content), **options)


def with_column(name, cells):
    return text_of([[cell, *row] for cell, row in zip([name, *cells], ROWS, strict=True)])


def with_cell(text):
    return with_column("C", [*VALUES[:50, 0].tolist(), text, *VALUES[51:, 0].tolist()])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        "Screen of March\n\n" + CLEAN + "# done\n",
        text_of(ROWS, ";", "\r\n").replace(".", ",").encode("utf-16"),
        text_of(ROWS, " "),
        CLEAN.replace(",", " , "),
        text_of([*ROWS[:40], ROWS[0], [], *ROWS[40:]]),
        with_column("", range(1000, 1060)),
        gzip.compress(CLEAN.encode(), mtime=0),
        workbook_of(Data=ROWS),
    ],
    ids=range(9),
)
def test_every_style_gives_the_numbers_as_written(read, content):
    data = read(content)
    assert data.values.tobytes() == VALUES.tobytes()
    assert targets(data) == [[], [0], [1]] * 20
    assert np.allclose(data.variables.units, [VALUES.mean(axis=0), VALUES.std(axis=0)])
    assert "read as real numbers" in data.notes[-1]


@pytest.mark.parametrize("n_rows", [3, 60])
@pytest.mark.parametrize("scale", [1, 1e300, 1e-300])
def test_frames_and_files_read_back_to_the_last_bit(tmp_path, n_rows, scale):
    values = VALUES[:n_rows] * scale
    data = Dataset.continuous(values, np.eye(n_rows, 2), names=["=A", "target"])
    data.write(tmp_path / "out.tsv.gz")
    for source in (tmp_path / "out.tsv.gz", data.to_frame()):
        again = Dataset.read(source)
        assert (again.names, targets(again)) == (data.names, targets(data))
        assert again.values.tobytes() == values.tobytes()
        assert np.allclose(again.variables.units[1] / scale, VALUES[:n_rows].std(axis=0))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (with_column("C", "xy" * 30), {"continuous": True}, "Row 2.*'x' is not a number"),
        (
            with_column("C", np.arange(60) ** 2),
            {},
            "whole numbers in 'C'.*--continuous.*--ignore C",
        ),
        (with_column("id", np.arange(60) ** 2), {"continuous": True}, "'id' looks like an ID"),
        (with_column("run", range(60)), {}, "'run' looks like an ID.*--ignore run"),
        (with_column("C", np.arange(60) * 7 % 60), {"continuous": True}, "looks like an ID"),
        (with_column("timestamp", np.arange(60) + 0.25), {}, "looks like an ID"),
        (with_column("C", map("({})".format, range(60))), {}, r"free text.*'\(0\)' in row 2"),
        (with_cell(""), {}, "Row 52, column 'C'.*--drop-missing"),
        (with_cell("#DIV/0!"), {}, "Row 52, column 'C'.*--drop-missing"),
        (with_cell("inf"), {}, "Row 52, column 'C': 'inf' is not a number.*--missing inf"),
        (with_cell("1e999"), {}, "Row 52.*not a number"),
        (with_cell("1_000"), {}, "Row 52.*not a number"),
        (with_cell("2020-01-01"), {}, "Row 52.*not a number"),
        (CLEAN, {"continuous": True, "discretize": 2}, "Keep one"),
        (CLEAN, {"continuous": "yes"}, "True or False"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_is_unclear_is_refused(read, content, options, message):
    with pytest.raises(CausalOEDError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("cell", "missing"), [("NA", None), ("inf", ["inf"]), ("-9999.0", ["-9999"])]
)
def test_gaps_can_be_dropped(tmp_path, cell, missing):
    path = saved(tmp_path, with_cell(cell))
    for source in (path, pd.read_csv(path, dtype=str).astype({"C": float})):
        data = quietly(source, drop_missing=True, missing=missing)
        assert (data.values[:, 0] == np.delete(VALUES[:, 0], 50)).all()


def test_a_columns_own_decimal_mark_settles_thousands(read):
    assert read(with_cell("1,234")).values[50, 0] == 1234
    assert read(with_cell("1.234")).values[50, 0] == 1.234
    assert read(with_cell("1.234"), decimal=",").values[50, 0] == 1234


def test_a_constant_column_is_kept_and_named(read):
    with pytest.warns(CausalOEDWarning, match="'C' is always 7"):
        data = read(with_column("C", [7] * 60))
    assert data.variables.is_continuous
    assert np.isfinite(infer(data).entropy)


@pytest.mark.parametrize("n_free", [2, 10])
@pytest.mark.parametrize("mark", ".,")
def test_a_value_that_was_set_may_repeat(read, n_free, mark):
    free = [[f"{float(a):.2f}", b, "none"] for a, b, _ in ROWS[1 : n_free + 1]]
    rows = [ROWS[0], *free, *(["2.5", b, "A=2.5"] for _, b, _ in ROWS[n_free + 1 :])]
    data = read(text_of(rows, "\t").replace(".", mark))
    assert data.values[n_free:, 0].tolist() == [2.5] * (60 - n_free)
    assert targets(data) == [[]] * n_free + [[0]] * (60 - n_free)


def test_the_option_settles_what_cannot_be_told(read):
    tiny = "A,B,target\n0.5,1.5,\n0.7,2.5,A\n"
    with pytest.warns(CausalOEDWarning, match="too few rows.*--continuous"):
        assert read(tiny).states[0] == ("0.5", "0.7")
    assert read(tiny, continuous=False).states[0] == ("0.5", "0.7")
    assert read(tiny, continuous=True).values.tolist() == [[0.5, 1.5], [0.7, 2.5]]
    assert read("A,B,target\n", continuous=True).values.shape == (0, 2)
    assert read(with_column("C", np.arange(60) ** 2), continuous=True).values[-1, 0] == 59**2
    with pytest.warns(CausalOEDWarning, match="each a state"):
        assert read(CLEAN, continuous=False).arities.tolist() == [60, 60]
    with pytest.warns(CausalOEDWarning, match="cut into 3 bins"):
        assert np.bincount(read(CLEAN, discretize=3).values[:, 0]).tolist() == [20] * 3


def test_the_commands_take_real_numbers(tmp_path):
    path, edges = saved(tmp_path, CLEAN), tmp_path / "edges.csv"
    edges.write_text("A,B\n")
    expected = infer(Dataset.read(path)).entropy
    assert json.loads(run("suggest", path, "--json").stdout)["entropy"] == pytest.approx(expected)
    done = run(
        "compare",
        path,
        "--truth",
        edges,
        "--episodes",
        1,
        "--workers",
        1,
        "--out",
        tmp_path / "out",
    )
    assert done.exit_code == 0, done.output
    path.write_text("A,B,target\n")
    assert run("suggest", path, "--continuous").exit_code == 0
    with pytest.raises(CausalOEDError, match="no rows"):
        run("suggest", path, "--no-continuous")
