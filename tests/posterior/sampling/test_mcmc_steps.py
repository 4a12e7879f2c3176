"""Steps that build on the last, beside the exact engine's."""

import gc
import weakref

import numpy as np
import pytest
from helpers import small_data, started

from causal_oed_env import CausalOEDWarning, Dataset, Mcmc, RandomGaussianNetworks, infer
from causal_oed_env.posterior import ExactPosterior
from causal_oed_env.posterior.sampling.mcmc import run
from causal_oed_env.posterior.sampling.mcmc.ensemble import Ensemble
from causal_oed_env.posterior.sampling.mcmc.posterior import BlockPosterior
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


@pytest.mark.parametrize("seed", range(3))
def test_a_family_that_is_found_late_corrects_the_entropy_and_warns(seed, monkeypatch):
    values = np.random.default_rng(seed).integers(2, size=(1005, 14))
    values[:, 0] = values[:, 1:7].sum(axis=1) % 2
    data, engine = Dataset(values, arities=[2] * 14), Mcmc(precision=0.03)
    with monkeypatch.context() as patched:
        patched.setattr(Ensemble, "probe", lambda *_, **__: None)
        before = infer(data[:1000], engine, prior={"edge_probabilities": 0.05})
        assert before.edge_probabilities[:7, :7].sum() < 1
    monkeypatch.setattr(run, "_STEPS_TO_PROBE_ALL", 1)
    after = engine(before.scores.with_rows(data[1000:]), 0, before)
    exact = ExactPosterior(after.scores)
    assert after.entropy == pytest.approx(exact.entropy, abs=0.5)
    assert after.log_normalizer == pytest.approx(exact.log_normalizer, abs=0.5)
    with pytest.warns(CausalOEDWarning, match="missed before this experiment"):
        assert np.isnan(after.entropy_drop(before).error)


def test_a_carried_drop_covers_the_unseen_sets_of_both_posteriors(monkeypatch):
    data, engine = small_data(4, 8, 400, n_set=0), Mcmc()
    with monkeypatch.context() as patched:
        patched.setattr(BlockPosterior, "_bias", 2.0)
        before = engine(initial_scores(data.variables).with_rows(data[:390]), 0)
        assert before.entropy_error > 2
    after = engine(before.scores.with_rows(data[390:]), 0, before)
    assert after.entropy_error == pytest.approx(2, abs=0.05)
    assert after.entropy_drop(before).error == pytest.approx(2, abs=0.05)


def test_with_a_query_the_error_is_that_of_the_reward():
    env = started("Gaussian", n_nodes=8, query="mediator(X0,X1,X2)")
    before = env.belief.uncertainty.error
    info = env.step(0)[4]
    assert info["entropy_drop_error"] == pytest.approx(
        np.hypot(before, info["query_entropy_error"])
    )
    assert before > 0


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
