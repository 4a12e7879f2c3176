"""Random functions of a node's parents: small nets, and draws from a Gaussian process."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from causal_oed_env.support.arrays import Floats

N_HIDDEN_UNITS = 5  # as in Tigas et al. (2022)
N_WAVES = 32


@dataclass(frozen=True, eq=False)
class OneLayer:
    """f(x) = activation(x @ weights + biases) @ amplitudes + offset."""

    activation: Callable[[Floats], Floats]
    weights: Floats  # [input, unit]
    biases: Floats
    amplitudes: Floats
    offset: float = 0.0

    def __call__(self, inputs: Floats) -> Floats:
        return self.activation(inputs @ self.weights + self.biases) @ self.amplitudes + self.offset

    def rescaled(self, origin: float, factor: float) -> "OneLayer":
        """The function (f − origin) × factor."""
        offset = (self.offset - origin) * factor
        return replace(self, amplitudes=self.amplitudes * factor, offset=offset)


def random_net(inputs: Floats, rng: np.random.Generator) -> OneLayer:
    """ReLU units with normal weights. Each bends at one of the rows, so that none is dead."""
    weights = rng.standard_normal((inputs.shape[1], N_HIDDEN_UNITS))
    bends = inputs[rng.choice(len(inputs), N_HIDDEN_UNITS, replace=False)]
    biases = -(bends * weights.T).sum(axis=1)
    return OneLayer(_relu, weights, biases, rng.standard_normal(N_HIDDEN_UNITS))


def random_waves(inputs: Floats, rng: np.random.Generator) -> OneLayer:
    """Random Fourier features (Rahimi and Recht, 2007) of the kernel exp(−|x − y|² / 2).

    A wave with a Rayleigh amplitude and a uniform phase is a sine and a cosine with normal weights.
    So given the frequencies, the sum is a Gaussian process.
    """
    frequencies = rng.standard_normal((inputs.shape[1], N_WAVES))
    phases = rng.uniform(0, 2 * np.pi, N_WAVES)
    return OneLayer(_cosine, frequencies, phases, rng.rayleigh(N_WAVES**-0.5, N_WAVES))


def _relu(inputs: Floats) -> Floats:
    return np.maximum(inputs, 0)


def _cosine(inputs: Floats) -> Floats:
    """A stored study can name a function, but not NumPy's ufunc."""
    return np.cos(inputs)


MECHANISMS = {"net": random_net, "gp": random_waves}
