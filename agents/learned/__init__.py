"""Training policies, and using trained ones. Importing this needs the extra `rl`."""

from importlib.util import find_spec

from causal_oed_env import CausalOEDError

for _module in ("torch", "stable_baselines3", "sb3_contrib"):
    if find_spec(_module) is None:
        raise CausalOEDError(
            f"Training and trained policies need the extra 'rl', and {_module} is not installed. "
            "In the clone, run: pip install '.[rl]'"
        )

from agents.learned.agent import LearnedAgent  # noqa: E402
from agents.learned.training import train  # noqa: E402
from agents.learned.vec_env import SB3Envs  # noqa: E402

__all__ = ["LearnedAgent", "SB3Envs", "train"]
