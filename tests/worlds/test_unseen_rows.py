"""A belief rests on the rows that were seen, and on nothing else."""

import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from oracles import bge

from agents import make_agent
from causal_oed_env import (
    CausalNetwork,
    CausalOEDEnv,
    CausalOEDWarning,
    Dataset,
    GaussianNetwork,
    Recording,
    Variables,
    infer,
)
from causal_oed_env.scores import BGe

NAMES, SIZES = ["a", "b", "c"], {"n_obs": 30, "n_intv": 20}
SETTING = np.repeat(["", "a", "b", "c"], 40)


def table(version, is_continuous):
    """The versions differ only where b or c was set."""
    values = np.random.default_rng(0).normal(size=(160, 3)).cumsum(axis=1)
    values[80:] = np.random.default_rng(version).normal(20 * version, 1 + 9 * version, (80, 3))
    frame = pd.DataFrame(values if is_continuous else (values > 0).astype(int), columns=NAMES)
    return frame.assign(target=SETTING)


def recording(version, is_continuous=True):
    return Recording(Dataset.read(table(version, is_continuous)), [("a", "b"), ("b", "c")])


def from_arrays(version, standardize):
    values, flags = table(version, True)[NAMES], SETTING[:, None] == NAMES
    return Recording(Dataset.continuous(values, flags, names=NAMES, standardize=standardize), [])


class OwnReplay:
    """A user's world that hands out slices of a standardised table."""

    adjacency = np.zeros((3, 3), bool)

    def __init__(self, version):
        self.data = Dataset.read(table(version, True))
        self.variables = self.data.variables

    def draw(self, rng):
        return self

    def run(self, experiment, rng, taken=0):
        return self.data[self.data.rows_by_targets()[experiment.targets][: experiment.n_rows]]


def network(version):
    """b always equals a, so the versions differ only once b is set."""
    rows = [[0.9, 0.1], [0.2, 0.8]]
    tables = {"a": [0.5, 0.5], "b": np.eye(2), "c": rows}
    return CausalNetwork(dict.fromkeys(NAMES, "01"), {"b": ["a"], "c": ["ab"[version]]}, tables)


def gaussian_network(version):
    weights = np.zeros((3, 3))
    weights[0, 1] = weights[version, 2] = 1
    return GaussianNetwork(weights, [1, 1e-100, 1], NAMES)


WORLDS = {
    "continuous recording": recording,
    "categorical recording": lambda version: recording(version, is_continuous=False),
    "standardised arrays": lambda version: from_arrays(version, True),
    "plain arrays": lambda version: from_arrays(version, False),
    "a user's replay": OwnReplay,
    "network": network,
    "Gaussian network": gaussian_network,
}
SETTINGS = {
    "default": {},
    "changed mechanism": {"model": "changed-mechanism"},
    "no first rows": {"n_obs": 0},
    "sampled": {"posterior": {"method": "mcmc", "max_sweeps": 200}},
}


def beliefs(world, actions, **settings):
    env = CausalOEDEnv(world, **{**SIZES, **settings})
    env.reset(seed=0)
    yield env.belief
    for action in actions:
        env.step(action)
        yield env.belief


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("kind", WORLDS)
def test_rows_that_were_not_seen_change_nothing(kind, setting):
    one, other = ([*beliefs(WORLDS[kind](v), [0, 1], **SETTINGS[setting])] for v in (0, 1))
    for ours, theirs in zip(one[:2], other[:2], strict=True):
        # Every byte that an agent can reach, and not just the posterior.
        assert pickle.dumps(ours) == pickle.dumps(theirs)
        for name in ("mec", "lookahead"):
            assert np.array_equal(*(make_agent(name, 0).scores(each) for each in (ours, theirs)))
    assert one[2].posterior.log_normalizer != other[2].posterior.log_normalizer


@pytest.mark.parametrize("own", ["function", "BGe"])
def test_a_users_score_learns_nothing_of_them_either(own):
    def believed(world):
        score = bge if own == "function" else BGe.without_rows(world.data.variables)
        *_, belief = beliefs(world, [0], likelihood=score)
        units = belief.posterior.scores.variables.units, belief.dataset.variables.units
        return [belief.posterior.log_normalizer, *np.ravel(units)]

    assert believed(recording(0)) == believed(recording(1))


@pytest.mark.parametrize("model", ["perfect", "changed-mechanism"])
def test_a_belief_is_what_infer_gives_for_a_table_of_its_rows(model):
    for belief in beliefs(recording(1), [2, 0, 1], model=model):
        seen = belief.dataset
        expected = infer(
            Dataset.continuous(seen.values, seen.intervened, standardize=True), model=model
        )
        assert belief.posterior.log_normalizer == pytest.approx(expected.log_normalizer, abs=1e-9)


def test_bins_that_were_cut_on_all_rows_are_warned_of():
    with pytest.warns(CausalOEDWarning, match="is cut into"):
        data = Dataset.read(table(1, True), discretize=2)
    with pytest.warns(CausalOEDWarning, match="not run yet"):
        Recording(data[:150], [])


@pytest.mark.filterwarnings("error")
def test_a_mixed_table_is_warned_of_only_if_it_has_bins():
    frame = table(1, True)
    Recording(Dataset.read(frame.assign(kind=["on", "off"] * (len(frame) // 2))), [])
    with pytest.warns(CausalOEDWarning, match="is cut into"):
        data = Dataset.read(frame, discretize={NAMES[0]: 2})
    assert data.arities.tolist() == [2, 0, 0]
    for rows in (data, data[:150], Dataset.concatenate([data[:9], data[9:]])):
        with pytest.warns(CausalOEDWarning, match="not run yet"):
            Recording(rows, [])


def test_joining_and_picking_rows_gives_the_units_of_the_result():
    values = table(1, True)[NAMES].to_numpy()
    fixed = Variables.continuous(3, like=values[:5])
    parts = [
        Dataset.continuous(values[:50], standardize=True),
        Dataset.continuous(values[50:90]),
        Dataset._trusted(fixed, values[90:], np.zeros((70, 3), bool)),
    ]
    for chosen in (*itertools.permutations(parts), *itertools.permutations(parts, 2)):
        joined = Dataset.concatenate(chosen)
        for data in (joined, joined[10:40]):
            assert np.allclose(data.variables.units, [data.values.mean(0), data.values.std(0)])
    assert np.array_equal(Dataset.concatenate([parts[1]] * 2).variables.units, [[0] * 3, [1] * 3])


@pytest.mark.filterwarnings("error")
def test_a_table_in_which_nothing_was_cut_is_not_warned_of():
    frame = pd.DataFrame(np.random.default_rng(0).integers(2, size=(30, 2)), columns=["a", "b"])
    assert Recording(Dataset.read(frame, discretize=3, target_column=False), []).targets == [()]
