"""Rows with curved mechanisms."""

import numpy as np

from causal_oed_env import Dataset, RandomNonlinearNetworks


def net_rows(seed, n_nodes=4, n_rows=12, settings=({}, {0: 1.5}, {1: None, 2: -1})):
    rng = np.random.default_rng(seed)
    network = RandomNonlinearNetworks(n_nodes).draw(rng)
    return Dataset.concatenate([network.sample(n_rows, do, rng) for do in settings])


def in_odd_units(data):
    values = data.values * np.geomspace(0.01, 500, len(data.names)) + 700
    return Dataset.continuous(values, data.intervened, standardize=True)


def curved_rows(seed, n_rows=300, shift=0.0):
    """a → b → c ← a, each a sum of curves. Setting a also moves c by `shift`."""
    a, b, c = np.random.default_rng(seed).normal(size=(3, 2 * n_rows))
    is_set = np.zeros((2 * n_rows, 3), bool)
    is_set[n_rows:, 0], a[n_rows:] = True, 1 + a[n_rows:] / 2
    b = (a**2 - 1) / 2 + b / 2
    c = np.tanh(b) + np.sin(a) + c / 2 + shift * is_set[:, 0]
    return Dataset.continuous(np.column_stack([a, b, c]), is_set, names="abc", standardize=True)
