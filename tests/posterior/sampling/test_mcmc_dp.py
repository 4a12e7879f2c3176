import numpy as np
import pytest
from helpers import five_nodes, play, small_data, started
from oracles import Enumeration, is_acyclic

from agents import make_agent
from causal_oed_env import CausalOEDError, McmcDP, infer
from causal_oed_env.graphs.masks import to_adjacency
from causal_oed_env.posterior.sampling.mcmc_dp.hybrid_chain import advance, make_moves


@pytest.mark.parametrize("global_share", [0.0, 0.5, 1.0])
def test_each_move_keeps_the_posterior_however_bad_the_proposal(global_share):
    """One step from exact draws gives exact draws only if the Hastings ratio is right."""
    data, rng = small_data(3, n_nodes=3, n_rows=8), np.random.default_rng(0)
    exact = infer(data)
    moves = make_moves(exact.scores.table(), rng.random((3, 3)) ** 2, global_share)
    graphs, tallies = exact.sample_masks(8000, seed=0), np.zeros((2, 2), np.int64)
    for graph in graphs:
        advance(moves, graph, graph[None].copy(), 0, 20, tallies, False, rng)
    assert tallies[:, 1].sum() > len(graphs)
    assert Enumeration(data).goodness_of_fit(to_adjacency(graphs)) > 0.001


@pytest.mark.parametrize(("seed", "n_steps"), [(0, 0), (1, 0), (2, 3)])
def test_asia_is_within_three_hundredths_of_exact(seed, n_steps):
    env = started(seed=seed)
    for action in range(n_steps):
        env.step(action)
    exact, sampled = env.belief.posterior, infer(env.belief.dataset, "mcmc-dp")
    assert np.abs(sampled.edge_probabilities - exact.edge_probabilities).max() < 0.03
    assert 0 < sampled.entropy_error < 0.15
    assert abs(sampled.entropy - exact.entropy) < 4 * sampled.entropy_error
    assert abs(sampled.log_normalizer - exact.log_normalizer) < 4 * sampled.entropy_error
    assert sampled.diagnostics.disagreement < 0.06
    assert all(0 < share < 1 for share in sampled.diagnostics.acceptance.values())


def test_the_defaults_are_the_papers():
    assert (McmcDP().n_steps, McmcDP().n_kept, McmcDP().global_share) == (250_000, 100_000, 0.9)


def test_any_prior_on_graphs_equals_enumeration():
    def log_prior(graph):  # no product over families can say this
        return -np.inf if graph.sum() > 4 else -1.5 * graph.sum(axis=1).max()

    data = small_data(5, n_rows=10)
    expected = Enumeration(data, lambda graphs: np.array([log_prior(each) for each in graphs]))
    posterior = infer(
        data, "mcmc-dp", log_prior=log_prior, n_steps=15_000, burn_in=1000, n_chains=2
    )
    assert np.abs(expected.edge_probabilities - Enumeration(data).edge_probabilities).max() > 0.1
    assert np.allclose(posterior.edge_probabilities, expected.edge_probabilities, 0, 0.035)
    assert posterior.entropy == pytest.approx(expected.entropy, abs=4 * posterior.entropy_error)
    assert posterior.sample(1000, seed=0).sum(axis=(1, 2)).max() == 4


def test_chains_follow_their_seed():
    first, again, other = (infer(five_nodes(), "mcmc-dp", seed=s, n_steps=5000) for s in (1, 1, 2))
    assert first.entropy == again.entropy != other.entropy
    assert is_acyclic(first.sample(100)).all()


def test_an_environment_runs_on_it_and_says_that_it_estimates():
    env = started("Random", n_nodes=4, n_obs=50, n_intv=50, posterior=McmcDP(n_steps=20_000))
    first = env.belief.posterior.entropy
    steps = play(env, make_agent("mec", seed=0))
    assert all(step[4]["entropy_error"] > 0 for step in steps)
    assert sum(step[1] for step in steps) == pytest.approx(first - steps[-1][4]["entropy"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_steps": 1000, "burn_in": 1000}, "burn_in"),
        ({"global_share": 2}, "global_share"),
        ({"steps": 5}, "Did you mean 'n_steps'"),
        ({"log_prior": 3}, "must be a function"),
        ({"log_prior": lambda graph: np.nan}, "gave nan"),
        ({"log_prior": lambda graph: -np.inf, "n_steps": 100}, "met no graph"),
    ],
)
def test_bad_settings_are_named(options, message):
    with pytest.raises(CausalOEDError, match=message):
        infer(small_data(0), "mcmc-dp", **options).sample(1)
