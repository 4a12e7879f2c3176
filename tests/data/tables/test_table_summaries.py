import numpy as np
import pandas as pd
import pytest
from table_helpers import quietly, read_rows, saved, text_of, workbook_of

from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset

pytestmark = pytest.mark.filterwarnings("error")

VALUES = np.random.default_rng(0).normal(10, 2, (24, 3)).round(2)
HEADER = ["well", "a", "b", "c", "target"]
BODY = [[f"W{row}", *cells, "none"] for row, cells in enumerate(VALUES.tolist())]
FRAME = pd.DataFrame(np.random.default_rng(1).normal(size=(50, 5)), columns=[*"abcde"])
CORRELATIONS = FRAME.corr().round(3)
LOWER = np.tri(5, dtype=bool)
EDGES = pd.DataFrame(np.eye(5, k=1, dtype=int), FRAME.columns, FRAME.columns)


def row_of(label, statistic, values=VALUES):
    return [label, *(f"{cell:.2f}" for cell in pd.DataFrame(values).agg(statistic)), ""]


def assert_only_measurements(data, n_skipped=1):
    assert np.array_equal(data.values, VALUES)
    assert f"Skipped {n_skipped} summary row" in data.notes[0]


@pytest.mark.parametrize("gap", [[], [[]]], ids=["next", "after a gap"])
@pytest.mark.parametrize(
    ("label", "statistic"),
    [
        *((label, "sum") for label in ("Total", "SUM:", "Grand total", "Summe", "Итого", "合計")),
        *((label, "mean") for label in ("Mean", "Average", "Mean (n=24)", "Moyenne")),
        *(("S.D.", "std"), ("Std. Dev.", "std"), ("SEM", "sem"), ("Median", "median")),
        *(("N", "count"), ("Max", "max")),
    ],
)
def test_a_labelled_summary_is_skipped_with_a_note(tmp_path, label, statistic, gap):
    rows = [HEADER, *BODY, *gap, row_of(label, statistic)]
    assert_only_measurements(read_rows(tmp_path, rows, ignore="well"))


@pytest.mark.parametrize(
    "save",
    [
        text_of,
        lambda rows: text_of(rows, ";").replace(".", ","),
        lambda rows: workbook_of(Data=rows),
    ],
)
def test_several_summaries_are_skipped_in_any_format(tmp_path, save):
    footer = [row_of(name, name) for name in ("count", "mean", "std", "min", "median", "max")]
    data = Dataset.read(saved(tmp_path, save([HEADER, *BODY, [], *footer])), ignore="well")
    assert_only_measurements(data, 6)


@pytest.mark.parametrize("place", range(5))
def test_the_label_may_stand_in_any_column(tmp_path, place):
    total = row_of("", "sum")
    total[place] = "Total"
    assert_only_measurements(read_rows(tmp_path, [HEADER, *BODY, total], ignore="well"))


def test_the_label_may_stand_in_an_index_or_a_column_of_its_own(tmp_path):
    frame = pd.DataFrame(VALUES, columns=[*"abc"])
    frame.loc["Total"] = frame.sum()
    assert_only_measurements(Dataset.read(frame, target_column=False))
    assert_only_measurements(Dataset.read(saved(tmp_path, frame.to_csv()), target_column=False))
    rows = [["", *row[1:]] for row in (HEADER, *BODY)]
    assert_only_measurements(read_rows(tmp_path, [*rows, row_of("Mean", "mean")]))


@pytest.mark.parametrize("label", ["", "Jumla"])
@pytest.mark.parametrize("statistics", [["sum"], ["mean"], ["mean", "std", "median"]])
@pytest.mark.parametrize("target", ["", "none"])
def test_a_summary_with_no_known_label_is_found_by_its_numbers(tmp_path, label, statistics, target):
    footer = [[*row_of(label, each)[:-1], target] for each in statistics]
    with pytest.warns(CausalOEDWarning, match="from row 26 on"):
        data = read_rows(tmp_path, [HEADER, *BODY, *footer], ignore="well")
    assert_only_measurements(data, len(footer))


@pytest.mark.parametrize("label", ["Subtotal", "Plate {} total", ""])
@pytest.mark.parametrize("size", [3, 8])
def test_subtotals_are_skipped(tmp_path, label, size):
    rows = [HEADER]
    for start in range(0, 24, size):
        block = slice(start, start + size)
        rows += [*BODY[block], row_of(label.format(start), "sum", VALUES[block])]
    data = quietly(saved(tmp_path, text_of([*rows, row_of("Total", "sum")])), ignore="well")
    assert np.array_equal(data.values, VALUES)


def test_a_total_may_stand_above_the_rows_or_before_later_ones(tmp_path):
    on_top = [HEADER, row_of("Total", "sum"), *BODY]
    assert_only_measurements(read_rows(tmp_path, on_top, ignore="well"))
    within = [HEADER, *BODY[:9], [*row_of("", "sum", VALUES[:9])[:-1], "none"], *BODY[9:]]
    assert_only_measurements(quietly(saved(tmp_path, text_of([r[1:] for r in within]))))


def test_a_total_of_states_is_skipped():
    coins = pd.DataFrame(np.random.default_rng(0).integers(2, size=(40, 3)), columns=[*"abc"])
    data = quietly(pd.concat([coins, coins.sum().to_frame().T], ignore_index=True))
    assert data.values.tolist() == coins.to_numpy().tolist()


def test_a_summary_that_does_not_add_up_gives_a_warning(tmp_path):
    stale = [row_of(name, name, VALUES[:20]) for name in ("mean", "std")]
    with pytest.warns(CausalOEDWarning, match="labelled as a summary"):
        assert_only_measurements(read_rows(tmp_path, [HEADER, *BODY, *stale], ignore="well"), 2)
    with pytest.warns(CausalOEDWarning, match="Row 7 .* like a summary, but is read as data"):
        data = read_rows(tmp_path, [HEADER, *BODY[:5], stale[0], *BODY[5:]], ignore="well")
    assert len(data) == 25


@pytest.mark.parametrize(
    ("footer", "why"),
    [
        ([row_of("", "sum", VALUES[:20])], "Row 26 is about as large as the other rows together"),
        ([row_of("SD", "std", VALUES[:20])], r"Row 26 \('SD'\) looks like a summary"),
        ([["W24", *VALUES.mean(axis=0).round(1), "none"]], "Row 26 equals the mean"),
        ([row_of("Mean", "mean"), row_of("Schiefe", "skew")], "Row 27 stands below a summary"),
    ],
    ids=range(4),
)
def test_what_may_be_a_summary_is_data_with_a_warning(tmp_path, footer, why):
    with pytest.warns(CausalOEDWarning, match=why):
        assert len(read_rows(tmp_path, [HEADER, *BODY, *footer], ignore="well")) == 25


def test_an_interval_below_the_mean_is_skipped(tmp_path):
    footer = [row_of("Mean", "mean"), row_of("95% CI", "sem", VALUES * 1.96)]
    data = quietly(saved(tmp_path, text_of([HEADER, *BODY, *footer])), ignore="well")
    assert np.array_equal(data.values, VALUES)


def test_a_row_that_is_the_sum_of_two_neighbours_by_luck_is_data():
    ratings = [4, 5, 3, 1, 2, 5, 3, 4] * 4 + [2, 3, 5]
    frame = pd.DataFrame(dict.fromkeys("abcdef", ratings)).assign(target="none")
    frame.loc[34, "target"] = ""
    assert Dataset.read(frame).notes == ()


def test_ratings_that_equal_the_standard_deviations_are_data():
    rng = np.random.default_rng(0)
    ratings = np.repeat([1.0, 2, 3, 4, 5], [12, 48, 80, 48, 12])
    frame = pd.DataFrame({name: rng.permutation(ratings) for name in "abcdefgh"})
    frame.loc[200] = frame.std().round(1)
    assert len(quietly(frame)) == 201


@pytest.mark.parametrize("last", ["N", "SD", "Max", "N12", "Total RNA 3 repeat of Monday"])
def test_an_id_that_resembles_a_label_is_data(tmp_path, last):
    data = read_rows(tmp_path, [HEADER, *BODY[:-1], [last, *BODY[-1][1:]]], ignore="well")
    assert np.array_equal(data.values, VALUES)


@pytest.mark.parametrize("cell", ["total", "do(total)", "total=1"])
def test_a_variable_may_be_called_total(tmp_path, cell):
    last = ["W24", 9, 8, 1, cell]
    rows = [["well", "a", "b", "total", "target"], *BODY, [], last]
    assert read_rows(tmp_path, rows, ignore="well").intervened[-1].tolist() == [0, 0, 1]


def test_a_misspelt_target_is_no_summary(tmp_path):
    rows = [["well", "a", "b", "sun", "target"], *BODY[:-1], [*BODY[-1][:-1], "sum"]]
    rows[1][-1] = "a"
    with pytest.raises(CausalOEDError, match="Did you mean 'sun'"):
        read_rows(tmp_path, rows, ignore="well")


def test_a_stale_total_among_the_targets_is_not_called_a_control(tmp_path):
    stale = [*row_of("", "sum", VALUES[:20])[:-1], "Total"]
    with pytest.raises(CausalOEDError, match=r"Unknown target 'Total'.*sums up other rows"):
        read_rows(tmp_path, [HEADER, *BODY, stale], ignore="well")


def test_totals_may_stand_on_both_margins(tmp_path):
    frame = pd.DataFrame(VALUES, columns=[*"abc"]).assign(Total=VALUES.sum(axis=1))
    frame.loc["Total"] = frame.sum()
    assert len(Dataset.read(frame, target_column=False)) == 24


@pytest.mark.parametrize("labels", [True, False], ids=["labelled", "bare"])
@pytest.mark.parametrize(
    "matrix",
    [
        CORRELATIONS,
        CORRELATIONS.iloc[:2, :2],
        CORRELATIONS.iloc[:3, :3],
        CORRELATIONS.where(LOWER),
        CORRELATIONS.where(LOWER.T),
        CORRELATIONS.where(~LOWER.T, "-"),
        CORRELATIONS.where(LOWER, 0),
        CORRELATIONS.astype(str) + np.where(CORRELATIONS.abs() > 0.1, "**", ""),
        CORRELATIONS.assign(target="none"),
        CORRELATIONS.where(LOWER, CORRELATIONS.abs() ** 0.1),
        CORRELATIONS + np.eye(5, k=1) / 1000,
        CORRELATIONS.assign(mean=FRAME.mean()),
        pd.concat([FRAME.std().rename("SD"), CORRELATIONS], axis=1),
        pd.concat([CORRELATIONS, FRAME.agg(["mean", "std"])]),
        FRAME.cov(),
        ((1 - CORRELATIONS) * 500).round().astype(int),
        EDGES,
        EDGES + EDGES.T,
    ],
    ids=range(18),
)
def test_a_matrix_is_refused(tmp_path, matrix, labels):
    frame = matrix if labels else matrix.reset_index(drop=True)
    for source in (frame, saved(tmp_path, matrix.to_csv(index=labels))):
        with pytest.raises(CausalOEDError, match="is a matrix"):
            Dataset.read(source, drop_missing=True)


def test_a_triangle_may_have_short_rows_and_no_diagonal(tmp_path):
    rows = [[name, *CORRELATIONS.iloc[row, :row]] for row, name in enumerate("abcde")]
    with pytest.raises(CausalOEDError, match="is a matrix"):
        read_rows(tmp_path, [["", *"abcd"], *rows])


def test_a_square_with_a_constant_diagonal_gives_a_warning():
    edges = EDGES.iloc[[2, 0, 3, 1, 4], [2, 0, 3, 1, 4]].reset_index(drop=True)
    with pytest.warns(CausalOEDWarning, match="0 all along its diagonal"):
        Dataset.read(edges, target_column=False, states=dict.fromkeys("abcde", (0, 1)))


@pytest.mark.parametrize(
    ("table", "labels"),
    [
        (FRAME.describe(), True),
        (FRAME.describe(), False),
        (FRAME.describe().T, True),
        (FRAME.agg(["mean", "std"]), True),
        (FRAME.assign(w="x").describe(include="all"), True),
        (pd.DataFrame(dict.fromkeys("ab", ("Min.   :1.0", "1st Qu.:2.5", "Median :3.0"))), False),
    ],
    ids=range(6),
)
def test_a_table_of_statistics_is_refused(tmp_path, table, labels):
    for source in (table, saved(tmp_path, table.to_csv(index=labels))):
        with pytest.raises(CausalOEDError, match="statistics"):
            Dataset.read(source)


def test_one_row_for_each_variable_that_was_set_is_no_matrix():
    screen = pd.DataFrame(1 - np.eye(5, dtype=int), columns=[*"abcde"])
    screen.insert(0, "knockout", [*"abcde"])
    assert Dataset.read(screen).intervened.tolist() == np.eye(5).tolist()
    screen = screen.rename(columns={"knockout": "gene"})
    with pytest.raises(CausalOEDError, match="--target-column gene"):
        Dataset.read(screen)
    assert len(Dataset.read(screen, target_column="gene")) == 5


def ordinary_table(rng):
    """Linked columns of one kind, which may be sorted, have gaps, or use a summary's words."""
    n_columns = rng.integers(2, 8)
    n_rows = rng.choice([max(6, n_columns), 8, 12, 30, 200])
    shared = rng.normal(size=(n_rows, 1)) * rng.choice([0, 1, 30])
    normal = shared + rng.normal(size=(n_rows, n_columns))
    normal /= normal.std()
    cells = [
        (normal * 3 + 10).round(rng.integers(4)),
        np.exp(2 * normal).round(2),
        rng.poisson(np.exp(normal + rng.integers(4))),
        (normal > 0).astype(int),
        np.clip(normal + 3, 1, 5).round(),
    ][rng.integers(5)]
    frame = pd.DataFrame(cells, columns=[f"x{column}" for column in range(n_columns)])
    words = [("poor", "average", "good"), ("Y", "N"), ("min", "max"), ("partial", "total")]
    frame["grade"] = rng.permutation(np.resize(words[rng.integers(4)], n_rows))
    frame["target"] = rng.choice(["x0", "x1", "x0", ""], n_rows)
    return frame.sort_values(rng.choice(["x0", "grade", "target"])) if rng.random() < 0.5 else frame


@pytest.mark.parametrize("seed", range(2))
def test_ordinary_tables_raise_no_alarm(tmp_path, seed):
    rng = np.random.default_rng(seed)
    for _ in range(150):
        frame = ordinary_table(rng)
        source = saved(tmp_path, frame.to_csv(index=False)) if seed % 2 else frame
        data = quietly(source, ignore="grade", continuous=True)
        assert np.array_equal(data.values, frame.iloc[:, :-2])
        assert not [note for note in data.notes if "summary" in note or "matrix" in note]


def test_a_first_row_that_counts_each_columns_states_is_no_measurement():
    codes = np.random.default_rng(0).integers([2, 3, 4], size=(40, 3))
    frame = pd.DataFrame([[2, 3, 5], *codes], columns=[*"abc"])
    with pytest.warns(CausalOEDWarning, match="number of states"):
        assert np.array_equal(Dataset.from_frame(frame, target_column=False).values, codes)
    with pytest.warns(CausalOEDWarning, match="number of states"):
        assert len(Dataset.from_frame(frame.assign(target=["", *["none"] * 40]))) == 40
    frame.iloc[0] = [1, 3, 4]
    assert len(Dataset.from_frame(frame, target_column=False)) == 41
