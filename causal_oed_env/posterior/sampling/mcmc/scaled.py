"""Weights that span millions of nats, each held as a double times a power of two."""

import math

from causal_oed_env.posterior.exact.parent_sums import LOG_2, power_of_two
from causal_oed_env.support.arrays import kernel

Scaled = tuple[float, int]


@kernel
def scaled(log_weight: float) -> Scaled:
    exponent = math.floor(log_weight / LOG_2)
    return math.exp(log_weight - exponent * LOG_2), exponent


@kernel
def scaled_sum(one: float, its_exponent: int, other: float, exponent: int) -> Scaled:
    top = max(its_exponent, exponent)
    return one * power_of_two(its_exponent - top) + other * power_of_two(exponent - top), top
