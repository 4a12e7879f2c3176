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
