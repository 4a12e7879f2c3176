"""The check of fit: it finds what was planted, and is quiet where the model is true."""

import numpy as np
import pytest
from helpers import gaussian_data, play, small_data, started
from oracles import bdeu
from scipy.stats import hypergeom

from agents import make_agent
from causal_oed_env import CausalOEDError, Dataset, check_fit, infer
from causal_oed_env.fit.residuals import Regression

PLATES = np.repeat(["control", "a", "b", "c"], 200)


def chain(shift=0.0, slope=0.0, bend=0.0):
    """A → B → C on four plates. Only B's mechanism is changed, and only on plate b."""
    a, b, c = np.random.default_rng(0).normal(size=(3, 800))
    b += a + bend * a * np.abs(a) ** 0.5 * (a > 0) + (PLATES == "b") * (shift + slope * a)
    values = np.column_stack([10 * a, 100 * b, b + c])
    return Dataset.continuous(values, names="ABC", standardize=True).with_conditions(PLATES)


def checked(data, **options):
    return check_fit(data, infer(data, prior={"required": [(0, 1)]}, **options))


def test_a_shift_is_placed_and_measured():
    assert checked(chain()).verdict == "passed"
    fit = checked(chain(shift=-2), robust=True)
    assert (fit.verdict, fit.n_conditions, fit.shifts) == ("failed", 4, {"b": ["B"]})
    (shift,) = (each for each in fit.findings if each.condition)
    assert (shift.kind, shift.compared_with) == ("shift", "control")
    assert shift.change == pytest.approx(-200, abs=25)
    assert shift.text == f"Against 'control', 'b' lowers B by {-shift.change:.0f}."


def test_a_slope_is_placed_and_measured():
    (slope,) = (each for each in checked(chain(slope=1), robust=True).findings if each.condition)
    assert slope[:2] + slope[3:6] == ("slope", "B", "b", "control", "A")
    assert slope.change == pytest.approx(10, abs=2.5)


def test_a_bend_shows_in_one_condition():
    fit = checked(chain(bend=2).with_conditions(None))
    assert (fit.findings[0].kind, fit.findings[0].node, fit.findings[0].parent) == (
        "shape",
        "B",
        "A",
    )


def test_the_share_of_a_state_is_placed_and_measured():
    rng = np.random.default_rng(0)
    a = rng.random(800) < 0.5
    b = rng.random(800) < 0.1 + 0.4 * a + 0.4 * (PLATES == "c")
    data = Dataset(np.column_stack([a, b]), names="AB", states=[["off", "on"]] * 2)
    fit = checked(data.with_conditions(PLATES))
    (shift,) = (each for each in fit.findings if each.condition)
    assert (shift.condition, shift.node, shift.state) == ("c", "B", "on")
    assert shift.change == pytest.approx(0.4, abs=0.1)
    assert check_fit(data, infer(data)).verdict == "untested"
    own = checked(data.with_conditions(PLATES), likelihood=bdeu)
    assert [each[:2] for each in own.findings] == [("mechanism", "B")]


@pytest.mark.parametrize("seed", range(5))
def test_the_evidence_of_a_shift_is_that_of_least_squares(seed):
    data = gaussian_data(seed, n_rows=40, settings=({}, {}))
    plates = np.repeat([0, 1], 40)
    y = data.values[:, 0] + 3 * plates
    moved = Dataset.continuous(np.column_stack([y, data.values[:, 1:]]))
    found = Regression(moved, plates, 0, [1, 2]).strongest(np.ones(2, bool), 0)
    x = np.column_stack([np.ones(80), data.values[:, 1:3], plates])
    (_, (without,), *_), (slopes, (within,), *_) = (
        np.linalg.lstsq(each, y) for each in (x[:, :3], x)
    )
    assert found.change == pytest.approx(slopes[-1])
    assert found.evidence == pytest.approx((without - within) / (without / 77) / 2, rel=1e-6)


@pytest.mark.parametrize(("n_rare", "n_here"), [(2, 2), (5, 4), (30, 12), (200, 18)])
def test_a_rare_state_is_not_overrated(n_rare, n_here):
    states = np.zeros((1000, 1), int)
    states[20 - n_here :][:n_rare] = 1
    plates = (np.arange(1000) < 20).astype(int)
    found = Regression(Dataset(states), plates, 0, []).strongest(np.ones(2, bool), 0)
    exact = -hypergeom.logsf(n_here - 1, 1000, n_rare, 20)
    assert 0.5 * exact < found.evidence <= exact


@pytest.mark.parametrize("make", [small_data, gaussian_data])
@pytest.mark.parametrize("n_rows", [3, 40, 1000])
def test_a_true_model_passes(make, n_rows):
    tables = [make(seed, n_nodes=5, n_rows=n_rows) for seed in range(20)]
    assert sum(check_fit(data, infer(data)).failed for data in tables) <= 1


def test_a_very_strong_experiment_is_noticed_and_robust_mends_it():
    env = started("Gaussian", 3, n_nodes=8, set_to=200)
    play(env, make_agent("random", seed=0))
    rows, truth = env.belief.dataset, env.world.adjacency
    data = Dataset.continuous(rows.values, rows.intervened, standardize=True)
    assert infer(data).edge_probabilities[~truth].max() > 0.99
    assert "scale" in {each.kind for each in check_fit(data, infer(data)).findings}
    assert (infer(data, robust=True).median_graph == truth).all()


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:Many rows")
@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("n_rows", [0, 1, 2, 90])
@pytest.mark.parametrize("n_plates", [1, 3, 90])
def test_constant_copied_and_always_set_columns(n_rows, n_plates, robust):
    rng = np.random.default_rng(0)
    column, bit = rng.normal(size=n_rows), rng.integers(2, size=n_rows)
    is_set = np.tile([0, 0, 0, 1], (n_rows, 1))
    numbers = np.column_stack([column, 2 * column, np.full(n_rows, 0.1), bit])
    for data in (
        Dataset.continuous(numbers, is_set, standardize=True),
        Dataset.mixed(numbers, is_set, states=[None, None, None, "ab"]),
        Dataset(numbers > 0, is_set, [2, 2, 3, 2]),
    ):
        data = data.with_conditions(np.arange(n_rows) % n_plates)
        posterior = infer(data, robust=robust)
        assert np.isfinite(posterior.edge_probabilities).all()
        assert not check_fit(data, posterior).failed


def test_the_posterior_must_be_that_of_the_rows():
    data = small_data(0)
    for arguments in ((infer(data), data), (data, infer(gaussian_data(0)))):
        with pytest.raises(CausalOEDError, match=r"check_fit\(data, infer"):
            check_fit(*arguments)


def test_small_conditions_are_judged_together_or_not_at_all():
    plates = np.repeat(range(60), 6)
    decided = Dataset((plates % 2)[:, None]).with_conditions(plates)
    assert [each.kind for each in check_fit(decided, infer(decided)).findings] == ["mechanism"]
    for data in (decided[[0, 6]], decided.with_conditions(range(360))):
        assert check_fit(data, infer(data)).verdict == "untested"


def test_a_shift_is_not_also_called_a_bend():
    assert {each.kind for each in checked(chain(shift=6)).findings} <= {"shift", "mechanism"}


def test_a_logistic_response_to_a_shifted_dose_is_no_misfit():
    rng, is_dosed = np.random.default_rng(0), np.arange(4000) >= 2000
    dose = rng.normal(size=4000) + 2 * is_dosed
    values = np.column_stack([dose, rng.logistic(size=4000) < 2 * dose])
    data = Dataset.mixed(values, np.column_stack([is_dosed, 0 * dose]), states=[None, "ny"])
    assert not check_fit(data, infer(data)).failed


def least_squares(data, node, parents, as_mean=True):
    rows = data.values[~data.intervened[:, node]]
    if not len(rows):
        return 0.0
    x = np.column_stack([np.ones(len(rows)), rows[:, parents]])
    errors = rows[:, node] - x @ np.linalg.lstsq(x, rows[:, node])[0]
    squares = errors @ errors / (len(rows) if as_mean else 1)
    return -len(rows) / 2 * np.log(squares) - (len(parents) + 2) / 2 * np.log(len(rows))


def test_a_score_that_cannot_judge_parts_of_the_rows_leaves_the_fit_untested():
    def needs_many_rows(data, node, parents):
        assert not 0 < len(data) < 500
        return least_squares(data, node, parents)

    assert checked(chain(), likelihood=least_squares).verdict == "passed"
    assert checked(chain(shift=2), likelihood=least_squares).failed
    assert "fails on a part" in checked(chain(), likelihood=needs_many_rows).reason
    summed = checked(chain(), likelihood=lambda *family: least_squares(*family, as_mean=False))
    assert (summed.verdict, "rises when" in summed.reason) == ("untested", True)
