"""The seeds that the benchmark keeps to itself, so that no policy is trained on its episodes."""

import numpy as np

# `train` measures on seeds below 10,000, and learns on those from 2³⁰ to a little above 2³¹. These
# end below 2³², as NumPy's older generators take no more, and an agent gets its episode's seed.
BENCHMARK_SEEDS = range(3_000_000_000, 4_000_000_000)


def practice_seed(rng: np.random.Generator) -> int:
    """Any seed but the benchmark's."""
    while (seed := int(rng.integers(2**63))) in BENCHMARK_SEEDS:
        pass
    return seed
