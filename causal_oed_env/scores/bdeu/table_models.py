"""The whole models of BDeu: a table of conditional probabilities for each node."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causal_oed_env.data.experiment import NOT_SET, Experiment
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.scores.bdeu.tables import CellLayout, find_table_rows, repeats_family
from causal_oed_env.scores.whole_models import Mechanisms, Models, as_rows
from causal_oed_env.support.arrays import Bools, Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts


@dataclass(frozen=True, eq=False)
class TableModels(Models):
    mechanisms: Mechanisms
    layout: CellLayout
    logs: Floats

    def draw_noise(self, n_rows: int, rng: np.random.Generator) -> Floats:
        return rng.random(self.mechanisms.noise_shape(n_rows))

    def simulate(self, experiments: Sequence[Experiment], noise: Floats) -> Ints:
        mechanisms = self.mechanisms
        aims = mechanisms.side_by_side(experiments, noise)
        states = _states(
            self.layout, np.exp(self.logs), mechanisms.members, mechanisms.orders, *aims
        )
        return as_rows(states, len(experiments), noise.shape[1])

    def log_likelihoods(self, rows: np.ndarray, targets: Targets) -> Floats:
        states = self.mechanisms.columns(rows, self.layout.arities).astype(np.uint8)
        counted = self.mechanisms.counted(targets)
        return self.mechanisms.totals(
            _log_terms(self.layout, self.logs, states, len(rows), counted)
        )


@leaf_kernel
def set_states(states: Ints, set_to: Floats, noise: Floats, arity: int) -> None:
    """Overwrite the states of one node wherever it is set. The noise is uniform."""
    for k, aim in enumerate(set_to):
        if aim != NOT_SET:
            states[k] = min(int(noise[k] * arity if math.isnan(aim) else aim), arity - 1)


@kernel
def _states(
    layout: CellLayout, chances: Floats, members: Ints, orders: Ints, set_to: Floats, noise: Floats
) -> Ints:
    """[model, node, R]."""
    states, work = np.zeros(noise.shape, np.uint8), 0
    rows, below = np.empty(noise.shape[2], np.int64), np.empty(noise.shape[2])
    for model, order in enumerate(orders):
        for node in order:
            table, arity = members[model, node], layout.arities[node]
            work = heed_interrupts(work + len(rows) * arity)
            find_table_rows(rows, layout, table, states[model])
            own, uniform = states[model, node], noise[model, node]
            below[:] = 0.0
            for state in range(arity - 1):
                cells = chances[layout.starts[table] + state :]
                for k in range(len(rows)):
                    below[k] += cells[np.uint32(rows[k])]
                    own[k] += uniform[k] >= below[k]
            set_states(own, set_to[node], uniform, arity)
    return states


@kernel
def _log_terms(
    layout: CellLayout, logs: Floats, states: Ints, n_sets: int, counted: Bools
) -> Floats:
    """[mechanism, data set]. The columns of the states are row × data set."""
    terms, cells = np.zeros((len(counted), n_sets)), np.empty(states.shape[1], np.int64)
    nodes, parents, starts, work = layout.nodes, layout.parents, layout.starts, 0
    for table in range(len(counted)):
        if not counted[table]:
            continue
        work = heed_interrupts(work + len(cells))
        if not repeats_family(nodes, parents, table):
            find_table_rows(cells, layout, table, states)
            own = states[nodes[table]]
            for k in range(len(cells)):
                cells[k] += own[k]
        _add_cells(terms[table], logs[starts[table] :], cells)
    return terms


@leaf_kernel
def _add_cells(total: Floats, logs: Floats, cells: Ints) -> None:
    for start in range(0, len(cells), max(len(total), 1)):
        part = cells[start : start + len(total)]
        for k in range(len(total)):
            total[k] += logs[np.uint64(part[k])]
