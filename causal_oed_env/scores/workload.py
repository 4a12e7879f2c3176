"""Rough times of scoring, for choosing the quicker way and for warning before a long wait.

They are counted and not measured, so that the same input always takes the same path. Only the
scores of categories slow down with rows and states.
"""

import math
from collections.abc import Sequence

import numpy as np

from causal_oed_env.graphs.batch import Families
from causal_oed_env.graphs.node_sets import MAX_TABLE_NODES
from causal_oed_env.scores.basis.likelihood import BasisScore
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bdeu.predictive import table_rows
from causal_oed_env.scores.changed_mechanism import ChangedMechanism
from causal_oed_env.scores.likelihood import Likelihood
from causal_oed_env.scores.mixed.likelihood import ConditionalGaussian
from causal_oed_env.scores.robust.coarsened import Coarsened
from causal_oed_env.scores.robust.own_mechanisms import OwnMechanisms
from causal_oed_env.support.waiting import warn_of_wait

_NANOSECOND = 1e-9  # the factors below are those of a laptop's core


def table_seconds(likelihood: Likelihood) -> float:
    """To score all families at once. Each set of nodes is a pass over its occupied cells."""
    total = 0.0
    for part in _counting_parts(likelihood):
        (n_counters, n_patterns), n_nodes = part.patterns.counts.shape, len(part.variables)
        if n_patterns << n_nodes > 10**6:  # or it is not worth working out
            arity = _typical_arity(part)
            n_cells = sum(
                math.comb(n_nodes, size) * min(n_patterns, arity ** (size + 1))
                for size in range(n_nodes + 1)
            )
            total += n_cells * (3 + 2 * n_counters + arity / 5) * _NANOSECOND
    for mixed in _mixed_parts(likelihood):
        columns, n_scatters = mixed._tally.columns, len(mixed._tally.sums.own) + 1
        each_set = 200 + len(columns)
        of_contrasts = len(columns) * _width(mixed) ** 2 * 2.0 ** len(columns.categories)
        total += n_scatters * (each_set * 2.0 ** len(mixed.variables) + of_contrasts) * _NANOSECOND
    n_nodes = len(likelihood.variables)
    return total + len(_basis_parts(likelihood)) * 40 * n_nodes**2 * 2.0**n_nodes * _NANOSECOND


def family_seconds(likelihood: Likelihood, n_parents: int) -> float:
    """To score one family by itself: a pass over the patterns, and one over its table."""
    total = 0.0
    for part in _counting_parts(likelihood):
        n_patterns, arity = part.patterns.counts.shape[1], _typical_arity(part)
        total += 3 * (n_patterns + min(n_patterns, arity**n_parents) * arity) * _NANOSECOND
    for mixed in _mixed_parts(likelihood):
        n_columns = min((n_parents + 1) * _width(mixed), len(mixed._tally.columns))
        total += (500 + n_columns**2 * _width(mixed) / 2) * _NANOSECOND
    return total + len(_basis_parts(likelihood)) * 120 * (1 + n_parents**2) * _NANOSECOND


def simulation_seconds(likelihood: Likelihood, families: Families, sizes: Sequence[int]) -> float:
    """To simulate experiments with so many rows in one world, and score the families by them."""
    n_nodes, n_families = len(likelihood.variables), len(families.nodes)
    if mixed := _mixed_parts(likelihood):
        n_columns = len(mixed[0]._tally.columns)
        each = n_nodes * 150_000 * _NANOSECOND + n_families * family_seconds(mixed[0], 3) / 4
        each_row = 100 * n_nodes + n_columns * (20 + n_columns / 10) + n_families / 2
        return len(sizes) * each + sum(sizes) * each_row * _NANOSECOND
    if _basis_parts(likelihood):
        each, each_row = 130 * n_families + 15 * n_nodes**3, 10 * n_nodes * (n_nodes + 5)
        return (len(sizes) * each + sum(sizes) * each_row) * _NANOSECOND
    if not _counting_parts(likelihood):
        if n_nodes > MAX_TABLE_NODES:
            return len(sizes) * (n_families * 30 + n_nodes**3 / 10) * _NANOSECOND
        return len(sizes) * (n_families * n_nodes * 10 + n_nodes**3 * 5) * _NANOSECOND
    arities = likelihood.variables.arities
    n_cells = (table_rows(families, arities) * arities[families.nodes]).sum()
    n_distinct = np.minimum(sizes, arities.prod(dtype=float)).sum()
    drawing = sum(sizes) * (3 * n_nodes + arities.sum() / 2)
    return float(drawing + 4 * n_distinct * n_families + 2 * len(sizes) * n_cells) * _NANOSECOND


def warn_of_scoring(likelihood: Likelihood, seconds: float) -> None:
    def describe() -> str:
        if _basis_parts(likelihood):
            return f"Fitting curves to the families of {len(likelihood.variables)} nodes"
        part, nodes = _counting_parts(likelihood)[0], likelihood.variables
        return (
            f"Scoring {part.patterns.counts.shape[1]:,} distinct rows of {len(nodes)} nodes with "
            f"up to {nodes.arities.max()} states"
        )

    warn_of_wait(
        seconds,
        describe,
        "use fewer nodes, rows or states, or state a low limit, as in prior=Prior(max_parents=2) "
        "(--max-parents 2)",
    )


def _parts(likelihood: Likelihood) -> list[Likelihood]:
    """The scores that do its work."""
    if isinstance(likelihood, ChangedMechanism):
        return _parts(likelihood.usual) + _parts(likelihood.changed)
    if isinstance(likelihood, Coarsened):
        return _parts(likelihood.full)
    if isinstance(likelihood, OwnMechanisms):
        return [part for score in likelihood.parts for part in _parts(score)]
    if isinstance(likelihood, ConditionalGaussian):
        return [likelihood, likelihood._tally.counts]
    return [likelihood]


def _counting_parts(likelihood: Likelihood) -> list[BDeu]:
    return [part for part in _parts(likelihood) if isinstance(part, BDeu)]


def _mixed_parts(likelihood: Likelihood) -> list[ConditionalGaussian]:
    return [part for part in _parts(likelihood) if isinstance(part, ConditionalGaussian)]


def _basis_parts(likelihood: Likelihood) -> list[BasisScore]:
    return [part for part in _parts(likelihood) if isinstance(part, BasisScore)]


def _width(likelihood: ConditionalGaussian) -> float:
    """The columns of a node. The widest nodes take most of the time, and so count for more."""
    return math.sqrt(np.mean(np.diff(likelihood._tally.columns.starts) ** 2))


def _typical_arity(likelihood: BDeu) -> float:
    return math.exp(np.log(likelihood.variables.arities).mean())
