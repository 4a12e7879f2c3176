"""Areas against an independent replay of the paper's studies."""

import numpy as np
import pytest
from helpers import play, started

from agents import make_agent

# The replay's largest standard error, and its areas. It scores dp on dp's own posterior.
REPLAY = {
    "Asia": (0.06, {"random": 2.12, "mec": 1.76, "pwc": 1.85, "ps": 1.95, "dp": 1.67}),
    "Chain": (0.08, {"random": 1.88, "mec": 1.32, "cs": 1.49, "ds": 1.41, "dp": 2.10}),
    "Ten": (0.10, {"random": 2.02, "pwc": 1.12}),
}


@pytest.mark.parametrize(("name", "agent"), [(n, a) for n in REPLAY for a in REPLAY[n][1]])
def test_areas_agree_within_three_standard_errors(name, agent):
    env, areas = started(name, posterior="order-dp" if agent == "dp" else "exact"), []
    for seed in range(200):
        env.reset(seed=seed)
        areas.append(np.mean([step[4]["hamming"] for step in play(env, make_agent(agent, seed))]))
    their_error, theirs = REPLAY[name]
    error = np.hypot(their_error, np.std(areas, ddof=1) / np.sqrt(200))
    assert abs(np.mean(areas) - theirs[agent]) < 3 * error
