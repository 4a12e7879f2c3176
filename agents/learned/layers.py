"""The layers that our networks are made of, in NumPy. Training has the same ones in torch.

A network is a function of `Layers`, so it is written once for both.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np

Shapes = dict[str, tuple[int, ...]]  # of the weights, by name


def linear_shapes(name: str, n_in: int, n_out: int) -> Shapes:
    return {f"{name}.weight": (n_out, n_in), f"{name}.bias": (n_out,)}


def mlp_shapes(name: str, n_in: int, n_hidden: int, n_out: int) -> Shapes:
    return linear_shapes(f"{name}.0", n_in, n_hidden) | linear_shapes(f"{name}.2", n_hidden, n_out)


def norm_shapes(name: str, width: int) -> Shapes:
    return {f"{name}.weight": (width,), f"{name}.bias": (width,)}


class Layers:
    """Each layer works on the last axis, and finds its weights by name."""

    def __init__(self, weights: Mapping[str, Any]) -> None:
        self.weights = weights

    def rounds(self) -> Iterator[str]:
        """The names of as many rounds of messages as there are weights for."""
        names = (f"rounds.{index}" for index in count())
        return takewhile(lambda name: f"{name}.ends.weight" in self.weights, names)

    def linear(self, name: str, values: Any) -> Any:
        rows = values.reshape(-1, values.shape[-1])  # one large product is quicker than many
        result = rows @ self.weights[f"{name}.weight"].T
        result += self.weights[f"{name}.bias"]
        return result.reshape(*values.shape[:-1], result.shape[-1])

    def norm(self, name: str, values: Any) -> Any:
        centered = values - values.mean(-1, keepdims=True)
        spread = np.sqrt((centered**2).mean(-1, keepdims=True) + 1e-5)
        return centered / spread * self.weights[f"{name}.weight"] + self.weights[f"{name}.bias"]

    def silu(self, values: Any) -> Any:
        half = values / 2
        return half + half * np.tanh(half)  # unlike exp, this cannot overflow

    def joined(self, parts: Sequence[Any]) -> Any:
        """Side by side on the last axis. The others are broadcast."""
        shape = np.broadcast_shapes(*(each.shape[:-1] for each in parts))
        return np.concatenate([np.broadcast_to(x, (*shape, x.shape[-1])) for x in parts], -1)

    def mlp(self, name: str, values: Any) -> Any:
        return self.linear(f"{name}.2", self.silu(self.linear(f"{name}.0", values)))
