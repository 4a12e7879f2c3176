"""The Gymnasium environment."""

import inspect
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import gymnasium as gym
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded

from causal_oed_env import rendering
from causal_oed_env.belief import Belief
from causal_oed_env.conventions import (
    action_space,
    check_reset_options,
    unknown_setting,
    with_step_bound,
)
from causal_oed_env.criteria.queries import Query, QueryLike
from causal_oed_env.data.experiment import Experiment
from causal_oed_env.design.options import Design
from causal_oed_env.design.schedule import Schedule
from causal_oed_env.metrics import measure
from causal_oed_env.observations import Observation, observation_space, observe
from causal_oed_env.posterior.inference import Method, choose_engine, engine_for
from causal_oed_env.rewards import Reward, choose_reward
from causal_oed_env.scores.likelihood import Likelihood, Score
from causal_oed_env.scores.models import initial_scores
from causal_oed_env.scores.prior import Prior
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.checks import as_list, real_number, whole_number
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.support.seeding import Stream, generator
from causal_oed_env.worlds.contract import recorded_rows, runner, true_graph, variables_of
from causal_oed_env.worlds.imperfect import Imperfection, ImperfectSource
from causal_oed_env.worlds.shortcuts import has_shortcut
from causal_oed_env.worlds.world import World, WorldSource


class CausalOEDEnv(gym.Env[Observation, Any]):
    """Choose the experiments that reveal a hidden causal graph.

    The hidden graph is a directed acyclic graph (DAG) on V nodes. An experiment sets some nodes to
    chosen values, and yields rows of data. The *posterior* says how probable each DAG is, given all
    rows so far.

    `reset` runs experiment 1, which only observes. Each `step` runs another and updates the
    posterior. A seed fixes the network and the rows of every experiment, in whatever order
    experiments are chosen, so that policies can be compared in pairs.

    Actions:
        An index into `experiments`. By default action i sets node i, once. `action_masks()` says
        which actions are *open*, that is, may be chosen. A masked action wastes one experiment: it
        brings no rows and no reward, and sets `info["wasted"]`. In a batch, all rows and the whole
        reward come with the last step. `action_space.sample(mask=info["action_mask"])` draws an
        open action.

        With a `value_range` the space is a `Box`, which holds the targets and their values as
        `ContinuousActions` describes. The noise does not depend on the values. In either space,
        `step` also takes a candidate's index, or an `Experiment` from `belief.propose`.

    Observations:
        A `Dict` of flat float32 arrays, made from `belief` alone. With A actions, it holds:

        - `edge_probabilities` (V²): the probability of each edge, as the [parent, child] matrix,
          row by row.
        - `intervened` (V): 1 for each node set so far.
        - `action_mask` (A): 1 for each open action.
        - `budget_left` (1): the experiments that remain; with a `budget`, what remains of that.
        - `entropy` (1): the entropy of the posterior, in nats.

        Some settings add an entry:

        - `experiments_left` (1), with a `budget`: the experiments that remain.
        - `query_entropy` (1), with a `query`: the entropy of its answer.
        - `pending` (A), in batches: how often each action is in the batch so far.
        - `costs` (A), with `random_costs`: what each candidate costs in this episode.
        - `means` and `spreads` (V), with a `value_range`: each node's mean and standard deviation
          where it was not set, in the units of an action, and cut off at ±10.
        - `<scheme>_scores` (A), for each scheme of `observe_scores`: each action's score.

    Rewards:
        The drop in entropy or in Hamming distance, as `reward` says. It may be negative, and an
        episode's rewards sum to the first value minus the last. With "area" they sum to the first
        value minus the area that the benchmark measures.

    Episode end:
        An episode is `terminated` after the step that runs experiment `n_exp`, leaves no action
        open, or ends with the entropy below `entropy_tolerance`. It is never truncated.

    Info:
        Some entries compare the truth with the *median graph*, which holds the edges of probability
        at least one half.

        - `hamming`: the Hamming distance, which counts the median graph's missing and false edges.
          A reversed edge costs 2.
        - `tpr`, `fpr`: the shares of the true edges, and of the absent ones, that it holds.
        - `expected_hamming`: the Hamming distance to the truth, averaged over the posterior.
        - `entropy`, `entropy_error`: the entropy, and its standard error, which is 0 where it is
          exact.
        - `query_entropy`, `query_entropy_error`: the same for the `query`, if there is one.
        - `entropy_drop_error`: the error of the default reward, which is this step's drop in the
          query's entropy, or with no query in the graph's. It is NaN if unknown.
        - `action_mask`: true for each open action.
        - `spent`: the cost of the experiments so far.
        - `wasted`: whether this step's action was masked.

    Args:
        world: a network, a `Recording`, or a source of worlds such as `RandomNetworks`.
        imperfection: what goes wrong with the world's interventions: an `Imperfection`, or a dict
            of its arguments.
        posterior: a method of `infer`; or a sampler with its settings, as `Mcmc(n_chains=4)` or
            `{"method": "mcmc", "n_chains": 4}`.
        likelihood: "basis" for nonlinear mechanisms, or a score of your own, as in `infer`.
        prior: what is known of the graph beforehand: a `Prior`, or a dict of its arguments.
        model: what the posterior takes an intervention to do, as in `infer`.
        robust: whether the posterior allows for a model that is not quite right, as in `infer`.
        query: a question about the graph, as a `Query` or its text. The reward and the tolerance
            then use the entropy of its answer.
        reward: "entropy", "hamming", "area", or a function `(before, after, truth)` of two beliefs
            and the true adjacency matrix.
        entropy_tolerance: in nats. By default the entropy ends no episode.
        observe_scores: any of "mec", "cs", "ds", "ps" and "pwc", as in `PartitionAgent`.
        render_mode: "ansi" or "rgb_array".
        design: `n_obs`, `n_intv`, `n_exp`, `actions`, `set_to`, `repeats`, `costs`, `budget`,
            `batch_size`, `random_costs`, `value_range` and `max_targets`, as in `Design`.

    Attributes:
        rules: the candidates and the limits of every episode, as `Rules`.
        setting_names: the names of its own settings, and of its world's.

    Raises:
        CausalOEDError: if a setting is unknown or wrong, or the posterior's method cannot take so
            many nodes.
    """

    metadata = {"render_modes": ["ansi", "rgb_array"], "render_fps": 1}  # noqa: RUF012
    _spec: EnvSpec | None = None

    def __init__(
        self,
        world: WorldSource,
        *,
        imperfection: Imperfection | Mapping[str, Any] | None = None,
        posterior: Method = "auto",
        likelihood: str | Score | Likelihood | None = None,
        prior: Prior | Mapping[str, Any] | None = None,
        model: str = "perfect",
        robust: bool = False,
        query: QueryLike | None = None,
        reward: str | Reward = "entropy",
        entropy_tolerance: float = 0.0,
        observe_scores: str | Sequence[str] | None = None,
        render_mode: str | None = None,
        **design: Any,
    ) -> None:
        self._variables = variables = variables_of(world)
        for name in design:
            if name not in SETTINGS:
                raise unknown_setting("setting", name, SETTINGS)
        self.setting_names = (*SETTINGS, *inspect.signature(type(world).__init__).parameters)
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise unknown("render_mode", render_mode, self.metadata["render_modes"])
        self._source = world if imperfection is None else ImperfectSource.of(world, imperfection)
        self._engine = choose_engine(posterior, len(variables))
        self._no_rows = initial_scores(variables, prior, model, likelihood, robust)
        self._query = None if query is None else Query.of(query).on(variables)
        self.rules = Design(**design).rules(variables, recorded_rows(world))
        self._reward = choose_reward(reward)
        self._tolerance = real_number("entropy_tolerance", entropy_tolerance, zero=True)
        self._schemes = () if observe_scores is None else tuple(as_list(observe_scores))
        self.render_mode = render_mode
        self.action_space = action_space(self.rules)
        self.observation_space = observation_space(
            len(variables), self.rules, query is not None, self._schemes
        )
        self._belief: Belief | None = None
        self._ended = False

    @property
    def spec(self) -> EnvSpec | None:
        """How `gym.make` made it, with a `max_episode_steps` for the wrappers that need one.

        That is one more than an episode can have, and never cuts one short.
        """
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = spec and with_step_bound(spec, self.rules.n_steps + 1)

    @property
    def experiments(self) -> tuple[Experiment, ...]:
        """The candidate experiments, at this episode's costs. An action is an index into them."""
        return (self._belief or self.rules).experiments

    @property
    def belief(self) -> Belief:
        """All that an agent may know now. Before the first `reset`, this raises `ResetNeeded`."""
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
        """Begin an episode: draw its world, and run experiment 1, which only observes.

        If anything raises, the last episode stays.

        Args:
            seed: fixes this episode, and those after it that are given no seed.
            options: are left to wrappers. Settings go to the constructor or to `gym.make`.

        Returns:
            The observation and `info`.

        Raises:
            CausalOEDError: if an option names a setting, the seed is not a whole number of at least
                0, or a world or likelihood of your own gives something unusable.
        """
        check_reset_options(options, self.setting_names)
        world_seed, belief_seed = self._next_seeds(
            None if seed is None else whole_number("seed", seed)
        )
        source: Any = self._source
        is_fixed = has_shortcut(source, "_run_seeded")  # so it would not use a generator
        world = source if is_fixed else source.draw(generator(world_seed, Stream.WORLD))
        return self._begin(world, world_seed, belief_seed)

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Choose one experiment. If anything raises, the episode stays as it was.

        Args:
            action: one of `action_space`, or an `Experiment`. An index into `experiments` may be
                an array or a tensor with no axes.

        Returns:
            The observation, the reward, `terminated`, `truncated` (always false) and `info`.

        Raises:
            gymnasium.error.ResetNeeded: if no episode has begun, or it has ended.
            CausalOEDError: if the design does not allow the action, or a reward, world or
                likelihood of your own gives something unusable.
        """
        before = self.belief
        if self._ended:
            raise ResetNeeded("The episode has ended. Call reset() to begin another.")
        action = before.schedule.rules.read(action)
        after, reward = self._after(before, before.schedule.choose(action)), 0.0
        if after.posterior is not before.posterior:
            reward = float(self._reward(before, after, self._truth))
            if not math.isfinite(reward):
                raise CausalOEDError(f"The reward function gave {reward}. Return a finite number.")
        wasted = not before.schedule.is_open(action)
        observation, info = self._report(after, self._truth, wasted, before)
        is_certain = not after.pending and after.uncertainty.value < self._tolerance
        self._belief, self._ended = after, after.schedule.is_over or is_certain
        return observation, reward, self._ended, False, info

    def action_masks(self) -> Bools:
        """Say which actions are open, under the name that sb3-contrib looks for.

        Returns:
            A new array, true for each open action.

        Raises:
            gymnasium.error.ResetNeeded: if no episode has begun.
        """
        return self.belief.action_mask.copy()

    def render(self) -> Any:
        """Show the truth beside the posterior.

        Returns:
            Text for "ansi", or an image of shape (height, width, 3) for "rgb_array". With no
            `render_mode` it warns, and returns None.

        Raises:
            gymnasium.error.ResetNeeded: if no episode has begun.
        """
        if self.render_mode is None:
            gym.logger.warn("Nothing is drawn without a render_mode of 'ansi' or 'rgb_array'.")
            return None
        draw = rendering.as_text if self.render_mode == "ansi" else rendering.as_image
        return draw(self.belief, self._truth)

    def _next_seeds(self, seed: int | None) -> list[int]:
        """The world's, and another for the belief, as the world's would give the truth away."""
        super().reset(seed=seed)
        return [int(self.np_random.integers(2**63)) for _ in range(2)]

    def _begin(
        self, world: World, world_seed: int, belief_seed: int
    ) -> tuple[Observation, dict[str, Any]]:
        truth = true_graph(world, len(self._variables))
        run = runner(world, world_seed, self._variables)
        rows = run(self.rules.observation, 0)
        scores = self._no_rows.with_rows(rows)
        posterior = engine_for(scores, self._engine)(scores, belief_seed)
        schedule = self.rules.of_episode(belief_seed).start()
        known = self._query, belief_seed, self._schemes
        belief = Belief(posterior, schedule, (rows,), *known, method=self._engine)
        report = self._report(belief, truth, wasted=False)
        self._world, self._run, self._truth = world, run, truth
        self._belief, self._ended = belief, False
        return report

    def _after(self, before: Belief, schedule: Schedule) -> Belief:
        if not schedule.batch_is_due:
            return replace(before, schedule=schedule)
        return before.after(schedule, [self._run(*due) for due in schedule.due()])

    def _report(
        self, belief: Belief, truth: Bools, wasted: bool, before: Belief | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        info: dict[str, Any] = measure(belief, truth, before)
        schedule = belief.schedule
        info.update(action_mask=schedule.action_mask.copy(), spent=schedule.spent, wasted=wasted)
        return observe(belief, self._schemes), info


SETTINGS = (
    *(
        name
        for name in inspect.signature(CausalOEDEnv).parameters
        if name not in ("world", "design")
    ),
    *inspect.signature(Design).parameters,
)
