import numpy as np
import pytest
from helpers import play, small_data, started

from agents import make_agent
from causal_oed_env import (
    CausalNetwork,
    CausalOEDEnv,
    CausalOEDError,
    GaussianNetwork,
    Recording,
    infer,
)

CHAIN = [[0, 2, 0], [0, 0, -0.5], [0, 0, 0]]
PAIR = CausalNetwork(
    {"a": "01", "b": "01"}, {"b": ["a"]}, {"a": [0.9, 0.1], "b": [[0.8, 0.2], [0.4, 0.6]]}
)


def rows_of(network, do, **imperfection):
    env = CausalOEDEnv(network, imperfection=imperfection, actions=[do], n_intv=100_000)
    env.reset(seed=0), env.step(0)
    rows = env.belief.gathered[1]
    assert (rows.intervened == np.isin(network.names, [*do])).all()
    return rows.values


def chance_of_b(values):
    return [values[values[:, 0] == a, 1].mean() for a in (0, 1)]


@pytest.mark.parametrize("name", ["Random", "Gaussian", "Sachs"])
def test_with_nothing_wrong_the_rows_are_the_perfect_ones(name):
    perfect, flawless = (
        started(name, actions="node_random", **s) for s in ({}, {"imperfection": {}})
    )
    perfect.step(3), flawless.step(3)
    assert np.allclose(perfect.belief.dataset.values, flawless.belief.dataset.values)


def test_a_failed_intervention_leaves_the_mechanism():
    assert chance_of_b(rows_of(PAIR, {"b": 1}, failure=0.5)) == pytest.approx([0.6, 0.8], abs=0.012)


def test_a_push_changes_the_mechanism_and_keeps_the_parents():
    found = chance_of_b(rows_of(PAIR, {"b": 1}, push=np.log(4)))
    assert found == pytest.approx([0.5, 6 / 7], abs=0.012)
    values = rows_of(GaussianNetwork(CHAIN), {"X1": 3}, push=2)
    assert np.polyfit(values[:, 0], values[:, 1], 1) == pytest.approx([2, 6], abs=0.02)


def test_a_bystander_is_hit_and_the_rows_do_not_say():
    values = rows_of(PAIR, {"b": 1}, off_target=0.5)
    assert values.mean(axis=0) == pytest.approx([0.5 * 0.1 + 0.5 * 0.5, 1], abs=0.006)


@pytest.mark.parametrize("agent", ["mec", "dp", "bninfo", "lookahead", "learned"])
@pytest.mark.parametrize("name", ["Random", "Gaussian"])
def test_world_and_model_are_chosen_apart(name, agent):
    flaws = {"failure": 0.1, "push": 2, "off_target": 0.1}
    env = started(name, n_nodes=4, imperfection=flaws, model="changed-mechanism")
    play(env, make_agent(agent, seed=0))
    right, wrong = (infer(env.belief.dataset, model=m) for m in ("changed-mechanism", "perfect"))
    assert env.belief.posterior.log_normalizer == pytest.approx(right.log_normalizer)
    assert right.log_normalizer != wrong.log_normalizer


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: started(imperfection={"failure": 2}), "at most 1"),
        (lambda: started(imperfection={"fail": 0.1}), "Did you mean 'failure'"),
        (lambda: started(model="soft"), "Unknown model"),
        (
            lambda: CausalOEDEnv(Recording(small_data(0), np.zeros((4, 4))), imperfection={}),
            "simulated",
        ),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(CausalOEDError, match=message):
        call()
