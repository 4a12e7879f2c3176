import random
import re

import pytest
from table_helpers import read_rows, summary, table_of, targets

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset

pytestmark = pytest.mark.filterwarnings("error")

CONTROLS = [
    *("ctrl", "Control", "NT", "non-targeting", "Non Targeting", "NTC", "scrambled", "Scramble"),
    *("mock", "vehicle", "DMSO", "untreated", "WT", "wild type", "wild-type", "sgNT", "siCtrl"),
    *("shScramble", "safe-harbour", "Safe_Harbor_2", "empty vector", "NT_1", "NT 1", "NT_g2"),
    *("non-targeting_03", "negative control", "NegCtrl0", "vehicle control", "sgRNA-NT.4"),
    *("DMSO only", "control #2", "siRNA control", "DMSO 0.1%", "0.1% DMSO", "baseline", "unstim"),
]


@pytest.fixture
def read(tmp_path):
    def of_targets(*cells, names=("Raf", "Mek"), column="target", **options):
        values = [row % 2 for row in range(len(cells))]
        rows = table_of(**dict.fromkeys(names, values), target=cells)
        rows[0][-1] = column
        return read_rows(tmp_path, rows, **options)

    return of_targets


@pytest.mark.parametrize("label", CONTROLS)
def test_a_control_sets_nothing_alone_or_joined(read, label):
    joined = [f"Raf{mark}{label}" for mark in ("+", ";", ", ", "|", " & ")]
    cells = [label, label.upper(), f"{label}+{label}", f"{label} + Mek", f"Raf=0+{label}", *joined]
    for options in ({}, {"column": "condition"}, {"column": "guide", "target_column": "guide"}):
        data = read(*cells, **options)
        assert targets(data) == [[], [], [], [1], *[[0]] * 6]
        (note,) = data.notes
        assert "read as controls" in note
        assert f"'{label}'" in note


def test_numbered_guides_do_not_crowd_other_labels_out_of_the_note(read):
    (note,) = read(*(f"NT_{guide}" for guide in range(100)), "WT").notes
    assert "'NT_0', 'WT', and the like" in note


@pytest.mark.parametrize("name", ["WT", "DMSO", "control", "ctrl", "NT_1", "empty vector"])
def test_a_columns_name_wins(read, tmp_path, name):
    with pytest.warns(CausalOEDWarning, match="variable of that name"):
        data = read(name.lower(), f"Raf+{name}", "mock", names=("Raf", name))
    assert targets(data) == [[1], [0, 1], []]
    data.write(tmp_path / "out.csv")
    assert summary(Dataset.read(tmp_path / "out.csv")) == summary(data)


@pytest.mark.parametrize(
    ("label", "name"),
    [
        *((label, "Mek") for label in ("WT1", "sgWT1", "NTRK1", "NT5E", "CTRB1", "Raf_ctrl")),
        *((label, "Mek") for label in ("positive control", "pos_ctrl", "DMSO+drug", "DMSO=5")),
        *(("sgNT", "NT"), ("DMSO_2", "DMSO"), ("wild type", "wild_type"), ("sgGFP", "GFP")),
        *(("empty vector", "vector"), ("siNT3", "NT3")),
    ],
)
def test_what_may_be_a_perturbation_is_refused(read, label, name):
    with pytest.raises(CausalOEDError, match=r"Row 3.*Unknown target.*If it is a control"):
        read("Raf", label, names=("Raf", name))


@pytest.mark.parametrize("label", ["NT3", "Scr", "sgGFP", "AAVS1"])
def test_a_control_that_is_spelled_as_a_gene_gives_a_warning(read, label):
    with pytest.warns(CausalOEDWarning, match=f"'{label}' could also be genes"):
        assert targets(read("Raf", label)) == [[0], []]


@pytest.mark.parametrize("cell", ["Raf control", "mock Raf", "Raf (WT)"])
def test_a_control_that_may_describe_its_target_gives_a_warning(read, cell):
    with pytest.warns(CausalOEDWarning, match=re.escape(f"'{cell}' is read as setting 'Raf'")):
        assert targets(read("none", cell)) == [[], [0]]


def test_control_words_alone_do_not_make_a_target_column(read):
    with pytest.warns(CausalOEDWarning, match="No column says what was set"):
        assert read("WT", "mutant", column="condition").states[2] == ("mutant", "WT")
    with pytest.raises(CausalOEDError, match="--target-column guide"):
        read("NT_1", "Raf", column="guide")


@pytest.mark.parametrize(
    ("label", "name"),
    [("scr", "Src"), ("WT", "Wnt"), ("NT_2", "NT_1"), ("siEV", "eve"), ("DMSO", "DMSO dose")],
)
def test_a_label_that_may_be_a_slip_for_a_name_is_refused(read, label, name):
    for cell in (label, f"Raf+{label}", f"Raf+mock+{label}"):
        with pytest.raises(CausalOEDError, match=f"Unknown target '{label}'"):
            read("Raf", cell, names=("Raf", name))


def test_ctrl_beside_a_similar_name_is_a_control_with_a_warning(read):
    with pytest.warns(CausalOEDWarning, match="resembles the variable 'Ctr1'"):
        assert targets(read("ctrl", "Raf+ctrl", names=("Raf", "Ctr1"))) == [[], [0]]


def test_no_slip_in_a_name_passes_as_a_control_in_silence(read):
    rng = random.Random(0)
    for label in CONTROLS * 3:
        at, letter = rng.randrange(len(label)), rng.choice("bhjqxz")
        name = label[:at] + letter + label[at + rng.randrange(2) :]
        with pytest.raises((CausalOEDError, CausalOEDWarning)):
            read("Raf", label, names=("Raf", name))
