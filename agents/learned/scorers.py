"""The kinds of trained network, each as a function from its weights and a belief to scores.

A scorer's `header` and the weights, of its `shapes`, say all that there is to a policy.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from agents.learned.layers import Layers, Shapes, linear_shapes
from agents.learned.network import Seen, embedded, gains_of, network_shapes, scores_of
from agents.learned.rating import Rating
from agents.learned.v0_network import v0_scores, v0_shapes
from agents.proposals import best_proposal
from causal_oed_env import Belief, CausalOEDError, observe
from causal_oed_env.design import Choice, ContinuousActions
from causal_oed_env.support import Floats, flag, whole_number
from causal_oed_env.wrappers import features

_ACTIVATIONS: dict[str, Any] = {"Tanh": np.tanh, "ReLU": lambda values: values.clip(0, None)}
_MAX_WIDTH, _MAX_DEPTH = 1024, 16
SHARPNESS = 10.0  # as logits or values, gains of a usual size would hardly tell actions apart


class Scorer(ABC):
    header: dict[str, Any]
    shapes: Shapes

    @abstractmethod
    def scores(self, layers: Layers, belief: Belief) -> Floats:
        """One for each candidate."""

    def proposal(self, layers: Layers, belief: Belief, rng: np.random.Generator) -> Choice | None:
        """Its choice under continuous actions, unless it only ranks the candidates."""
        return None


class GraphScorer(Scorer):
    """A network that passes messages, and so fits every environment."""

    kind: str
    shapes_of: Callable[[int, int], Shapes]

    def __init__(self, width: int, depth: int) -> None:
        whole_number("depth", depth, 0, _MAX_DEPTH)
        self.shapes = self.shapes_of(whole_number("width", width, 1, _MAX_WIDTH), depth)
        self.header = {"kind": self.kind, "width": width, "depth": depth}

    @abstractmethod
    def logits(self, layers: Layers, seen: Seen) -> Any:
        """The scores of a batch of observations, on the scale that Stable-Baselines3 needs."""

    @abstractmethod
    def means(self, seen: Seen) -> list[Any]:
        """What a critic of that library is shown of them."""


class EquivariantScorer(GraphScorer):
    kind, shapes_of = "prospects", staticmethod(network_shapes)

    def scores(self, layers: Layers, belief: Belief) -> Floats:
        return Rating(layers, belief)(belief.experiments)

    def proposal(self, layers: Layers, belief: Belief, rng: np.random.Generator) -> Choice | None:
        rating = Rating(layers, belief)
        return best_proposal(belief, lambda experiments, _: rating(experiments), rng)

    def logits(self, layers: Layers, seen: Seen) -> Any:
        return SHARPNESS * scores_of(gains_of(layers, seen, embedded(layers, seen)), seen)

    def means(self, seen: Seen) -> list[Any]:
        return [seen["nodes"].mean(1), seen["pairs"].mean(1), seen["whole"]]


class V0Scorer(GraphScorer):
    kind, shapes_of = "equivariant", staticmethod(v0_shapes)

    def scores(self, layers: Layers, belief: Belief) -> Floats:
        seen = {key: array[None] for key, array in features(belief).items()}
        return v0_scores(layers, seen)[0].astype(np.float64)

    def logits(self, layers: Layers, seen: Seen) -> Any:
        return v0_scores(layers, seen)

    def means(self, seen: Seen) -> list[Any]:
        candidates = seen["action_mask"][..., None] * seen["candidates"]
        return [seen["nodes"].mean(1), candidates.mean(1)]


class MlpScorer(Scorer):
    """Reads the environment's own observation, and fits only where that has the same layout.

    Args:
        inputs: the size of each entry of the observation.
        targets: the nodes that each candidate sets.
        hidden: the widths of the hidden layers.
        activation: the name of the function between layers.
        box: from `box_of`, if the outputs are a continuous action.
        squashes: whether that action is their tanh. Otherwise they are clipped.
    """

    def __init__(
        self,
        inputs: Mapping[str, int],
        targets: Sequence[Sequence[int]],
        hidden: Sequence[int],
        activation: str,
        box: Mapping[str, Any] | None = None,
        squashes: bool = False,
    ) -> None:
        self.inputs, self.targets = dict(sorted(inputs.items())), [[*each] for each in targets]
        self.header = {
            "kind": "mlp",
            "inputs": self.inputs,
            "targets": self.targets,
            "hidden": [whole_number("A width", each, 1, _MAX_WIDTH) for each in hidden],
            "activation": activation,
            **({"box": dict(box), "squashes": flag("squashes", squashes)} if box else {}),
        }
        self._activation, self.shapes = _ACTIVATIONS[activation], {}
        n_outputs = 2 * len(box["nodes"]) if box else len(targets)
        for index, sizes in enumerate(pairwise([sum(inputs.values()), *hidden, n_outputs])):
            self.shapes |= linear_shapes(str(2 * index), *sizes)

    def scores(self, layers: Layers, belief: Belief) -> Floats:
        """With a continuous action, the sum of the gates of a candidate's targets."""
        outputs = self._outputs(layers, belief)
        if "box" not in self.header:
            return outputs
        gates = dict(zip(self.header["box"]["nodes"], outputs, strict=False))
        return np.array([sum((gates[node] for node in each), 0.0) for each in self.targets])

    def proposal(self, layers: Layers, belief: Belief, rng: np.random.Generator) -> Choice | None:
        if "box" not in self.header:
            return None
        outputs = self._outputs(layers, belief)
        action = np.tanh(outputs) if self.header["squashes"] else outputs.clip(-1, 1)
        choice = belief.schedule.rules.read(action)
        return choice if belief.schedule.is_open(choice) else None

    def _outputs(self, layers: Layers, belief: Belief) -> Floats:
        schemes = [key.removesuffix("_scores") for key in self.inputs if key.endswith("_scores")]
        seen = observe(belief, schemes)
        if misfit := self._misfit(belief, {key: len(array) for key, array in seen.items()}):
            raise CausalOEDError(
                f"This MLP policy does not fit the environment: {misfit}. Use the settings that it "
                "was trained with, or train with --policy equivariant, which fits any."
            )
        values, last = np.concatenate([seen[key] for key in self.inputs]), len(self.shapes) - 2
        for index in range(0, last, 2):
            values = self._activation(layers.linear(str(index), values))
        return layers.linear(str(last), values).astype(np.float64)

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
        if self.header.get("box") != (box := box_of(belief.continuous)):
            return f"its continuous actions were {self.header.get('box')}, not {box}"
        return None


def box_of(space: ContinuousActions | None) -> dict[str, Any] | None:
    """What the numbers of a continuous action mean, as a header stores it."""
    if space is None:
        return None
    value_range = [space.low, space.high]
    return {"nodes": [*space.nodes], "value_range": value_range, "max_targets": space.max_targets}


SCORERS: dict[str, Any] = {
    "mlp": MlpScorer,
    "equivariant": V0Scorer,
    "prospects": EquivariantScorer,
}
