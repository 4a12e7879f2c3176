"""The warm start of "equivariant-v0": regress its scores on the gains seen in practice."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from agents.learned.archive import (
    Arrays,
    prefixed,
    read_arrays,
    read_stacks,
    section,
    write_arrays,
    write_stacks,
)
from agents.learned.rl.checkpoint import optimizer_arrays, restore_optimizer, restore_weights
from agents.learned.rl.torch_layers import Weights
from agents.learned.rl.v0_practice import v0_practice
from agents.learned.v0_network import v0_scores
from causal_oed_env.support import Stream, generator

BELIEFS_A_FILE = 1000
EPOCHS = 16
_BATCH_SIZE = 64
_LEARNING_RATE = 3e-3
_PRACTICE, _FITTING = 0, 1


def v0_warm_start(
    network: Weights,
    n_beliefs: int,
    seed: int,
    folder: Path,
    progress: Callable[[int], None],
) -> None:
    """Fit the network in place. Work in `folder` is kept, and a second call goes on from it.

    `progress` counts to `n_beliefs`: half for gathering them, and half for the fit.
    """
    folder.mkdir(exist_ok=True)
    files = [folder / f"{index}.npz" for index in range(math.ceil(n_beliefs / BELIEFS_A_FILE))]
    for index, path in enumerate(files):
        n_done = index * BELIEFS_A_FILE
        progress(n_done // 2)
        if not path.exists():
            rng = generator(seed, Stream.AGENT, _PRACTICE, index)
            examples = islice(v0_practice(rng), min(BELIEFS_A_FILE, n_beliefs - n_done))
            write_stacks(
                path, (("{}x{}".format(*each["targets"].shape), each) for each in examples)
            )
    groups = [*read_stacks(files, "Delete it, and it is made again.")]
    for epoch in _fit(network, groups, seed, folder / "fit.npz"):
        progress(n_beliefs * (EPOCHS + epoch) // (2 * EPOCHS))


def _fit(network: Weights, groups: list[Arrays], seed: int, path: Path) -> Iterator[int]:
    """Yields the number of epochs done, each time that it has saved them to `path`."""
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    n_done = 0
    if path.exists():
        stored = read_arrays(path, "Delete it, and the fit begins again.")
        restore_weights(network, section("network", stored))
        restore_optimizer(optimizer, section("optimizer", stored))
        n_done = int(stored["epochs"])
    for epoch in range(n_done, EPOCHS):
        batches = _shuffled(groups, generator(seed, Stream.AGENT, _FITTING, epoch))
        for index, (group, rows) in enumerate(batches):
            share = (epoch + index / len(batches)) / EPOCHS
            optimizer.param_groups[0]["lr"] = _LEARNING_RATE * (1 + math.cos(math.pi * share)) / 2
            batch = {key: torch.from_numpy(stack[rows]).float() for key, stack in group.items()}
            optimizer.zero_grad()
            _loss(network, batch).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0, foreach=True)
            optimizer.step()
        arrays = prefixed("network", network.state_dict())
        arrays |= prefixed("optimizer", optimizer_arrays(optimizer))
        write_arrays(path, {**arrays, "epochs": epoch + 1})
        yield epoch + 1


def _shuffled(groups: list[Arrays], rng: np.random.Generator) -> list[tuple[Arrays, np.ndarray]]:
    batches = []
    for group in groups:
        rows = rng.permutation(len(group["gains"]))
        batches += [(group, rows[at : at + _BATCH_SIZE]) for at in range(0, len(rows), _BATCH_SIZE)]
    return [batches[index] for index in rng.permutation(len(batches))]


def _loss(network: Weights, examples: dict[str, Tensor]) -> Tensor:
    """Only differences within a belief decide a choice, so the error common to all counts little.

    Gains are larger and noisier where more edges are in doubt, so such beliefs are scaled down.
    """
    shares = examples["action_mask"] / examples["action_mask"].sum(1, keepdim=True)
    errors = v0_scores(network.layers, examples) - examples["gains"]
    common = (shares * errors).sum(1)
    within = (shares * (errors - common[:, None]) ** 2).sum(1)
    doubt = examples["edges"][..., 5].sum((1, 2))
    return ((within + 0.03 * common**2) / (1 + doubt / 4)).sum() / _BATCH_SIZE
