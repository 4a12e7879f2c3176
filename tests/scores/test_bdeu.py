import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import bdeu, members
from pgmpy.structure_score import BDeu as PgmpyBDeu

from causal_oed_env import Dataset
from causal_oed_env.scores.bdeu import margins
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.worlds.builtin import builtin_network


@pytest.mark.parametrize(("name", "ess"), [("asia", 1.0), ("sachs", 10.0)])
def test_scores_equal_pgmpy(name, ess):
    data = builtin_network(name).sample(400, seed=0)
    table = BDeu.without_rows(data.variables, ess).with_rows(data).table()
    states = {node: [*range(n)] for node, n in zip(data.names, data.arities, strict=True)}
    frame = pd.DataFrame(data.values, columns=data.names)
    theirs = PgmpyBDeu(frame, equivalent_sample_size=ess, state_names=states)
    rng = np.random.default_rng(0)
    for _ in range(60):
        node, *parents = rng.permutation(len(data.names))[: rng.integers(1, 6)]
        expected = theirs.local_score(data.names[node], tuple(data.names[p] for p in parents))
        assert table[sum(1 << p for p in parents), node] == pytest.approx(expected, abs=1e-8)


@given(st.lists(st.integers(1, 5), min_size=1, max_size=5), st.integers(0, 80), st.integers(0, 999))
def test_scores_added_in_parts_equal_the_formula(arities, n_rows, seed):
    rng, shape = np.random.default_rng(seed), (n_rows, len(arities))
    data = Dataset(rng.integers(arities, size=shape), rng.random(shape) < 0.1, arities)
    scores = BDeu.without_rows(data.variables)
    for part in np.array_split(np.arange(n_rows), 3):
        scores = scores.with_rows(data[part])
    for (mask, node), score in np.ndenumerate(scores.table()):
        expected = -np.inf if mask >> node & 1 else bdeu(data, node, members(mask))
        assert score == pytest.approx(expected, abs=1e-9)


def test_more_rows_leave_the_earlier_scores_alone():
    network = builtin_network("asia")
    before = BDeu.without_rows(network.variables).with_rows(network.sample(50, seed=0))
    table = before.table()
    before.with_rows(network.sample(50, {"lung": "no"}, seed=1))
    assert (before.table() == table).all()


@pytest.mark.parametrize("seed", range(12))
def test_counters_in_lanes_give_the_very_same_terms(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    arities = np.full(9, 2) if seed == 0 else rng.integers(1, 5, rng.integers(2, 6))
    shape = [3, 200, 30_000][seed % 3], len(arities)
    rows, left_out = rng.integers(arities, size=shape), rng.random(shape) < 0.5
    patterns = Patterns.empty(len(arities)).with_rows(rows, left_out)
    assert np.array_equal(patterns.states.T, np.unique(rows, axis=0))
    in_lanes = margins.set_terms(patterns, arities, 2.5)[:, : len(patterns.counts)]
    monkeypatch.setattr(margins, "_MOST_PATTERNS", 0)
    assert np.array_equal(in_lanes, margins.set_terms(patterns, arities, 2.5))
