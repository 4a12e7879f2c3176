"""A network, and a comparison, that the tests of Gaussian networks' files share."""

import numpy as np

from causal_oed_env import CausalOEDError, GaussianNetwork

# A child before its parents, and no two numbers alike, to show any mix-up.
FIELD = GaussianNetwork(
    [[0, 0, 0], [-1.5, 0, 2], [0.25, 0, 0]],
    noise=[0.5, 4, 3],
    names=["yield", "IL-6", "größe"],
    intercepts=[-3, 80, 20],
)


def assert_same_network(first, second):
    assert first.names == second.names
    for part in ("weights", "noise_scales", "intercepts"):
        assert np.array_equal(getattr(first, part), getattr(second, part)), part


def assert_is_read_or_refused(path):
    try:
        network = GaussianNetwork.read(path)
    except CausalOEDError as error:
        assert str(error).startswith("Cannot read")
    else:
        assert np.isfinite([*network.weights, network.intercepts]).all()
        assert (network.noise_scales > 0).all()
