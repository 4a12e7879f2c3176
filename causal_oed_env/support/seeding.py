"""Random streams that stay independent when they are given the same seed."""

from enum import IntEnum

import numpy as np

from causal_oed_env.support.checks import whole_number

Seed = int | np.random.Generator | None


class Stream(IntEnum):
    """What a stream is for. The numbers decide every seeded result, so they never change."""

    WORLD = 1
    ROWS = 2
    POSTERIOR = 3
    OBSERVATION = 4
    AGENT = 5
    SAMPLES = 6
    COSTS = 7


def generator(seed: Seed, stream: Stream, *path: int) -> np.random.Generator:
    """Make a random generator that is independent of those for the seed's other purposes.

    Args:
        seed: a whole number, or None for fresh randomness. A generator is returned as it is.
        stream: the purpose.
        path: further numbers that tell generators of one purpose apart.

    Returns:
        The generator.

    Raises:
        CausalOEDError: if the seed is none of these, or is negative.
    """
    if isinstance(seed, np.random.Generator):
        return seed
    entropy = None if seed is None else whole_number("seed", seed)
    sequence = np.random.SeedSequence(entropy, spawn_key=(int(stream), *path))
    return np.random.Generator(np.random.PCG64(sequence))
