"""The options that decide what training gives."""

from dataclasses import dataclass
from typing import NamedTuple

from agents.learned.scorers import EquivariantScorer, GraphScorer, V0Scorer
from agents.learned.v0_network import V0_DEPTH, V0_WIDTH
from causal_oed_env import CausalOEDError
from causal_oed_env.support import real_number, unknown, whole_number

ALGORITHMS = ("maskable-ppo", "ppo", "dqn", "a2c", "sac", "paired")
POLICIES = ("mlp", "equivariant", "equivariant-v0")
ROLLOUT = 64  # steps of each environment
FILES_A_ROUND = 8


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
        if whole_number("warm_start", self.warm_start) and self.policy == "mlp":
            raise CausalOEDError(
                "A warm start practises on networks of many sizes, which an MLP cannot take. Use "
                "the policy 'equivariant'."
            )
        if self.algo == "paired" and self.policy != "equivariant":
            raise CausalOEDError(
                "The algorithm 'paired' trains only the policy 'equivariant'. Name that too."
            )
        whole_number("steps", self.steps, 0 if self.warm_start else 1)
        whole_number("seed", self.seed)
        whole_number("envs", self.envs, 1, 1024)
        whole_number("eval_episodes", self.eval_episodes, 1, 10_000)
        real_number("learning_rate", self.learning_rate, most=1)
        real_number("gamma", self.gamma, zero=True, most=1)

    def check_actions(self, are_continuous: bool) -> None:
        """Refuse a design that the algorithm and the policy cannot act in."""
        takes_a_box = self.algo in ("sac", "ppo", "a2c") and self.policy == "mlp"
        if are_continuous and not (takes_a_box or self.algo == "paired"):
            raise CausalOEDError(
                f"{self.algo!r} with the policy {self.policy!r} cannot choose continuous actions. "
                "Use 'paired' with 'equivariant'; or 'sac', 'ppo' or 'a2c' with 'mlp'; or give "
                "value_range=None."
            )
        if self.algo == "sac" and not are_continuous:
            raise CausalOEDError(
                "'sac' chooses only continuous actions. Give a value_range, or use 'maskable-ppo'."
            )

    @property
    def scorer(self) -> GraphScorer:
        """Its network, unless that is an MLP. Rewards alone tell too little to fill a wide one."""
        if self.policy == "equivariant-v0":
            return V0Scorer(V0_WIDTH, V0_DEPTH)
        if self.algo == "paired" or self.warm_start:
            return EquivariantScorer(width=48, depth=2)
        return EquivariantScorer(width=16, depth=0)

    @property
    def stops(self) -> list[int]:
        """The steps at which to measure and save: whole rollouts, ten times or every 10,000."""
        if self.algo == "paired":
            size, n_rounds = Rounds.of(self.steps)
            return [*range(0, n_rounds * size, -(-n_rounds // 10) * size or 1), n_rounds * size]
        rollout = ROLLOUT * self.envs
        last = -(-self.steps // rollout) * rollout
        apart = -(-min(last, 100_000) // (10 * rollout)) * rollout
        return [*range(0, last, apart or 1), last]


class Rounds(NamedTuple):
    """Of practice. The first only plays, and one more than `n_played` only fits."""

    size: int
    n_played: int

    @classmethod
    def of(cls, n_beliefs: int) -> "Rounds":
        """About 40 of them, unless those would be too small or too large."""
        size = FILES_A_ROUND * min(max(n_beliefs // (40 * FILES_A_ROUND), 8), 500)
        return cls(size, -(-n_beliefs // size))
