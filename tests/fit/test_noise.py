"""The basis score directs edges by the noise being normal, and must say so."""

import numpy as np
import pytest

from agents import suggest
from causal_oed_env import Dataset, RandomGaussianNetworks, check_fit, infer


def table(dose, response, n_set):
    is_set = np.zeros((len(dose), 2), bool)
    is_set[:n_set, 0] = True
    values = np.column_stack([dose, response])
    return Dataset.continuous(values, is_set, names=["dose", "response"], standardize=True)


@pytest.mark.parametrize("n_set", [0, 25])
@pytest.mark.parametrize("cause", ["uniform", "exponential"])
def test_a_cause_that_is_not_normal_fails_the_check(cause, n_set):
    rng = np.random.default_rng(0)
    dose = getattr(rng, cause)(size=1000)
    straight = 2 * dose + rng.normal(0, 0.7 * dose.std(), len(dose))
    found = suggest(table(dose, straight, n_set), likelihood="basis")
    assert found.fit.failed
    assert not found.tolerance_met
    assert "noise" in {each.kind for each in found.fit.findings}
    assert "reverse edges" in found.fit_summary


def test_normal_noise_seldom_does():
    rng, alarms = np.random.default_rng(0), 0
    for n_rows in [30, 100, 1000] * 20:
        data = RandomGaussianNetworks(5, standardize=True).draw(rng).sample(n_rows, seed=rng)
        findings = check_fit(data, infer(data, likelihood="basis")).findings
        alarms += any(each.kind == "noise" for each in findings)
    assert alarms <= 2


@pytest.mark.parametrize("n_set", [0, 100])
def test_no_one_is_told_to_stop_before_an_experiment_has_tested_the_direction(n_set):
    rng = np.random.default_rng(1)
    dose = rng.normal(size=400)
    curved = np.sqrt(1 + dose**2) + rng.normal(0, 0.3, 400)
    found = suggest(table(dose, curved, n_set), likelihood="basis")
    assert (found.fit.verdict, found.likely_edges[0][:2]) == ("passed", ("dose", "response"))
    assert found.tolerance_met == bool(n_set)
    assert any("direction of dose -> response" in line for line in found.advice) != bool(n_set)
