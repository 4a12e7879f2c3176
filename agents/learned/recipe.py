"""The options that decide what training gives."""

from dataclasses import dataclass

from causal_oed_env import CausalOEDError
from causal_oed_env.support import real_number, unknown, whole_number

ALGORITHMS = ("maskable-ppo", "ppo", "dqn", "a2c")
POLICIES = ("mlp", "equivariant")
ROLLOUT = 64  # steps of each environment


@dataclass(frozen=True)
class Recipe:
    """As `train` describes them."""

    algo: str
    steps: int
    policy: str
    seed: int
    envs: int
    warm_start: int
    learning_rate: float
    gamma: float
    eval_episodes: int

    def __post_init__(self) -> None:
        if self.algo not in ALGORITHMS:
            raise unknown("algorithm", self.algo, ALGORITHMS)
        if self.policy not in POLICIES:
            raise unknown("policy", self.policy, POLICIES)
        if whole_number("warm_start", self.warm_start) and self.policy != "equivariant":
            raise CausalOEDError(
                "A warm start practises on networks of many sizes, which an MLP cannot take. Use "
                "the policy 'equivariant'."
            )
        whole_number("steps", self.steps, 0 if self.warm_start else 1)
        whole_number("seed", self.seed)
        whole_number("envs", self.envs, 1, 1024)
        whole_number("eval_episodes", self.eval_episodes, 1, 10_000)
        real_number("learning_rate", self.learning_rate, most=1)
        real_number("gamma", self.gamma, zero=True, most=1)

    @property
    def stops(self) -> list[int]:
        """The steps at which to measure and save: whole rollouts, ten times or every 10,000."""
        rollout = ROLLOUT * self.envs
        last = -(-self.steps // rollout) * rollout
        apart = -(-min(last, 100_000) // (10 * rollout)) * rollout
        return [*range(0, last, apart or 1), last]
