"""The Gymnasium environment."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded

from causal_oed_env import rendering
from causal_oed_env.arrays import Bools, read_only
from causal_oed_env.belief import Belief
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import MAX_ROWS, Experiment, one_for_each_node
from causal_oed_env.data.variables import Node, State
from causal_oed_env.errors import CausalOEDError, real_number, unknown, whole_number
from causal_oed_env.metrics import measure
from causal_oed_env.observations import Observation, observation_space, observe
from causal_oed_env.posterior.bdeu import BDeu
from causal_oed_env.posterior.inference import choose_engine
from causal_oed_env.rewards import Reward, choose_reward
from causal_oed_env.seeding import Stream, generator
from causal_oed_env.worlds.world import World, WorldSource


class CausalOEDEnv(gym.Env[Observation, int]):
    """Choose the experiments that reveal a hidden causal graph.

    `reset` runs experiment 1, which only observes. Each `step` runs another and updates the
    posterior over DAGs. A seed fixes the network and the rows of every experiment, in whatever
    order experiments are chosen, so that policies can be compared in pairs.

    ## Actions
    `Discrete(V)`: action i sets node i. No node is set twice, and `action_masks()` says which are
    open. A masked action wastes one experiment: no rows, reward 0, and `info["wasted"]`.

    ## Observations
    A Dict of flat float32 arrays, made from `belief` alone:
    - `edge_probabilities` (V²): the [parent, child] matrix, row by row.
    - `intervened` (V): 1 for each node set so far.
    - `action_mask`: 1 for each open action.
    - `budget_left` (1): the experiments that remain.
    - `entropy` (1): of the graph, in nats.
    - `<scheme>_scores`: each action's score under each scheme of `observe_scores`.

    ## Rewards
    The drop in entropy or in Hamming distance. It may be negative, and an episode's rewards sum
    to the first value minus the last.

    ## Episode end
    `terminated` after the step that spends the budget, leaves no action open, or ends with the
    entropy below `entropy_tolerance`. An episode is never truncated.

    ## Info
    `hamming`, `tpr` and `fpr` of the median graph; `expected_hamming`; `entropy` and its standard
    error `entropy_error`, which is 0 where it is exact; `action_mask`; and `wasted`.

    Args:
        world: a `CausalNetwork`, or a source of worlds such as `RandomNetworks`.
        n_obs: the rows of experiment 1.
        n_intv: the rows of each later experiment.
        n_exp: the budget of experiments, counting the first. By default, enough for every action.
        set_to: the state that nodes are set to, as a label, an index, or a mapping from nodes to
            either. By default each node's first.
        posterior: "auto", "exact" or "order-dp", as in `infer`.
        reward: "entropy", "hamming", or a function `(before, after, truth)` of two beliefs and
            the true adjacency matrix.
        entropy_tolerance: in nats. By default the entropy ends no episode.
        observe_scores: any of "mec", "cs", "ds", "ps" and "pwc".
        render_mode: "ansi" or "rgb_array".
    """

    metadata = {"render_modes": ["ansi", "rgb_array"], "render_fps": 1}  # noqa: RUF012

    def __init__(
        self,
        world: WorldSource,
        *,
        n_obs: int = 500,
        n_intv: int = 500,
        n_exp: int | None = None,
        set_to: State | Mapping[Node, State] = 0,
        posterior: str = "auto",
        reward: str | Reward = "entropy",
        entropy_tolerance: float = 0.0,
        observe_scores: str | Sequence[str] = (),
        render_mode: str | None = None,
    ) -> None:
        if not isinstance(world, WorldSource):
            raise CausalOEDError(
                f"world must be a CausalNetwork or another source of worlds, not {world!r}. "
                "For a built-in scenario, use gym.make('CausalOED/Asia-v0')."
            )
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise unknown("render_mode", render_mode, self.metadata["render_modes"])
        variables = world.variables
        self._source = world
        self._engine = choose_engine(posterior, len(variables))
        self._observation_only = Experiment.setting(
            variables, {}, whole_number("n_obs", n_obs, 0, MAX_ROWS)
        )
        self.experiments = one_for_each_node(
            variables, set_to, whole_number("n_intv", n_intv, 1, MAX_ROWS)
        )
        self.n_exp = len(self.experiments) + 1 if n_exp is None else n_exp
        whole_number("n_exp, which counts the observational experiment,", self.n_exp, 2)
        self._reward = choose_reward(reward)
        self._tolerance = real_number("entropy_tolerance", entropy_tolerance, zero=True)
        self._schemes = (observe_scores,) if isinstance(observe_scores, str) else (*observe_scores,)
        self.render_mode = render_mode
        self.action_space = gym.spaces.Discrete(len(self.experiments))  # type: ignore[assignment]
        self.observation_space = observation_space(
            len(variables), len(self.experiments), self.n_exp - 1, self._schemes
        )
        self._belief: Belief | None = None
        self._ended = False

    @property
    def belief(self) -> Belief:
        """All that an agent may know now."""
        if self._belief is None:
            raise ResetNeeded("No episode has begun. Call reset() first.")
        return self._belief

    @property
    def world(self) -> World:
        """This episode's truth, for measuring and drawing. Never show it to an agent."""
        self.belief  # noqa: B018  (raises before the first reset)
        return self._world

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Draw the episode's world and gather its observational rows."""
        if options:
            raise CausalOEDError("reset takes no options. Give settings to gym.make instead.")
        super().reset(seed=None if seed is None else whole_number("seed", seed))
        # The estimates get a seed of their own, as the belief holds it and must not hold the truth.
        self._world_seed, self._belief_seed = self.np_random.integers(2**63, size=2).tolist()
        self._world = self._source.draw(generator(self._world_seed, Stream.WORLD))
        rows = self._run(self._observation_only)
        scores = BDeu.without_rows(self._source.variables).with_rows(rows)
        self._belief = Belief(
            posterior=self._engine(scores, self._belief_seed),
            experiments=self.experiments,
            action_mask=read_only(np.ones(len(self.experiments), np.bool_)),
            budget_left=self.n_exp - 1,
            history=(),
            gathered=(rows,),
        )
        self._ended = False
        return self._report(self._belief, wasted=False)

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Run one experiment. If anything raises, the episode stays as it was."""
        before = self.belief
        if self._ended:
            raise ResetNeeded("The episode has ended. Call reset() to begin another.")
        action = self._checked(action)
        wasted = not before.action_mask[action]
        if wasted:
            after, reward = replace(before, budget_left=before.budget_left - 1), 0.0
        else:
            after = self._after(before, action)
            reward = float(self._reward(before, after, self._world.adjacency))
            if not math.isfinite(reward):
                raise CausalOEDError(f"The reward function gave {reward}. Return a finite number.")
        observation, info = self._report(after, wasted)
        self._belief = after
        self._ended = bool(
            after.budget_left == 0
            or not after.action_mask.any()
            or after.posterior.entropy < self._tolerance
        )
        return observation, reward, self._ended, False, info

    def action_masks(self) -> Bools:
        """Which actions are open, under the name that sb3-contrib looks for."""
        return self.belief.action_mask.copy()

    def render(self) -> Any:
        """The truth beside the posterior: as text, or as an image of shape (height, width, 3)."""
        if self.render_mode is None:
            gym.logger.warn("Nothing is drawn without a render_mode of 'ansi' or 'rgb_array'.")
            return None
        draw = rendering.as_text if self.render_mode == "ansi" else rendering.as_image
        return draw(self.belief, self.world.adjacency)

    def _checked(self, action: object) -> int:
        if isinstance(action, np.ndarray) and action.shape == ():
            action = action.item()
        return whole_number("An action", action, 0, len(self.experiments) - 1)

    def _run(self, experiment: Experiment) -> Dataset:
        rng = generator(self._world_seed, Stream.ROWS, experiment.stream_key)
        return self._world.run(experiment, rng)

    def _after(self, before: Belief, action: int) -> Belief:
        rows = self._run(self.experiments[action])
        action_mask = before.action_mask.copy()
        action_mask[action] = False
        return Belief(
            posterior=self._engine(before.posterior.scores.with_rows(rows), self._belief_seed),
            experiments=self.experiments,
            action_mask=read_only(action_mask),
            budget_left=before.budget_left - 1,
            history=(*before.history, action),
            gathered=(*before.gathered, rows),
        )

    def _report(self, belief: Belief, wasted: bool) -> tuple[Observation, dict[str, Any]]:
        info: dict[str, Any] = measure(belief.posterior, self._world.adjacency)
        info.update(action_mask=belief.action_mask.copy(), wasted=wasted)
        return observe(belief, self._schemes, self._belief_seed), info
