import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_helpers import conditions, filled, measurements, quietly, saved, summary, workbook_of

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["red", "ir_1", "t_ir_1", "angle_1", "osr_angle_1", "p44/42", "X1", "X10"]


def folder_of(folder, *labels, names=NAMES):
    files = {f"{label}.csv": measurements(names, 20, seed) for seed, label in enumerate(labels)}
    return filled(folder, files)


def frame_of(n_rows=60, **columns):
    header, *rows = measurements(["Raf", "Mek"], n_rows)
    blocks = {name: np.repeat(cells, n_rows // len(cells)) for name, cells in columns.items()}
    return pd.DataFrame(rows, columns=header).assign(**blocks)


@pytest.mark.parametrize(
    ("label", "expected"),
    [
        ("red_strong", ["red"]),
        ("RED-KO rep2", ["red"]),
        ("osr_angle_1_mid", ["osr_angle_1"]),
        ("angle_1_mid", ["angle_1"]),
        ("t_ir_1_weak", ["t_ir_1"]),
        ("p44_42_inhibitor", ["p44/42"]),
        ("X10", ["X10"]),
        ("do(X1)", ["X1"]),
        ("doX1", ["X1"]),
        ("siRed_2", ["red"]),
        ("X10KO", ["X10"]),
        ("do_red_0", ["red"]),
        ("red_inhibitor_0.5", ["red"]),
        ("red--", ["red"]),
        ("red + ir_1", ["red", "ir_1"]),
        ("red+ir_1", ["red", "ir_1"]),
        ("red+ctrl", ["red"]),
        ("DMSO_2", []),
        ("non-targeting", []),
        ("observational", []),
    ],
)
def test_a_name_says_what_was_set(tmp_path, label, expected):
    data = Dataset.read(folder_of(tmp_path, "uniform_reference", f"uniform_{label}"))
    assert conditions(data) == {"uniform_reference": [], f"uniform_{label}": expected}


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["control", "u0126"], "No variable or control is named in 'u0126'.*--targets"),
        (["control", "rde_strong"], "is named in 'rde_strong'"),
        (["control", "bored"], "is named in 'bored'"),
        (["day1", "day2"], "'day1', 'day2'.*--targets none"),
        (["control", "diode_ir_1"], "sets 'ir_1', though the meaning of 'diode'"),
        (["red", "positive_control"], "sets nothing, though the meaning of 'positive'"),
        (["red", "u0126_dmso"], "sets nothing, though the meaning of 'u0126'"),
        (["red_day1", "red_day2"], "all the names hold 'red'"),
        (["red_data_set_1", "red_data_set_2"], "all the names hold 'red'"),
        (["control", "red_inhibitor_0"], "'0' may mean that it was not set"),
        (["control", "red_ko_off"], "'off' may mean"),
        (["no_int_red", "no_int_X1"], "'no' may mean"),
        (["control", "red+X1-"], "'-' may mean"),
        (["control", "red++"], r"'\+' may mean"),
        (["control", "red_ir_1"], "names several columns"),
    ],
)
def test_a_name_in_doubt_is_a_warning_that_a_table_ends(tmp_path, labels, message):
    with pytest.warns(CausalOEDWarning, match=message):
        Dataset.read(folder_of(tmp_path, *labels))
    for targets in (dict.fromkeys(labels), False, "none"):
        assert not Dataset.read(tmp_path, targets=targets).intervened.any()


def test_one_letter_may_match_by_chance(tmp_path):
    with pytest.warns(CausalOEDWarning, match="one letter"):
        Dataset.read(folder_of(tmp_path, "plate_a", "plate_b", names="AB"))


@pytest.mark.parametrize("label", ["red_control", "no_red", "red_vs_ir_1"])
def test_a_name_that_can_mean_either_is_refused(tmp_path, label):
    with pytest.raises(CausalOEDError, match=f"What '{label}' sets cannot be told"):
        Dataset.read(folder_of(tmp_path, "reference", label))


@pytest.mark.parametrize("option", [{"ignore": ["t_ir_1"]}, {"columns": ["red", "ir_1"]}])
def test_a_file_that_sets_a_left_out_column_does_not_observe(tmp_path, option):
    folder_of(tmp_path, "reference", "t_ir_1_weak")
    with pytest.warns(CausalOEDWarning, match=r"skipped.*'t_ir_1_weak' \('t_ir_1'\)"):
        assert conditions(Dataset.read(tmp_path, **option)) == {"reference": []}
    assert len(Dataset.read(tmp_path, targets={"t_ir_1_weak": None}, **option)) == 40
    with pytest.raises(CausalOEDError, match="no row remains"):
        Dataset.read(tmp_path / "t_*", **option)


@pytest.mark.parametrize("ignore", [[], ["Raf"]])
def test_a_target_column_beats_the_name_but_not_in_silence(tmp_path, ignore):
    frame_of(target=["none"]).to_csv(tmp_path / "Raf_ko.csv", index=False)
    with pytest.warns(CausalOEDWarning, match="'Raf_ko' is named after 'Raf'"):
        assert not Dataset.read(tmp_path, ignore=ignore).intervened.any()


@pytest.mark.parametrize(
    "targets",
    [
        {"u0126": "mek", "Both.csv": ["Raf", "Mek"], "dmso": None},
        pd.Series({"u0126": "Mek", "both": "Raf+Mek", "dmso": np.nan}),
        pd.DataFrame({"target": ["Mek", "Raf", "Mek"], "file": ["u0126", "both", "both"]}),
        pd.DataFrame({"target": ["Mek", "Raf;Mek"]}, ["u0126", "both"]),
        b"u0126,Mek\nboth,Raf+Mek\ndmso,\n",
        b"Our reagents\n\nCondition;Dose;Targets\nu0126;10;Mek\n# two\nboth;5;Raf, Mek\n",
        b"condition target\nu0126 Mek\nboth Raf\nboth Mek\ndmso none\n",
        b",reagent,target\n0,u0126,Mek\n1,both,Raf+Mek\n",
        workbook_of(Key=[["drug", "target"], ["u0126", "Mek"], ["both", "Raf & Mek"]]),
    ],
    ids=range(9),
)
def test_every_form_of_the_table_serves_files_and_labels(tmp_path, targets):
    expected = {"both": ["Raf", "Mek"], "dmso": [], "u0126": ["Mek"]}
    (tmp_path / "data").mkdir()
    given = saved(tmp_path, targets) if isinstance(targets, bytes) else targets
    folder = folder_of(tmp_path / "data", *expected, names=["Raf", "Mek"])
    assert conditions(Dataset.read(folder, targets=given)) == expected
    if not isinstance(targets, dict):
        frame = frame_of(drug=list(expected))
        assert conditions(Dataset.read(frame, condition_column="drug", targets=given)) == expected


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        (b"condition,target\nu0126,Mke\n", r"table: Row 2, column 'target': Unknown target 'Mke'"),
        (b"u0126,2\n", "Write the variable's name"),
        (b"u0126,Mek\nu0126,none\n", "both with a target and with none"),
        (b"u0126,Mek,Raf\n", "Row 1 has more than two cells"),
        (b"condition,target\nu0126,Mek,Raf\n", "Join several targets"),
        (b"condition,target\n,Mek\n", "Row 2 names no condition"),
        ({"pma": "Raf"}, "no condition is called so. The conditions are 'dmso', 'u0126'"),
        ({"u0126": "Erk"}, "Unknown target 'Erk'"),
        ({}, "No condition is listed"),
        (["Mek"], "must be a path, a DataFrame, or a dict"),
        ("absent.csv", "absent.csv: The file cannot be read"),
    ],
    ids=range(11),
)
def test_a_bad_table_of_targets_is_refused(tmp_path, targets, message):
    given = saved(tmp_path, targets) if isinstance(targets, bytes) else targets
    with pytest.raises(CausalOEDError, match=message):
        Dataset.read(frame_of(drug=["dmso", "u0126"]), condition_column="drug", targets=given)


def test_a_misspelt_condition_is_told():
    frame, targets = frame_of(drug=["dmso", "u0126"]), {"dmso": None, "uO126": "Mek"}
    with pytest.warns(CausalOEDWarning) as caught:
        Dataset.read(frame, condition_column="drug", targets=targets)
    assert ["'uO126'" in str(caught[0].message), "'u0126'" in str(caught[1].message)] == [True] * 2


def test_one_file_can_be_listed_by_its_name(tmp_path):
    path = folder_of(tmp_path, "u0126") / "u0126.csv"
    assert conditions(Dataset.read(path, targets={"u0126": "red"})) == {"u0126": ["red"]}


def test_a_column_splits_each_file(tmp_path):
    for name, scale in (("control", 1), ("Raf", 2)):
        frame = frame_of(plate=[0, 1])
        frame.assign(Mek=frame.Mek * scale).to_csv(tmp_path / f"{name}.csv", index=False)
    data = Dataset.read([tmp_path / "control.csv", tmp_path / "Raf.csv"], condition_column="plate")
    assert conditions(data) == {
        **{"control, plate 0": [], "control, plate 1": []},
        **{"Raf, plate 0": ["Raf"], "Raf, plate 1": ["Raf"]},
    }
    assert any("the same file and the same label in 'plate'" in note for note in data.notes)


def test_labels_beside_a_target_column_set_nothing():
    frame = frame_of(plate=["Raf2", "p2"], target=["none", "Mek", "none", "none"])
    expected = {"Raf2: observe": [], "Raf2: set Mek": ["Mek"], "p2": []}
    assert conditions(Dataset.read(frame, condition_column="plate")) == expected


@pytest.mark.parametrize(
    ("labels", "message", "count"),
    [
        (["a", None], "the condition is empty", 2),
        (["1", "1.0", "1.1", "1.10"], "'1', '1.0' are one condition", 3),
        ([f"w{k}" for k in range(60)], "only labels the rows", 60),
    ],
)
def test_odd_labels_are_told(labels, message, count):
    with pytest.warns(CausalOEDWarning, match=message):
        data = Dataset.read(frame_of(plate=labels, target=["none"]), condition_column="plate")
    assert len(conditions(data)) == count


REAGENTS = {"serum": [1, 1, 1, 0], "g0076": [0, 1, 0, 0], "pma": [0, 0, 1, 1]}


@pytest.mark.parametrize("option", [{}, {"condition_column": list(REAGENTS)}])
def test_two_reagents_on_one_target_stay_two_conditions(option):
    targets = {"serum": None, "g0076": "Raf", "pma": "Raf"}
    data = Dataset.read(frame_of(**REAGENTS), targets=targets, **option)
    assert data.names == ("Raf", "Mek")
    expected = {"serum": [], "serum+g0076": ["Raf"], "serum+pma": ["Raf"], "pma": ["Raf"]}
    assert conditions(data) == expected


def test_a_reagent_may_have_doses_or_its_targets_name():
    data = Dataset.read(frame_of(pma=[0, 5, 10]), condition_column="pma", targets={"pma": "Raf"})
    assert conditions(data) == {"observe": [], "pma 5": ["Raf"], "pma 10": ["Raf"]}
    frame = frame_of(do_Raf=[0, 1, 0], do_Mek=[False, False, True])
    data = Dataset.read(frame, condition_column=["do_Raf", "do_Mek"])
    assert conditions(data) == {"observe": [], "do_Raf": ["Raf"], "do_Mek": ["Mek"]}
    assert conditions(Dataset.read(frame_of(do_Raf=[0, 1]), condition_column="do_Raf")) == {
        "observe": [],
        "do_Raf": ["Raf"],
    }
    with pytest.raises(CausalOEDError, match=r"Row 30.*whether the reagent was given"):
        Dataset.read(frame_of(pma=[1, np.nan]), targets={"pma": "Raf"})


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("option", [{}, {"continuous": True}, {"discretize": 3}])
def test_reagents_do_not_pass_as_variables_in_silence(shuffled, option):
    frame = frame_of(200, **REAGENTS)
    frame = frame.sample(frac=1, random_state=0) if shuffled else frame
    with pytest.warns(CausalOEDWarning) as caught:
        Dataset.read(frame, target_column=False, **option)
    assert "g0076,pma), and list what each sets" in str(caught[-1].message)


LABELS = ["", "1", "1.0", "a", "A", "Raf", "Total", "mean", "=1+1", "NA", "a, b", "# c", "é"]


@settings(max_examples=60, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from(["frame", "out.csv", "out.tsv.gz"]))
def test_mixed_rows_and_their_conditions_read_back(tmp_path_factory, seed, form):
    rng = np.random.default_rng(seed)
    values = np.column_stack([rng.normal(size=30), np.arange(30) % 2, np.arange(30) % 3])
    states, names = [None, ["0", "1"], ["a", "b", "c"]], ["Raf", "condition", "target"]
    data = Dataset.mixed(values, rng.random((30, 3)) < 0.2, states=states, names=names)
    data = data.with_conditions(np.sort(rng.choice(rng.choice(LABELS, 4), 30)))
    source = data.to_frame() if form == "frame" else tmp_path_factory.mktemp("back") / form
    if form != "frame":
        data.write(source)
    again = quietly(source)
    assert summary(again) == summary(data)
    assert np.allclose(again.variables.units, data.variables.units)
    np.testing.assert_equal(again.rows_by_condition(), data.rows_by_condition())


@pytest.mark.parametrize("column", ["condition", "Treatment", "drug"])
def test_a_column_whose_labels_the_table_lists_gives_the_conditions(column):
    frame = frame_of(**{column: ["dmso", "Raf", "u0126"]})
    data = Dataset.read(frame, targets=pd.DataFrame({"drug": ["u0126"], "target": ["Mek"]}))
    assert conditions(data) == {"dmso": [], "Raf": ["Raf"], "u0126": ["Mek"]}


def test_a_state_that_is_called_like_a_listed_file_stays_a_state(tmp_path):
    frame_of(treatment=["pma", "water"]).to_csv(tmp_path / "pma.csv", index=False)
    assert Dataset.read(tmp_path, targets={"pma": "Raf"}).names == ("Raf", "Mek", "treatment")


def test_written_labels_are_found_in_any_column():
    frame = frame_of(drug=["dmso", "Raf"])
    frame = Dataset.read(frame, condition_column="drug").to_frame()
    data = Dataset.read(frame.assign(Erk=frame["Raf"] * frame["Mek"]))
    assert (data.names, conditions(data)) == (("Raf", "Mek", "Erk"), {"dmso": [], "Raf": ["Raf"]})


def test_a_written_file_is_read_beside_new_ones(tmp_path):
    old = Dataset.read(frame_of(drug=["dmso", "Raf"]), condition_column="drug")
    old.write(tmp_path / "old.csv")
    filled(tmp_path, {"Mek_ko.csv": measurements(["Raf", "Mek"], seed=1)})
    expected = {"Mek_ko": ["Mek"], "old, dmso": [], "old, Raf": ["Raf"]}
    assert conditions(Dataset.read(tmp_path)) == expected


def test_a_file_that_spells_its_one_state_otherwise_is_pointed_out(tmp_path):
    frame_of(gene=[False, True]).to_csv(tmp_path / "control.csv", index=False)
    (frame_of(gene=[0]) * 2).to_csv(tmp_path / "gene_ko.csv", index=False)
    with pytest.warns(CausalOEDWarning, match="'0', 'False', 'True' are read as 3 states"):
        Dataset.read(tmp_path)
