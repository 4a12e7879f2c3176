"""One way to call a function, and any `predict` in the manner of Stable-Baselines3."""

import inspect
from contextlib import suppress
from typing import Any

import numpy as np

from causal_oed_env import CausalOEDError, Experiment
from causal_oed_env.design import Choice, Rules
from causal_oed_env.support import Bools, accepts, whole_number


def has_predict(source: Any) -> bool:
    """Whether it is a model itself, and not a class of them."""
    return callable(getattr(source, "predict", None)) and not isinstance(source, type)


def is_policy_function(source: Any) -> bool:
    return callable(source) and not isinstance(source, type) and accepts(source, 2)


def predicted(
    model: Any, observation: Any, mask: Bools, state: Any, is_first: bool, deterministic: bool
) -> tuple[Any, Any]:
    """The action and the next state. `predict` is given those keywords that it takes."""
    keywords = {
        "state": state,
        "episode_start": np.array([is_first]),
        "deterministic": deterministic,
        "action_masks": mask,
    }
    parameters: Any = {}
    with suppress(ValueError):  # compiled code may have no signature
        parameters = inspect.signature(model.predict).parameters
    if not any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        keywords = {name: each for name, each in keywords.items() if name in parameters}
    try:
        answer = model.predict(observation, **keywords)
    except TypeError as error:
        if "unexpected keyword argument 'action_masks'" not in str(error):
            raise
        del keywords["action_masks"]  # it hands its keywords on to a model that has no masks
        answer = model.predict(observation, **keywords)
    return answer if isinstance(answer, tuple) and len(answer) == 2 else (answer, None)


def as_action(answer: Any, rules: Rules) -> Choice:
    """A whole number may be the one entry of an array or a tensor."""
    if getattr(answer, "shape", None) in ((), (1,)):
        answer = answer.item()
    elif isinstance(answer, Experiment) or (rules.continuous and np.iterable(answer)):
        return rules.read(answer)
    elif isinstance(answer, list | tuple) or hasattr(answer, "shape"):
        raise CausalOEDError(
            f"A policy must return one action, not {answer!r:.80}. If these are scores, return "
            "the index of the best that the mask allows."
        )
    return whole_number("The policy's action", answer, 0, len(rules.experiments) - 1)
