import gc
import weakref
from operator import attrgetter

import numpy as np
import pytest
from helpers import gaussian_data, random_knowledge, small_data, started
from hypothesis import given
from hypothesis import strategies as st
from oracles import Enumeration, is_acyclic

from agents import make_agent
from causal_oed_env import (
    CausalNetwork,
    CausalOEDError,
    CausalOEDWarning,
    Dataset,
    GaussianNetwork,
    Mcmc,
    Query,
    RandomNetworks,
    infer,
)
from causal_oed_env.graphs import Graphs
from causal_oed_env.graphs.masks import to_adjacency, to_masks
from causal_oed_env.graphs.node_sets import set_sizes, to_mask
from causal_oed_env.posterior import ExactPosterior
from causal_oed_env.posterior.sampling.mcmc import family_lists
from causal_oed_env.posterior.sampling.mcmc.block_moves import BlockChoice
from causal_oed_env.posterior.sampling.mcmc.chains import run_chain
from causal_oed_env.posterior.sampling.mcmc.climbs import turned_sets
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyLists
from causal_oed_env.posterior.sampling.mcmc.unlisted import UnlistedSets


@given(st.lists(st.integers(1, 6), min_size=2, max_size=6), st.integers(0, 60), st.integers(0, 999))
def test_single_families_equal_the_table(arities, n_rows, seed):
    rng, shape = np.random.default_rng(seed), (n_rows, len(arities))
    scores = infer(
        Dataset(rng.integers(arities, size=shape), rng.random(shape) < 0.2, arities)
    ).scores
    sets = rng.permutation(np.arange(0, 2 ** len(arities), 2))
    for order in (sets, np.sort(sets)):
        assert np.allclose(scores.of(0, order), scores.table()[order, 0], 0, 1e-9)


@pytest.mark.parametrize(("size", "heats"), [(1, [1]), (2, [1]), (3, [1]), (9, [1]), (2, [1, 0.5])])
def test_each_move_keeps_the_posterior(size, heats):
    data, rng = small_data(3, n_rows=6), np.random.default_rng(0)
    lists, plan = (
        FamilyLists.search(infer(data).scores, np.random.default_rng(0)),
        BlockChoice(np.full(12, size), np.ones(4), rng.random((4, 4))),
    )
    graphs, tallies = np.zeros((len(heats), 4), np.int64), np.zeros((2, 2), np.int64)
    trace = run_chain(lists.flat, plan, graphs, np.array(heats, float), 24_000, tallies, rng)
    assert Enumeration(data).goodness_of_fit(to_adjacency(trace[100::8])) > 0.001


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


def test_later_steps_reuse_chains_and_keep_no_earlier_posterior():
    env, exact = (started("Random", n_nodes=12, posterior=p) for p in ("mcmc", "exact"))
    first = weakref.ref(env.belief.posterior)
    for action in range(2):
        ours, theirs = env.step(action)[0], exact.step(action)[0]
        assert np.abs(ours["edge_probabilities"] - theirs["edge_probabilities"]).max() < 0.04
    gc.collect()
    assert first() is None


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


def test_lists_that_cannot_hold_the_posterior_warn(monkeypatch):
    monkeypatch.setattr(family_lists, "_ALL_UP_TO", 100)
    monkeypatch.setattr(family_lists, "_BEAM", 1)
    no_rows = Dataset(np.zeros((0, 14), int), arities=[2] * 14)
    with pytest.warns(CausalOEDWarning) as caught:
        infer(no_rows, "mcmc", max_sweeps=10, n_chains=2).sample(1)
    assert any("max_parents" in str(each.message) for each in caught)


def test_more_than_sixty_four_nodes_are_refused():
    with pytest.raises(CausalOEDError, match="limited to 64 nodes"):
        infer(Dataset(np.zeros((1, 65), int)))


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
def test_the_error_of_a_query_includes_that_of_the_chains():
    data, query = small_data(2, n_rows=10), Query.parents(3)
    truth = query.entropy(infer(data)).value
    found = [query.entropy(infer(data, "mcmc", seed=seed, max_sweeps=40)) for seed in range(20)]
    assert np.std([(value - truth) / error for value, error in found]) < 1.3


def test_the_sets_that_no_list_holds_still_count(monkeypatch):
    """Here the lists hold only sets that beat all their subsets, which loses several nats."""
    pruned = family_lists._pruned.py_func
    monkeypatch.setattr(family_lists, "PRUNING", 0.0)
    monkeypatch.setattr(family_lists, "_pruned", pruned)
    data = gaussian_data(0, n_nodes=7, n_rows=40, settings=[{}])
    exact, sampled = infer(data), infer(data, "mcmc")
    listed = sampled._run.unlisted.lists.parents
    lost = [1 - exact.family_probabilities[sets, node].sum() for node, sets in enumerate(listed)]
    assert sum(lost) > 1
    assert np.abs(sampled.edge_probabilities - exact.edge_probabilities).max() < 0.03
    assert sampled.entropy == pytest.approx(exact.entropy, abs=min(3 * sampled.entropy_error, 0.3))


def test_a_draw_of_unlisted_sets_gives_unbiased_sums():
    scores, rng = infer(gaussian_data(1, n_nodes=14, n_rows=30)).scores, np.random.default_rng(0)
    empty = [np.zeros(1, np.int64)] * 14
    lists = FamilyLists(empty, [scores.of(node, empty[node]) for node in range(14)])
    guides = ExactPosterior(scores).sample_masks(200, rng)
    node = int(set_sizes(guides).mean(axis=0).argmax())
    eligible = Graphs(guides[:5]).nondescendants[:, node]
    unlisted = UnlistedSets.around(scores, lists, guides)
    found = [unlisted.lists_for_sums(rng).log_totals(node, eligible) for _ in range(20)]
    expected = ExactPosterior(scores).weights.log_totals(node, eligible)
    assert np.exp(found - expected).mean(axis=0) == pytest.approx(1, abs=0.05)


def test_large_sets_are_found_where_few_rows_favour_them():
    rng = np.random.default_rng([101, 10])
    posterior = infer(RandomNetworks(17, edges_per_node=3).draw(rng).sample(100, seed=rng))
    lists, families = FamilyLists.search(posterior.scores, rng), posterior.family_probabilities
    families = families * (set_sizes(np.arange(2**17)) > 8)[:, None]
    found = sum(families[sets, node].sum() for node, sets in enumerate(lists.parents))
    assert found > families.sum() / 2 > 0.5


def test_a_parent_of_a_hub_gets_the_set_that_it_needs_as_its_child():
    """That is the hub with all its other parents, and none of them helps without the rest."""
    weights = np.zeros((18, 18))
    weights[1:15, 0] = 1
    network, rng = GaussianNetwork(weights), np.random.default_rng(0)
    scores = infer(network.sample(300, seed=0), "mcmc").scores
    found = turned_sets(scores, 1, Graphs(to_masks(network.adjacency)[None]), rng)
    assert to_mask([0, *range(2, 15)]) in found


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


def test_lists_gain_the_sets_that_a_cluster_needs_to_turn_round():
    """In a parity, any node can be the child, but only of all the others at once."""
    votes = np.indices((2,) * 4).sum(axis=0) % 2
    tables = {**dict.fromkeys("wxyz", (0.5, 0.5)), "a": np.stack([1 - votes, votes], axis=-1)}
    data = CausalNetwork(dict.fromkeys("wxyza", "01"), {"a": [*"wxyz"]}, tables).sample(200, seed=0)
    scores, empty = infer(data).scores, [np.zeros(1, np.int64)] * 5
    lists = FamilyLists(empty, [scores.of(node, empty[node]) for node in range(5)])
    grown, _ = lists.grown(scores, np.array([[0, 0, 0, 0, 0b01111]]), np.random.default_rng(0))
    assert all(0b11111 ^ 1 << node in grown.parents[node] for node in range(5))
