"""Measurements beside categories, in every part that takes nodes."""

import json
import pickle

import numpy as np
import pytest
from helpers import assert_alike, play
from mixed_helpers import MixedNetwork, mixed_rows, states_of

from agents import make_agent, suggest
from agents.registry import AGENTS
from agents.study import run_study
from causal_oed_env import (
    CausalNetwork,
    CausalOEDEnv,
    CausalOEDError,
    Dataset,
    Design,
    ParallelEnvs,
    Recording,
    Variables,
    infer,
)
from causal_oed_env.scores import ConditionalGaussian
from causal_oed_env.wrappers import features

pytestmark = pytest.mark.filterwarnings("error::causal_oed_env.CausalOEDWarning")

NETWORK = MixedNetwork("additive", 4, seed=3)
TABLE = NETWORK.table(500, 4, seed=0)
WORLDS = {"simulated": NETWORK, "recorded": Recording(TABLE, NETWORK.adjacency)}
VARIABLES = Variables.of(["dose", "drug"], [None, ["no", "yes"]])


def begun(world=NETWORK, **settings):
    env = CausalOEDEnv(world, n_obs=50, n_intv=50, **settings)
    env.reset(seed=0)
    return env


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({}, ["dose", "drug=no"]),
        ({"set_to": {"dose": 2.5}}, ["dose=2.5", "drug=no"]),
        ({"actions": "node_value"}, ["dose", "drug=no", "drug=yes"]),
        ({"actions": "node_value", "set_to": {"dose": 1}}, ["dose=1", "drug=no", "drug=yes"]),
        ({"actions": "node_random"}, ["dose", "drug"]),
        ({"actions": "pairs", "set_to": {"drug": "yes"}}, ["dose & drug=yes"]),
        ({"actions": ["dose=-2.5 & drug=yes", {"dose": 3}]}, ["dose=-2.5 & drug=yes", "dose=3"]),
    ],
)
def test_each_kind_of_node_is_set_in_its_own_way(options, names):
    assert [each.name for each in Design(**options).rules(VARIABLES).experiments] == names


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"set_to": 1}, "Give a mapping"),
        ({"actions": "dose=yes"}, "value of 'dose'"),
        ({"actions": "drug=2.5"}, "state of 'drug'"),
        ({"actions": {"drug": 0.5}}, "state of 'drug'"),
    ],
)
def test_a_value_of_the_other_kind_is_refused(options, message):
    with pytest.raises(CausalOEDError, match=message):
        Design(**options).rules(VARIABLES)


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("name", AGENTS)
def test_every_agent_plays_to_the_posterior_of_its_rows(name, world):
    env = begun(WORLDS[world], query="ancestor(X0, X1)" if name == "targeted" else None)
    steps = play(env, make_agent(name, seed=0))
    assert all(step[0] in env.observation_space for step in steps)
    assert_alike(env.belief.posterior.scores.table(), infer(env.belief.dataset).scores.table())


@pytest.mark.parametrize("model", ["perfect", "changed-mechanism"])
@pytest.mark.parametrize("method", ["exact", "order-dp", "mcmc"])
def test_a_whole_replay_ends_at_the_posterior_of_the_table(method, model):
    env = CausalOEDEnv(WORLDS["recorded"], posterior=method, model=model, batch_size=2)
    env.reset(seed=0)
    play(env, make_agent("lookahead", seed=0, n_worlds=2))
    expected = infer(TABLE, method, model=model).edge_probabilities
    assert env.belief.posterior.edge_probabilities == pytest.approx(expected, abs=0.04)


def test_a_belief_has_the_units_of_its_own_rows_only():
    belief = begun(WORLDS["recorded"]).belief
    center, unit = belief.posterior.scores.variables.units
    assert center[0] == pytest.approx(belief.dataset.values[:, 0].mean())
    assert unit[0] == pytest.approx(belief.dataset.values[:, 0].std())


def test_lookahead_prefers_the_experiment_that_settles_a_direction():
    rng = np.random.default_rng(0)
    drug = rng.integers(2, size=500)
    values = np.column_stack([900 + 50 * (drug + rng.normal(size=500)), drug, rng.normal(size=500)])
    data = Dataset.mixed(values, states=states_of([0, 2, 0]))
    belief = suggest(data, candidates=["X0=1000", "X1=1", "X2", "observe"]).belief
    scores = make_agent("lookahead", seed=0).scores(belief)
    assert scores[:2].min() > scores[2:].max() + 0.5


class Changed:
    """The network, with its rows passed through a function."""

    variables, adjacency = NETWORK.variables, NETWORK.adjacency

    def __init__(self, change):
        self.change = change

    def draw(self, rng):
        return self

    def run(self, experiment, rng, taken=0):
        return self.change(NETWORK.run(experiment, rng))


def test_the_units_of_a_simulated_world_do_not_matter():
    def in_thousands(rows):
        values = rows.values * [1000, 1, 1, 1]
        return Dataset.mixed(values, rows.intervened, states=states_of(rows.arities))

    for model in "perfect", "changed-mechanism":
        envs = [begun(world, model=model) for world in (NETWORK, Changed(in_thousands))]
        assert_alike(*(env.step(2)[0] for env in envs))


@pytest.mark.parametrize(
    ("states", "message"),
    [
        ([None] * 4, "real numbers for categorical nodes, such as 'X3'"),
        ([None, None, None, "01"], "real numbers for categorical nodes, such as 'X1'"),
        (["ab", "01", None, "01"], "states for the continuous node 'X0'"),
        ([None, "10", None, "01"], "states of 'X1' in the order"),
    ],
)
def test_rows_of_the_wrong_kinds_are_refused(states, message):
    with pytest.raises(CausalOEDError, match=message):
        begun(Changed(lambda rows: Dataset.mixed(rows.values * 0, states=states)))


def test_a_score_of_ones_own_may_be_above_zero_for_a_measurement():
    data = mixed_rows(0)
    data = Dataset.mixed(
        data.values / [1e3, 1, 1, 1], data.intervened, states=states_of(data.arities)
    )
    built_in = ConditionalGaussian.without_rows(data.variables)
    assert built_in.score(data, 0, ()) > 0
    for own in built_in, built_in.score:
        assert_alike(infer(data, likelihood=own).edge_probabilities, infer(data).edge_probabilities)


@pytest.mark.parametrize("world", WORLDS)
def test_parallel_environments_step_one_by_one(world):
    envs = ParallelEnvs(WORLDS[world], 4, workers=1, n_obs=50, n_intv=50)
    envs.reset(seed=0)
    assert_alike(float(envs.step(np.ones(4, int))[1][0]), begun(WORLDS[world]).step(1)[1])
    envs.close()


def test_a_study_learns_from_a_recording():
    results = run_study(WORLDS["recorded"], "mec", 2, workers=1)
    assert results["entropy"].iloc[-1] == pytest.approx(infer(TABLE).entropy)


@pytest.mark.parametrize("agent", ["mec", "lookahead"])
def test_suggest_ranks_the_nodes_that_were_not_set(agent):
    suggestion = suggest(NETWORK.table(300, 2, seed=0), agent)
    assert {each.experiment for each in suggestion.ranking if each.open} == {"X2", "X3"}
    assert json.loads(json.dumps(suggestion.to_dict()))["n_rows"] == 300


def test_a_belief_is_drawn_described_and_pickled():
    assert "X3" in begun(render_mode="ansi").render()
    assert begun(render_mode="rgb_array").render().std() > 0
    belief = begun().belief
    described = features(belief)
    assert not described["effects"].any()
    copied = pickle.loads(pickle.dumps(belief.posterior.scores))
    assert_alike(copied.table(), belief.posterior.scores.table())


def test_tables_are_not_fitted_to_mixed_rows():
    with pytest.raises(CausalOEDError, match="Discretise"):
        CausalNetwork.fit(NETWORK.adjacency, TABLE)
