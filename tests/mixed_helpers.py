"""Mixed tables and worlds that several test files need."""

import sys

import numpy as np
from helpers import ROOT

from causal_oed_env import Dataset

sys.path.append(str(ROOT))
from benchmarks.mixed_networks import MixedNetwork

__all__ = ["MixedNetwork", "mixed_rows", "states_of"]


def states_of(arities):
    return [[*map(str, range(arity))] or None for arity in arities]


def mixed_rows(seed, arities=(0, 3, 0, 2), n_rows=25, share_set=0.2):
    """Dependent columns in odd units, with cells set at random. An arity of 0 is a measurement."""
    rng, shape = np.random.default_rng(seed), (n_rows, len(arities))
    latent = rng.normal(size=shape) + rng.normal(size=(n_rows, 1))
    states = np.clip(np.floor(latent + np.divide(arities, 2)), 0, np.subtract(arities, 1))
    values = np.where(arities, states, 40 + latent * rng.uniform(0.1, 9, len(arities)))
    return Dataset.mixed(values, rng.random(shape) < share_set, states=states_of(arities))
