from operator import attrgetter

import numpy as np
import pytest
from helpers import random_knowledge, small_data, started
from hypothesis import given
from hypothesis import strategies as st
from oracles import Enumeration, is_acyclic

from agents import make_agent
from causal_oed_env import (
    CausalNetwork,
    CausalOEDError,
    CausalOEDWarning,
    Dataset,
    Mcmc,
    Query,
    infer,
)


@given(st.lists(st.integers(1, 6), min_size=2, max_size=6), st.integers(0, 60), st.integers(0, 999))
def test_single_families_equal_the_table(arities, n_rows, seed):
    rng, shape = np.random.default_rng(seed), (n_rows, len(arities))
    scores = infer(
        Dataset(rng.integers(arities, size=shape), rng.random(shape) < 0.2, arities)
    ).scores
    sets = rng.permutation(np.arange(0, 2 ** len(arities), 2))
    for order in (sets, np.sort(sets)):
        assert np.allclose(scores.of(0, order), scores.table()[order, 0], 0, 1e-9)


@pytest.mark.parametrize(("n_nodes", "n_rows", "n_set"), [(12, 100, 0), (14, 300, 3), (16, 500, 2)])
def test_it_agrees_with_the_exact_engine(n_nodes, n_rows, n_set):
    data = small_data(n_nodes, n_nodes, n_rows, n_set=n_set)
    exact, sampled = infer(data, "exact"), infer(data, "mcmc")
    assert np.abs(sampled.edge_probabilities - exact.edge_probabilities).max() < 0.03
    assert 0 < sampled.entropy_error < 0.3
    assert sampled.entropy == pytest.approx(exact.entropy, abs=4 * sampled.entropy_error)


def test_entropy_and_mec_scores_do_not_saturate():
    exact, sampled = (
        started("Random", n_nodes=9, n_obs=10, posterior=p) for p in ("exact", "mcmc")
    )
    posterior = sampled.belief.posterior
    assert exact.belief.posterior.entropy > np.log(8 * posterior.diagnostics.n_kept) + 5
    assert posterior.entropy == pytest.approx(exact.belief.posterior.entropy, abs=0.5)
    ours, theirs = (
        make_agent("mec", 0, n_samples=4000).scores(env.belief) for env in (sampled, exact)
    )
    assert np.allclose(ours - ours.mean(), theirs - theirs.mean(), 0, 0.15)


@pytest.mark.parametrize("tempering", [False, True])
def test_it_follows_the_prior(tempering):
    (prior, log_prior), data = random_knowledge(1), small_data(1)
    expected = Enumeration(data, log_prior, ess=3)
    posterior = infer(data, "mcmc", prior=prior, tempering=tempering)
    assert np.allclose(posterior.edge_probabilities, expected.edge_probabilities, 0, 0.04)
    assert posterior.log_normalizer == pytest.approx(expected.log_normalizer, abs=0.2)
    assert np.isfinite(log_prior(posterior.sample(2000, seed=0))).all()
    assert ("exchange" in posterior.diagnostics.acceptance) == tempering


def test_sixty_four_nodes_with_a_family_larger_than_those_all_scored():
    states = {f"n{k}": "01" for k in range(64)}
    parents, tables = {"n0": [f"n{k}" for k in range(59, 64)]}, dict.fromkeys(states, (0.7, 0.3))
    votes = np.indices((2,) * 5).sum(axis=0) >= 2
    tables["n0"] = np.stack([0.98 - 0.96 * votes, 0.02 + 0.96 * votes], axis=-1)
    network = CausalNetwork(states, parents, tables)
    prior = {"edge_probabilities": 0.01}
    with pytest.warns(CausalOEDWarning, match="sampled by 'mcmc'"):
        posterior = infer(network.sample(1000, seed=0), prior=prior, precision=0.03, n_chains=4)
    assert (posterior.edge_probabilities[59:, 0] > 0.99).all()
    assert posterior.diagnostics.most_parents == 5
    assert is_acyclic(posterior.sample(20, seed=0)).all()
    assert 0 < posterior.entropy < 30


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@pytest.mark.parametrize(
    "agent", ["mec", "cs", "ds", "ps", "pwc", "lookahead", "learned", "targeted"]
)
def test_agents_act_beyond_the_exact_engines_reach(agent, child):
    assert child.action_mask[make_agent(agent, seed=0).act(child)]


@pytest.fixture(scope="module")
def child():
    return started("Child", posterior=Mcmc(precision=0.05), query="parents(Disease)").belief


def test_chains_follow_their_seed():
    first, again, other = (infer(small_data(0), "mcmc", seed=seed) for seed in (1, 1, 2))
    assert first.entropy == again.entropy != other.entropy


def test_more_than_256_nodes_are_refused():
    with pytest.raises(CausalOEDError, match="limited to 256 nodes"):
        infer(Dataset(np.zeros((1, 257), int)))


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
def test_the_error_of_a_query_includes_that_of_the_chains():
    data, query = small_data(2, n_rows=10), Query.parents(3)
    truth = query.entropy(infer(data)).value
    found = [query.entropy(infer(data, "mcmc", seed=seed, max_sweeps=40)) for seed in range(20)]
    assert np.std([(value - truth) / error for value, error in found]) < 1.3


QUANTITIES = {
    **{name: attrgetter(name) for name in ("edge_probabilities", "median_graph", "weights")},
    **{name: attrgetter(name) for name in ("entropy", "entropy_error", "log_normalizer")},
    "sample": lambda posterior: posterior.sample(10, seed=0),
    "query": Query.edge(0, 1).entropy,
}


@pytest.mark.parametrize(("method", "brief"), [("mcmc", "max_sweeps"), ("mcmc-dp", "n_steps")])
def test_every_quantity_warns_when_the_chains_disagree(method, brief):
    length = {"max_sweeps": 10, "n_steps": 100}[brief]
    posterior = infer(started().belief.dataset, method, n_chains=2, **{brief: length})
    assert posterior.diagnostics.disagreement > 0.1
    for quantity in 2 * [*QUANTITIES.values()]:
        with pytest.warns(CausalOEDWarning, match="differ by more than"):
            quantity(posterior)
