"""The speed of reinforcement learning with each network, features and updates included."""

import statistics
import time

from agents.learned.recipe import POLICIES, ROLLOUT, Recipe
from agents.learned.rl.algorithms import make_model
from agents.learned.rl.torch_layers import one_thread
from benchmarks.measuring import print_table
from causal_oed_env.scenarios import as_scenario

ENVS, ROUNDS, SLOWEST = 8, 25, "equivariant-v0"
STEPS = ROLLOUT * ENVS


def main() -> None:
    """MaskablePPO with the defaults of `train`, on Random networks of 8 nodes, in turns."""
    recipes = (Recipe("maskable-ppo", STEPS, each, 0, ENVS, 0, 1e-3, 0.7, 1) for each in POLICIES)
    models = {each.policy: make_model(each, as_scenario("random"), 0) for each in recipes}
    seconds: dict[str, list[float]] = {policy: [] for policy in POLICIES}
    with one_thread():
        for _ in range(1 + ROUNDS):  # the first compiles
            for policy, model in models.items():
                start = time.process_time()
                model.learn(STEPS, reset_num_timesteps=False)
                seconds[policy].append(time.process_time() - start)
    rows = []
    for policy, (_, *own) in seconds.items():
        ratios = [slow / each for slow, each in zip(seconds[SLOWEST][1:], own, strict=True)]
        speed = STEPS / statistics.median(own)
        rows.append([f"`{policy}`", f"{speed:,.0f}", f"{statistics.median(ratios):.1f}"])
    print_table(["policy", "steps a second", f"over `{SLOWEST}`"], rows)


if __name__ == "__main__":
    main()
