import numpy as np
import pytest
from helpers import play, random_knowledge, small_data, started
from hypothesis import given
from hypothesis import strategies as st
from oracles import Enumeration, log_order_prior

from agents import make_agent
from causal_oed_env import CausalOEDError, infer


@given(st.integers(0, 999), st.sampled_from([2, 30, 3000]))
def test_the_tabular_engines_equal_enumeration(seed, n_rows):
    (prior, log_prior), data = random_knowledge(seed), small_data(seed, n_rows=n_rows)
    for method, extra in (("exact", lambda graphs: 0), ("order-dp", log_order_prior)):
        expected = Enumeration(data, lambda g, extra=extra: log_prior(g) + extra(g), ess=3)
        posterior = infer(data, method, prior=prior)
        assert posterior.log_normalizer == pytest.approx(expected.log_normalizer, abs=1e-8)
        assert np.allclose(posterior.edge_probabilities, expected.edge_probabilities, 0, 1e-8)
        assert abs(posterior.entropy - expected.entropy) < 1e-8 + 5 * posterior.entropy_error
        assert np.isfinite(log_prior(posterior.sample(200, seed=0))).all()


@pytest.mark.parametrize("seed", range(3))
def test_samplers_follow_the_prior(seed):
    (prior, log_prior), data = random_knowledge(seed), small_data(seed)
    expected = Enumeration(data, log_prior, ess=3)
    assert expected.goodness_of_fit(infer(data, prior=prior).sample(20_000, seed=0)) > 0.001
    posterior = infer(data, "mcmc-dp", prior=prior, n_steps=50_000)
    assert np.allclose(posterior.edge_probabilities, expected.edge_probabilities, 0, 0.02)
    assert np.isfinite(log_prior(posterior.sample(2000, seed=0))).all()


@pytest.mark.parametrize("agent", ["mec", "dp", "bninfo"])
def test_an_environment_keeps_its_prior(agent):
    env = started(prior={"required": [("dysp", "asia")], "edge_probabilities": {(2, 3): 0}})
    play(env, make_agent(agent, seed=0))
    edges = env.belief.posterior.edge_probabilities
    assert (edges[7, 0], edges[2, 3]) == pytest.approx((1, 0))


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ({"required": [(0, 1)], "forbidden": [("X0", "X1")]}, "'X0' -> 'X1' is both required and"),
        ({"required": [(0, 1), (1, 2), (2, 0)]}, "cycle: 'X.' -> 'X.' -> 'X.' -> 'X.'"),
        ({"required": [(0, 1)], "edge_probabilities": {(1, 0): 1}}, "cycle"),
        ({"required": [(0, 1)], "edge_probabilities": {(0, 1): 0.3}}, "given probability 0.3"),
        ({"required": [(0, 1)], "edge_probabilities": 0}, "given probability 0 and required"),
        ({"required": [(0, 2), (1, 2)], "max_parents": 1}, "'X2' is required to have"),
        ({"required": [(1, 1)]}, "loop"),
        ({"required": ("X0", "X1")}, "pairs"),
        ({"forbidden": [("X0", "Y")]}, "Unknown node 'Y'"),
        ({"edge_probabilities": {(0, 1): 1.5}}, "at most 1"),
        ({"edge_probabilities": np.ones((2, 2))}, r"\(4, 4\) matrix"),
        ({"ess": 0}, "ess must be"),
        ({"max_parent": 2}, "Did you mean 'max_parents'"),
    ],
)
def test_contradictions_are_refused_by_name(prior, message):
    with pytest.raises(CausalOEDError, match=message):
        infer(small_data(0), prior=prior)
