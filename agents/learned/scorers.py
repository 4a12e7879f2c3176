"""The two kinds of trained network, each as a function from a belief to scores.

`header` and `network.state_dict()` say all that there is to a scorer.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import nn

from agents.learned.network import EquivariantNetwork
from causal_oed_env import Belief, CausalOEDError, observe
from causal_oed_env.support import whole_number
from causal_oed_env.wrappers import features

_ACTIVATIONS = {"Tanh": nn.Tanh, "ReLU": nn.ReLU}
_MAX_WIDTH, _MAX_DEPTH = 1024, 16


class EquivariantScorer:
    """Fits every environment."""

    def __init__(self, width: int, depth: int) -> None:
        self.header: dict[str, Any] = {"kind": "equivariant", "width": width, "depth": depth}
        self.network: nn.Module = EquivariantNetwork(
            whole_number("width", width, 1, _MAX_WIDTH), whole_number("depth", depth, 0, _MAX_DEPTH)
        )

    def __call__(self, belief: Belief) -> torch.Tensor:
        seen = {key: torch.from_numpy(array)[None] for key, array in features(belief).items()}
        return self.network(seen)[0]


class MlpScorer:
    """Reads the environment's own observation, and fits only where that has the same layout.

    Args:
        inputs: the size of each entry of the observation.
        targets: the nodes that each action sets.
        hidden: the widths of the hidden layers.
        activation: the name of the function between layers.
    """

    def __init__(
        self,
        inputs: Mapping[str, int],
        targets: Sequence[Sequence[int]],
        hidden: Sequence[int],
        activation: str,
    ) -> None:
        self.inputs, self.targets = dict(sorted(inputs.items())), [[*each] for each in targets]
        self.header: dict[str, Any] = {
            "kind": "mlp",
            "inputs": self.inputs,
            "targets": self.targets,
            "hidden": [whole_number("A width", each, 1, _MAX_WIDTH) for each in hidden],
            "activation": activation,
        }
        layers: list[nn.Module] = []
        for n_in, n_out in pairwise([sum(inputs.values()), *hidden, len(targets)]):
            layers += [nn.Linear(n_in, n_out), _ACTIVATIONS[activation]()]
        self.network: nn.Module = nn.Sequential(*layers[:-1])

    def __call__(self, belief: Belief) -> torch.Tensor:
        schemes = [key.removesuffix("_scores") for key in self.inputs if key.endswith("_scores")]
        seen = observe(belief, schemes)
        if misfit := self._misfit(belief, {key: len(array) for key, array in seen.items()}):
            raise CausalOEDError(
                f"This MLP policy does not fit the environment: {misfit}. Use the settings that it "
                "was trained with, or train with --policy equivariant, which fits any."
            )
        return self.network(torch.from_numpy(np.concatenate([seen[key] for key in self.inputs])))

    def _misfit(self, belief: Belief, inputs: Mapping[str, int]) -> str | None:
        n_nodes, targets = len(belief.names), [[*each.targets] for each in belief.experiments]
        if n_nodes != self.inputs.get("intervened"):
            return f"it was trained on {self.inputs.get('intervened')} nodes, not {n_nodes}"
        if len(targets) != len(self.targets):
            return f"it was trained on {len(self.targets)} actions, not {len(targets)}"
        if targets != self.targets:
            return "its actions set other nodes"
        if differing := dict(inputs.items() ^ self.inputs.items()):
            return f"the observations differ in {', '.join(sorted(differing))}"
        return None


Scorer = EquivariantScorer | MlpScorer
SCORERS: dict[str, type[Scorer]] = {"mlp": MlpScorer, "equivariant": EquivariantScorer}
