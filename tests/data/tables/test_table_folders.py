import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, shared_file
from hypothesis import given, settings
from hypothesis import strategies as st
from table_helpers import (
    conditions,
    filled,
    measurements,
    quietly,
    run,
    summary,
    text_of,
    workbook_of,
)

from agents.study import run_study
from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset
from causal_oed_env.data.tables import read_edges
from causal_oed_env.data.tables.cells import coding, grid
from causal_oed_env.data.tables.formats import delimited
from causal_oed_env.worlds import SACHS_NAMES, builtin_network

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["Raf", "Mek", "Erk"]
FILES = {"control.csv": measurements(NAMES), "Raf_high.csv": measurements(NAMES, seed=1)}
SETTINGS = {"control": [], "Raf_high": ["Raf"]}
VALUES = [row for rows in FILES.values() for row in rows[1:]]


def pair(folder, first, second, **options):
    files = {"control_1.csv": first, "control_2.csv": second}
    return Dataset.read([filled(folder, files) / name for name in files], **options)


def test_a_folder_a_pattern_and_a_list_are_the_same(tmp_path):
    filled(tmp_path, FILES)
    for source in (tmp_path, str(tmp_path / "*.csv"), (tmp_path / name for name in FILES)):
        data = Dataset.read(source)
        assert (data.values.tolist(), conditions(data)) == (VALUES, SETTINGS)
    assert "By name, 'Raf_high' sets 'Raf'." in data.notes
    assert "By name, 'control' sets nothing." in data.notes


def test_a_file_whose_name_looks_like_a_pattern_is_one_file(tmp_path):
    path = filled(tmp_path, {"Raf[1].csv": measurements(NAMES)}) / "Raf[1].csv"
    assert conditions(Dataset.read(path, target_column=False)) == {"observe": []}


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    filled(tmp_path, {f"day{day}/Raf_ko.csv": measurements(NAMES, seed=day) for day in (10, 9)})
    assert [*conditions(Dataset.read(tmp_path / "*/*.csv"))] == ["day9/Raf_ko", "day10/Raf_ko"]


@pytest.mark.parametrize("pattern", ["**/*.csv", "**"])
def test_two_stars_reach_every_depth(tmp_path, pattern):
    names = ["control.csv", "day1/Raf_ko.csv", "day1/plate2/Mek_ko.csv"]
    files = {name: measurements(NAMES, seed=seed) for seed, name in enumerate(names)}
    data = Dataset.read(filled(tmp_path, files) / pattern)
    assert sorted(conditions(data).values()) == [[], ["Mek"], ["Raf"]]


def test_a_folder_that_names_a_variable_is_part_of_the_name(tmp_path):
    files = {"control/rep1.csv": FILES["control.csv"], "Raf_ko/rep2.csv": FILES["Raf_high.csv"]}
    pattern = filled(tmp_path, files) / "*/*.csv"
    assert conditions(Dataset.read(pattern)) == {"control/rep1": [], "Raf_ko/rep2": ["Raf"]}
    for key in ("rep2", "Raf_ko/rep2"):
        assert conditions(Dataset.read(pattern, targets={key: "Mek"}))["Raf_ko/rep2"] == ["Mek"]
    (tmp_path / "Raf_ko/rep2.csv").rename(tmp_path / "Raf_ko/dmso.csv")
    with pytest.raises(CausalOEDError, match="What 'Raf_ko/dmso' sets cannot be told"):
        Dataset.read(pattern)


def test_a_files_ending_is_no_word_of_its_name(tmp_path):
    filled(tmp_path, {**FILES, "Raf_high.xlsx": workbook_of(S=measurements(NAMES, seed=2))})
    expected = {"control": [], "Raf_high.csv": ["Raf"], "Raf_high.xlsx": ["Raf"]}
    assert conditions(Dataset.read(tmp_path)) == expected


@settings(max_examples=40, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([{}, {"discretize": 3}, {"log": True}]))
def test_split_files_read_as_the_whole_table_does(tmp_path_factory, seed, options):
    rng, n_rows = np.random.default_rng(seed), 40
    frame = pd.DataFrame(
        {
            "size": rng.uniform(1, 9, n_rows).round(rng.choice([2, 3, 6])),
            "colour": np.sort(rng.choice(["red", "green", "blue"], n_rows)),
            "grade": rng.integers(3, size=n_rows),
            "target": rng.choice(["none", "size", "grade"], n_rows),
        }
    )
    files = {}
    for number, rows in enumerate(np.split(np.arange(n_rows), [rng.integers(3, 18), 22])):
        part = frame.iloc[rows, rng.permutation(4) if number else slice(None)]
        part = part.rename(columns=str.upper) if number == 2 else part
        files[f"part{number}"] = [
            part.to_csv(index=False),
            part.to_csv(index=False, sep=";", decimal=",").encode("utf-16"),
            gzip.compress(part.to_csv(sep="\t").encode()),
            workbook_of(Data=[list(part), *part.to_numpy().tolist()]),
        ][rng.integers(4)]
    data = quietly(filled(tmp_path_factory.mktemp("parts"), files), **options)
    assert summary(data) == summary(quietly(frame, **options))


def test_packed_numbers_keep_their_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(coding, "MANY_TEXTS", 3)
    monkeypatch.setattr(delimited, "_BLOCK", 100)
    monkeypatch.setattr(grid, "_BATCH", 2)
    assert Dataset.read(filled(tmp_path, FILES)).values.tolist() == VALUES


@pytest.mark.parametrize(
    ("first", "second", "options", "expected"),
    [
        ("x\ty\n0,5\t1\n", "x\ty\n1,234\t2\n", {}, [0.5, 1.234]),
        ("x;y\n0,5;1\n", "x,y\n1.234,2\n", {}, [0.5, 1.234]),
        ("x,y\n0.5,1\n", "x\ty\n1,234\t2,5\n", {}, [0.5, 1.234]),
        ("x,y\n0.5,1\n", "x;y\n1,234;2\n", {}, [0.5, 1.234]),
        ("x;y\n0,5;1\n", workbook_of(S=[["x", "y"], [1.234, 2]]), {}, [0.5, 1.234]),
        ("x;y\n0,5;1\n", workbook_of(S=[["x", "y"], ["1,234", 2]]), {}, [0.5, 1.234]),
    ],
    ids=range(6),
)
def test_decimal_marks_are_settled_over_all_files(tmp_path, first, second, options, expected):
    data = pair(tmp_path, first, second, continuous=True, **options)
    assert data.values[:, 0].tolist() == expected


def test_a_workbooks_numbers_are_not_changed_by_the_decimal_mark(tmp_path):
    book = workbook_of(S=[["x", "y"], [1.234, 2]])
    with pytest.warns(CausalOEDWarning, match="despite decimal"):
        data = pair(tmp_path, "x;y\n1.234;1\n", book, continuous=True, decimal=",")
    assert data.values[:, 0].tolist() == [1234, 1.234]


def test_thousands_on_another_files_word_are_told(tmp_path):
    with pytest.warns(CausalOEDWarning, match="control_2.csv: Row 2.*read as thousands"):
        pair(tmp_path, "x;y\n0,5;1\n", "x;y\n1.234;2\n", continuous=True)
    with pytest.raises(CausalOEDError, match=r"control_2\.csv: Row 2.*fraction or thousands"):
        pair(tmp_path, "x\ty\n5\t1\n", "x\ty\n1,234\t2\n", continuous=True)


def test_a_number_among_the_targets_counts_its_own_files_columns(tmp_path):
    data = pair(tmp_path, "A,B,INT\n0,1,1\n1,0,0\n", "B,A,INT\n0,1,1\n1,0,0\n")
    assert data.intervened.tolist() == [[1, 0], [0, 0], [0, 1], [0, 0]]


def test_a_target_column_is_known_from_any_file_and_needed_in_none(tmp_path):
    files = {
        "day1.csv": "Raf,Mek,treatment\n0,1,control\n",
        "day2.csv": "Raf,Mek,treatment\n1,0,Raf\n",
        "Mek_ko.csv": "Raf,Mek\n1,1\n",
    }
    data = Dataset.read(filled(tmp_path, files))
    assert conditions(data) == {"day1": [], "day2": ["Raf"], "Mek_ko": ["Mek"]}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([NAMES, [1.5, "", 2.5]], r"Row 2 of 'Mek\.csv', column 'Mek': the cell is empty"),
        ([NAMES, [1.5, 2.5, 1], [1.5, "lost", 2.5]], r"Row 3 of 'Mek\.csv', column 'Mek': 'lost'"),
        ([["Raf", "Mek", "Erk2"], [1.5, 2, 3]], r"'Erk', which is not in 'Mek\.csv'. If 'Erk2'"),
        ([[*NAMES, "target"], [1.5, 2, 3, "Ref"]], r"Mek\.csv: Row 2, column 'target'"),
        ('Raf,Mek,Erk\n1,"2,3\n', r"Mek\.csv: Row 2 has a quote"),
        (measurements(NAMES)[1:], r"Mek\.csv: Row 1 looks like data"),
        (b"PK\x03\x04", r"Mek\.csv: .*not a sound"),
    ],
    ids=range(7),
)
def test_a_faulty_file_is_an_error_that_names_it(tmp_path, rows, message):
    with pytest.raises(CausalOEDError, match=message):
        Dataset.read(filled(tmp_path, {**FILES, "Mek.csv": rows}))


@pytest.mark.parametrize(
    ("name", "content", "warns"),
    [
        (".DS_Store", b"\0\1", False),
        ("._control.csv", b"\0\5", False),
        ("~$control.xlsx", b"\3Ann", False),
        ("control.csv~", FILES["control.csv"], False),
        ("control.csv.bak", FILES["control.csv"], False),
        ("Mek.csv.orig", measurements(NAMES, seed=3), False),
        ("README.txt", "Raf, Mek, Erk\nare proteins\n", False),
        ("report.html", "<html>Raf,Mek,Erk</html>", False),
        ("old/control.csv", FILES["control.csv"], True),
        ("notes.txt", "Ann ran these on Monday.\nThe laser was weak.\n", True),
        ("out.txt", "", True),
        ("raw.fcs", bytes(range(256)), True),
        ("targets.csv", "condition,target\ncontrol,none\nRaf_high,Raf\n", True),
        ("truth.csv", "from,to\nRaf,Mek\nMek,Erk\n", True),
        ("truth.csv", "Raf,Mek\nMek,Erk\n", True),
        ("truth.csv", "Raf,Mek\n", True),
        ("truth.csv", "Raf,Mek,1\nMek,Erk,1\nRaf,Erk,0\n", True),
        ("truth.csv", ",Raf,Mek,Erk\nRaf,0,1,0\nMek,0,0,1\nErk,0,0,0\n", True),
        ("truth.csv", "Raf,Mek,Erk\n0,1,0\n0,0,1\n0,0,0\n", True),
        ("episodes.csv", measurements(["seed", "reward", "entropy", "hamming"], 100), True),
    ],
    ids=lambda value: value[:14] if isinstance(value, str) else "",
)
def test_stray_files_are_skipped_and_named(tmp_path, name, content, warns, recwarn):
    data = Dataset.read(filled(tmp_path, {**FILES, name: content}))
    assert (data.values.tolist(), conditions(data)) == (VALUES, SETTINGS)
    assert "Skipped" in data.notes[0]
    assert name.partition("/")[0] in data.notes[0]
    assert len(recwarn) == warns


def test_the_table_of_targets_may_lie_among_the_data(tmp_path):
    filled(tmp_path, {**FILES, "key.csv": "Raf_high,Mek\n"})
    for source in (tmp_path, list(tmp_path.iterdir())):
        data = Dataset.read(source, targets=tmp_path / "key.csv")
        assert conditions(data) == {"control": [], "Raf_high": ["Mek"]}


@pytest.mark.parametrize("rows", [FILES["control.csv"], [NAMES, *VALUES]])
def test_rows_that_would_count_twice_are_told(tmp_path, rows):
    with pytest.warns(CausalOEDWarning, match="count twice"):
        Dataset.read(filled(tmp_path, {**FILES, "control 2.csv": rows}))
    with pytest.raises(CausalOEDError, match="given twice"):
        Dataset.read([tmp_path / "control.csv", tmp_path])


def test_states_that_one_file_spells_its_own_way_are_told(tmp_path):
    with pytest.warns(CausalOEDWarning, match="'off', 'on'.* occur in no other file"):
        pair(tmp_path, "A,B\n" + "on,0\noff,1\n" * 6, "A,B\n" + "yes,0\nno,1\n" * 6)


def test_counters_that_restart_are_no_measurements(tmp_path):
    def log(flag):
        header, *rows = measurements(NAMES, seed=flag)
        rows = [[50.5 - flag + k / 3, f"{k}.0", flag, 1.0, *row] for k, row in enumerate(rows)]
        return [["timestamp", "counter", "flag", "intervention", *header], *rows]

    with pytest.raises(CausalOEDError, match="--ignore timestamp,counter,flag,intervention"):
        pair(tmp_path, log(1), log(2))
    with pytest.warns(CausalOEDWarning, match="'flag', each file has a value of its own"):
        pair(tmp_path, log(1), log(2), columns=["flag", "Raf"])
    assert pair(tmp_path, log(1), log(2), columns=["erk", "Raf"]).names == ("Erk", "Raf")


def test_suggest_takes_files_a_folder_or_a_pattern(tmp_path):
    filled(tmp_path, FILES)
    sources = [[tmp_path], [tmp_path / "*.csv"], [tmp_path / name for name in FILES]]
    options = ["--log", "--columns", "Raf,Mek", "--json"]
    first, *others = (json.loads(run("suggest", *each, *options).stdout) for each in sources)
    assert others == [first, first]
    assert any("logarithms are taken of 'Raf', 'Mek'." in note for note in first["notes"])


def test_a_study_knows_a_folder_by_its_files(tmp_path):
    def compare(*sources):
        options = ["--episodes", 1, "--workers", 1, "--agents", "random", "--out", tmp_path / "out"]
        assert run("compare", *sources, "--truth", tmp_path / "edges.csv", *options).exit_code == 0

    folder = filled(tmp_path, {"edges.csv": "Raf,Mek\nMek,Erk\n", "a/.hidden": ""}) / "a"
    compare(filled(folder, FILES))
    compare(filled(folder, {"report.html": ""}))
    (folder / "Raf_high.csv").rename(folder / "Mek_high.csv")
    with pytest.raises(CausalOEDError, match="world"):
        compare(folder)
    (folder / "Mek_high.csv").rename(folder / "Raf_high.csv")
    with pytest.raises(CausalOEDError, match="world"):
        compare(filled(folder, {"control.csv": text_of(measurements(NAMES, seed=5))}))


@pytest.mark.parametrize("kind", [str, Path])
def test_a_study_knows_the_table_of_targets_by_its_content(tmp_path, kind):
    def study(name, target):
        key = filled(tmp_path, {name: f"Raf_high,{target}\n"}) / name
        options = {"truth": tmp_path / "edges.csv", "reading": {"targets": kind(key)}}
        run_study(tmp_path / "a", "random", 1, workers=1, out=tmp_path / "out", **options)

    filled(tmp_path, {"edges.csv": "Raf,Mek\n", **{f"a/{name}": FILES[name] for name in FILES}})
    study("key.csv", "Raf")
    study("moved.csv", "Raf")
    with pytest.raises(CausalOEDError, match=r"other settings.*targets"):
        study("key.csv", "Mek")


def test_the_sachs_workbooks_hold_the_rows_of_the_file_with_flags():
    examples = ROOT / "examples"
    books = quietly(shared_file("data/sachs_conditions"), targets=examples / "sachs_targets.csv")
    flags = quietly(shared_file("data/sachs_flags.txt"), targets=examples / "sachs_reagents.csv")
    assert np.allclose(np.log(books.values + 10), flags.values, atol=6e-5)
    assert (books.intervened == flags.intervened).all()
    expected = [[], [], ["akt"], ["pkc"], ["pip2"], ["mek"], ["pip3"], ["pkc"], ["pka"]]
    assert list(conditions(flags).values()) == expected
    network = builtin_network("sachs")
    order = list(map(network.names.index, SACHS_NAMES))
    truth = read_edges(examples / "sachs_edges.csv", books.names)
    assert (truth == network.adjacency[np.ix_(order, order)]).all()


def test_the_light_tunnel_gives_the_files_that_set_the_chosen_columns():
    folder, names = shared_file("data/light_tunnel"), ["red", "ir_1", "angle_1", "pol_1"]
    with pytest.warns(CausalOEDWarning, match=r"'uniform_t_ir_1_strong' \('t_ir_1'\)"):
        data = Dataset.read([folder / "*reference.csv", folder / "*_strong.csv"], columns=names)
    expected = {"reference": [], "pol_1_strong": ["pol_1"], "red_strong": ["red"]}
    assert conditions(data) == {f"uniform_{name}": each for name, each in expected.items()}
    frames = [pd.read_csv(folder / f"uniform_{name}.csv")[names] for name in expected]
    assert np.allclose(data.values, pd.concat(frames), rtol=1e-14)
