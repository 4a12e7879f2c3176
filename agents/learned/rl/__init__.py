"""All that needs the extra `rl`: training, and models of Stable-Baselines3."""

from importlib.util import find_spec

from causal_oed_env import CausalOEDError

for _module in ("torch", "stable_baselines3", "sb3_contrib"):
    if find_spec(_module) is None:
        raise CausalOEDError(
            f"Training and models of Stable-Baselines3 need the extra 'rl', and {_module} is not "
            "installed. In the clone, run: pip install '.[rl]'"
        )
