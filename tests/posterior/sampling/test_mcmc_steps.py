"""Steps that build on the last, beside the exact engine's."""

import gc
import weakref

import numpy as np
import pytest
from helpers import small_data, started

from causal_oed_env import CausalOEDWarning, Mcmc, RandomGaussianNetworks, infer
from causal_oed_env.posterior import ExactPosterior
from causal_oed_env.scores import initial_scores


def steps(scenario, n_steps, **settings):
    """What the sampler's environment and the exact one give at each step."""
    envs = [started(scenario, posterior=each, **settings) for each in ("mcmc", "exact")]
    return [[env.step(action) for env in envs] for action in range(n_steps)]


@pytest.mark.parametrize("scenario", ["Random", "Gaussian"])
def test_later_steps_are_right_within_their_errors(scenario):
    for ours, theirs in steps(scenario, 5, n_nodes=12):
        edges, info = ours[0]["edge_probabilities"], ours[4]
        assert edges == pytest.approx(theirs[0]["edge_probabilities"], abs=0.04)
        assert abs(info["entropy"] - theirs[4]["entropy"]) < 3.5 * info["entropy_error"] < 1.2
        assert abs(ours[1] - theirs[1]) < 3.5 * info["entropy_drop_error"] < 1.2
        assert theirs[4]["entropy_drop_error"] == 0


def test_a_small_step_has_a_reward_far_finer_than_either_entropy():
    found = steps("Gaussian", 4, n_nodes=12, n_obs=300, n_intv=1)
    errors = np.array([ours[4]["entropy_drop_error"] for ours, _ in found])
    assert np.median(errors / [ours[4]["entropy_error"] for ours, _ in found]) < 0.5
    assert (np.abs([ours[1] - theirs[1] for ours, theirs in found]) < 3.5 * errors).all()


def test_the_normaliser_is_carried_with_the_entropy():
    data, engine = small_data(4, 8, 400, n_set=0), Mcmc()
    before = engine(initial_scores(data.variables).with_rows(data[:390]), 0)
    after = engine(before.scores.with_rows(data[390:]), 0, before)
    exact = [ExactPosterior(each.scores) for each in (before, after)]
    change = exact[1].log_normalizer - exact[0].log_normalizer
    assert after.log_normalizer - before.log_normalizer == pytest.approx(change, abs=0.03)
    unrelated = engine(before.scores, 1)
    assert after.entropy_drop(before).error < after.entropy_drop(unrelated).error / 2


def test_a_posterior_of_another_kind_or_prior_is_not_built_on():
    data = small_data(1)
    scores = infer(data, prior={"max_parents": 1}).scores
    for previous in (infer(data), infer(data, "mcmc")):
        assert Mcmc()(scores, 3, previous).entropy == Mcmc()(scores, 3).entropy


def test_no_earlier_posterior_is_kept():
    env = started("Random", posterior="mcmc")
    first = weakref.ref(env.belief.posterior)
    env.step(0)
    gc.collect()
    assert first() is None


def test_auto_samples_nineteen_nodes_only_where_the_chains_mix_well():
    rng = np.random.default_rng(0)
    sparse, dense = (RandomGaussianNetworks(19, edges_per_node=k).draw(rng) for k in (1, 4))
    with pytest.warns(CausalOEDWarning, match="sampled by 'mcmc'"):
        assert infer(sparse.sample(1000, seed=0)).method == "mcmc"
    assert infer(dense.sample(15, seed=0)).method == "exact"
