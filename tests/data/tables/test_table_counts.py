import numpy as np
import pandas as pd
import pytest
from table_helpers import quietly, read_rows, summary, table_of

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset, infer

pytestmark = pytest.mark.filterwarnings("error")


def readings(n_rows=300, mean=100, spread=15, seed=0):
    """The chain x -> y -> z, rounded."""
    steps = np.random.default_rng(seed).normal(size=(3, n_rows)) * spread
    return dict(zip("xyz", (mean + steps.cumsum(axis=0)).round().astype(int), strict=True))


def drawn(method, *arguments, n_rows=300):
    cells = getattr(np.random.default_rng(1), method)(*arguments, size=(3, n_rows))
    return dict(zip("xyz", cells, strict=True))


def test_rounded_readings_give_the_chain(tmp_path):
    data = read_rows(tmp_path, table_of(**readings()))
    edges = infer(data).edge_probabilities
    assert (edges + edges.T).round().tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert "counts or rounded readings in 'x', 'y', 'z'" in data.notes[0]


@pytest.mark.parametrize(
    "columns",
    [
        readings(12),
        readings(40),
        readings(522, 500, 50),
        readings(20_000),
        readings(mean=0),
        readings(mean=10**7, spread=10**5),
        {name: cells * 25 for name, cells in readings().items()},
        {**readings(), "w": np.random.default_rng(0).normal(size=300)},
        drawn("poisson", 40),
        drawn("poisson", 40, n_rows=2000),
        drawn("geometric", 0.1),
        drawn("binomial", 30, 0.5),
        drawn("integers", 256, n_rows=5000),
    ],
    ids=range(13),
)
def test_clear_counts_are_numbers(tmp_path, columns):
    expected = np.transpose(list(columns.values()))
    frame = pd.DataFrame({**columns, "target": "none"})
    for data in (read_rows(tmp_path, table_of(**columns)), Dataset.read(frame)):
        assert data.variables.is_continuous
        assert np.array_equal(data.values, expected)


def test_a_count_that_was_set_may_repeat(tmp_path):
    columns = readings(100)
    columns["x"][12:] = 150
    data = read_rows(tmp_path, table_of(**columns, target=["none"] * 12 + ["x"] * 88))
    assert data.values[:, 0].tolist() == columns["x"].tolist()


@pytest.mark.parametrize(
    "columns",
    [
        drawn("integers", 10),
        drawn("integers", 1, 18),
        drawn("integers", 101, 131),
        drawn("poisson", 4),
        drawn("poisson", 1),
        drawn("choice", np.arange(12) / 4),
        readings(4),
        readings(7),
        {**readings(), "w": [0, 1] * 150},
        {**readings(), "w": [1, 2, 3, 4, 5] * 60},
    ],
    ids=range(10),
)
def test_unclear_counts_are_states_with_a_warning_that_either_option_ends(tmp_path, columns):
    rows = table_of(**columns)
    with pytest.warns(CausalOEDWarning, match="'x'.*each a state.*--continuous.*--no-continuous"):
        data = read_rows(tmp_path, rows)
    assert data.arities.tolist() == [len(set(cells)) for cells in columns.values()]
    assert read_rows(tmp_path, rows, continuous=True).values.tolist() == [r[:-1] for r in rows[1:]]
    if data.arities.max() <= 20:
        assert read_rows(tmp_path, rows, continuous=False).states == data.states


def test_real_numbers_are_not_offered_beside_words(tmp_path):
    with pytest.warns(CausalOEDWarning, match="--discretize x=3") as caught:
        read_rows(tmp_path, table_of(**readings(), w=["on", "off"] * 150))
    assert "(--continuous)" not in str(caught[0].message)


@pytest.mark.parametrize(
    "other", [drawn("poisson", 1.5)["x"], np.arange(300) % 12, np.arange(300) // 2 * 3 + 7]
)
def test_an_unclear_column_follows_clear_ones_with_a_warning(tmp_path, other):
    with pytest.warns(CausalOEDWarning, match="'w' are read as amounts.*--ignore w"):
        data = read_rows(tmp_path, table_of(**readings(), w=other))
    assert data.values[:, 3].tolist() == other.tolist()


@pytest.mark.parametrize("n_rows", [12, 60, 2000])
@pytest.mark.parametrize(
    "levels", [range(2), range(1, 6), range(1, 8), range(-3, 4), (0, 10, 100), (101, 102, 205)]
)
def test_scales_and_codes_are_states_with_no_note(tmp_path, levels, n_rows):
    data = read_rows(tmp_path, table_of(**drawn("choice", levels, n_rows=n_rows)))
    assert not data.variables.is_continuous
    assert data.notes == ()


@pytest.mark.parametrize(
    ("name", "cells", "message"),
    [
        ("barcode", drawn("integers", 10**8)["x"], "'barcode' may be .*IDs"),
        ("w", ["<80", *readings()["x"][1:]], "Row 2.*'<80' is not a number"),
    ],
    ids=range(2),
)
def test_identifiers_and_words_do_not_pass_as_counts(tmp_path, name, cells, message):
    with pytest.raises(CausalOEDError, match=message):
        read_rows(tmp_path, table_of(**readings(spread=500), **{name: cells}))


def test_states_are_given_to_whoever_asks():
    columns = readings()
    frame = pd.DataFrame({**columns, "target": "none"})
    states = {name: tuple(map(str, np.unique(cells))) for name, cells in columns.items()}
    for data in (
        quietly(frame, continuous=False),
        Dataset.read(frame, states=states),
        quietly(frame.astype("category")),
    ):
        assert data.states == tuple(states.values())


@pytest.mark.parametrize("n_rows", [18, 300])
def test_counts_can_be_cut_into_bins(n_rows):
    frame = pd.DataFrame({**readings(n_rows), "target": "none"})
    assert quietly(frame, discretize=3).arities.tolist() == [3, 3, 3]


@pytest.mark.parametrize("n_states", [2, 3, 7, 12, 24, 60, 255])
def test_numbered_states_that_were_written_read_back_as_states(tmp_path, n_states):
    rng = np.random.default_rng(n_states)
    for evenness in (0.3, 1, 50) * 5:
        chances = rng.dirichlet(np.full(n_states, evenness), 3)
        values = np.transpose([rng.choice(n_states, 1000, p=each) for each in chances])
        Dataset(values).write(tmp_path / "out.csv")
        before = quietly(tmp_path / "out.csv", continuous=False)
        assert summary(quietly(tmp_path / "out.csv")) == summary(before)
        assert len(before) == len(values)


def test_a_few_written_rows_of_many_states_read_back_as_states(tmp_path):
    rng = np.random.default_rng(0)
    for _ in range(30):
        Dataset(rng.integers(20, size=(20, 4)), rng.random((20, 4)) < 0.2).write(tmp_path / "t.csv")
        assert not quietly(tmp_path / "t.csv").variables.is_continuous


@pytest.mark.parametrize("form", ["{}%", "{} mg", "${}"])
def test_numbers_with_a_unit_do_not_become_states_in_silence(form):
    frame = pd.DataFrame(readings()).map(form.format)
    with pytest.warns(CausalOEDWarning, match="move the unit"):
        Dataset.from_frame(frame, target_column=False)
    assert not Dataset.from_frame(frame, target_column=False, continuous=False).notes


def test_scattered_codes_that_repeat_stay_states():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({name: np.tile(rng.permutation(900)[:30] + 100, 2) for name in "xyz"})
    with pytest.warns(CausalOEDWarning, match="each a state"):
        assert not Dataset.from_frame(frame, target_column=False).variables.is_continuous
