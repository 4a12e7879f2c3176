"""Measurements beside categories, their logarithms, and choosing among the columns."""

import math

import numpy as np
import pandas as pd
import pytest
from table_helpers import quietly, summary, targets

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset

pytestmark = pytest.mark.filterwarnings("error")

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame(
    {
        "weight": RNG.normal(70, 5, 200),
        "smoker": RNG.choice(["no", "yes"], 200),
        "grade": RNG.integers(3, size=200),
        "pulse": RNG.normal(70, 10, 200).round(),
        "target": RNG.choice(["none", "smoker"], 200),
    }
)
SKEWED = RNG.lognormal(size=200)


def test_each_column_keeps_its_kind():
    data = Dataset.read(FRAME)
    assert data.states == ((), ("no", "yes"), ("0", "1", "2"), ())
    expected = FRAME.assign(smoker=FRAME.smoker == "yes").iloc[:, :4].to_numpy(float)
    assert (data.values == expected).all()
    assert data.variables.units[1][0] == pytest.approx(FRAME.weight.std(ddof=0))
    assert "real numbers ('weight', 'pulse') with categories ('smoker', 'grade')" in data.notes[0]


@pytest.mark.parametrize(
    ("options", "arities"),
    [
        ({"states": {"pulse": range(30, 110)}}, [0, 2, 3, 80]),
        ({"states": {"grade": None}}, [0, 2, 0, 0]),
        ({"states": {"smoker": ["yes", "no"]}, "continuous": True}, [0, 2, 0, 0]),
        ({"discretize": {"pulse": 4}}, [0, 2, 3, 4]),
        ({"discretize": 4, "states": {"pulse": None}}, [4, 2, 3, 0]),
        ({"columns": ["smoker", "pulse"], "states": {"pulse": []}}, [2, 0]),
    ],
)
def test_options_settle_a_columns_kind(options, arities):
    assert quietly(FRAME, **options).arities.tolist() == arities


def test_a_data_sets_own_states_restore_it():
    values = np.column_stack([np.arange(40) % 2, np.arange(40) % 20])
    data = Dataset.mixed(values, states=[None, map(str, range(20))])
    frame = data.to_frame().astype(str)
    again = Dataset.read(frame, states=dict(zip(data.names, data.states, strict=True)))
    assert summary(again) == summary(data)


@pytest.mark.parametrize(
    ("name", "cells", "n_states", "message"),
    [
        ("visits", RNG.integers(12, size=200), 0, "'visits' are read as amounts"),
        ("pH", RNG.choice([7.1, 7.2, 7.3, 7.4], 200), 4, "fractions in 'pH'.*--states pH="),
        ("plate", RNG.integers(4, size=200), 4, "--condition-column plate"),
        ("site", ["x"] * 200, 1, "always 'x'"),
    ],
)
def test_a_kind_in_doubt_is_a_warning(name, cells, n_states, message):
    with pytest.warns(CausalOEDWarning, match=message):
        assert Dataset.read(FRAME.assign(**{name: cells})).arities[-1] == n_states


def test_a_switch_that_was_always_set_has_states():
    assert Dataset.read(FRAME.assign(target="grade")).arities[2] == 3


def test_a_word_among_measurements_does_not_make_categories():
    with pytest.raises(CausalOEDError, match=r"Row 3, column 'weight': 'lost' is not a number"):
        Dataset.read(
            FRAME.assign(weight=FRAME.weight.astype(object).where(FRAME.index != 3, "lost"))
        )


def test_logarithms_leave_categories_alone():
    plain, logs = Dataset.read(FRAME), Dataset.read(FRAME, log=True)
    assert logs.values[:, 0] == pytest.approx(list(map(math.log, FRAME.weight)))
    assert (logs.values[:, 1:3] == plain.values[:, 1:3]).all()
    assert logs.variables.units[0][3] == pytest.approx(np.log(FRAME.pulse).mean())
    with pytest.warns(CausalOEDWarning, match="changes nothing"):
        Dataset.read(FRAME, columns=["smoker", "grade"], log=True)


@pytest.mark.parametrize("value", [0, -1.5])
def test_only_positive_numbers_have_logarithms(value):
    with pytest.raises(CausalOEDError, match=r"Row 7, column 'weight'.*no logarithm.*--ignore"):
        Dataset.read(FRAME.assign(weight=FRAME.weight.where(FRAME.index != 7, value)), log=True)


def test_logarithms_are_offered_where_they_help():
    def offer(**columns):
        return "".join(
            each for each in Dataset.read(FRAME.assign(**columns)).notes if "skew" in each
        )

    assert "'weight' are positive and skewed" in offer(weight=SKEWED)
    assert "Try log=True (--log)" in offer(weight=SKEWED * 1e300)
    assert "0 or less in 'pulse'" in offer(weight=SKEWED, pulse=FRAME.pulse - 70)
    assert offer() == offer(weight=SKEWED - 1) == ""


def test_columns_keeps_the_target_column_and_never_reads_the_rest():
    frame = FRAME.assign(id=range(200), remark=None)
    data = Dataset.read(frame, columns=["Smoker", "weight"])
    assert data.names == ("smoker", "weight")
    assert targets(data) == [[0] * (each == "smoker") for each in FRAME.target]
    with pytest.warns(CausalOEDWarning, match="Some rows set 'smoker'"):
        Dataset.read(frame, columns=["weight", "pulse"])
    with pytest.raises(CausalOEDError, match="Unknown column in columns: 'wieght'"):
        Dataset.read(frame, columns=["wieght"])
