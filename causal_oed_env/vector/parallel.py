"""The vector environment."""

import multiprocessing
from bisect import bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from operator import attrgetter, methodcaller
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from causal_oed_env.conventions import check_reset_options
from causal_oed_env.design.continuous import checked_action
from causal_oed_env.env import CausalOEDEnv
from causal_oed_env.scenarios.registry import as_scenario
from causal_oed_env.support.arrays import Bools
from causal_oed_env.support.checks import whole_number
from causal_oed_env.support.errors import CausalOEDError, unknown
from causal_oed_env.vector.processes import Crew
from causal_oed_env.vector.share import Share, episodes_have_ended


class ParallelEnvs(VectorEnv):
    """Step many environments at once, with the results of Gymnasium's `SyncVectorEnv`.

    Each core gets a share of the environments. Where the settings allow, it steps its share as a
    *batch*, in one compiled call, and otherwise one by one; `is_batched` says which. A batch
    rounds differently, by less than 1e-9 or the last digit of a float32. If a process dies or a
    call is interrupted, the environments close, and later calls raise
    `gymnasium.error.ClosedEnvironmentError`.

    Args:
        scenario: a scenario's name or id, a network's file, or a world.
        num_envs: the number of environments. About 64 a core get the most from a batch.
        workers: the number of processes, this one included. By default one for each core.
        context: how to start them, as in `multiprocessing.get_context`.
        autoreset_mode: when an episode that has ended is followed by the next, as one of
            Gymnasium's `AutoresetMode` or its text: "NextStep", "SameStep" or "Disabled".
        overrides: any settings of the scenario.

    Raises:
        CausalOEDError: if the scenario is unknown, or an argument or a setting is wrong.
    """

    metadata = {**CausalOEDEnv.metadata, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        scenario: Any,
        num_envs: int,
        workers: int | None = None,
        context: str | None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        **overrides: Any,
    ) -> None:
        self.num_envs = num_envs = whole_number("num_envs", num_envs, 1)
        if workers is None:
            from joblib import cpu_count  # unlike that of os, it heeds a container's limits

            workers = cpu_count()
        if context not in (None, *multiprocessing.get_all_start_methods()):
            raise unknown("context", context, multiprocessing.get_all_start_methods())
        modes = [each.value for each in AutoresetMode]
        if autoreset_mode not in (*AutoresetMode, *modes):
            raise unknown("autoreset_mode", autoreset_mode, modes)
        self.autoreset_mode = AutoresetMode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        n_shares = min(whole_number("workers", workers, 1), num_envs)
        edges = [num_envs * share // n_shares for share in range(n_shares + 1)]
        self._shares = [slice(start, end) for start, end in pairwise(edges)]
        make = partial(as_scenario(scenario).make, **overrides)
        makers = [
            partial(Share, make, size, self.autoreset_mode) for size in np.diff(edges).tolist()
        ]
        self._crew = Crew(makers, context)
        first = self._crew.own.envs[0]
        self.render_mode, self._setting_names = first.render_mode, first.setting_names
        self.single_observation_space = first.observation_space
        self.single_action_space = first.action_space
        self.observation_space = batch_space(first.observation_space, num_envs)
        self.action_space = batch_space(first.action_space, num_envs)
        self._read = self._crew.own.returns.from_bytes
        self._rules = first.rules
        self._ended: Bools | None = None
        self._require_equal_spaces()

    @property
    def closed(self) -> bool:
        """Whether `close` was called, or an interruption has closed the environments."""
        return not hasattr(self, "_crew") or self._crew.is_closed

    @closed.setter
    def closed(self, value: bool) -> None:
        """`close` sets this after `close_extras`, which has done the work."""

    @property
    def is_batched(self) -> bool:
        """Whether every share steps in one compiled call."""
        return all(self._crew.ask("is_batched"))

    @property  # type: ignore[misc]
    def np_random(self) -> tuple[np.random.Generator, ...]:  # type: ignore[override]
        """Each environment's generator. Those of other processes are copies."""
        return self.get_attr("np_random")

    @property
    def np_random_seed(self) -> tuple[int, ...]:  # type: ignore[override]
        """Each environment's seed."""
        return self.get_attr("np_random_seed")

    def reset(self, *, seed: Any = None, options: dict[str, Any] | None = None) -> tuple[Any, Any]:
        """Begin an episode in every environment, or in some.

        Args:
            seed: a single seed counts up over the environments; a list gives each its own.
            options: under "reset_mask", a boolean array that is true for the environments to reset.
                Other options are left to wrappers. Settings go to the constructor.

        Returns:
            The observations and the infos, as dicts of arrays with one row an environment.

        Raises:
            CausalOEDError: if an option names a setting, or the seeds or the mask are wrong.
            gymnasium.error.ResetNeeded: if the first reset leaves out some environments.
            ChildProcessError: if a worker process has died.
        """
        check_reset_options(options, self._setting_names)
        seeds, chosen = self._seeds(seed), self._chosen(options or {})
        parts = self._crew.ask("reset", [(chosen[each], seeds[each]) for each in self._shares])
        returns = self._read(parts)
        self._ended = returns.ended
        return returns.new_observations(), returns.infos_of(chosen)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, Any]:
        """Take one action in each environment.

        By default, one whose episode ended at the last step ignores its action, and resets. With
        "SameStep" it resets at once, and the infos hold `final_obs` and `final_info`.

        Args:
            actions: `num_envs` integers, or with continuous actions an array with one row each.

        Returns:
            The observations, the rewards, `terminated`, `truncated` and the infos, each with one
            row an environment.

        Raises:
            CausalOEDError: if the actions are not in `action_space`.
            gymnasium.error.ResetNeeded: if no episode has begun, or one has ended and autoreset is
                "Disabled".
            ChildProcessError: if a worker process has died.
        """
        actions = np.asarray(actions)
        self._check_actions(actions)
        if self.autoreset_mode == AutoresetMode.DISABLED and np.any(self._ended):
            raise episodes_have_ended()  # before any share has moved
        arguments = [(actions[each].tolist(),) for each in self._shares]
        stepped_parts, latest_parts = zip(*self._crew.ask("step", arguments), strict=True)
        stepped = latest = self._read(stepped_parts)
        infos = {}
        if self.autoreset_mode == AutoresetMode.SAME_STEP and stepped.ended.any():
            latest, infos = self._read(latest_parts), stepped.final_infos()
        self._ended = latest.ended
        infos |= latest.infos_of(np.ones(self.num_envs, np.bool_))
        return (
            latest.new_observations(),
            stepped.rewards.copy(),
            stepped.ended.copy(),
            np.zeros_like(self._ended),
            infos,
        )

    def action_masks(self) -> Bools:
        """Say which actions are open.

        Returns:
            An array [environment, action], true where the action is open.

        Raises:
            gymnasium.error.ResetNeeded: if no episode has begun.
            ChildProcessError: if a worker process has died.
        """
        return np.concatenate(self._crew.ask("action_masks"))

    def prospects(self) -> dict[str, np.ndarray]:
        """Describe the beliefs for a graph network. A batch does so without replaying them.

        Returns:
            The arrays of `causal_oed_env.prospects.prospects_of`, with one row an environment.

        Raises:
            gymnasium.error.ResetNeeded: if no episode has begun.
            ChildProcessError: if a worker process has died.
        """
        found = [each for share in self._crew.ask("prospects") for each in share]
        return {key: np.array([each[key] for each in found]) for key in found[0]}

    def render(self) -> tuple[Any, ...]:
        """Show each environment's truth beside its posterior.

        Returns:
            What `CausalOEDEnv.render` gives, for each environment.
        """
        return self.call("render")

    def apply(
        self, function: Callable[[CausalOEDEnv], Any], indices: Iterable[int] | None = None
    ) -> tuple[Any, ...]:
        """Call a function on each environment, in the process that holds it.

        A batch holds no `Belief`, so each environment first replays its episode alone. If the
        function changes an environment or keeps hold of it, its share steps one by one from then
        on.

        Args:
            function: takes a `CausalOEDEnv`, as in `lambda env: agent.act(env.belief)`. Other
                processes work on a copy of it.
            indices: the environments to call it on. By default all.

        Returns:
            One result for each of those.

        Raises:
            CausalOEDError: if an index is out of range, or a worker cannot pickle its results.
            ChildProcessError: if a worker process has died.
        """
        chosen = range(self.num_envs) if indices is None else indices
        last = self.num_envs - 1
        return self._apply([(whole_number("An index", env, 0, last), function) for env in chosen])

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Call a method of each environment, or read an attribute, as `apply` would.

        The masks, and attributes that steps do not change, need no replay.

        Args:
            name: the method or the attribute.
            arguments: the method's positional arguments.
            keywords: its keyword arguments.

        Returns:
            One result for each environment.

        Raises:
            CausalOEDError: if a worker cannot pickle its results.
            ChildProcessError: if a worker process has died.
        """
        if name == "action_masks" and not arguments and not keywords:
            return tuple(self.action_masks())

        def called(env: CausalOEDEnv) -> Any:
            found = env.get_wrapper_attr(name)
            return found(*arguments, **keywords) if callable(found) else found

        return self._apply([(env, called) for env in range(self.num_envs)], name)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """Read an attribute of each environment, as `call` does.

        Args:
            name: the attribute, such as "belief".

        Returns:
            One value for each environment.
        """
        return self.call(name)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute of each environment.

        Args:
            name: the attribute.
            values: a list or a tuple with one for each environment, or else one for all.

        Raises:
            CausalOEDError: if a list has the wrong length.
        """
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise CausalOEDError(f"Give one value, or {self.num_envs}; not {len(values)}.")
        setters = (methodcaller("set_wrapper_attr", name, value) for value in values)
        self._apply([*enumerate(setters)])

    def close_extras(self, **keywords: Any) -> None:
        """End the worker processes. Call `close()`, which calls this.

        Args:
            keywords: are ignored.
        """
        self._crew.close()

    def _apply(self, tasks: Sequence[tuple[int, Any]], name: str | None = None) -> tuple[Any, ...]:
        owners = [bisect_right(self._shares, env, key=attrgetter("stop")) for env, _ in tasks]
        shared: list[list[Any]] = [[] for _ in self._shares]
        for owner, (env, function) in zip(owners, tasks, strict=True):
            shared[owner].append((env - self._shares[owner].start, function))
        answers = [*map(iter, self._crew.ask("apply", [(each, name) for each in shared]))]
        return tuple(next(answers[owner]) for owner in owners)

    def _check_actions(self, actions: np.ndarray) -> None:
        """Before any environment has moved."""
        rules = self._rules
        if rules.continuous and actions.shape == (self.num_envs, rules.continuous.size):
            for action in actions:
                checked_action(action, rules.continuous.size)
            return
        is_listed = actions.dtype.kind in "iu" and actions.shape == (self.num_envs,)
        if not (is_listed and actions.min() >= 0 and actions.max() < len(rules.experiments)):
            raise CausalOEDError(
                f"Give {self.num_envs} actions of {self.single_action_space}, not {actions}."
            )

    def _seeds(self, seed: Any) -> list[int | None]:
        if not np.iterable(seed):
            first = None if seed is None else whole_number("seed", seed)
            return [None if first is None else first + k for k in range(self.num_envs)]
        seeds = [None if each is None else whole_number("seed", each) for each in seed]
        if len(seeds) != self.num_envs:
            raise CausalOEDError(f"Give one seed, or {self.num_envs}; not {len(seeds)}.")
        return seeds

    def _chosen(self, options: Mapping[str, Any]) -> Bools:
        chosen = np.array(options.get("reset_mask", [True] * self.num_envs))
        if chosen.dtype != np.bool_ or chosen.shape != (self.num_envs,) or not chosen.any():
            raise CausalOEDError(
                f"reset_mask must hold {self.num_envs} booleans, at least one of them true, not "
                f"{options['reset_mask']!r}."
            )
        if self._ended is None and not chosen.all():
            raise ResetNeeded("No episode has begun. Leave out reset_mask in the first reset.")
        return chosen

    def _require_equal_spaces(self) -> None:
        own = self.single_observation_space, self.single_action_space
        if any(pairs != [own] for pairs in self._crew.ask("spaces")):
            self.close()
            raise CausalOEDError(
                "The environments have different spaces. A function that makes the world must give "
                "the same nodes and states each time."
            )
