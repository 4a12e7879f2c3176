"""The observation as arrays for a graph network, and beside its mask."""

import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence
from scipy.special import entr

from causal_oed_env import CausalOEDError
from causal_oed_env.wrappers import FEATURE_COLUMNS, ObserveFeatures, ObserveMask


def small(name="Random", **settings):
    return gym.make(f"CausalOED/{name}-v0", n_nodes=4, n_obs=60, n_intv=30, **settings)


@pytest.mark.filterwarnings("ignore:.*(infinity|unwrapped)")
@pytest.mark.parametrize("name", ["Random", "Gaussian"])
@pytest.mark.parametrize(
    "wrap",
    [ObserveFeatures, ObserveMask, lambda env: ObserveMask(ObserveFeatures(env), flatten=False)],
)
def test_a_wrapper_passes_the_checker_and_is_made_again_from_its_spec(name, wrap):
    env = wrap(small(name, actions=["node", "pairs", "observe"], batch_size=2))
    check_env(env, skip_render_check=True)
    assert data_equivalence(env.reset(seed=1), gym.make(env.spec).reset(seed=1), exact=True)


def test_the_mask_lies_beside_the_flat_observation():
    env, plain = ObserveMask(small()), small()
    env.reset(seed=0), plain.reset(seed=0)
    seen, expected = env.step(1)[0], plain.step(1)[0]
    assert seen["mask"].dtype == bool
    assert seen["mask"].tolist() == [True, False, True, True]
    assert (seen["obs"] == np.concatenate([expected[key] for key in sorted(expected)])).all()


def test_the_columns_are_what_the_manual_says():
    costs = [1, 2, 3, 2, 2]
    actions = ["X0", "X1", ("X1", "X2"), {"X3": None}, "observe"]
    env = ObserveFeatures(small(actions=actions, costs=costs, budget=9, batch_size=2))
    env.reset(seed=2)
    seen = [env.step(action)[0] for action in (0, 4, 1)][-1]
    belief = env.unwrapped.belief
    p, rows = belief.posterior.edge_probabilities, belief.dataset

    def bits(p):
        return entr(p) + entr(1 - p)

    def odds(p):
        return np.log((p + 1e-4) / (1 - p + 1e-4)) / 6

    joined = np.minimum(p + p.T, 1)
    free = rows.values[~rows.intervened[:, 1] & ~rows.intervened[:, 2]]
    table = np.histogram2d(free[:, 1], free[:, 2], 2, [[0, 1], [0, 1]])[0] + 0.25
    given, usual = table / table.sum(1, keepdims=True), table.sum(0) / table.sum()
    divergences = (given * np.log(given / usual)).sum(1)
    mec = np.expm1(seen["candidates"][:, 0])
    expected = {
        "nodes": {
            "was_set": [1, 0, 0, 0],
            "share_set": [30 / 120, 0, 0, 0],
            "pending": [0, 1, 0, 0],
            "rows_so_far": np.log(130 / 700) / 2,
            "entropy_in": np.log1p(bits(p).sum(0)),
            "entropy_out": np.log1p(bits(p).sum(1)),
            "graph_entropy": np.log1p(belief.posterior.entropy / 4),
        },
        "edges": {
            "joined": joined,
            "joined_entropy": bits(joined),
            "joined_log_odds": odds(joined),
            "direction_entropy": entr(p) + entr(p.T) - entr(joined),
            "forward": p,
            "forward_entropy": bits(p),
            "forward_log_odds": odds(p),
            "backward": p.T,
            "backward_entropy": bits(p.T),
            "backward_log_odds": odds(p.T),
        },
        "candidates": {
            "mec": np.log1p(mec),
            "relative_mec": mec / (mec.max() + 0.1),
            "only_observes": [0, 0, 0, 0, 1],
            "n_targets": np.log1p([1, 1, 2, 1, 0]),
            "random_value": [0, 0, 0, 1, 0],
            "rows": np.log(40 / 700) / 2,
            "share_of_rows": 30 / 150,
            "cost": np.log(np.array(costs) / 2),
            "urgency": 1 / (1 + 4 / 2),
        },
        "effects": {
            "known": 1,
            "divergence": np.log1p(30 * divergences[0]) / 4,
            "distance": np.abs(given[0] - usual).sum(),
            "entropy_given_state": entr(given[0]).sum(),
            "entropy": entr(usual).sum(),
            "dependence": np.log1p(table.sum(1) @ divergences) / 4,
            "state_share": table[0].sum() / table.sum(),
            "state_rarity": np.log1p(table.sum() / table[0].sum()) / 3,
        },
    }
    seen["effects"] = seen["effects"][1, 2]
    for key, names in FEATURE_COLUMNS.items():
        assert names == tuple(expected[key])
        for column, name in enumerate(names):
            assert np.allclose(seen[key][..., column], expected[key][name], atol=1e-5), name


@pytest.mark.parametrize("wrap", [ObserveFeatures, ObserveMask])
def test_another_environment_is_refused(wrap):
    with pytest.raises(CausalOEDError, match="Wrap a CausalOEDEnv"):
        wrap(gym.make("CartPole-v1"))


def test_the_wrappers_and_plain_policies_need_no_torch():
    code = """
import sys, gymnasium as gym
from agents import AgentPolicy, PolicyAgent
from causal_oed_env.wrappers import ObserveFeatures
env = gym.make("CausalOED/Random-v0", n_nodes=3)
agent = PolicyAgent(lambda seen, mask: len(seen["nodes"]) - 1, wrappers=ObserveFeatures)
print(AgentPolicy(agent, env)(env.reset(seed=0)[0]), "torch" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == [
        "2",
        "False",
    ]
