"""The whole models of mixed nodes, with the mechanisms that `mechanisms.py` describes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.graphs.batch import Families
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.graphs.node_sets import to_flags
from causal_oed_env.scores.additive import add_weighted, log_densities, measurement
from causal_oed_env.scores.bdeu.table_models import set_states
from causal_oed_env.scores.bdeu.tables import (
    CellLayout,
    draw_tables,
    find_table_rows,
    normalise_logs,
)
from causal_oed_env.scores.bge.factors import prior_scale
from causal_oed_env.scores.bge.regressions import draw_regressions, parent_columns
from causal_oed_env.scores.bge.worlds import moments_of
from causal_oed_env.scores.mixed.columns import Columns, contrasts
from causal_oed_env.scores.mixed.scatter import Scatter
from causal_oed_env.scores.mixed.tally import Tally
from causal_oed_env.scores.whole_models import Mechanisms, Models, as_rows
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts


class _Regressions(NamedTuple):
    """A measurement's mechanism is one regression. A category has one for each measured parent."""

    starts: Ints  # (K + 1,) each mechanism's first
    responses: Ints  # the node that each explains
    weights: Floats  # on the intercept and the columns, but for those of the category itself
    spreads: Floats
    effects: Floats  # [regression, state]: what the category adds


class _Categories(NamedTuple):
    arities: Ints  # (V,)
    places: Ints  # (V,) a category's index among the categories
    tables: Ints  # (K,) a category's table, of its chances under its categorical parents
    layout: CellLayout
    logs: Floats


@dataclass(frozen=True, eq=False)
class MixedModels(Models):
    """The parameters are those of standardised measurements."""

    mechanisms: Mechanisms
    columns: Columns
    units: tuple[Floats, ...]  # 0 and 1 for a category
    moments: Floats  # (V, 2) as in `AdditiveGaussian`
    regressions: _Regressions
    categories: _Categories

    @classmethod
    def draw(
        cls, tally: Tally, units: tuple[Floats, ...], graphs: Ints, rng: np.random.Generator | None
    ) -> "MixedModels":
        """As `Likelihood.draw_models`."""
        columns, arities = tally.columns, tally.columns.arities
        mechanisms = Mechanisms.of(graphs, len(arities), are_fitted=rng is None)
        factors = np.array([_factor(scatter, tally.ess) for scatter in tally.scatters])
        moments = np.zeros((len(arities), 2))
        for node in columns.measurements:
            moments[node] = moments_of(factors[node], columns.starts[node] + 1)
        return cls(
            mechanisms,
            columns,
            (np.where(arities, 0.0, units[0]), np.where(arities, 1.0, units[1])),
            moments,
            _regressions(columns, factors, mechanisms.families, rng),
            _categories(tally, mechanisms.families, rng),
        )

    def draw_noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        shape = self.mechanisms.noise_shape(n_rows)
        return np.where(self.columns.arities, rng.random(shape), rng.standard_normal(shape))

    def simulate(self, experiments: Sequence[Experiment], noise: Floats) -> Floats:
        set_to, values = self.mechanisms.side_by_side(experiments, noise)
        center, unit = (each[:, None] for each in self.units)
        columns, set_to = self.columns, (set_to - center) / unit
        codes = np.zeros((len(columns), columns.arities.max()))  # [column, state]
        for node in columns.categories:
            arity = columns.arities[node]
            codes[columns.of(np.array([node])), :arity] = contrasts(arity).T
        parameters = self.regressions, self.categories, self.moments, columns.starts, codes
        for own, members, order in zip(
            values, self.mechanisms.members, self.mechanisms.orders, strict=True
        ):
            _fill_model(own, set_to, members, order, *parameters)
        return as_rows(values * unit + center, len(experiments), noise.shape[1])

    def log_likelihoods(self, rows: np.ndarray, targets: Targets) -> Floats:
        (center, unit), columns, regressions = self.units, self.columns, self.regressions
        values = (self.mechanisms.columns(rows, columns.arities) - center[:, None]) / unit[:, None]
        inputs = np.ones((len(columns) + 1, values.shape[1]))
        inputs[1:] = columns.coded(values.T).T
        nodes, counted = self.mechanisms.families.nodes, self.mechanisms.counted(targets)
        is_measured, states = columns.arities[nodes] == 0, values[columns.categories].astype("u1")
        rest = values, inputs, len(rows)
        terms = _category_terms(
            *rest, counted & ~is_measured, nodes, states, regressions, self.categories
        )
        own, measured = regressions.starts[:-1][is_measured], nodes[is_measured]
        parameters = regressions.weights[own], regressions.spreads[own], unit[measured]
        terms[is_measured] = log_densities(*rest, counted[is_measured], measured, *parameters)
        return self.mechanisms.totals(terms)


def _factor(scatter: Scatter, ess: float) -> Floats:
    """The scatter as a factor of BGe's kind."""
    factor = np.zeros((len(scatter.center) + 1,) * 2)
    factor[0] = math.sqrt(scatter.n_rows + ess) * np.append(1, scatter.center)
    factor[1:, 1:] = np.linalg.cholesky(scatter.matrix * prior_scale(ess)).T
    return factor


def _regressions(
    columns: Columns, factors: Floats, families: Families, rng: np.random.Generator | None
) -> _Regressions:
    """A measured parent is regressed on the category, its categorical parents and earlier ones."""
    arities, every = columns.arities, np.arange(len(columns.arities))
    is_parent = to_flags(families.parents, len(arities))
    is_measured_parent = is_parent & (arities == 0)
    is_category = arities[families.nodes] > 0
    owners, responses = np.nonzero(
        np.where(is_category[:, None], is_measured_parent, families.nodes[:, None] == every)
    )
    nodes, parents = families.nodes[owners], is_parent[owners]
    earlier = parents & ((arities > 0) | (every < responses[:, None])) | (every == nodes[:, None])
    inputs = np.where(is_category[owners, None], earlier, parents)
    given = parent_columns(inputs, np.diff(columns.starts))
    degrees = factors[nodes, 0, 0] ** 2 + given[:, 1:][:, columns.is_measured].sum(axis=1) + 2
    explained = columns.starts[responses] + 1
    weights, spreads = draw_regressions(factors, nodes.copy(), given, explained, degrees, rng)
    effects = np.zeros((len(nodes), arities.max()))
    for node in columns.categories:
        own = np.ix_(nodes == node, columns.of(np.array([node])) + 1)
        effects[nodes == node, : arities[node]] = weights[own] @ contrasts(arities[node]).T
        weights[own] = 0
    starts = np.searchsorted(owners, np.arange(len(families.nodes) + 1))
    return _Regressions(starts, responses.copy(), weights, spreads, effects)


def _categories(tally: Tally, families: Families, rng: np.random.Generator | None) -> _Categories:
    columns, counts = tally.columns, tally.counts
    places, is_category = np.cumsum(columns.arities > 0) - 1, columns.arities[families.nodes] > 0
    nodes, parents = (each[is_category] for each in families)
    own = Families(places[nodes], columns.among_categories(parents))
    tables = draw_tables(counts.patterns, counts.variables.arities, counts.ess, own, rng)
    return _Categories(columns.arities.copy(), places, np.cumsum(is_category) - 1, *tables)


@kernel
def _log_chances(
    mechanism: int,
    values: Floats,
    inputs: Floats,
    states: Ints,
    regressions: _Regressions,
    categories: _Categories,
) -> Floats:
    """[column, state] of a category, by Bayes' rule from its table and its measured parents."""
    layout, table = categories.layout, categories.tables[mechanism]
    arity, rows = layout.arities[layout.nodes[table]], np.empty(values.shape[1], np.int64)
    find_table_rows(rows, layout, table, states)
    logs, cells = np.empty((len(rows), arity)), categories.logs[layout.starts[table] :]
    for k, row in enumerate(rows):
        for state in range(arity):
            logs[k, state] = cells[row + state]
    first, last = regressions.starts[mechanism], regressions.starts[mechanism + 1]
    for own in range(first, last):
        excess = -values[regressions.responses[own]]
        add_weighted(excess, regressions.weights[own], inputs)
        for state in range(arity):
            effect = regressions.effects[own, state]
            slope = effect / regressions.spreads[own] ** 2
            for k in range(len(rows)):
                logs[k, state] -= (excess[k] + effect / 2) * slope
    for k in range(len(rows) if last > first else 0):
        normalise_logs(logs[k])
    return logs


@kernel
def _category_terms(
    values: Floats,
    inputs: Floats,
    n_sets: int,
    counted: Bools,
    nodes: Ints,
    states: Ints,
    regressions: _Regressions,
    categories: _Categories,
) -> Floats:
    """[mechanism, data set]. The columns are row × data set."""
    terms, work = np.zeros((len(nodes), n_sets)), 0
    for mechanism in range(len(counted)):
        if not counted[mechanism]:
            continue
        logs = _log_chances(mechanism, values, inputs, states, regressions, categories)
        work = heed_interrupts(work + logs.size)
        own = states[categories.places[nodes[mechanism]]]
        for start in range(0, len(own), max(n_sets, 1)):
            for k in range(n_sets):
                terms[mechanism, k] += logs[start + k, own[start + k]]
    return terms


@kernel
def _fill_model(
    values: Floats,
    set_to: Floats,
    members: Ints,
    order: Ints,
    regressions: _Regressions,
    categories: _Categories,
    moments: Floats,
    starts: Ints,
    codes: Floats,
) -> None:
    """Turn one model's noise [node, R] into its values."""
    inputs = np.ones((len(codes) + 1, values.shape[1]))
    states = np.zeros((len(categories.layout.arities), values.shape[1]), np.uint8)
    for node in order:
        noise, arity = values[node], categories.arities[node]
        if not arity:
            own = regressions.starts[members[node]]
            weights, spread = regressions.weights[own], regressions.spreads[own]
            made = measurement(noise, inputs, set_to[node], weights, spread, moments[node])
            for k in range(len(made)):
                inputs[starts[node] + 1, k] = noise[k] = made[k]
            continue
        logs = _log_chances(members[node], values, inputs, states, regressions, categories)
        drawn = states[categories.places[node]]
        for k in range(len(drawn)):
            below = 0.0
            for state in range(arity - 1):
                below += math.exp(logs[k, state])
                drawn[k] += noise[k] >= below
        set_states(drawn, set_to[node], noise, arity)
        for k, state in enumerate(drawn):
            noise[k] = state
            for column in range(starts[node], starts[node + 1]):
                inputs[column + 1, k] = codes[column, state]
