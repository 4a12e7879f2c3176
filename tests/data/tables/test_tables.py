import gzip
import io
import json
import re
import zipfile
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, shared_file
from table_helpers import EXPECTED, ROWS, quietly, saved, summary, targets, text_of, workbook_of

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset, infer
from causal_oed_env.data.tables import limits

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = text_of(ROWS)


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: Dataset.read(saved(tmp_path, content), **options)


def column(name, cells):
    return f"{name},B,target\n" + "".join(f"{cell},{i % 2},\n" for i, cell in enumerate(cells))


def test_a_clean_file_gives_no_note(read):
    data = read(CLEAN)
    assert (summary(data), data.notes) == (EXPECTED, ())


def test_sachs_gives_the_reference_posterior():
    data = Dataset.read(shared_file("data/sachs.interventional.txt"))
    reference = json.loads(shared_file("reference/sachs_all.json").read_text())
    posterior = infer(data)
    assert list(data.names) == reference["nodes"]
    assert posterior.entropy == pytest.approx(reference["entropy"], abs=1e-6)
    assert np.allclose(posterior.edge_probabilities, reference["edge_probabilities"], atol=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "A B target\n0 0\n1 1 A\n0 1 A B\n",
        "  A\t B   target\n  0  0\n1\t1\ta\n0 1 A, B\n",
        "# A B target\n0 0\n1 1 A\n0 1 A+B\n",
        "# A,B,target\n0,0,\n# next day\n1,1,A\n0,1,A|B",
        "The intervention screen of March\nA B target\n0 0 -\n1 1 A\n0 1 A+B\n",
        'A,B,target\n0,0,\n1,1,A\n0,1,"A,\nB"\n',
        "A,B,target\n0,0,\n1,1,A\n0,1,A,B\n",
        "A,B,Intervention Targets\n0,0,observe\n1,1,do(A=1)\n0,1,A=0 & B=1\n",
        "A,B,target\n0,0,\n1,1,A = 1\n0,1,A=0 + B=1\n",
        "Operator,Bob\nDate,2024-01-01\n\nA,B,target\n0,0,\n1,1,A\n0,1,A B\n",
        "A,B,do\n0,0,[]\n1,1,['A']\n0,1,\"['A', 'B']\"\n",
        "treatment,A,B\ncontrol,0,0\nA,1,1\nb a,0,1\n",
        "A;B;INT\n0;0;0,0\n1,0;1;1,0\n0;1;1 2\n",
        "A,B,INT\n0,0,0\n1,1,1\n0,1,A;B\n",
        '"A" "B" "target"\n"r1" 0 0 ""\n"r2" 1 1 "A"\n"r3" 0 1 "A B"\n',
        "Unnamed: 0,A,B,target\n0,0,0,NA\n1,1,1,A\n2,0,1,A&B\n",
        ",,,\n,A,B,target\n,0,0,\n,1,1,A\n,0,1,A&B\n",
        "A,B,target\n0,0,\n\ufeffa,b,TARGET\n1,1,A\nA,B,target\n0,1,A;B\n",
        "A,B,target\n０,0,\n+1,1e0,Ａ\n0,1,A;B\n",  # noqa: RUF001
    ],
)
def test_ways_to_write_the_same_rows(read, text):
    expected = ("A", "B"), (("0", "1"),) * 2, [[0, 0], [1, 1], [0, 1]], [[], [0], [0, 1]]
    assert summary(read(text)) == expected


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        ("A,B\n", {"target_column": False}, "no rows"),
        ("A:B\n0:1\n", {}, "name the separator"),
        ("0,1,2\n1,1,0\n", {}, "Row 1 looks like data"),
        ("x,y\nx,z\nw,y\n", {}, "Row 1 looks like data"),
        ("A,B,A\n0,1,0\n", {}, "Two columns are called 'A'"),
        ("A,B\n0,1\n1,0,1\n0,0\n", {}, "Row 3 has '1' in column 3"),
        ("A,B,INT\n0,1,0\n1,0,1,2\n0,0,0\n", {}, "Row 3 has '2' in column 4"),
        ("A,B,target\n0,1,A\n1,0,1,\n", {}, "Row 3, column 'target': '1' is a number"),
        ("A B target\n0 x A\n1 A\n0 y\n", {}, "Row 3, column 'B': 'A' looks like a target"),
        ("A,B,target\n0,1,\nB,A,target\n0,1,\n", {}, "Row 3 is another header"),
        ('A,B\n0,1\n1,"0\n0,0\n', {}, "Row 3 has a quote"),
        ("A,B,target\n0,1,A\n\n1,,\n", {}, "Row 4, column 'B'.*--drop-missing"),
        (column("A", [0, "NA", 1]), {}, "Row 3, column 'A': 'NA' marks a missing"),
        (column("A", ["x", "#REF!", "y"]), {}, "'#REF!' marks a missing"),
        (column("A", ["", ""]), {"drop_missing": True}, "'A' has no values"),
        ("A,B,do\n,1,\n0,,\n", {"drop_missing": True}, "Every row lacks"),
        ("Raf,B,target\n0,1,B\n1,0,Ref\n", {}, "Row 3, column 'target'.*Did you mean 'Raf'"),
        ("A,B,INT\n0,1,3\n", {}, "run from 1 to 2"),
        ("A,B,target\n0,1,0\n1,0,1\n", {}, "--target-column none.*--target-column target"),
        ("A,B,INT\n0,1,low\n", {}, "itself a variable"),
        ("A,B,do,target\n0,1,A,B\n", {}, "Both 'do' and 'target'"),
        ("A,B,what\n0,1,A\n1,0,\n", {}, "--target-column what"),
        ("A,none,target\n0,1,none\n1,0,A\n", {}, r"write do\(none\)"),
        (column("id", [7, 3, 5]), {}, r"ID.*ignore=\['id'\] \(--ignore id\)"),
        (column("n", range(12)), {"discretize": 2}, "looks like an ID"),
        (column("who", "abcdefgh"), {}, "looks like an ID"),
        (column("x", np.arange(300) / 7), {"continuous": False}, "continuous.*--discretize x=3"),
        (column("x", [1, 2, "<3"]), {"discretize": {"x": 2}}, "Row 4.*'<3' is not a number"),
        (column("x", [1, 1]), {"discretize": {"x": 2}}, "does not vary"),
        (column("x", [5, '"1,000"']), {}, "fraction or thousands"),
        (column("x", "ab"), {"states": {"x": ["a", "c"]}}, "Row 3.*'b' is not among"),
        (column("x", "ab"), {"states": {"x": range(256)}}, "not among"),
        (column("x", "01"), {"states": {"x": range(256)}}, "to 255"),
        (CLEAN, {"ignore": ["Ref"]}, "Unknown column in ignore"),
        (CLEAN, {"ignore": ROWS[0]}, "No column is left"),
        (CLEAN, {"target_column": "x"}, "Unknown target column"),
        (CLEAN, {"states": {"Raf": "ab"}}, "a list"),
        (CLEAN, {"states": {"Raf": [1]}, "discretize": {"raf": 2}}, "Keep one"),
        (CLEAN, {"discretize": 1}, "from 2 to 255"),
        (CLEAN, {"separator": ",,"}, "one character"),
        (CLEAN, {"encoding": "klingon"}, "not a usable encoding"),
        (CLEAN, {"encoding": "ascii"}, "Line 1"),
        (CLEAN, {"header_row": 99}, "row is empty"),
        (CLEAN, {"sheet": "x"}, "no sheets"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "gzip file is damaged"),
        (b"\xd0\xcf\x11\xe0", {}, "xls"),
        (b"PK\x03\x04", {}, "not a sound .xlsx"),
        (bytes(range(256)), {}, "not a table in text"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_what_is_unclear_is_refused(read, content, options, message):
    with pytest.raises(CausalOEDError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("A,B\n0,1\n1,0\n", {}, "all rows count as observational"),
        (column("A", [0, "", "NA", 1]), {"drop_missing": True}, "Dropped 2 rows of 4"),
        (column("A", ["aa", "AA", "Aa"]), {}, "'AA', 'Aa', 'aa' are kept apart"),
        (column("A", [0, 1, "# 1"]), {}, "Skipped 1 comment"),
        (column("A", [1, 1]), {}, "always '1'"),
        (column("A", ["EU", "NA"]), {}, "'NA' is read as a state"),
        (column("A", ["on", "On", "on", "off"]), {}, "are one state, 'on'"),
        (column("A", ["on", "on.", "off"]), {}, "look alike"),
        (column("A", [0, 1, 0, 1, "O"]), {}, "Row 6.*stands among numbers"),
        (column("A", [*"xyxy", "Total"]), {}, "like a summary"),
        (column("A", ["x", '"y', 'x"', "x"]), {}, "spans several lines"),
        (column("A", [*range(0, 60, 2)] * 3), {}, "each a state"),
        ("A,B,do\nmg,s,\n" + "x,y,\nz,w,\n" * 5, {}, "Row 2 shares no value"),
        ("A,B,target\n0,1,A=1\n1,0,\n", {}, "the row's 'A' is '0'"),
        ("A B INT\n0 1 0\n1 0\n", {}, "left out in 1 row"),
        ("A,B,target\n0,1,A\n1,0,\n", {"ignore": "a"}, "set 'A', which is ignored"),
        ("A,B,INT\n0,1,2\n1,0,0\n", {"ignore": "A"}, "so 2 is 'B'"),
    ],
)
def test_what_changes_the_meaning_is_a_warning_and_a_note(read, text, options, message):
    with pytest.warns(CausalOEDWarning, match=message) as caught:
        data = read(text, **options)
    assert data.notes == tuple(str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("cells", "options", "states"),
    [
        (["1", "1.0", "10", "-2"], {}, ("-2", "1", "10")),
        (['"1,000"', '"0,5"'], {}, ("0.5", "1")),
        (['"1,000"', "0.5"], {}, ("0.5", "1000")),
        (["1.000", "5"], {"decimal": ","}, ("5", "1000")),
        (["9007199254740993", "9007199254740992"], {}, ("9007199254740992", "9007199254740993")),
        (["None", "Mild"], {}, ("Mild", "None")),
        (["NA", "EU"], {"missing": []}, ("EU", "NA")),
        (["+", "-"], {}, ("+", "-")),
        (["1.0", "NA"], {"states": {"a": [2, "NA", 1]}}, ("2", "NA", "1")),
        (["x", "X", "y"], {"states": {"A": ["x", "X", "Y"]}}, ("x", "X", "Y")),
    ],
)
def test_states_do_not_depend_on_the_order_of_rows(read, cells, options, states):
    forward, backward = (read(column("A", each), **options) for each in (cells, cells[::-1]))
    assert forward.states[0] == backward.states[0] == states
    assert forward.values[:, 0].tolist() == backward.values[::-1, 0].tolist()


def test_options_settle_what_is_unclear(read):
    assert read("A,target\n0,1\n1,0\n", target_column="none").names == ("A", "target")
    assert targets(read("A,B,x\n0,1,2\n1,0,0\n", target_column="X")) == [[1], []]
    assert read("1:2\n0:1\n1:0\n", separator=":", header_row=1, target_column=False).names[1] == "2"
    assert len(read("A,target\n", states={"A": ["on", "off"]})) == 0


def test_quantile_bins_are_even_and_never_empty(tmp_path):
    path = saved(tmp_path, column("x", np.arange(30)[::-1] + 0.5))
    data = quietly(path, discretize=3)
    assert data.states == (("<=9.5", "(9.5, 19.5]", ">19.5"), ("0", "1"))
    assert data.values[:, 0].tolist() == [2] * 10 + [1] * 10 + [0] * 10
    assert "at 9.5, 19.5" in data.notes[0]
    tied = quietly(saved(tmp_path, column("x", [1] + [5] * 9)), discretize={"x": 4})
    assert tied.states[0] == ("<=1", ">1")


def test_rows_appended_in_another_style_join_the_rest(tmp_path):
    content = text_of(ROWS[:6], "\t").encode() + text_of(ROWS[6:], ",", "\r\n").encode("cp1252")
    assert summary(quietly(saved(tmp_path, content))) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1251", ["температура", "давление", "высокая", "низкая"]),
        ("cp932", ["温度", "圧力", "とても高い", "ひくい"]),
    ],
)
def test_a_guessed_code_page_is_shown(read, encoding, words):
    text = "{0},{1},target\n{2},0,\n{3},1,{0}\n".format(*words)
    with pytest.warns(CausalOEDWarning, match=words[0]):
        assert read(text.encode(encoding)).names == tuple(words[:2])


def test_sheets_are_chosen_not_guessed(read):
    assert summary(read(workbook_of(About=[["Notes"]], Data=ROWS))) == EXPECTED
    both = workbook_of(Old=ROWS[:3], New=ROWS)
    assert summary(read(both, sheet="new")) == summary(read(both, sheet=2)) == EXPECTED
    with pytest.raises(CausalOEDError, match=r"'Old', 'New'.*--sheet"):
        read(both)


def test_a_workbook_has_dates_booleans_and_merged_cells(read):
    rows = [["day", "on", "x", "target"], [datetime(2020, 1, 2), True, 0.1 + 0.2, "x"]]
    rows += [[datetime(2020, 1, 1), False, 0.3], [datetime(2020, 1, 1), False, 1]]
    data = read(workbook_of(lambda book: book["Data"].merge_cells("D2:D3"), Data=rows))
    assert data.states == (("2020-01-01", "2020-01-02"), ("FALSE", "TRUE"), ("0.3", "1"))
    assert targets(data) == [[2], [2], []]


def test_a_formula_needs_its_result(read):
    content = workbook_of(Data=[["A", "target"], [0, "A"], ["=1+1", "A"]])
    with pytest.raises(CausalOEDError, match="Row 3, column A is a formula"):
        read(content)
    worked_out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(worked_out, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>2</v>", old.read(name)))
    assert read(worked_out.getvalue()).states == (("0", "2"),)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_BYTES", CLEAN * 100),
        ("MAX_BYTES", gzip.compress(CLEAN.encode() * 100, mtime=0)),
        ("MAX_BYTES", workbook_of(Data=ROWS)),
        ("MAX_ROWS", "A,B\n" + "0,1\n" * 9000),
        ("MAX_CELLS", "A,B\n" + "0,1\n" * 5000),
        ("MAX_CELLS", "Title\nA,B\n" + "0,1\n" * 5000),
        ("MAX_COLUMNS", "x," * 9000 + "x"),
    ],
    ids=range(7),
)
def test_limits_hold(read, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 8000)
    with pytest.raises(CausalOEDError, match="limit"):
        read(content)


@pytest.mark.parametrize("source", ["absent.csv", "absent/*.csv", [], "a\0b", None, [[0, 1]]])
def test_a_source_must_be_a_file_or_a_frame(source):
    with pytest.raises(CausalOEDError):
        Dataset.read(source)


def test_a_frame_keeps_its_ordered_categories():
    frame = pd.DataFrame(
        {
            "dose": pd.Categorical(["high", "low", "low"], ["low", "mid", "high"], ordered=True),
            7: np.float32([0.1, 0.2, 0.1]),
            "on": pd.array([True, False, True]),
            "target": [["dose", "on"], None, np.nan],
        }
    )
    data = Dataset.from_frame(frame)
    assert data.states == (("low", "mid", "high"), ("0.1", "0.2"), ("False", "True"))
    assert targets(data) == [[0, 2], [], []]
    assert summary(Dataset.read(data.to_frame())) == summary(data)


@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, pd.NaT])
def test_a_frames_gaps_are_named_by_its_index(gap):
    frame = pd.DataFrame({"A": [0, gap, 1], "target": "A"}, index=["p", "q", "r"])
    with pytest.raises(CausalOEDError, match="Row q, column 'A'"):
        Dataset.read(frame)
    assert quietly(frame, drop_missing=True).values.tolist() == [[0], [1]]


@pytest.mark.parametrize("file", ["out.csv", "out.tsv", "out.csv.gz"])
@pytest.mark.parametrize(
    "names",
    [
        ["=1+1", "$x$", "[red]"],
        ["target", "INT", "none"],
        ["target", "Intervention", "do"],
        ["A", "B", "A;B"],
        ["x", "X", "'=x"],
        ["0", "1", "2"],
        ['a "b"', "c,d\ne", "温度"],
        ["#a", "# b", "do(x)"],
    ],
    ids=str,
)
def test_written_files_read_back(tmp_path, names, file):
    intervened = [[(row >> node) & 1 for node in range(3)] for row in range(8)]
    states = [["-1", "2"], ["@a", "b"], ["<5", ">=5"]]
    data = Dataset(intervened[::-1], intervened, names=names, states=states)
    data.write(tmp_path / file)
    assert summary(quietly(tmp_path / file)) == summary(data)
    assert [path.name for path in tmp_path.iterdir()] == [file]
    cells = pd.read_csv(tmp_path / file, header=None, sep="\t" if "tsv" in file else ",")
    assert not any(str(cell).startswith(("=", "@")) for cell in cells.to_numpy().ravel())


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = saved(tmp_path, "old")
    with pytest.raises(CausalOEDError, match="would not read back"):
        Dataset([[0]], names=["a\x1b"]).write(path)
    with pytest.raises(CausalOEDError, match="cannot be written"):
        Dataset([[0]]).write(tmp_path / "absent" / "out.csv")
    assert path.read_text() == "old"


def test_the_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/tables.md").read_text("utf-8")
    with pytest.warns(CausalOEDWarning, match="cut into 2 bins"):
        exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
