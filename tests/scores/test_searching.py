"""The quick ways of scoring and searching, against the table of all families."""

import numpy as np
import pytest
from helpers import gaussian_data, small_data
from hypothesis import given
from hypothesis import strategies as st

from causal_oed_env import CausalOEDError, Dataset, Experiment, RandomGaussianNetworks, infer
from causal_oed_env.graphs import Graphs, to_mask
from causal_oed_env.graphs.node_sets import from_flags
from causal_oed_env.scores import Simulation
from causal_oed_env.scores.bge import predictive
from causal_oed_env.scores.bge.branch_and_bound import best_parents
from causal_oed_env.scores.bge.factors import bge_scores
from causal_oed_env.scores.searching import extension_weights

KNOWN = {"required": [(2, 0)], "forbidden": [(4, 0)], "edge_probabilities": 0.3, "max_parents": 3}


def assert_extensions_equal_the_table(scores):
    table, bits = scores.table()[:, 0], 1 << np.arange(len(scores.variables))
    bases = np.flatnonzero(table > -np.inf)
    expected = np.where(bases[:, None] & bits, -np.inf, table[bases[:, None] | bits])
    assert np.allclose(extension_weights(scores, 0, bases), expected, 0, 1e-7)


@given(st.lists(st.integers(1, 6), min_size=2, max_size=6), st.integers(0, 60), st.integers(0, 999))
def test_extensions_of_categories(arities, n_rows, seed):
    rng, shape = np.random.default_rng(seed), (n_rows, len(arities))
    data = Dataset(rng.integers(arities, size=shape), rng.random(shape) < 0.2, arities)
    assert_extensions_equal_the_table(infer(data).scores)


def test_extensions_with_counts_past_sixteen_bits():
    assert_extensions_equal_the_table(infer(small_data(0, 5, 200_000)).scores)


@pytest.mark.parametrize("options", [{}, {"prior": KNOWN}, {"robust": True}])
@pytest.mark.parametrize("make", [small_data, gaussian_data])
def test_extensions_under_priors_and_other_scores(make, options):
    assert_extensions_equal_the_table(infer(make(1, 6), **options).scores)


@given(st.integers(0, 999), st.sampled_from([5, 30, 400]), st.integers(0, 2), st.integers(2, 10))
def test_branch_and_bound_never_cuts_the_best_set(seed, n_rows, n_required, most):
    rng = np.random.default_rng(seed)
    data = RandomGaussianNetworks(11, edges_per_node=3).draw(rng).sample(n_rows, seed=rng)
    prior = {
        "required": [(1 + each, 0) for each in range(n_required)],
        "edge_probabilities": rng.uniform(0.05, 0.95, (11, 11)),
        "max_parents": most,
    }
    scores = infer(data, prior=prior).scores
    known = n_required, scores.prior.log_odds[:, 0].copy(), most
    gram, table = scores.likelihood.grams[0], scores.table()[:, 0]
    best, is_proven = best_parents(gram, 1.0, 0, np.arange(1, 11), *known, 2**10)
    assert is_proven
    assert table[to_mask(best)] == pytest.approx(table.max(), abs=1e-6)


def test_bounds_leave_few_of_a_million_sets_to_look_at():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((1000, 21))
    values[:, 0] += values[:, 1:7].sum(axis=1)
    gram = infer(Dataset.continuous(values), "mcmc").scores.likelihood.grams[0]
    best, is_proven = best_parents(gram, 1.0, 0, np.arange(1, 21), 0, np.zeros(21), 20, 1000)
    assert is_proven
    assert {*best} >= {*range(1, 7)}


@pytest.mark.parametrize("scale", [1, 1e5])
def test_scores_of_a_large_network_equal_those_of_the_factor(scale):
    """With large and nearly collinear columns a Gram matrix would lose them."""
    rng = np.random.default_rng(0)
    values = rng.standard_normal((300, 30)) + scale * rng.standard_normal((300, 1))
    likelihood = infer(Dataset.continuous(values), "mcmc").scores.likelihood
    sets = from_flags(rng.random((200, 30)) < np.append(0, np.full(29, 0.2)))
    expected = bge_scores(likelihood._factors[0], 1.0, 0, sets)
    for order in (np.arange(200), np.argsort(sets)):
        assert np.allclose(likelihood.of(0, sets[order]), expected[order], 0, 1e-7)


def test_a_large_network_is_simulated_as_a_small_one(monkeypatch):
    posterior = infer(gaussian_data(0, 6))
    families, worlds = Graphs(posterior.sample_masks(11, 0)).families()
    tried = [({}, 40), ({1: 2.0}, 3), ({0: None, 4: -1.0}, 40), ({2: None}, 0), ({3: None}, 5)]
    pending, *candidates = (
        Experiment.of(posterior.scores.variables, *each) for each in tried[::-1]
    )

    def simulated():
        simulation = Simulation(families, worlds, [pending], candidates, np.random.default_rng(0))
        return posterior.scores.likelihood.predictive_scores(simulation)

    expected = simulated()
    monkeypatch.setattr(predictive, "MAX_TABLE_NODES", 0)
    assert np.allclose(simulated(), expected, 0, 1e-7)


@pytest.mark.parametrize("make", [small_data, gaussian_data])
def test_a_mask_with_a_node_that_does_not_exist_is_refused(make):
    with pytest.raises(CausalOEDError, match="does not exist"):
        infer(make(0)).scores.of(0, np.array([1 << 40]))
