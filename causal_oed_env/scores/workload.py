"""Rough times of scoring, for choosing the quicker way and for warning before a long wait.

They are counted and not measured, so that the same input always takes the same path. Only BDeu
slows down with rows and states.
"""

import math
from collections.abc import Sequence

import numpy as np

from causal_oed_env.graphs.batch import Families
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bdeu.predictive import table_rows
from causal_oed_env.scores.changed_mechanism import ChangedMechanism
from causal_oed_env.scores.likelihood import Likelihood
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
    return total


def family_seconds(likelihood: Likelihood, n_parents: int) -> float:
    """To score one family by itself: a pass over the patterns, and one over its table."""
    total = 0.0
    for part in _counting_parts(likelihood):
        n_patterns, arity = part.patterns.counts.shape[1], _typical_arity(part)
        total += 3 * (n_patterns + min(n_patterns, arity**n_parents) * arity) * _NANOSECOND
    return total


def simulation_seconds(likelihood: Likelihood, families: Families, sizes: Sequence[int]) -> float:
    """To simulate experiments with so many rows in one world, and score the families by them."""
    n_nodes, n_families = len(likelihood.variables), len(families.nodes)
    if not _counting_parts(likelihood):
        return len(sizes) * (n_families * n_nodes * 10 + n_nodes**3 * 5) * _NANOSECOND
    arities = likelihood.variables.arities
    n_cells = (table_rows(families, arities) * arities[families.nodes]).sum()
    n_distinct = np.minimum(sizes, arities.prod(dtype=float)).sum()
    drawing = sum(sizes) * (3 * n_nodes + arities.sum() / 2)
    return float(drawing + 4 * n_distinct * n_families + 2 * len(sizes) * n_cells) * _NANOSECOND


def warn_of_scoring(likelihood: Likelihood, seconds: float) -> None:
    def describe() -> str:
        part = _counting_parts(likelihood)[0]
        return (
            f"Scoring {part.patterns.counts.shape[1]:,} distinct rows of {len(part.variables)} "
            f"nodes with up to {part.variables.arities.max()} states"
        )

    warn_of_wait(
        seconds,
        describe,
        "use fewer nodes, rows or states, or state a low limit, as in prior=Prior(max_parents=2) "
        "(--max-parents 2)",
    )


def _counting_parts(likelihood: Likelihood) -> list[BDeu]:
    if isinstance(likelihood, ChangedMechanism):
        return _counting_parts(likelihood.usual) + _counting_parts(likelihood.changed)
    return [likelihood] if isinstance(likelihood, BDeu) else []


def _typical_arity(likelihood: BDeu) -> float:
    return math.exp(np.log(likelihood.variables.arities).mean())
