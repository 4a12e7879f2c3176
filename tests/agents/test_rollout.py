"""The planner: its scores against enumeration, and a case that only depth solves."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from helpers import play, small_data, started

from agents import Agent, make_agent, suggest
from causal_oed_env import CausalNetwork, CausalOEDEnv, CausalOEDError, Dataset, infer
from causal_oed_env.posterior import ExactPosterior


def risk(posterior):
    return np.minimum(posterior.edge_probabilities, 1 - posterior.edge_probabilities).sum()


def outcomes(data, experiment):
    """Each row that it can yield among two binary nodes, with its predictive probability."""
    (node,), (state,) = experiment.setting
    for other in (0, 1):
        row = Dataset(
            [np.roll([state, other], node)], [np.arange(2) == node], [2, 2], names=data.names
        )
        after = Dataset.concatenate([data, row])
        yield np.exp(infer(after).log_normalizer - infer(data).log_normalizer), after


def test_the_scores_are_the_mean_drops_over_all_outcomes():
    copies = CausalNetwork(
        {"A": ["0", "1"], "B": ["0", "1"]}, {"B": ["A"]}, {"A": [0.5, 0.5], "B": np.eye(2)}
    )
    env = CausalOEDEnv(copies, n_obs=8, n_intv=1, n_exp=3, repeats=True)
    env.reset(seed=0)
    belief, expected = env.belief, np.zeros((2, 2))
    data, start = belief.dataset, risk(belief.posterior)
    for action, experiment in enumerate(belief.experiments):
        for chance, first in outcomes(data, experiment):
            expected[:, action] += chance * (start - risk(infer(first))) * np.array([1, 0.5])
            for later, second in outcomes(first, belief.experiments[1]):
                expected[1, action] += chance * later * (start - risk(infer(second))) / 2
    assert expected.min() > 0.02
    for depth, own in enumerate(expected, 1):
        policy = make_agent("fixed", sequence=[1, 1])
        agent = make_agent("rollout", 0, policy=policy, depth=depth, n_worlds=1500)
        assert agent.scores(belief) == pytest.approx(own, rel=0.12)


class Cheapest(Agent):
    def scores(self, belief):
        return -belief.costs


def test_depth_sees_that_a_cheap_experiment_leaves_no_budget_for_the_one_that_counts():
    """Both edges are in doubt, and only setting X0 tells anything: X2 is known to stand alone."""
    alone = [pair for pair in itertools.permutations(range(3), 2) if 2 in pair]
    actions = [{2: 0}, {0: 0}]
    settings = {"actions": actions, "costs": [1, 3], "budget": 3, "prior": {"forbidden": alone}}
    env = started("Gaussian", 1, n_nodes=3, graph="chain", n_obs=2000, **settings)
    agent = make_agent("rollout", 0, policy=Cheapest(), depth=5)
    assert risk(env.belief.posterior) > 0.9
    assert Cheapest().act(env.belief) == 0 and agent.act(env.belief) == 1
    # The doubt is gone for the last of the budget's three units.
    assert agent.scores(env.belief) == pytest.approx([0, 1 / 3], abs=0.02)


def test_it_keeps_the_policys_choice_where_nothing_is_left_to_learn():
    env = started("Gaussian", n_nodes=3, n_obs=5000, prior={"max_parents": 0}, costs=[2, 1, 3])
    assert {make_agent("rollout", k, policy=Cheapest()).act(env.belief) for k in range(3)} == {1}


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("Random", {"robust": True}),
        ("Random", {"model": "changed-mechanism", "batch_size": 2}),
        ("Random", {"posterior": "order-dp"}),
        ("Gaussian", {"robust": True}),
        ("Nonlinear", {"value_range": (-2, 2)}),
    ],
)
def test_it_plans_with_the_environments_own_posterior_and_leaves_no_trace(name, settings):
    first, second = (started(name, n_nodes=3, n_exp=4, **settings) for _ in range(2))
    steps = play(first, make_agent("rollout", 0, n_worlds=2))
    replayed = [second.step(action) for action in first.belief.history]
    assert [step[1] for step in steps] == [step[1] for step in replayed]


def test_a_belief_that_no_environment_made_goes_on_as_one_that_did():
    env = started("Gaussian", n_nodes=4, robust=True)
    before = replace(env.belief, method="auto")
    env.step(2)
    after = before.after(before.schedule.choose(2), env.belief.gathered[1:])
    assert after.history == (2,) and after.posterior.entropy == env.belief.posterior.entropy


def test_suggest_ranks_by_it_with_errors():
    env = started(n_exp=3)
    env.step(2)
    ranking = suggest(env.belief.dataset, agent="rollout(n_worlds=8)").ranking
    assert [each.open for each in ranking] == [True] * 7 + [False]
    assert all(each.error > 0 for each in ranking) and ranking[0].score > 0


def test_in_suggest_it_plans_with_the_engine_that_was_given():
    class Counting:
        n_calls = 0

        def check(self, n_nodes):
            pass

        def __call__(self, scores, seed, previous=None):
            Counting.n_calls += 1
            return ExactPosterior(scores)

    agent = make_agent("rollout", 0, policy="pwc", depth=1, n_worlds=5)
    suggest(small_data(0, n_set=0), agent=agent, method=Counting(), robust=False)
    assert Counting.n_calls >= 1 + 4 * 5


@pytest.mark.parametrize("options", [{"depth": 0}, {"n_worlds": 1}, {"n_candidates": 1}])
def test_wrong_options_are_named(options):
    with pytest.raises(CausalOEDError, match=f"{next(iter(options))} must be"):
        make_agent("rollout", **options)


@pytest.mark.filterwarnings("ignore:The likelihood gave")
def test_a_score_that_cannot_simulate_is_told_what_it_lacks():
    env = started("Random", n_nodes=3, likelihood=lambda data, node, parents: 0.0)
    with pytest.raises(CausalOEDError, match="draw_models"):
        make_agent("rollout").act(env.belief)
