"""A `-v0` id keeps its spaces, its dtypes and, where the posterior is exact, its episodes."""

import gymnasium as gym
import pinning
import pytest
from helpers import shared_file
from pinning import pinned


def make(label):
    is_recorded = label == "SachsReal"
    return pinning.make(
        label, shared_file("data/sachs.interventional.txt") if is_recorded else None
    )


@pytest.mark.parametrize("label", pinned("spaces"))
def test_the_spaces_stay(label):
    assert pinning.spaces(make(label)) == pinned("spaces")[label]


@pytest.mark.parametrize("label", pinned("episodes"))
def test_a_seed_gives_the_same_episode(label):
    for old, new in zip(pinned("episodes")[label], pinning.episodes(make(label)), strict=True):
        for old_line, new_line in zip(old, new, strict=True):
            for key, value in old_line.items():
                rounding = 1e-5 if "float32" in key else 1e-8
                assert new_line[key] == pytest.approx(value, rel=rounding, abs=rounding), key


def test_graphs_of_equal_weight_are_drawn_in_the_released_order():
    """Their last bits decide it, so a change of rounding alone would move these estimates."""
    asia = gym.make("CausalOED/Asia-v0", query="mediator(smoke,lung,xray)", observe_scores="mec")
    assert asia.reset(seed=0)[0]["mec_scores"][6] == pytest.approx(0.323771, abs=1e-6)
    few_rows = gym.make("CausalOED/Random-v0", n_obs=4, query="mediator(X0,X1,X2)")
    entropies = [few_rows.reset(seed=seed)[1]["query_entropy"] for seed in (0, 1)]
    assert entropies == pytest.approx([0.2411751277893649, 0.40812756856355453], abs=1e-9)
