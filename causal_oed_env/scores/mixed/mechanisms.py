"""A node's mechanism, drawn from its posterior, and applied to simulated rows."""

import numpy as np

from causal_oed_env.scores.bdeu.tables import log_gamma_draws
from causal_oed_env.scores.bge.factors import prior_scale
from causal_oed_env.scores.mixed.columns import contrasts
from causal_oed_env.scores.mixed.scatter import Scatter
from causal_oed_env.scores.mixed.tally import Tally
from causal_oed_env.support.arrays import Floats, Ints


def draw_measurement(
    tally: Tally, node: int, parents: Ints, coded: Floats, noise: Floats, rng: np.random.Generator
) -> Floats:
    """The node's column, from the parents' columns in `coded` and from normal noise."""
    given = tally.columns.of(parents)
    intercept, slopes, spread = _draw_regression(tally, tally.scatters[node], given, node, rng)
    return intercept + coded[:, given] @ slopes + spread * noise


def draw_category(
    tally: Tally,
    node: int,
    parents: Ints,
    values: Floats,
    coded: Floats,
    noise: Floats,
    rng: np.random.Generator,
) -> Ints:
    """The node's column, from uniform noise. The node's own columns in `coded` must be 0.

    By Bayes' rule, a state's chance is that under the categorical parents, times the density that
    the measured parents have in that state. This is linear discriminant analysis.
    """
    columns, scatter = tally.columns, tally.scatters[node]
    is_category, codes = columns.arities[parents] > 0, contrasts(columns.arities[node])
    log_odds = _draw_log_chances(tally, node, parents[is_category], values, rng)
    given = columns.of(np.append(node, parents[is_category]))
    for parent in parents[~is_category]:
        intercept, slopes, spread = _draw_regression(tally, scatter, given, parent, rng)
        residuals = values[:, parent] - intercept - coded[:, given] @ slopes
        effects = codes @ slopes[: codes.shape[1]]
        log_odds += (residuals[:, None] - effects / 2) * effects / spread**2
        given = np.append(given, columns.starts[parent])
    boundaries = np.exp(log_odds - log_odds.max(axis=1, keepdims=True)).cumsum(axis=1)
    return (boundaries[:, :-1] <= noise[:, None] * boundaries[:, -1:]).sum(axis=1)


def _draw_regression(
    tally: Tally, scatter: Scatter, given: Ints, measurement: int, rng: np.random.Generator
) -> tuple[float, Floats, float]:
    """The intercept, the slopes on the `given` columns, and the noise's spread."""
    columns, weight = tally.columns, scatter.n_rows + tally.ess
    used = np.append(given, columns.starts[measurement])
    factor = np.linalg.cholesky(scatter.matrix[np.ix_(used, used)] * prior_scale(tally.ess)).T
    spread = factor[-1, -1] / np.sqrt(rng.chisquare(weight + columns.is_measured[given].sum() + 2))
    draws = factor[:-1, -1] + spread * rng.standard_normal(len(given))
    slopes = np.linalg.solve(factor[:-1, :-1], draws)
    level = rng.normal(scatter.center[used[-1]], spread / np.sqrt(weight))
    return level - scatter.center[given] @ slopes, slopes, spread


def _draw_log_chances(
    tally: Tally, node: int, parents: Ints, values: Floats, rng: np.random.Generator
) -> Floats:
    """[row, state], up to a constant in each row. Only settings that occur get a Dirichlet draw."""
    patterns, arities, place = tally.counts.patterns, tally.columns.arities, tally.place_of(node)
    n_patterns = patterns.states.shape[1]
    settings = np.zeros(n_patterns + len(values), np.int64)  # of the rows so far, then the new
    for parent in parents:
        states = np.append(patterns.states[tally.place_of(parent)], values[:, parent].astype(int))
        settings = np.unique(settings * arities[parent] + states, return_inverse=True)[1]
    pseudocount = tally.ess / arities[[node, *parents]].prod(dtype=float)
    shapes = np.full((settings.max(initial=0) + 1, arities[node]), pseudocount)
    counts = patterns.counts[patterns.counter_of[place]]
    np.add.at(shapes, (settings[:n_patterns], patterns.states[place]), counts)
    logs = log_gamma_draws(shapes, rng)
    return (logs - logs.max(axis=1, keepdims=True))[settings[n_patterns:]]
