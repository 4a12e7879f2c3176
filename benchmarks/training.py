"""The speed of reinforcement learning with each network, features and updates included."""

import statistics
import time
from itertools import product

from agents.learned.recipe import POLICIES, ROLLOUT, Recipe
from agents.learned.rl.algorithms import make_model
from agents.learned.rl.torch_layers import one_thread
from benchmarks.measuring import print_table
from causal_oed_env.scenarios import as_scenario

ENVS, ROUNDS, SLOWEST = (8, 32), 15, "equivariant-v0"


def main() -> None:
    """MaskablePPO with the defaults of `train`, on Random networks of 8 nodes, in turns."""
    models = {}
    for n_envs, policy in product(ENVS, POLICIES):
        recipe = Recipe("maskable-ppo", ROLLOUT * n_envs, policy, 0, n_envs, 0, 1e-3, 0.7, 1)
        models[n_envs, policy] = make_model(recipe, as_scenario("random"), 0)
    seconds: dict[tuple[int, str], list[float]] = {key: [] for key in models}
    with one_thread():
        for _ in range(1 + ROUNDS):  # the first compiles
            for key, model in models.items():
                start = time.process_time()
                model.learn(ROLLOUT * model.n_envs, reset_num_timesteps=False)
                seconds[key].append(time.process_time() - start)
    rows = []
    for (n_envs, policy), (_, *own) in seconds.items():
        ratios = [slow / each for slow, each in zip(seconds[n_envs, SLOWEST][1:], own, strict=True)]
        speed, ratio = ROLLOUT * n_envs / statistics.median(own), statistics.median(ratios)
        rows.append([f"`{policy}`", str(n_envs), f"{speed:,.0f}", f"{ratio:.1f}"])
    print_table(["policy", "`--envs`", "steps a second", f"over `{SLOWEST}`"], rows)


if __name__ == "__main__":
    main()
