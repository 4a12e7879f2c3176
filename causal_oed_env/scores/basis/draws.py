"""Parameters of the basis score's regressions, drawn from their posterior or fitted."""

import numpy as np

from causal_oed_env.graphs.node_sets import to_flags
from causal_oed_env.scores.additive import AdditiveGaussian
from causal_oed_env.scores.basis.model import BASIS_SIZE, RegressionPrior, basis, own_column
from causal_oed_env.scores.bge.regressions import draw_regressions, parent_columns
from causal_oed_env.scores.whole_models import Mechanisms
from causal_oed_env.support.arrays import Floats, Ints

# With hardly any row, the prior's long tails could overflow along a path. These limits stop that.
FARTHEST_VALUE = 1e6  # in units
_FEWEST_DEGREES = 1.0


def basis_models(
    grams: Floats,
    units: tuple[Floats, ...],
    prior: RegressionPrior,
    graphs: Ints,
    rng: np.random.Generator | None,
) -> AdditiveGaussian:
    """As `Likelihood.draw_models`."""
    every, mechanisms = np.arange(len(grams)), Mechanisms.of(graphs, len(grams), rng is None)
    nodes, own = mechanisms.families.nodes, own_column(every)
    with_prior = grams + prior.precision * np.eye(grams.shape[1])
    with_prior[every, own, own] += prior.squares - prior.precision
    factors = np.linalg.cholesky(with_prior, upper=True).astype(np.float64)
    is_parent = to_flags(mechanisms.families.parents, len(grams))
    given = parent_columns(is_parent, np.full(len(grams), BASIS_SIZE))
    degrees = np.maximum(grams[nodes, 0, 0] + prior.degrees, _FEWEST_DEGREES)
    weights, spreads = draw_regressions(factors, nodes, given, own[nodes], degrees, rng)
    return AdditiveGaussian(mechanisms, units, weights, spreads, _moments(grams), _features)


def _moments(grams: Floats) -> Floats:
    """[node, mean or spread] of the rows so far, and of one more with mean 0 and spread 1."""
    nodes = np.arange(len(grams))
    n_rows, own = grams[:, 0, 0] + 1, own_column(nodes)
    means = grams[nodes, 0, own] / n_rows
    return np.column_stack([means, np.sqrt((grams[nodes, own, own] + 1) / n_rows - means**2)])


def _features(nodes: Ints, values: Floats) -> Floats:
    return basis(values.clip(-FARTHEST_VALUE, FARTHEST_VALUE))
