"""Kernels in lanes give what they give on plain numbers."""

import math
import re

import numba
import numpy as np
import pytest

from causal_oed_env.posterior.exact.dags.engine import solve
from causal_oed_env.support.arrays import kernel
from causal_oed_env.support.lanes import (
    LANES,
    any_lane,
    as_lanes,
    as_numbers,
    from_bits,
    take,
    truncated,
    where,
)


def operations(a, b, table, out):
    for k in range(len(a)):
        x, y = a[k], b[k]
        whole = truncated(abs(x) * 3)
        mantissa, exponent = math.frexp(y)
        out[k, 0] = -x * y + 2 - x / y
        out[k, 1] = max(x, y) - min(x, 0.5)
        out[k, 2] = where(x > y, 1.0, x) + where(whole == 1, y, 0) + where(whole >= 2, 7.0, 0.0)
        out[k, 3] = math.log(abs(y)) + math.lgamma(whole + 0.5) + mantissa * exponent
        out[k, 4] = take(table, whole) + from_bits(whole + 1023 << 52)
        out[k, 5] = 0.0
        if any_lane(x > 1.5):
            out[k, 5] = where(x > 1.5, y, 0.0)


def test_each_operation_agrees_with_python():
    rng = np.random.default_rng(0)
    (a, b), table = rng.normal(size=(2, 50, LANES)), rng.random(30)
    found, compiled = np.empty((50, 6, LANES)), numba.njit(operations)
    numba.njit(lambda a, b, t, out: compiled(as_lanes(a), as_lanes(b), t, as_lanes(out)))(
        a, b, table, found
    )
    for lane in range(LANES):
        expected, plain = np.empty((2, 50, 6))
        operations(a[:, lane], b[:, lane], table, expected)
        compiled(a[:, lane], b[:, lane], table, plain)
        np.testing.assert_allclose(plain, expected, rtol=1e-13, atol=1e-14)
        assert (found[..., lane] == plain).all()
    in_lanes = compiled.inspect_llvm(compiled.signatures[0])
    assert re.search(r"fmul <8 x double>", in_lanes)


@kernel
def solve_in_lanes(tables):
    solution = solve(as_lanes(tables))[0]
    entropy = np.empty((1, LANES))
    as_lanes(entropy)[0] = solution[6]
    return as_numbers(solution[3]), as_numbers(solution[4]), entropy[0]


@pytest.mark.parametrize("n_nodes", [1, 2, 5, 7])
def test_posteriors_that_cut_different_terms_do_not_disturb_each_other(n_nodes):
    rng, sets = np.random.default_rng(n_nodes), np.arange(1 << n_nodes)
    spreads = np.array([0, 1, 3, 10, 30, 300, 1e4, 1e7])
    tables = rng.normal(size=(len(sets), n_nodes, LANES)) * spreads
    tables[1:][rng.random(tables[1:].shape) < np.linspace(0.6, 0, LANES)] = -np.inf
    tables[sets[:, None] >> np.arange(n_nodes) & 1 == 1] = -np.inf
    families, edges, entropy = solve_in_lanes(tables)
    for lane in range(LANES):
        alone = solve(tables[..., lane].copy())[0]
        np.testing.assert_allclose(families[..., lane], alone[3], atol=1e-13)
        np.testing.assert_allclose(edges[..., lane], alone[4], atol=1e-13)
        assert entropy[lane] == pytest.approx(alone[6], abs=1e-14 * (spreads[lane] + 100))
        twins = solve_in_lanes(np.repeat(tables[..., lane, None], LANES, axis=-1))
        assert (twins[0][..., 0] == families[..., lane]).all()


@kernel
def exponentials(numbers):
    lanes = as_lanes(numbers.copy())
    for k in range(len(lanes)):
        lanes[k] = math.exp(lanes[k])
    return as_numbers(lanes)


def test_the_exponential_is_right_to_two_roundings():
    rng = np.random.default_rng(0)
    x = np.concatenate([np.zeros(8), rng.uniform(-700, 700, 4000), rng.uniform(-2, 1, 4000)])
    found = exponentials(x.reshape(-1, LANES)).ravel()
    np.testing.assert_allclose(found, [*map(math.exp, x)], rtol=4.5e-16)
