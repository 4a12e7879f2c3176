"""Agents as users name them: `mec`, `mec(n_samples=500)`, `module:factory`, a trained policy's
folder, a saved model, or an object."""

import ast
import inspect
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from agents.policy.agent import PolicyAgent
from agents.policy.predicting import has_predict, is_policy_function
from agents.registry import (
    AGENTS,
    REGISTERED,
    is_agent,
    make_agent,
    names_a_folder,
    names_a_model,
    seed_option,
)
from causal_oed_env import CausalOEDError
from causal_oed_env.support import accepts, build, is_reference, load_reference


@dataclass(frozen=True)
class AgentMaker:
    """Gives the agent of one episode. It is copied for each, so episodes share no state."""

    source: Any
    options: dict[str, Any] = field(default_factory=dict)

    def __call__(self, seed: int) -> Any:
        agent = self.source
        if not is_agent(agent):
            agent = agent(**{**self.options, **seed_option(agent, seed)})
        if _is_policy(agent):
            agent = PolicyAgent(agent)
        if not hasattr(agent, "act"):
            raise CausalOEDError(f"An agent needs a method act(belief), and {agent!r} has none.")
        if hasattr(agent, "reset"):
            agent.reset(seed)
        return agent


def agent_maker(spec: Any) -> AgentMaker:
    """From a name, a path or `module:name`, with any options; an agent; a policy; or a factory."""
    if trained := _trained_agent(spec):
        return AgentMaker(trained)  # with its weights, as a worker may not see the folder
    if isinstance(spec, os.PathLike):  # a model's file
        return AgentMaker(make_agent(spec))
    if not isinstance(spec, str):
        if _is_policy(spec):
            return AgentMaker(PolicyAgent(spec))
        if not callable(spec) and not hasattr(spec, "act"):
            raise CausalOEDError(
                f"{spec!r} is no agent. Give a name, or an object with act(belief) or "
                "predict(observation)."
            )
        return AgentMaker(spec)
    name, options = _name_and_options(spec)
    if "seed" in options:
        raise CausalOEDError(
            f"Leave the seed out of {spec!r}: each episode gives the agent its own."
        )
    if names_a_model(name):
        return AgentMaker(make_agent(name, **options))
    if is_reference(name):
        source = load_reference(name, "agent")
        if _is_policy(source) and not _are_its_own(options, source):
            return AgentMaker(build(partial(PolicyAgent, source), "option of a policy:", options))
        if options and is_agent(source):
            raise CausalOEDError(
                f"{name!r} is an agent already, so it cannot take {', '.join(options)}. Leave out "
                "the options, or name a class or a function that makes the agent."
            )
        return AgentMaker(source, options)
    make_agent(name, **options)  # refuses a wrong name or option before any episode runs
    if name.lower() in REGISTERED:  # a worker has not seen the registration
        return AgentMaker(AGENTS[name.lower()].factory, options)
    return AgentMaker(partial(make_agent, name), options)


def suiting_options(spec: Any, wishes: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the `wishes` that a built-in agent takes, and that its own options leave open."""
    name, given = _name_and_options(spec) if isinstance(spec, str) else ("", {})
    if name.lower() not in AGENTS or name.lower() in REGISTERED:
        return {}
    known = inspect.signature(AGENTS[name.lower()].factory).parameters
    closed = {*given, *["query"] * (given.get("objective", "query") != "query")}
    return {option: wishes[option] for option in wishes if option in known.keys() - closed}


def with_options(spec: Any, options: Mapping[str, Any]) -> Any:
    """A name with further options, which must be literals."""
    if not options:
        return spec
    name, given = _name_and_options(spec)
    return f"{name}({', '.join(f'{k}={v!r}' for k, v in {**given, **options}.items())})"


def agent_label(spec: Any) -> str:
    """What an agent is called in results, unless the user says."""
    if isinstance(spec, str | os.PathLike):
        return os.fspath(spec)
    return getattr(spec, "__name__", type(spec).__name__)


def agent_identity(spec: Any) -> Any:
    """What a study knows an agent by. A folder or a registered name may come to mean another."""
    if trained := _trained_agent(spec):
        return trained.content
    name = _name_and_options(spec)[0].lower() if isinstance(spec, str) else None
    return [spec, AGENTS[name].factory] if name in REGISTERED else spec


def split_specs(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    specs, depth = [""], 0
    for char in text:
        depth += (char in "([{") - (char in ")]}")
        if char == "," and depth == 0:
            specs.append("")
        else:
            specs[-1] += char
    return [spec.strip() for spec in specs if spec.strip()]


def read_value(text: str) -> Any:
    """A Python literal, or else the text itself."""
    try:
        return ast.literal_eval(text.strip())
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return text.strip()


def _is_policy(source: Any) -> bool:
    """A model, or a function that needs two arguments and so is no factory of agents."""
    if hasattr(source, "act"):
        return False
    return has_predict(source) or (is_policy_function(source) and not accepts(source, 1))


def _are_its_own(options: dict[str, Any], source: Any) -> bool:
    """Whether they are parameters of the function, which is then a factory after all."""
    return callable(source) and bool(options.keys() & inspect.signature(source).parameters)


def _trained_agent(spec: Any) -> Any:
    """The agent, if `spec` is a policy's folder or `learned`; or else None."""
    if isinstance(spec, os.PathLike) or (names_a_folder(spec) and os.path.isdir(spec)):  # noqa: PTH112
        return None if names_a_model(spec) else make_agent(spec)
    if isinstance(spec, str):
        name, options = _name_and_options(spec)
        if name.lower() in {"learned", "learned-v0"} - REGISTERED and "seed" not in options:
            return make_agent(name, **options)
    return None


def _name_and_options(spec: str) -> tuple[str, dict[str, Any]]:
    call = re.fullmatch(r"(.+?\.zip|[^(]+)\((.*)\)", spec.strip())
    if not call:
        return spec.strip(), {}
    pairs = [option.partition("=") for option in split_specs(call[2])]
    if not all(equals and key.strip().isidentifier() for key, equals, _ in pairs):
        raise CausalOEDError(f"Name each option of {spec!r}, as in mec(n_samples=500).")
    return call[1].strip(), {key.strip(): read_value(value) for key, _, value in pairs}
