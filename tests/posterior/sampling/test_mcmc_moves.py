"""The sampler's parts, each against enumeration or a closed form."""

import numpy as np
import pytest
from helpers import gaussian_data, small_data
from oracles import Enumeration

from causal_oed_env import infer
from causal_oed_env.graphs import Graphs, to_adjacency
from causal_oed_env.graphs.node_sets import set_sizes
from causal_oed_env.posterior.sampling.mcmc import family_lists
from causal_oed_env.posterior.sampling.mcmc.blocks import Blocks
from causal_oed_env.posterior.sampling.mcmc.chains import run_chain
from causal_oed_env.posterior.sampling.mcmc.contexts import shares_in
from causal_oed_env.posterior.sampling.mcmc.differences import change_between
from causal_oed_env.posterior.sampling.mcmc.family_lists import FamilyList
from causal_oed_env.posterior.sampling.mcmc.known_sets import KnownSets
from causal_oed_env.posterior.sampling.mcmc.pools import Weighted, pool_of, strata_of
from causal_oed_env.posterior.sampling.mcmc.rounds import Round, n_unsettled
from causal_oed_env.posterior.sampling.mcmc.unlisted import UnlistedSets


def all_sets(table, node):
    sets = np.flatnonzero(table[:, node] > -np.inf)
    return Weighted(sets, table[sets, node], np.zeros(len(sets)))


@pytest.mark.parametrize(
    ("size", "heats", "strata"),
    [
        *((size, [1], range(8)) for size in (1, 2, 3, 4)),
        (3, [1], [0, 1, 4]),
        (2, [1, 0.5], [0, 2, 3]),
    ],
)
def test_each_move_keeps_the_posterior(size, heats, strata):
    data, rng = small_data(3, n_rows=6), np.random.default_rng(0)
    table = infer(data).scores.table()
    pool = pool_of([(all_sets(table, node), np.array(strata)) for node in range(4)], 4)
    blocks = Blocks(rng.random((200, 4)).argsort(axis=1), np.full(200, size), 12)
    graphs, tallies = np.tile(8 * np.arange(4), (len(heats), 1)), np.zeros((2, 2), np.int64)
    target = pool, pool.log_counts, pool.scores, np.tile(np.array(heats, float), (60_000, 1))
    trace = pool.sets[run_chain(*target, blocks, graphs, tallies, 1, rng)[100::20, 0]]
    assert Enumeration(data).goodness_of_fit(to_adjacency(trace)) > 0.001


def test_a_move_takes_weights_that_are_a_million_nats_apart():
    """Either direction of the edge gains as much, so the chain must pass from one to the other."""
    table = np.array([[0, -2e6], [-np.inf, -1e6], [1e6 + np.log(3), -np.inf]])
    pool = pool_of([(all_sets(table, node), np.arange(2)) for node in range(2)], 2)
    blocks, rng = Blocks(np.array([[0, 1]]), np.array([2]), 1), np.random.default_rng(0)
    target = pool, pool.log_counts, pool.scores, np.ones((4000, 1))
    trace = run_chain(*target, blocks, np.array([[0, 2]]), np.zeros((2, 2), np.int64), 1, rng)
    assert to_adjacency(pool.sets[trace[:, 0]]).mean(axis=0).ravel() == pytest.approx(
        [0, 0.25, 0.75, 0], abs=0.03
    )


def test_likely_sets_are_strata_by_themselves():
    starts = strata_of(0.5 ** np.minimum(np.arange(1000), 12), 20)
    assert len(starts) == 20
    assert starts[:6].tolist() == [*range(6)]


def test_shares_are_probabilities_within_each_context():
    table = infer(gaussian_data(0, n_nodes=7)).scores.table()
    (sets, weights, _), contexts = all_sets(table, 0), np.array([0, 0b110, 0b1011010, 0b1111110])
    within = np.where(sets & ~contexts[:, None] == 0, weights, -np.inf)
    expected = np.exp(within - np.logaddexp.reduce(within, axis=1, keepdims=True)).mean(axis=0)
    assert shares_in(contexts, sets, weights) == pytest.approx(expected, rel=0.07, abs=1e-9)


@pytest.mark.parametrize("most", [None, 3])
def test_a_draw_of_unlisted_sets_gives_unbiased_sums(most):
    exact = infer(gaussian_data(1, n_nodes=12, n_rows=30), prior={"max_parents": most})
    rng = np.random.default_rng(0)
    guides = Graphs(exact.sample_masks(200, rng))
    node, few = int(set_sizes(guides.parents).mean(axis=0).argmax()), np.zeros(1, np.int64)
    few = np.union1d(few, guides.parents[:3, node])
    known = KnownSets(exact.scores, node, few, exact.scores.of(node, few))
    unlisted = UnlistedSets.around(FamilyList(known, np.ones(len(few)), few < 0), guides)
    draws = unlisted.draws(np.zeros((40, 0), np.int64), rng, 1.0)
    for eligible in guides.nondescendants[:5, node]:
        whole = exact.weights.log_totals(node, np.array([eligible]))[0]
        parts = [(few, known.weights), *((sets, own + counts) for sets, own, counts in draws)]
        listed, *drawn = (np.exp(own[sets & ~eligible == 0] - whole).sum() for sets, own in parts)
        assert listed + np.mean(drawn) == pytest.approx(1, abs=0.03)


@pytest.mark.filterwarnings("ignore:The rows leave so many")
def test_the_sets_that_no_list_holds_still_count(monkeypatch):
    monkeypatch.setattr(family_lists, "_LEAST_MERIT", 0.08)
    data = gaussian_data(0, n_nodes=7, n_rows=40, settings=[{}])
    exact, sampled = infer(data), infer(data, "mcmc")
    listed = [each.known.sets for each in sampled._run.ensemble.lists]
    lost = [1 - exact.family_probabilities[sets, node].sum() for node, sets in enumerate(listed)]
    assert sum(lost) > 1
    assert np.abs(sampled.edge_probabilities - exact.edge_probabilities).max() < 0.03
    assert sampled.entropy == pytest.approx(exact.entropy, abs=0.3)


def test_the_change_between_two_normal_distributions():
    """From spread 1 to spread 0.8, so both the normaliser and the entropy fall by log 1.25."""
    found = []
    for seed in range(40):
        draws = np.random.default_rng(seed).standard_normal((2, 800)) * [[1], [0.8]]
        found.append(change_between(-(draws**2) / 2, -((draws / 0.8) ** 2) / 2))
    values, errors = np.moveaxis(found, 2, 0)
    misses = (values - np.log([0.8, 1.25])) / errors
    assert (np.abs(misses) < 2).mean() >= 0.9
    assert misses.std() > 0.5
    assert np.median(errors) < 0.03


def test_distributions_with_nothing_in_common_give_no_change():
    draws = np.random.default_rng(0).normal([[0], [12]], size=(2, 800))
    assert change_between(-(draws**2) / 2, -((draws - 12) ** 2) / 2) is None


def test_draws_that_missed_a_mode_give_no_change_however_little_the_weights_differ():
    rng = np.random.default_rng(0)
    old = -(rng.standard_normal((2, 800)) ** 2) / 2
    new = old + 0.1 * rng.standard_normal((2, 800))
    assert change_between(old, new) is not None
    assert change_between(old + np.array([[0], [3]]), new + np.array([[0], [3]])) is None


def test_rounds_before_a_change_in_all_chains_are_dropped():
    rng = np.random.default_rng(0)

    def rounds(*chances):
        edges = (each + 0.01 * rng.standard_normal((8, 2, 2)) for each in chances)
        return [Round(np.zeros((8, 100, 2)), np.zeros((8, 100)), own, np.zeros(2)) for own in edges]

    assert n_unsettled(rounds(0.3, 0.3, 0.31)) == 0
    assert n_unsettled(rounds(0.3, 0.3, 0.5)) == 2
