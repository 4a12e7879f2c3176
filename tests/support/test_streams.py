"""The kernels' random numbers are NumPy's."""

import numpy as np
from hypothesis import example, given, settings
from hypothesis import strategies as st

from causal_oed_env.support import Stream, generator
from causal_oed_env.support.streams import fill_uniform, follows_numpy, row_stream, standard_normal


@given(st.integers(0, 2**63 - 1), st.integers(0, 2**32 - 1), st.integers(0, 2**40))
@example(0, 0, 0)
@example(2**32 - 1, 2**32 - 1, 2**32)
@settings(deadline=None, derandomize=True)
def test_every_seed_key_and_offset_gives_the_same_numbers(seed, key, taken):
    ours, theirs = row_stream(seed, key, taken), generator(seed, Stream.ROWS, key, taken)
    noise = np.empty((3, 10))
    for n_rows in (10, 4):
        fill_uniform(ours, noise, n_rows)
        assert (noise.T[:n_rows] == theirs.random((n_rows, 3))).all()
    np.testing.assert_allclose(
        standard_normal(ours, 300, 4), theirs.standard_normal((300, 4)), rtol=1e-14
    )


def test_the_installed_numpy_is_followed():
    assert follows_numpy()
