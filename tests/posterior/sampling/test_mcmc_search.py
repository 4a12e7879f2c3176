"""Families and modes that are hard to find."""

import itertools

import numpy as np
import pytest
from helpers import gaussian_data

from causal_oed_env import (
    CausalOEDWarning,
    Dataset,
    GaussianNetwork,
    Mcmc,
    RandomGaussianNetworks,
    RandomNetworks,
    infer,
)
from causal_oed_env.graphs import is_acyclic
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets
from causal_oed_env.posterior.sampling.mcmc.orders import Ranked, anneal_order
from causal_oed_env.scores import BGe
from causal_oed_env.scores.searching import stepwise_for


def parity(n_nodes, n_rows, n_parents):
    rng = np.random.default_rng(7)
    values = rng.integers(2, size=(n_rows, n_nodes))
    values[:, 0] = (values[:, 1 : n_parents + 1].sum(axis=1) + (rng.random(n_rows) < 0.02)) % 2
    return Dataset(values)


@pytest.mark.parametrize("seed", [0, 1])
def test_an_exclusive_or_of_five_among_thirty_is_found(seed):
    """Any of the six can be the child of the others, with odds that their scores give."""
    posterior = infer(parity(30, 1000, 5), "mcmc", prior={"edge_probabilities": 0.05}, seed=seed)
    gains = [np.ptp(posterior.scores.of(node, np.array([0, 63 ^ 1 << node]))) for node in range(6)]
    expected = (1 - np.eye(6)) * np.exp(gains - np.logaddexp.reduce(gains))
    assert posterior.edge_probabilities[:6, :6] == pytest.approx(expected, abs=0.05)


def test_an_exclusive_or_of_eight_agrees_with_the_exact_engine():
    data = parity(16, 3000, 8)
    exact, sampled = infer(data), infer(data, "mcmc")
    assert sampled.edge_probabilities == pytest.approx(exact.edge_probabilities, abs=0.04)


def test_parents_whose_effects_cancel_until_all_are_in():
    rng = np.random.default_rng(0)
    values = rng.standard_normal((400, 24))
    values[:, 1:7] -= 0.97 * values[:, 1:7].mean(axis=1, keepdims=True)
    values[:, 0] = 6 * values[:, 1:7].sum(axis=1) + 0.1 * values[:, 0]
    prior = {"forbidden": [(0, node) for node in range(1, 24)], "edge_probabilities": 0.05}
    posterior = infer(Dataset.continuous(values), "mcmc", prior=prior, precision=0.03)
    assert (posterior.edge_probabilities[1:7, 0] > 0.99).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_main_mode_of_a_dense_network_is_found(seed):
    rng = np.random.default_rng([9, seed])
    data = RandomGaussianNetworks(14, edges_per_node=4).draw(rng).sample(5000, seed=rng)
    exact, sampled = infer(data), infer(data, "mcmc", precision=0.02)
    assert sampled.log_normalizer == pytest.approx(exact.log_normalizer, abs=0.4)
    assert sampled.edge_probabilities == pytest.approx(exact.edge_probabilities, abs=0.07)


def test_a_hub_keeps_its_many_parents():
    weights = np.zeros((16, 16))
    weights[1:13, 0] = 1
    data = GaussianNetwork(weights).sample(300, seed=0)
    exact, sampled = infer(data), infer(data, "mcmc")
    assert sampled.edge_probabilities == pytest.approx(exact.edge_probabilities, abs=0.04)


@pytest.mark.parametrize("by_lists", [True, False])
def test_a_search_among_orders_reaches_the_best_graph(by_lists):
    prior = {"required": [(4, 1)], "forbidden": [(0, 2)], "max_parents": 3}
    scores, rng = infer(gaussian_data(2, n_nodes=6), prior=prior).scores, np.random.default_rng(0)
    table, sets, lists = scores.table(), np.arange(64), []
    for node, required in enumerate(scores.prior.required):
        own = np.append(required, sets)
        lists.append(KnownSets(scores, node, own, table[own, node]))
    best = max(
        sum(
            table[sets & ~sum(1 << each for each in order[:place]) == 0, node].max()
            for place, node in enumerate(order)
        )
        for order in itertools.permutations(range(6))
    )
    sources = (Ranked.of(lists), None) if by_lists else (None, stepwise_for(scores))
    start, factors = np.array([5, 4, 3, 2, 1, 0]), np.geomspace(0.05, 30, 60)
    graphs = [anneal_order(*sources, scores.prior.required, start, factors, rng) for _ in range(4)]
    assert all(map(is_acyclic, graphs))
    assert table[graphs, range(6)].sum(axis=1).max() == pytest.approx(best, abs=1e-6)


def test_large_sets_are_found_where_few_rows_favour_them():
    rng = np.random.default_rng([101, 10])
    exact = infer(RandomNetworks(17, edges_per_node=3).draw(rng).sample(100, seed=rng))
    expected = exact.family_probabilities[set_sizes(np.arange(2**17)) > 8].sum()
    graphs = Mcmc()(exact.scores, 0).sample_masks(4000, rng)
    assert expected > 1
    assert (set_sizes(graphs) > 8).sum(axis=1).mean() == pytest.approx(expected, rel=0.2)


def test_too_many_plausible_sets_bring_a_warning():
    data = RandomNetworks(34, edges_per_node=3).draw(np.random.default_rng(0)).sample(60, seed=0)
    with pytest.warns(CausalOEDWarning) as caught:
        infer(data, "mcmc", max_sweeps=200, n_chains=4).sample(1)
    assert any("max_parents" in str(each.message) for each in caught)


def test_no_set_is_scored_that_the_prior_rules_out(monkeypatch):
    """A node that may have no parent has nothing but such sets to draw, itself among them."""
    asked, score = set(), BGe.of

    def spy(self, node, parents):
        asked.update(parents.tolist() if node == 0 else ())
        return score(self, node, parents)

    monkeypatch.setattr(BGe, "of", spy)
    prior = {"edge_probabilities": np.triu(np.full((5, 5), 0.5), 1)}
    assert infer(gaussian_data(0, 5), "mcmc", prior=prior).entropy > 0
    assert asked == {0}
