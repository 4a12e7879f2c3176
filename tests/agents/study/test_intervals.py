"""How often the stated errors and 95% intervals hold the truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from study_helpers import small_study

from agents.study.curves import areas
from agents.study.intervals import paired_difference, paired_ratio, standard_error

TRIALS = 600  # so that a coverage is known to about 0.01


@pytest.fixture(scope="module")
def episodes():
    """The areas of two agents. Smaller studies are drawn from these, whose means are the truth."""
    area = areas(small_study("pwc,random", 150, n_nodes=5))["random"]
    return np.column_stack([area["pwc"], area["random"]])


def studies(episodes, n, trials=TRIALS):
    for drawn in np.random.default_rng(n).choice(episodes, (trials, n)):
        yield pd.Series(drawn[:, 0]), pd.Series(drawn[:, 1])


def coverage(intervals, truth):
    """Among the intervals that were stated."""
    return np.mean([low <= truth <= high for _, low, high in intervals if not np.isnan(low)])


@pytest.mark.parametrize("n", [3, 5, 10, 50])
def test_a_difference_is_covered(episodes, n):
    intervals = (paired_difference(*study) for study in studies(episodes, n))
    assert 0.93 < coverage(intervals, episodes.mean(axis=0) @ [1, -1]) < (1.01 if n < 10 else 0.98)


def test_a_lopsided_difference_is_covered_better_than_by_students_interval():
    samples = np.random.default_rng(0).exponential(size=(3000, 10))
    ours = coverage((paired_difference(pd.Series(each), 0) for each in samples), 1)
    ends = stats.ttest_1samp(samples, 1, axis=1).confidence_interval()
    assert ours > 0.92 > np.mean((ends.low <= 1) & (ends.high >= 1))


@pytest.mark.parametrize("n_scenarios", [1, 3])
def test_a_ratio_is_covered_even_if_scenarios_share_all_their_luck(episodes, n_scenarios):
    intervals = (
        paired_ratio([ours] * n_scenarios, [theirs] * n_scenarios)
        for ours, theirs in studies(episodes, 20, 300)
    )
    assert 0.92 < coverage(intervals, np.divide(*episodes.mean(axis=0))) < 0.98


def test_a_standard_error_is_the_spread_of_the_mean(episodes):
    means, errors = np.transpose([(a.mean(), standard_error(a)) for a, _ in studies(episodes, 10)])
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(means.std(), rel=0.1)


def test_many_episodes_give_the_normal_interval_whatever_their_order():
    rng = np.random.default_rng(0)
    theirs, gaps = pd.Series(100 * rng.normal(size=400)), rng.normal(1, 2, 400)
    half = 1.96 * gaps.std() / 20
    found = paired_difference((theirs + gaps)[::-1], theirs)
    assert found == pytest.approx(gaps.mean() + np.array([0, -half, half]), abs=0.03 * half)
