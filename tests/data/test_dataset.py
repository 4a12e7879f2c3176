import numpy as np
import pytest

from causal_oed_env import CausalOEDError, Dataset, Variables


def test_a_data_set_keeps_locked_copies():
    values = np.array([[0, 1], [1, 2]])
    data = Dataset(values)
    values[0, 0] = 1
    assert data.values[0, 0] == 0
    assert data.arities.tolist() == [2, 3]
    with pytest.raises(ValueError, match="read-only"):
        data.values[0, 0] = 1


def test_rows_can_be_picked_and_joined():
    data = Dataset([[0, 1], [1, 0], [1, 1]], [[0, 0], [1, 0], [0, 0]], names=["a", "b"])
    joined = Dataset.concatenate([data[1:], data[0]])
    assert joined.values.tolist() == [[1, 0], [1, 1], [0, 1]]
    assert joined.intervened[:, 0].tolist() == [True, False, False]
    with pytest.raises(CausalOEDError, match="same names"):
        Dataset.concatenate([data, Dataset([[0, 1]])])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"values": [0, 1]}, "2-dimensional"),
        ({"values": [[0, 1], [0]]}, "differ in length"),
        ({"values": [[0, np.nan]]}, r"values\[0, 1\] is nan"),
        ({"values": [[0, 0.5]]}, "whole numbers"),
        ({"values": [["a"]]}, "whole numbers"),
        ({"values": [[0, 2]], "arities": [2, 2]}, "run from 0 to 1"),
        ({"values": [[-1]]}, "Count states from 0"),
        ({"values": [[0, 1]], "arities": [2]}, "one column a node"),
        ({"values": [[0]], "arities": [256]}, "to 255"),
        ({"values": [[0, 1]], "intervened": [[True]]}, "intervened"),
        ({"values": [[0, 1]], "names": ["a", "a"]}, "more than once"),
    ],
)
def test_bad_arrays_are_refused(arguments, message):
    with pytest.raises(CausalOEDError, match=message):
        Dataset(**arguments)


def test_continuous_options_are_checked():
    with pytest.raises(CausalOEDError, match="standardize must be True or False"):
        Dataset.continuous([[1.0]], standardize="false")
    with pytest.raises(CausalOEDError, match="n_nodes must be a whole number"):
        Variables.continuous(["x", "y"])


def test_a_condition_is_a_label_and_a_set_of_targets():
    intervened = np.array([[0, 0], [1, 0], [1, 0], [0, 0], [0, 1], [1, 0]])
    plain = Dataset(np.zeros((6, 2), int), intervened, names="AB")

    def groups(data):
        return {name: rows.tolist() for name, rows in data.rows_by_condition().items()}

    assert groups(plain) == {"observe": [0, 3], "set A": [1, 2, 5], "set B": [4]}
    labelled = plain.with_conditions(["day 1", "pma", "g0076", None, "day 1", "pma"])
    assert groups(labelled) == {
        **{"day 1: observe": [0], "pma": [1, 5], "g0076": [2]},
        **{"observe": [3], "day 1: set B": [4]},
    }
    assert groups(labelled[[5, 2, 1]]) == {"pma": [0, 2], "g0076": [1]}
    joined = Dataset.concatenate([plain[:2], labelled[1:3], plain[1].with_conditions("g0076")])
    assert groups(joined) == {"observe": [0], "set A": [1], "pma": [2], "g0076": [3, 4]}
    assert len(groups(plain[:2].with_conditions([None, "observe"]))) == 2
    assert groups(labelled[:0]) == {}
    with pytest.raises(CausalOEDError, match="6 rows and 2 conditions"):
        plain.with_conditions(["a", "b"])


def test_mixed_rows_keep_states_beside_numbers():
    data = Dataset.mixed([[0, 1.5], [1, 3.5]], states=[["off", "on"], None], names="AB")
    assert data.arities.tolist() == [2, 0]
    assert not data.variables.is_continuous
    assert not data.variables.is_categorical
    assert [each[1] for each in data.variables.units] == pytest.approx([2.5, 1.0])
    assert [data.variables.label(node, 1) for node in range(2)] == ["on", "1"]
    with pytest.raises(CausalOEDError, match="states of 'A' run from 0 to 1"):
        Dataset.mixed([[2, 1.5]], states=[["off", "on"], None], names="AB")
