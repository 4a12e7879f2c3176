"""The episodes of a batch, and which environments can form one."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from causal_oed_env.data.experiment import NOT_SET
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.metrics import measure_batch
from causal_oed_env.posterior.inference import choose_engine
from causal_oed_env.prospects import Offers, Summary
from causal_oed_env.rewards import REWARDS, share_of_area
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bge.likelihood import BGe
from causal_oed_env.support.arrays import Bools, Ints
from causal_oed_env.support.errors import CausalOEDError
from causal_oed_env.support.seeding import Stream, generator
from causal_oed_env.support.streams import follows_numpy
from causal_oed_env.vector.batch.categorical import CategoricalRows
from causal_oed_env.vector.batch.continuous import ContinuousRows
from causal_oed_env.vector.batch.dense_counts import suits_dense_tables
from causal_oed_env.vector.batch.schedules import Schedules
from causal_oed_env.vector.batch.work import Menu, Orders, Posteriors, prior_table
from causal_oed_env.vector.returns import Returns
from causal_oed_env.worlds.shortcuts import has_shortcut
from causal_oed_env.worlds.world import World

_FEWEST_ENVS = 4  # fewer leave so many lanes idle that single environments are as quick
_MOST_NODES = 12
_MOST_ROWS = 50_000  # an episode. With more, rounding could set a batch 1e-9 apart from the others


def can_batch(envs: Sequence[CausalOEDEnv]) -> bool:
    """Whether a batch would give the episodes that these environments give."""
    if len(envs) < _FEWEST_ENVS:
        return False
    # A function that makes worlds, or one that gives costs, may answer each environment otherwise.
    are_alike = all(map(_is_plain, envs)) and len(set(map(_what_is_shared, envs))) == 1
    return are_alike and (not envs[0]._variables.is_continuous or follows_numpy())


def _is_plain(env: CausalOEDEnv) -> bool:
    variables, rules = env._variables, env.rules
    if variables.is_continuous:
        center, unit = variables.units
        fits = not (variables.from_rows or center.any() or (unit != 1).any())
        likelihood, declaration = BGe, "_draw_linear"
    else:
        fits = variables.is_categorical and suits_dense_tables(variables.arities)
        likelihood, declaration = BDeu, "_draw_tables"  # type: ignore[assignment]
    return bool(
        fits
        and has_shortcut(env._source, declaration)
        and len(variables) <= _MOST_NODES
        and rules.observation.n_rows + rules.most_steps * rules.n_rows.max() <= _MOST_ROWS
        and type(env._no_rows.likelihood) is likelihood
        and choose_engine("exact", len(variables)) == env._engine
        and env._reward in REWARDS.values()
        and env._query is None
        and not (env._schemes or rules.continuous or rules.random_costs)
    )


def _what_is_shared(env: CausalOEDEnv) -> tuple[Any, ...]:
    rules, scores = env.rules, env._no_rows
    return (
        *(env._variables.is_continuous, env._variables.arities.tobytes()),
        *(rules.observation, rules.experiments, rules.n_steps, rules.budget),
        *(np.asarray(each).tobytes() for each in scores.prior),
    )


class _Beginning(NamedTuple):
    world: Callable[[], World]
    world_seed: int
    belief_seed: int


class Batch:
    """Plays the episodes of environments that `can_batch`. These only give seeds and worlds.

    Rows are taken in as soon as their experiment is chosen. No one can tell, as the posterior waits
    until they are due.
    """

    def __init__(self, envs: Sequence[CausalOEDEnv]) -> None:
        first, n_envs, n_nodes = envs[0], len(envs), len(envs[0]._variables)
        # Once it has freed so large a block, glibc keeps smaller ones for reuse. It would otherwise
        # hand back each group's tables, and faulting them in again would double the time.
        np.empty(30 << 20, np.uint8)
        self._envs, self._tolerance = envs, first._tolerance
        self._rewarded = next(name for name in REWARDS if REWARDS[name] is first._reward)
        self._menu, self._prior = Menu.of(first.rules, n_nodes), prior_table(first._no_rows.prior)
        self._schedules = Schedules(n_envs, first.rules, self._menu.set_to[:-1] != NOT_SET)
        kind = ContinuousRows if first._variables.is_continuous else CategoricalRows
        self._rows = kind(n_envs, first._no_rows.likelihood)
        edges = np.zeros((n_envs, n_nodes, n_nodes))
        self._posteriors = Posteriors(edges, edges.copy(), np.zeros(n_envs))
        self._reported_entropy = np.zeros(n_envs)
        self._truths = np.zeros((n_envs, n_nodes, n_nodes), np.bool_)
        self._world_seeds = np.zeros(n_envs, np.int64)
        # What each environment has yet to replay: the beginning of a new episode, and actions.
        self._missed_beginning: list[_Beginning | None] = [None] * n_envs
        self._missed_actions: list[list[int]] = [[] for _ in envs]

    def play(
        self,
        returns: Returns,
        beginning: Ints,
        seeds: Sequence[int | None],
        acting: Ints,
        actions: Ints,
    ) -> None:
        """Begin some episodes and step others, as `OneByOne.play` does.

        If this raises, only `catch_up` still works. It leads to the state before the call.
        """
        begun = {
            env: self._begin(env, seed) for env, seed in zip(beginning.tolist(), seeds, strict=True)
        }
        schedules = self._schedules
        schedules.start(beginning)
        is_open, taken = schedules.choose(acting, actions)
        running = np.concatenate([beginning, acting[is_open]])
        orders = Orders(
            running,
            np.concatenate([np.full(len(beginning), -1), actions[is_open]]),
            self._world_seeds[running],
            np.concatenate([np.zeros_like(beginning), taken]),
            np.concatenate([beginning, schedules.dispatch(acting)]),
        )
        self._rows.carry_out(orders, self._menu, self._prior, self._posteriors)
        self._rows.note_usual(beginning)
        self._report(returns, beginning, acting, is_open)
        for env, start in begun.items():
            self._missed_beginning[env], self._missed_actions[env] = start, []
        for env, action in zip(acting.tolist(), actions.tolist(), strict=True):
            self._missed_actions[env].append(action)

    def action_masks(self) -> Bools:
        return self._schedules.action_mask.copy()

    def summaries(self) -> list[Summary] | None:
        """What `Summary.of` would make of the beliefs, unless pending rows would show in that, or
        experiment 1 has none."""
        rules, schedules = self._envs[0].rules, self._schedules
        if rules.batch_size > 1 or not rules.observation.n_rows:
            return None
        none, mean_cost = Offers.of((), self._truths.shape[1]), float(rules.costs.mean())
        to_come = rules._to_come(schedules.steps_left)
        return [
            Summary(
                edges=self._posteriors.edges[env],
                ancestors=self._posteriors.ancestors[env],
                entropy=self._posteriors.entropy[env],
                rows=self._rows.summary(env),
                n_rows=int(schedules.n_rows[env]),
                pending=none,
                steps_left=steps_left,
                batch_left=min(steps_left, 1),
                budget_left=max(rules.budget - float(schedules.spent[env]), 0.0),
                mean_cost=mean_cost,
            )
            for env, steps_left in enumerate(to_come.tolist())
        ]

    def catch_up(self, places: Iterable[int]) -> None:
        """Have the environments themselves replay what they missed, at their usual cost."""
        for place in places:
            env, start = self._envs[place], self._missed_beginning[place]
            actions = self._missed_actions[place]
            if start is None and not actions:
                continue
            if start is not None:
                env._begin(start.world(), start.world_seed, start.belief_seed)
            for action in actions:
                env.step(action)
            self._missed_beginning[place], self._missed_actions[place] = None, []
            if abs(env.belief.posterior.entropy - self._reported_entropy[place]) > 1e-6:
                raise CausalOEDError(
                    "A world was changed during its episode, which a batch does not follow. Call "
                    "reset() to begin new episodes."
                )

    def _begin(self, place: int, seed: int | None) -> _Beginning:
        env = self._envs[place]
        world_seed, belief_seed = env._next_seeds(seed)
        rng = partial(generator, world_seed, Stream.WORLD)
        self._truths[place], world = self._rows.begin(place, env._source, rng)
        self._world_seeds[place] = world_seed
        return _Beginning(world, world_seed, belief_seed)

    def _report(self, returns: Returns, beginning: Ints, acting: Ints, is_open: Bools) -> None:
        schedules, (edges, _, entropy) = self._schedules, self._posteriors
        observed = {
            "edge_probabilities": edges.reshape(len(edges), -1),
            "intervened": schedules.intervened,
            "action_mask": schedules.action_mask,
            "budget_left": schedules.budget_left[:, None],
            "entropy": entropy[:, None],
            "experiments_left": schedules.steps_left[:, None],
            "pending": schedules.pending,
        }
        for key, values in returns.observations.items():
            values[:] = observed[key]
        measured = measure_batch(edges, entropy, self._truths)
        metric = "hamming" if self._rewarded == "area" else self._rewarded
        drops = returns.infos[metric] - measured[metric]
        if self._rewarded == "area":
            drops = drops * share_of_area(
                self._envs[0].rules, schedules.steps_left, schedules.spent
            )
        measured.update(action_mask=schedules.action_mask, spent=schedules.spent)
        for key, values in measured.items():
            returns.infos[key][:] = values
        returns.infos["wasted"][beginning], returns.infos["wasted"][acting] = False, ~is_open
        returns.rewards[beginning] = returns.ended[beginning] = 0
        returns.rewards[acting] = drops[acting]
        self._reported_entropy[:] = entropy
        is_certain = ~schedules.pending[acting].any(axis=1) & (entropy[acting] < self._tolerance)
        returns.ended[acting] = schedules.is_over(acting) | is_certain
