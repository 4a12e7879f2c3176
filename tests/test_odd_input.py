"""Input at the edges gets the right value, or an error that says what is wrong."""

import math
from functools import partial

import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from helpers import small_data, started

from agents import make_agent, suggest
from agents.partition import PartitionAgent
from causal_oed_env import (
    CausalNetwork,
    CausalOEDError,
    Dataset,
    GaussianNetwork,
    Mcmc,
    McmcDP,
    ParallelEnvs,
    Prior,
    Query,
    RandomGaussianNetworks,
    infer,
)
from causal_oed_env.criteria.entropy import partition_entropies


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (partial(RandomGaussianNetworks, standardize="false"), "True or False"),
        (partial(GaussianNetwork, [[0]], standardize="false"), "True or False"),
        (partial(make_agent, "mec", per_cost="false"), "True or False"),
        (partial(make_agent, "bninfo", per_cost="false"), "True or False"),
        (partial(Mcmc, tempering="false"), "True or False"),
        (partial(started, repeats=np.array([1, 0])), "True or False"),
        (partial(started, observe_scores=True), "Unknown partition scheme"),
        (partial(started, costs=lambda: 1), "one Experiment"),
        (partial(started, budget=1e300), "at most 1e.30"),
        (partial(started, n_exp=10**40), "1,000,000,000"),
        (partial(Prior, ess=1e-300), "at least 1e-50"),
        (partial(GaussianNetwork, [[0]], 1e-200, standardize=True), "rounds to 0"),
        (partial(GaussianNetwork, [[0]], names=3), "list of labels"),
        (partial(CausalNetwork, {"a": 2}, {}, {"a": [0.5, 0.5]}), "list of labels"),
        (partial(CausalNetwork, {"a": "xy"}, [], {"a": [0.5, 0.5]}), "parents must be a dict"),
        (partial(Query.edge, ["a"], "b"), "names or indices"),
        (partial(make_agent, "fixed", sequence=np.int64(1)), "list of actions"),
        (partial(make_agent, "fixed", sequence={"a", "b"}), "list of actions"),
        (partial(make_agent("mec").act, {}), "unwrapped.belief"),
        (partial(make_agent("random").act, {}), "unwrapped.belief"),
        (partial(partition_entropies, [1, 2], [1, 2]), "must be a function"),
        (partial(partition_entropies, [1, 2], [abs], "ab"), "weights must be"),
        (partial(ParallelEnvs, "asia", 2, context="thread"), "Unknown context"),
        (lambda: infer(Dataset(np.zeros((1, 64))), "mcmc").sample(10**7), "to 976,562"),
    ],
)
def test_it_is_refused(call, message):
    with pytest.raises(CausalOEDError, match=message):
        call()


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_rows_that_overflowed_give_no_posterior():
    network = GaussianNetwork(np.eye(5, k=1) * 1e200)
    with pytest.raises(CausalOEDError, match="too large"):
        infer(network.sample(5, seed=0))


def test_the_least_ess_still_counts_the_dags():
    for data in (Dataset(np.zeros((0, 3)), arities=[2] * 3), Dataset.continuous(np.zeros((0, 3)))):
        assert infer(data, prior=Prior(ess=1e-50)).entropy == pytest.approx(math.log(25))


def test_a_failed_reset_leaves_the_episode_as_it_was():
    faults = []

    def query(graph):
        if faults:
            raise faults.pop()
        return graph[0, 1]

    env, twin = (started("Random", n_nodes=3, query=query) for _ in range(2))
    faults.append(KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        env.reset(seed=1)
    assert data_equivalence(env.step(0), twin.step(0), exact=True)


def test_a_set_of_actions_has_the_same_order_in_every_process():
    env = started("Chain", actions=set("HGFEDCBA"))
    assert [each.targets for each in env.experiments] == [(node,) for node in range(8)]


def test_a_query_takes_one_name_as_its_nodes():
    assert Query("parents", "smoke") == Query.parents("smoke")


def test_a_small_numpy_integer_is_a_number_of_steps():
    assert McmcDP(n_steps=np.int16(20_000)).n_kept == 8000


def test_the_criterion_takes_generators_and_counts_nan_as_one_answer():
    entropies = partition_entropies(iter(range(4)), lambda n: float("nan") if n % 2 else 0.0)
    assert entropies == pytest.approx([math.log(2)])


def test_lookahead_estimates_only_masked_actions_or_none():
    env, agent = started("Random", n_nodes=3), make_agent("lookahead", seed=0)
    env.step(0)
    assert agent.estimate(env.belief, ~env.action_masks()).errors[0] > 0
    assert not agent.estimate(env.belief, np.zeros(3, bool)).values.any()


def test_suggest_ranks_by_the_scores_of_a_subclass():
    class Last(PartitionAgent):
        def scores(self, belief):
            return np.arange(4.0)

    found = suggest(small_data(0, n_set=0), Last())
    assert [(each.score, each.error) for each in found.ranking] == [(n, None) for n in (3, 2, 1, 0)]
