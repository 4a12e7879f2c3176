"""The arms of a study: each is one agent in one environment."""

import inspect
import pickle
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from agents.describe import describe
from agents.global_seeds import seeded_globally
from agents.policy.agent import PolicyAgent
from agents.specs import agent_identity, agent_label, agent_maker, split_specs
from causal_oed_env import CausalOEDEnv, CausalOEDError
from causal_oed_env.scenarios import as_scenario

_OUR_FOLDERS = {Path(__file__).parents[1], Path(inspect.getfile(CausalOEDEnv)).parent}


class CannotRun(CausalOEDError):
    """A policy does not fit an environment, as is seen before any episode."""


class Arm:
    """An agent of a study, with settings of its own for the environment.

    For example, `Arm("dp", posterior="order-dp")`.

    Args:
        agent: an agent in any other form that `run_study` takes.
        settings: any settings of the scenario. They win over the study's overrides.
    """

    def __init__(self, agent: Any, **settings: Any) -> None:
        self.agent, self.settings = agent, settings


class PreparedArm(NamedTuple):
    """An arm that is ready to be sent to a worker, and to be recognised again."""

    scenario: str
    agent: str
    description: Any
    source: str | None  # a digest of the file that defines the agent
    environment_sources: dict[str, str]  # the same for the world and the settings, by name
    payload: np.ndarray  # the pickled environment and maker of agents; joblib shares large arrays
    is_policy: bool  # a `PolicyAgent`, which may choose masked actions


def prepare_arms(
    scenario: Any, agents: str | Sequence[Any] | Mapping[str, Any], overrides: Mapping[str, Any]
) -> list[PreparedArm]:
    """Build every environment and look up every agent, so that mistakes show before any work."""
    found, arms = as_scenario(scenario), []
    for label, arm in labelled_arms(agents).items():
        settings = {**overrides, **arm.settings}
        env, maker = found.make(**settings), agent_maker(arm.agent)
        try:
            payload = np.frombuffer(cloudpickle.dumps((env, maker)), np.uint8)
        except Exception as error:
            raise CausalOEDError(
                f"The agent {label!r} or its environment cannot be copied for each episode: "
                f"{error}. Give a factory that makes the agent instead, and keep open files and "
                "locks out of worlds and scores."
            ) from error
        if is_policy := isinstance(maker.source, PolicyAgent):
            code = maker.source.policy
            identity = {
                "policy": code,
                "deterministic": maker.source.deterministic,
                "wrappers": _checked_wrappers(label, payload),
                "networks": _networks_read_by(code),
            }
        else:
            code, identity = maker.source, agent_identity(arm.agent)
        description = {
            "agent": describe(identity),
            "files": describe(_files(maker.options)),
            "world": describe(found.identity),
            "settings": describe({**found.settings, **settings, **_files(settings)}),
        }
        sources = _environment_sources({"world": found.identity, **found.settings, **settings})
        arms.append(
            PreparedArm(found.label, label, description, _source(code), sources, payload, is_policy)
        )
    return arms


def _checked_wrappers(label: str, payload: np.ndarray) -> Any:
    """On copies. Warnings, and the failures of an environment, are left for the episodes."""
    env, maker = pickle.loads(payload.tobytes())
    with warnings.catch_warnings(action="ignore"), seeded_globally(0):
        try:
            env.reset(seed=0)
        except Exception:
            return None
        try:
            return maker(0).checked_wrappers(env.belief)
        except CausalOEDError as error:
            raise CannotRun(f"The agent {label!r} cannot run. {error}") from error


def _networks_read_by(policy: Any) -> dict[str, Any]:
    """The weights behind a function's global names, which its own description leaves out."""
    if not inspect.isfunction(policy):
        return {}
    named = {name: policy.__globals__.get(name) for name in policy.__code__.co_names}
    return {
        name: part.state_dict()
        for name, each in named.items()
        for part in (each, getattr(each, "policy", None))
        if part is not None and hasattr(type(part), "state_dict")
    }


def _files(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Settings that name a file, so that it is known by its content."""
    files: dict[str, Any] = {
        name: Path(text)
        for name, text in settings.items()
        if isinstance(text, str) and (name in ("data", "truth") or Path(text).suffix)
    }
    reading = settings.get("reading")
    if isinstance(reading, Mapping) and isinstance(reading.get("targets"), str):
        files["reading"] = {**reading, "targets": Path(reading["targets"])}
    return files


def _source(given: Any) -> str | None:
    """A digest of the file that defines a user's function, class or object, if there is one."""
    code = given.func if isinstance(given, partial) else getattr(given, "__func__", given)
    owner = code if isinstance(code, type) else type(code)
    methods = filter(inspect.isfunction, vars(owner).values())
    parts: list[Any] = [code] if inspect.isfunction(code) else [*methods, owner]
    for part in parts:
        with suppress(TypeError, OSError):
            path = Path(inspect.getfile(part))
            if path.is_file():
                return None if _OUR_FOLDERS.intersection(path.parents) else str(describe(path))
    return None


def _environment_sources(settings: Mapping[str, Any]) -> dict[str, str]:
    """For the settings that are code. Their descriptions do not reach all that they call."""
    return {
        name: digest
        for name, value in settings.items()
        if callable(value) or any(hasattr(value, each) for each in ("draw", "score", "with_rows"))
        if (digest := _source(value))
    }


def labelled_arms(agents: Any) -> dict[str, Arm]:
    if isinstance(agents, Mapping):
        labels, given = [str(label) for label in agents], list(agents.values())
    else:
        listed = split_specs(agents) if isinstance(agents, str) else agents
        given = list(listed) if isinstance(listed, Sequence) else [listed]
        labels = [agent_label(each.agent if isinstance(each, Arm) else each) for each in given]
    if not labels:
        raise CausalOEDError("There is no agent to run. Give at least one, such as 'mec'.")
    for label in labels:
        if labels.count(label) > 1:
            raise CausalOEDError(
                f"Two agents are called {label!r}. List each once, or give a dict from labels to "
                "agents."
            )
    arms = [each if isinstance(each, Arm) else Arm(each) for each in given]
    return dict(zip(labels, arms, strict=True))
