"""Fitting the equivariant network to the examples of practice."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

import numpy as np
import torch
from torch import Tensor

from agents.learned.archive import Arrays, prefixed, section
from agents.learned.network import column, embedded, further_drops, gains_of
from agents.learned.rl.checkpoint import optimizer_arrays, restore_optimizer, restore_weights
from agents.learned.rl.torch_layers import Weights

_BATCH_SIZE = 128
_DECAY = 0.03
# Weights in the loss, beside that of the differences between the experiments' gains now.
_BY_PAIR, _COMMON, _LATER = 2.0, 0.05, 0.3
_LEAST_SIDE = 16  # of a matrix that Muon is to update

Examples = Mapping[str, Tensor]


class Fitter:
    """Muon (Jordan et al., 2024) for the hidden layers and AdamW for the rest."""

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        kinds = defaultdict(list)
        for each in weights.parameters():
            kinds[each.ndim == 2 and min(each.shape) >= _LEAST_SIDE].append(each)
        self._optimizers = {
            "muon": torch.optim.Muon(
                kinds[True], weight_decay=_DECAY, adjust_lr_fn="match_rms_adamw"
            ),
            "adam": torch.optim.AdamW(kinds[False], weight_decay=_DECAY, fused=True),
        }

    def snapshot(self) -> Arrays:
        arrays = prefixed("network", self.weights.state_dict())
        for name, optimizer in self._optimizers.items():
            arrays |= prefixed(name, optimizer_arrays(optimizer))
        return arrays

    def restore(self, arrays: Arrays) -> None:
        restore_weights(self.weights, section("network", arrays))
        for name, optimizer in self._optimizers.items():
            restore_optimizer(optimizer, section(name, arrays))

    def fit(
        self,
        groups: Iterable[Arrays],
        rate: Callable[[float], float],
        has_returns: bool,
        rng: np.random.Generator,
    ) -> None:
        """Learn from each example once. `rate` takes the share that is done."""
        batches = _batches(groups, rng)
        for index, arrays in enumerate(batches):
            self.weights.zero_grad()
            examples = {key: torch.from_numpy(each).float() for key, each in arrays.items()}
            self._loss(examples, has_returns).backward()
            torch.nn.utils.clip_grad_norm_(self.weights.parameters(), 1.0, foreach=True)
            for optimizer in self._optimizers.values():
                optimizer.param_groups[0]["lr"] = rate((index + 0.5) / len(batches))
                optimizer.step()

    def _loss(self, examples: Examples, has_returns: bool) -> Tensor:
        layers, is_query = self.weights.layers, column(examples, "whole", "has_query")
        graph = embedded(layers, examples)
        now, later = gains_of(layers, examples, graph)
        # Gains are larger and noisier where more is in doubt, so such beliefs are scaled down.
        doubt = 1 + (column(examples, "pairs", "doubt") ** 2).sum(1) / 3
        size = doubt.where(is_query == 0, 0.3 * column(examples, "whole", "query_entropy").exp())
        loss = _squared(now - examples["now"], examples, _COMMON)
        if has_returns:
            missed = further_drops(layers, examples, graph) - examples["further"]
            of_critic = missed.sum(1) ** 2 + _BY_PAIR * (1 - is_query) * (missed**2).sum(1)
            of_later = _squared(later - examples["later"], examples, 0.0)
            loss = loss + _LATER * (of_later + of_critic)
        else:
            loss = loss + (later**2).sum((1, 2))
        return (loss / size**1.5).sum() / _BATCH_SIZE


def _squared(errors: Tensor, examples: Examples, weight_of_common: float) -> Tensor:
    """Of the sums over the pairs, and of each pair unless a query is the aim.

    Only differences between experiments decide a choice, so an error common to all counts little.
    """
    is_tried = examples["is_tried"][..., None]
    common = (is_tried * errors).sum(1, keepdim=True) / is_tried.sum(1, keepdim=True)
    errors = is_tried * (errors - (1 - weight_of_common**0.5) * common)
    by_pair = _BY_PAIR * (1 - column(examples, "whole", "has_query")) * (errors**2).sum((1, 2))
    return (errors.sum(2) ** 2).sum(1) + by_pair


def _batches(groups: Iterable[Arrays], rng: np.random.Generator) -> list[Arrays]:
    """Each has beliefs of one number of nodes."""
    batches = []
    for group in groups:
        size = len(group["now"])
        for rows in np.array_split(rng.permutation(size), -(-size // _BATCH_SIZE)):
            batches.append({key: stack[rows] for key, stack in group.items()})
    return [batches[index] for index in rng.permutation(len(batches))]
