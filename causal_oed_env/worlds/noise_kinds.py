"""Noise of mean 0 and variance 1. Each kind is made from normal numbers, and keeps their ranks."""

import math
from collections.abc import Callable

import numpy as np

from causal_oed_env.support.arrays import Floats, kernel


@kernel
def _student(normal: Floats) -> Floats:
    """Student's t with 4 degrees of freedom, whose quantiles have a closed form, over √2."""
    result = np.empty(len(normal))
    for row, value in enumerate(normal):
        tails = math.erfc(abs(value) / math.sqrt(2))
        root = math.sqrt(tails * (2 - tails))
        square = 2 * (math.cos(math.acos(root) / 3) / root - 1)
        result[row] = math.copysign(math.sqrt(max(square, 0.0)), value)
    return result


NOISE_KINDS: dict[str, Callable[[Floats], Floats]] = {"gaussian": np.asarray, "student": _student}
