"""A network's weights as a torch module, for training."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import torch
from torch import nn
from torch.nn import functional

from agents.learned.archive import Arrays
from agents.learned.layers import Layers, Shapes


class TorchLayers(Layers):
    def linear(self, name: str, values: Any) -> Any:
        return functional.linear(values, *self._pair(name))

    def norm(self, name: str, values: Any) -> Any:
        return functional.layer_norm(values, values.shape[-1:], *self._pair(name))

    def silu(self, values: Any) -> Any:
        return functional.silu(values)

    def joined(self, parts: Sequence[Any]) -> Any:
        shape = [*map(max, zip(*(each.shape[:-1] for each in parts), strict=True))]
        return torch.cat([each.expand(*shape, -1) for each in parts], -1)

    def _pair(self, name: str) -> tuple[Any, Any]:
        return self.weights[f"{name}.weight"], self.weights[f"{name}.bias"]


class Weights(nn.Module):
    """New weights of these shapes, drawn as torch's own layers draw theirs."""

    def __init__(self, shapes: Shapes) -> None:
        super().__init__()
        for name, shape in shapes.items():
            *path, last = name.split(".")
            owner: nn.Module = self
            for part in path:
                if not hasattr(owner, part):
                    owner.add_module(part, nn.Module())
                owner = getattr(owner, part)
            _, *n_in = shapes[".".join([*path, "weight"])]
            if n_in:
                start = torch.empty(shape).uniform_(-1, 1) / math.sqrt(n_in[0])
            else:
                start = torch.full(shape, float(last == "weight"))
            owner.register_parameter(last, nn.Parameter(start))
        self.layers = TorchLayers(dict(self.named_parameters()))

    def arrays(self) -> Arrays:
        """A copy, for `Layers`."""
        return {name: each.numpy().copy() for name, each in self.state_dict().items()}


@contextmanager
def one_thread() -> Iterator[None]:
    """More threads only slow networks this small, and make sums depend on their number."""
    n_threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(n_threads)
