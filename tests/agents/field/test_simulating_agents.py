"""`cbed`, `abcd` and `ait`, against closed forms and enumeration."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from helpers import play, small_data, started
from hypothesis import given
from hypothesis import strategies as st
from oracles import Enumeration, entropy
from scipy.special import digamma, logsumexp, softmax
from scipy.stats import chisquare

from agents import make_agent, suggest
from agents.field import CbedAgent
from causal_oed_env import (
    Belief,
    CausalOEDEnv,
    CausalOEDError,
    CausalOEDWarning,
    Dataset,
    Design,
    Experiment,
    GaussianNetwork,
    infer,
)

SIMULATING = ["cbed", "abcd", "ait"]
PAIR = Dataset([[0, 0]] * 5 + [[1, 1]] * 4 + [[0, 1]])
TRIO = small_data(5, n_nodes=3, n_rows=12, n_set=0)
RANGED = {"n_nodes": 4, "n_obs": 30, "n_intv": 1, "value_range": (-2, 2)}


def belief_of(data, pending=(), prior=None, **design):
    design = {"n_intv": 1, "n_exp": 9, "batch_size": 8, "repeats": True, **design}
    schedule = Design(**design).rules(data.variables).start()
    for action in pending:
        schedule = schedule.choose(action)
    return Belief(infer(data, prior=prior), schedule, (data,))


def dirichlet(data, graph, node, row):
    """The posterior of a binary node's chances, where its parents are as in the row."""
    parents = np.flatnonzero(graph[:, node])
    is_alike = (data.values[:, parents] == np.array(row)[parents]).all(axis=1)
    return np.bincount(data.values[is_alike, node], minlength=2) + 0.5 ** (len(parents) + 1)


def fitted_chances(data, graphs, do):
    """All rows that an experiment can give, and the chance of each [graph, row]."""
    nodes = range(len(data.names))
    rows = [*itertools.product(*([do[node]] if node in do else [0, 1] for node in nodes))]

    def chance(graph, row):
        shapes = {node: dirichlet(data, graph, node, row) for node in nodes if node not in do}
        return np.prod([each[row[node]] / each.sum() for node, each in shapes.items()])

    return np.array(rows), np.array([[chance(graph, row) for row in rows] for graph in graphs])


@pytest.mark.parametrize("n_pending", [0, 1])
def test_cbed_finds_the_information_of_a_mixture_of_beta_distributions(n_pending):
    """With X0 set, the model matters only through the chance θ of X1, which is Beta in each DAG."""
    truth = Enumeration(PAIR)
    shapes = np.array([dirichlet(PAIR, graph, 1, [1, 0]) for graph in truth.graphs])
    totals = shapes.sum(axis=1, keepdims=True)
    one = shapes / totals
    two = (one[:, :, None] * (shapes[:, None] + np.eye(2)) / (totals[:, None] + 1)).reshape(3, 4)
    given_theta = truth.probabilities @ (one * (digamma(totals + 1) - digamma(shapes + 1))).sum(1)
    of_one, of_two = (entropy(truth.probabilities @ each) for each in (one, two))
    expected = (of_two - of_one if n_pending else of_one) - given_theta
    belief = belief_of(PAIR, [0] * n_pending, actions=[{"X0": 1}])
    found = [make_agent("cbed", seed, n_models=500).scores(belief)[0] for seed in range(20)]
    assert np.mean(found) == pytest.approx(expected, rel=0.06)


def test_cbed_has_the_expectation_of_the_nested_estimator():
    belief, rng = (
        started("Gaussian", n_nodes=4, n_obs=20, n_intv=2).belief,
        np.random.default_rng(0),
    )
    nested, posterior = [], belief.posterior
    for _ in range(150):
        models = posterior.scores.likelihood.draw_models(posterior.sample_masks(32, rng), rng)
        for node, rows in enumerate(models.simulate(belief.experiments, models.draw_noise(2, rng))):
            logs = models.log_likelihoods(rows, (node,))
            nested.append(np.mean(logs.diagonal() - logsumexp(logs, axis=1, b=1 / 32)))
    agent = make_agent("cbed", 0, n_models=32)
    found = np.mean([agent.scores(belief) for _ in range(150)], axis=0)
    assert found == pytest.approx(np.reshape(nested, (-1, 4)).mean(axis=0), abs=0.05)


@pytest.mark.parametrize("pending", [[], [1]])
@pytest.mark.parametrize("query", [None, lambda graph: graph[0, 1]])
def test_abcd_matches_enumeration(query, pending):
    truth, belief = Enumeration(TRIO), belief_of(TRIO, pending)
    answers = np.unique([*map(query or np.ndarray.tobytes, truth.graphs)], return_inverse=True)[1]

    def entropy_after(actions):
        joint = truth.probabilities[:, None]
        for action in actions:
            chances = fitted_chances(TRIO, truth.graphs, belief.experiments[action].do)[1]
            joint = (joint[:, :, None] * chances[:, None]).reshape(len(joint), -1)
        by_answer = np.eye(answers.max() + 1)[answers].T @ joint
        return entropy(by_answer) - entropy(by_answer.sum(axis=0))

    expected = [entropy_after(pending) - entropy_after([*pending, k]) for k in range(3)]
    agent = make_agent("abcd", 0, query=query, n_models=400)
    found = np.mean([agent.scores(belief) for _ in range(20)], axis=0)
    assert max(expected) > 0.01
    assert found == pytest.approx(expected, rel=0.08, abs=0.001)


def test_ait_matches_enumeration():
    truth, belief = (
        Enumeration(TRIO),
        belief_of(TRIO, actions=["X0=1", "X1=0", "X2=0", "X0=1 & X1=1"]),
    )
    expected, shares = [], truth.probabilities
    for experiment in belief.experiments:
        rows, chances = fitted_chances(TRIO, truth.graphs, experiment.do)
        means = chances @ rows
        between, within = shares @ (means - shares @ means) ** 2, shares @ (means * (1 - means))
        expected.append(between.sum() / within.sum())
    agent = make_agent("ait", 0, n_models=200, n_rows=3000)
    found = np.mean([agent.scores(belief) for _ in range(10)], axis=0)
    assert found == pytest.approx(expected, rel=0.1, abs=0.0005)


@pytest.mark.parametrize(("value", "size"), [(2.0, 2), (-3.0, 3), (None, 1)])
def test_ait_on_a_gaussian_pair_worked_by_hand(value, size):
    """The correlation is 0.8. X1 is N(0.8 x, 0.36) if X0 is its cause, and else N(0, 1)."""
    data = GaussianNetwork([[0, 0.8], [0, 0]], [1, 0.6]).sample(
        50_000, {}, np.random.default_rng(0)
    )
    belief = belief_of(data, actions=[Experiment("x", (0,), (value,), 1)])
    agent = make_agent("ait", 0, n_models=200, n_rows=2000)
    found = np.mean([agent.scores(belief) for _ in range(10)])
    assert found == pytest.approx((0.4 * size) ** 2 / ((0.36 + 1) / 2), rel=0.06)


def test_ait_does_not_depend_on_the_units_of_standardised_rows():
    values = started("Gaussian", n_nodes=3).belief.dataset.values
    one, other = (
        make_agent("ait", 0).scores(belief_of(Dataset.continuous(each, standardize=True)))
        for each in (values, values * [2.0**-30, 1, 2.0**20])
    )
    assert one.argmax() == other.argmax()
    assert one == pytest.approx(other, rel=0.4, abs=0.002)


class Known(CbedAgent):
    """Scores an experiment by the sum of its values."""

    def _criterion(self, belief):
        return lambda experiments: np.array([float(sum(each.values)) for each in experiments])


def test_a_soft_batch_draws_from_the_softmax_without_replacement():
    actions = [{0: value} for value in (1.0, 2.0, 3.0, 4.0)]
    belief = belief_of(started("Gaussian", n_nodes=2).belief.dataset, [2], actions=actions)
    agent = Known("soft", temperature=0.5, seed=0)
    counts = Counter(agent.act(belief) for _ in range(2000))
    expected = 2000 * softmax(np.array([1, 2, 4]) / (0.5 * 4))
    assert chisquare([counts[action] for action in (0, 1, 3)], expected).pvalue > 0.01


def test_a_soft_batch_repeats_only_once_every_candidate_is_in_it():
    env = started("Random", n_nodes=3, n_exp=5, batch_size=4, repeats=True)
    play(env, make_agent("cbed", 0, batch="soft"))
    assert sorted(env.belief.history[:3]) == [0, 1, 2]
    assert len(env.belief.history) == 4


def test_a_soft_batch_draws_distinct_pairs_of_node_and_value():
    env = started("Gaussian", **RANGED, n_exp=9, batch_size=8)
    play(env, make_agent("cbed", 0, batch="soft"))
    settings = {env.rules.experiment(each).setting for each in env.belief.history}
    assert len(settings) == 8


@pytest.mark.parametrize(("value_range", "best"), [((-0.5, 3), 3), ((-3, 0.5), -3)])
def test_cbed_sets_a_linear_node_far_from_where_it_lies(value_range, best):
    pair = GaussianNetwork([[0, 0.5], [0, 0]])
    env = CausalOEDEnv(pair, n_obs=200, n_intv=1, value_range=value_range, set_to=0)
    for seed in range(4):
        env.reset(seed=seed)
        assert env.rules.experiment(make_agent("cbed", seed).act(env.belief)).values == (best,)


@pytest.mark.parametrize("name", ["cbed", "abcd"])
def test_rows_are_scaled_down_together(name):
    def scores(*sizes):
        actions = [Experiment(f"{k}", (k % 3,), (k // 3,), size) for k, size in enumerate(sizes)]
        return make_agent(name, 0, max_rows=8).scores(belief_of(TRIO, actions=actions))

    assert (scores(8000, 4000, 1, 1000) == scores(8, 4, 1, 1)).all()
    assert (scores(8, 8, 8) > scores(8, 2, 1))[1:].all()


def test_the_ceiling_comes_with_a_warning():
    belief = started("Gaussian", n_obs=20, n_intv=1000).belief
    with pytest.warns(CausalOEDWarning, match="ceiling"):
        scores = make_agent("cbed", 0, n_models=10, max_rows=1000).scores(belief)
    assert scores == pytest.approx(np.log(10))


@pytest.mark.filterwarnings("ignore:The simulated rows tell")
@given(
    st.sampled_from(SIMULATING),
    st.sampled_from(["Random", "Gaussian"]),
    st.sampled_from([0, 1, 40]),
    st.integers(0, 1000),
)
def test_scores_follow_the_seed_and_the_costs_and_claim_no_error(name, scenario, n_obs, seed):
    costs = [1, 2, 4, 8]
    belief = started(scenario, seed, n_nodes=4, n_obs=n_obs, costs=costs).belief
    scores, errors = make_agent(name, seed, n_models=20).estimate(belief)
    per_cost = make_agent(name, seed, n_models=20, per_cost=True).scores(belief)
    assert (per_cost * costs == scores).all()
    assert np.isnan(errors).all()
    assert scores.min() >= -1e-12
    assert name == "ait" or scores.max() <= np.log(20) + 1e-12


@pytest.mark.parametrize("name", SIMULATING)
def test_an_experiment_that_leaves_no_node_alone_tells_nothing(name):
    scores = make_agent(name, 0).scores(belief_of(PAIR, actions=["pairs", "X0"]))
    assert scores[0] == 0 < scores[1]


@pytest.mark.parametrize("name", [*SIMULATING, "opt-single"])
@pytest.mark.parametrize("method", ["mcmc", "order-dp"])
def test_other_engines_lead_to_the_middle_of_a_chain(name, method):
    chain = GaussianNetwork(np.eye(3, k=1), standardize=True)
    data = chain.sample(2000, {}, np.random.default_rng(0))
    found = suggest(data, name, method=method, candidates=["X0=2", "X1=2", "X2=2"], n_rows=5)
    assert found.batch == ("X1=2",)
    assert found.ranking[0].error is None


@pytest.mark.parametrize("name", SIMULATING)
def test_a_score_without_models_is_named(name):
    belief = belief_of(PAIR)
    posterior = infer(PAIR, likelihood=lambda data, node, parents: -1.0 * len(parents) * len(data))
    with pytest.raises(CausalOEDError, match="draw_models"):
        make_agent(name).act(replace(belief, posterior=posterior))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("cbed", {"batch": "sofft"}, "Did you mean 'soft'"),
        ("cbed", {"batch": 5}, "Unknown batch"),
        ("cbed", {"temperature": 1}, "batch='soft'"),
        ("cbed", {"batch": "soft", "temperature": 0}, "above 0"),
        ("cbed", {"n_models": 1}, "n_models must be"),
        ("cbed", {"max_rows": 0}, "max_rows must be"),
        ("abcd", {"max_rows": 1.5}, "max_rows must be"),
        ("abcd", {"query": "edge"}, "Write a query"),
        ("ait", {"n_rows": 1}, "n_rows must be"),
        ("ait", {"n_models": 10**6}, "n_models must be"),
        ("opt-single", {"per_cost": "yes"}, "True or False"),
    ],
)
def test_mistakes_are_named(name, options, message):
    with pytest.raises(CausalOEDError, match=message):
        make_agent(name, **options)
