"""A forecast for categorical nodes, from counts.

Reweighting the observed rows by one over the chance of the target's state, given its likely
parents, makes them look like the rows of an experiment (Horvitz and Thompson, 1952).
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from causal_oed_env.data.experiment import NOT_SET
from causal_oed_env.prospects.forecast import (
    Forecast,
    likely_parents,
    likely_ways,
    total_of,
    with_last,
)
from causal_oed_env.scores.bdeu.log_gamma import LogGamma, log_gamma_terms, log_rising
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts

_MOST_SETTINGS = 64  # of the parents that are conditioned on
_PRIORS = np.array([1.0, 0.3])  # of the second opinions: the count in every cell


class Counts(NamedTuple):
    """All rows as in `Patterns`; and the *usual* ones, which show the system left alone."""

    arities: Ints
    states: Ints
    counts: Ints
    counter_of: Ints
    usual_states: Ints
    usual_counts: Ints

    def forecast(self, edges: Floats, ancestors: Floats, pairs: Ints, set_to: Floats) -> Forecast:
        """O(K P A) for P distinct rows."""
        forecast = Forecast.blank(len(edges), len(pairs), len(set_to))
        terms, kinds = _opinions(tuple(self.arities.tolist()))
        _fill(*forecast, *self, *terms, kinds, edges, pairs, set_to)
        return forecast


@lru_cache(maxsize=16)
def _opinions(arities: tuple[int, ...]) -> tuple[LogGamma, Ints]:
    """The terms under the `_PRIORS`, and their kinds [node, prior, cell or row]."""
    n_cells = np.column_stack([np.ones(len(arities)), arities])
    return log_gamma_terms(1 / (_PRIORS[:, None] * n_cells[:, None]), 1.0)


@kernel
def _fill(
    nodes: Floats,
    strengths: Floats,
    evidence: Floats,
    effects: Floats,
    arities: Ints,
    states: Ints,
    counts: Ints,
    counter_of: Ints,
    usual_states: Ints,
    usual_counts: Ints,
    pseudocounts: Floats,
    lookup: Floats,
    kinds: Ints,
    edges: Floats,
    pairs: Ints,
    set_to: Floats,
) -> None:
    parents = [likely_parents(edges, node, arities, _MOST_SETTINGS) for node in range(len(edges))]
    weights, work = _weights(usual_states, usual_counts, arities, parents, set_to), 0
    for node, given in enumerate(parents):
        usual = _table(usual_states, usual_counts, arities, given[:0], node)[0]
        n_usual = total_of(usual)
        for state in range(len(usual)):
            usual[state] = (usual[state] + 0.5 / len(usual)) / (n_usual + 0.5)
        _describe(
            nodes[node], _table(states, counts[counter_of[node]], arities, given, node), usual
        )
        _move(effects[:, node], usual, usual_states[node], usual_counts, weights)
    opinions = LogGamma(pseudocounts, lookup)
    for pair, way, cause, node in likely_ways(edges, pairs):
        work = heed_interrupts(work + states.size + weights.size)
        given = with_last(parents[node], cause)
        table = _table(states, counts[counter_of[node]], arities, given, node)
        terms = _judge(strengths[pair, way], table, arities[cause], opinions, kinds[node])
        cells, out = _cells(usual_states, arities, given), evidence[:, pair, way]
        _weigh(out, terms, cells, usual_counts, weights, set_to, cause, node, arities[cause])


@kernel
def _cells(states: Ints, arities: Ints, given: Ints) -> Ints:
    """Each pattern's setting of these nodes. The last varies fastest."""
    cells = np.zeros(states.shape[1], np.uint32)
    for node in given:
        arity, own = np.uint32(arities[node]), states[node]
        for pattern in range(len(cells)):
            cells[pattern] = cells[pattern] * arity + own[pattern]
    return cells


@kernel
def _table(states: Ints, counts: Ints, arities: Ints, given: Ints, node: int) -> Floats:
    """The counts [setting of the given nodes, state of the node]."""
    n_settings = 1
    for each in given:
        n_settings *= arities[each]
    table, own = np.zeros((n_settings, arities[node])), states[node]
    for pattern, cell in enumerate(_cells(states, arities, given)):
        table[cell, own[pattern]] += counts[pattern]
    return table


@kernel
def _weights(
    states: Ints, counts: Ints, arities: Ints, parents: list[Ints], set_to: Floats
) -> Floats:
    """[pattern, experiment]. Where no row has the targets' states, the rows stay as they are."""
    weights = np.ones((len(counts), len(set_to)))
    for node, given in enumerate(parents):
        if (set_to[:, node] == NOT_SET).all():
            continue
        table, cells = _table(states, counts, arities, given, node), _cells(states, arities, given)
        totals = [total_of(table[cell]) for cell in range(len(table))]
        for experiment, value in enumerate(set_to[:, node]):
            for pattern in range(len(cells) if value != NOT_SET else 0):
                cell, state = cells[pattern], states[node, pattern]
                is_met = np.isnan(value) or state == value
                weights[pattern, experiment] *= is_met * totals[cell] / table[cell, state]
    for experiment in range(len(set_to)):
        total, n_rows, own = 0.0, 0.0, weights[:, experiment]
        for pattern, count in enumerate(counts):
            total, n_rows = total + count * own[pattern], n_rows + count
        for pattern, count in enumerate(counts):
            own[pattern] = count * (own[pattern] / total if total else 1 / n_rows)
    return weights


@leaf_kernel
def _describe(out: Floats, table: Floats, usual: Floats) -> None:
    n_free, left, entropy = 0.0, 0.0, _surprise(usual)
    for cell in range(len(table)):
        n_free, left = n_free + total_of(table[cell]), left + _surprise(table[cell])
    out[0], out[1], out[2] = n_free, entropy, (left + entropy) / (n_free + 1) / (entropy + 1e-3)


@kernel
def _move(out: Floats, usual: Floats, states: Ints, counts: Ints, weights: Floats) -> None:
    chances, squares = np.zeros((len(usual), len(out))), np.zeros(len(out))
    for pattern, state in enumerate(states):
        share = 1 / counts[pattern]
        for experiment in range(len(out)):
            weight = weights[pattern, experiment]
            chances[state, experiment] += weight
            squares[experiment] += weight * weight * share
    for experiment in range(len(out)):
        worth = 1 / squares[experiment] if squares[experiment] else 0.0
        for state, before in enumerate(usual):
            after = (worth * chances[state, experiment] + before) / (worth + 1)
            out[experiment, 0] += after * math.log(after / before)
            out[experiment, 1] += abs(after - before)
            out[experiment, 2] -= after * math.log(after)
        out[experiment, 3] = math.log1p(worth) / 3


@kernel
def _judge(out: Floats, table: Floats, arity: int, opinions: LogGamma, kinds: Ints) -> Floats:
    """Fill in the strengths of an edge, whose parent varies fastest in the table's settings.

    It returns the evidence of a row in each of those.
    """
    pooled, alone = (
        np.zeros((len(table) // arity, table.shape[1])),
        np.zeros((arity, table.shape[1])),
    )
    for cell in range(len(table)):
        for state in range(table.shape[1]):
            pooled[cell // arity, state] += table[cell, state]
            alone[cell % arity, state] += table[cell, state]
    everything = np.zeros((1, table.shape[1]))
    for cell in range(arity):
        for state in range(table.shape[1]):
            everything[0, state] += alone[cell, state]
    terms, out[0] = _contrasts(table, pooled)
    out[1] = _contrasts(alone, everything)[1]
    for prior in range(len(kinds)):
        under = opinions, kinds[prior, 0], kinds[prior, 1]
        out[2 + prior] = _log_evidence(table, *under) - _log_evidence(pooled, *under)
    out[4] = (_n_met(table) - _n_met(pooled)) * (table.shape[1] - 1)
    return terms


@kernel
def _contrasts(table: Floats, pooled: Floats) -> tuple[Floats, float]:
    """The evidence of a row in each setting, against the pooled ones; and its mean so far."""
    terms, total, n_all, n_states = np.zeros((len(table), 3)), 0.0, 0.0, table.shape[1]
    for cell in range(len(table)):
        rival = pooled[cell // (len(table) // len(pooled))]
        n_rows, n_pooled = total_of(table[cell]), total_of(rival)
        for state in range(n_states):
            without = (rival[state] + 0.5 / n_states) / (n_pooled + 0.5)
            within = (table[cell, state] + without) / (n_rows + 1)
            log_ratio = math.log(within / without)
            terms[cell, 0] += within * log_ratio
            terms[cell, 1] -= without * log_ratio
        terms[cell, 2] = (1 - n_rows / (n_pooled + 1)) / (n_rows + 1)
        total, n_all = total + n_rows * terms[cell, 0], n_all + n_rows
    return terms, total / (n_all + 1)


@kernel
def _weigh(
    out: Floats,
    terms: Floats,
    cells: Ints,
    counts: Ints,
    weights: Floats,
    set_to: Floats,
    cause: int,
    node: int,
    arity: int,
) -> None:
    """The mean terms under each experiment that leaves the node alone."""
    shares, usual = np.zeros((len(terms), len(out))), np.zeros(len(terms))
    for pattern, cell in enumerate(cells):
        usual[cell] += counts[pattern]
        for experiment in range(np.uint32(len(out))):
            shares[cell, experiment] += weights[pattern, experiment]
    n_rows = max(total_of(usual), 1.0)
    for experiment, value in enumerate(set_to[:, cause]):
        n_targets = 0
        for each in set_to[experiment]:
            n_targets += each != NOT_SET
        for cell in range(len(terms) if set_to[experiment, node] == NOT_SET else 0):
            share = shares[cell, experiment]
            if value != NOT_SET:  # reweighting would miss the settings that no row has met
                chance = 1 / arity if np.isnan(value) else cell % arity == value
                first = cell - cell % arity
                alone = total_of(usual[first : first + arity]) / n_rows
                moved = total_of(shares[first : first + arity, experiment])
                share = (moved if n_targets > 1 else alone) * chance
            for column in range(3):
                out[experiment, column] += share * terms[cell, column]


@leaf_kernel
def _log_evidence(table: Floats, terms: LogGamma, of_cell: int, of_row: int) -> float:
    """The marginal likelihood under a Dirichlet prior, given the kinds of its pseudocounts."""
    total, (pseudocounts, lookup) = 0.0, terms
    for cell in range(len(table)):
        total -= log_rising(pseudocounts, lookup, of_row, int(total_of(table[cell])))
        for count in table[cell]:
            total += log_rising(pseudocounts, lookup, of_cell, int(count))
    return total


@leaf_kernel
def _n_met(table: Floats) -> int:
    n_met = 0
    for cell in range(len(table)):
        n_met += total_of(table[cell]) > 0
    return n_met


@leaf_kernel
def _surprise(counts: Floats) -> float:
    """Their sum times the entropy of their shares."""
    total, n_rows = 0.0, total_of(counts)
    for count in counts:
        total -= count * math.log(count / n_rows) if count else 0.0
    return total
