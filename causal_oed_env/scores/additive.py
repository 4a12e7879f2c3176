"""Models in which a node is a weighted sum of features of its parents, plus Gaussian noise."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.experiment import NOT_SET, Experiment
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.scores.whole_models import Mechanisms, Models, as_rows
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts

# From n nodes, which may repeat, and R values of each (n, R), to B features of each (n, B, R).
Features = Callable[[Ints, Floats], Floats]


def linear_features(nodes: Ints, values: Floats) -> Floats:
    return values[:, None]


@dataclass(frozen=True, eq=False)
class AdditiveGaussian(Models):
    """All fields after `units` are in those units: less the centre, and over the spread."""

    mechanisms: Mechanisms
    units: tuple[Floats, ...]
    weights: Floats  # (K, 1 + V B): the intercept, then node by node. 0 for those not a parent
    spreads: Floats  # (K,) the noise's standard deviation
    moments: Floats  # (V, 2) the mean and standard deviation of a node that is set at random
    features: Features = linear_features

    def draw_noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        return rng.standard_normal(self.mechanisms.noise_shape(n_rows))

    def simulate(self, experiments: Sequence[Experiment], noise: Floats) -> Floats:
        set_to, values = self.mechanisms.side_by_side(experiments, noise)
        center, unit = (each[:, None] for each in self.units)
        set_to, (n_models, n_nodes, n_rows) = (set_to - center) / unit, values.shape
        inputs, models = np.zeros((n_models, self.weights.shape[1], n_rows)), np.arange(n_models)
        inputs[:, 0], width = 1, (self.weights.shape[1] - 1) // n_nodes
        for nodes in self.mechanisms.orders.T.copy():  # each model's next node
            own = self.mechanisms.members[models, nodes]
            parameters = self.weights[own], self.spreads[own], self.moments[nodes]
            columns = _next_columns(values, nodes, inputs, set_to, *parameters)
            places = 1 + nodes[:, None] * width + np.arange(width)
            inputs[models[:, None], places] = self.features(nodes, columns)
        values *= unit
        values += center
        return as_rows(values, len(experiments), noise.shape[1])

    def log_likelihoods(self, rows: np.ndarray, targets: Targets) -> Floats:
        (center, unit), nodes = self.units, self.mechanisms.families.nodes
        columns = self.mechanisms.columns(rows, np.zeros(len(unit), int))
        values = (columns - center[:, None]) / unit[:, None]
        inputs = np.vstack([np.ones(values.shape[1]), *self.features(np.arange(len(unit)), values)])
        counted = self.mechanisms.counted(targets)
        regressions = nodes, self.weights, self.spreads, unit[nodes]
        return self.mechanisms.totals(
            log_densities(values, inputs, len(rows), counted, *regressions)
        )


@leaf_kernel
def add_weighted(total: Floats, weights: Floats, inputs: Floats) -> None:
    """total += weights @ inputs, where most weights are 0."""
    for column in range(len(weights)):
        weight, entries = weights[column], inputs[column]
        if weight:
            for k in range(len(total)):
                total[k] += weight * entries[k]


@kernel
def measurement(
    noise: Floats, inputs: Floats, set_to: Floats, weights: Floats, spread: float, moments: Floats
) -> Floats:
    """One node's values in one model, from normal noise."""
    values = noise * spread
    add_weighted(values, weights, inputs)
    for k, aim in enumerate(set_to):
        if aim != NOT_SET:
            values[k] = moments[0] + moments[1] * noise[k] if math.isnan(aim) else aim
    return values


@kernel
def log_densities(
    values: Floats,
    inputs: Floats,
    n_sets: int,
    counted: Bools,
    nodes: Ints,
    weights: Floats,
    spreads: Floats,
    units: Floats,
) -> Floats:
    """[regression, data set], and 0 for those not `counted`. The columns are row × data set."""
    terms, n_rows = np.zeros((len(nodes), n_sets)), values.shape[1] // max(n_sets, 1)
    residuals, work = np.empty(values.shape[1]), 0
    for own in np.flatnonzero(counted):
        work = heed_interrupts(work + len(residuals))
        response, total = values[nodes[own]], terms[own]
        for k in range(len(residuals)):
            residuals[k] = -response[k]
        add_weighted(residuals, weights[own], inputs)
        for row in range(n_rows):
            part = residuals[row * n_sets : (row + 1) * n_sets]
            for k in range(n_sets):
                total[k] += part[k] * part[k]
        scale = -0.5 / spreads[own] ** 2
        constant = n_rows * math.log(math.sqrt(2 * math.pi) * spreads[own] * units[own])
        for k in range(n_sets):
            total[k] = scale * total[k] - constant
    return terms


@kernel
def _next_columns(
    values: Floats,
    nodes: Ints,
    inputs: Floats,
    set_to: Floats,
    weights: Floats,
    spreads: Floats,
    moments: Floats,
) -> Floats:
    """[model, R] for one node of each model. They also replace its noise in `values`."""
    columns = np.empty((len(nodes), values.shape[2]))
    for model, node in enumerate(nodes):
        noise, column = values[model, node], columns[model]
        made = measurement(
            noise, inputs[model], set_to[node], weights[model], spreads[model], moments[model]
        )
        for k in range(len(made)):
            noise[k] = column[k] = made[k]
    return columns
