"""From an action, in any form that a policy may give it, to what it chooses."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from causal_oed_env.data.experiment import Experiment
from causal_oed_env.design.continuous import ContinuousActions
from causal_oed_env.support.checks import whole_number
from causal_oed_env.support.errors import CausalOEDError, unknown

Choice = int | Experiment  # a candidate's index, or an experiment that the policy made up


def read_action(
    action: Any, candidates: Sequence[Experiment], continuous: ContinuousActions | None
) -> Choice:
    """As `Rules.read`."""
    if type(action) is not int:
        if isinstance(action, Experiment):
            return _proposed(action, candidates, continuous)
        if getattr(action, "shape", None) == () and hasattr(action, "item"):
            action = action.item()
        elif continuous and np.iterable(action):
            return _decoded(action, candidates, continuous)
    return whole_number("An action", action, 0, len(candidates) - 1)


def candidates_like(given: Experiment, candidates: Sequence[Experiment]) -> list[int]:
    """The indices of those that set the same nodes to the same values. There must be one."""
    do = given.do
    if alike := [index for index, each in enumerate(candidates) if each.do == do]:
        return alike
    raise unknown("candidate", given.name, [each.name for each in candidates])


def _decoded(action: Any, candidates: Sequence[Experiment], space: ContinuousActions) -> Choice:
    """A candidate stays one, although float32 may have rounded its values."""
    made = space.decode(action)
    rounded = space.encode(made)
    for index, each in enumerate(candidates):
        if each.targets == made.targets and np.array_equal(space.encode(each), rounded):
            return index
    return made


def _proposed(
    given: Experiment, candidates: Sequence[Experiment], continuous: ContinuousActions | None
) -> Choice:
    if given in candidates:
        return candidates.index(given)
    if continuous:
        allowed = [continuous.experiment(given.do)]
    else:
        allowed = [candidates[index] for index in candidates_like(given, candidates)]
    for each in allowed:
        if each.n_rows == given.n_rows:
            return candidates.index(each) if each in candidates else each
    raise CausalOEDError(
        f"{given.name!r} asks for {given.n_rows} rows, and the design gives {allowed[0].n_rows}. "
        "Make the experiment with belief.propose."
    )
