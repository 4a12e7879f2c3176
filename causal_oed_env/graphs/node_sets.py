"""Sets of nodes as masks, in which bit p stands for node p: what NumPy code can do with them.

NumPy has no operators for wide masks, so these functions work on the words of either kind.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from causal_oed_env.graphs.bits import MAX_NODES, WIDE, WORD, nodes_in, none_like, size_of
from causal_oed_env.support.arrays import IS_COMPILED, Bools, Ints, Masks, kernel
from causal_oed_env.support.errors import CausalOEDError

# Up to here every set of nodes can be listed, so the posterior may be exact. Released episodes of
# this size must stay as they are, so quicker methods that round or draw otherwise begin beyond it.
MAX_TABLE_NODES = 20


def require_mask_size(n_nodes: int) -> None:
    if n_nodes > MAX_NODES:
        raise CausalOEDError(
            f"The posterior is limited to {MAX_NODES} nodes, and this problem has {n_nodes}. "
            "Leave some nodes out."
        )
    if n_nodes > WORD and not IS_COMPILED:
        raise CausalOEDError(
            f"More than {WORD} nodes need compiled code, and this problem has {n_nodes}. Unset "
            "NUMBA_DISABLE_JIT."
        )


def mask_type(n_nodes: int) -> np.dtype[Any]:
    require_mask_size(n_nodes)
    return np.dtype(np.int64) if n_nodes <= WORD else WIDE


def to_mask(nodes: Iterable[int], n_nodes: int = WORD) -> Any:
    """Pack a set of nodes into one mask.

    Args:
        nodes: their indices.
        n_nodes: how many nodes the graph has. It is needed only past 64, where masks are wide.

    Returns:
        The mask, whose bit p is 1 if node p is in the set.

    Raises:
        CausalOEDError: if an index does not fit.
    """
    kind, bits = mask_type(n_nodes), sum(1 << int(node) for node in set(nodes))
    if bits >> 8 * kind.itemsize:
        raise CausalOEDError(
            f"Node {bits.bit_length() - 1} does not fit a mask for {n_nodes} nodes. Give the size "
            "of the graph: to_mask(nodes, n_nodes)."
        )
    return np.frombuffer(bits.to_bytes(kind.itemsize, "little"), kind)[0]


def members(mask: Any, n_nodes: int) -> tuple[int, ...]:
    """Unpack one mask, whether it is a number or a wide one.

    Args:
        mask: an entry of an array of masks, or of its `tolist()`.
        n_nodes: how many nodes the graph has.

    Returns:
        The indices of its nodes, in ascending order.
    """
    mask = mask.item() if isinstance(mask, np.generic) else mask
    bits = int.from_bytes(mask, "little") if isinstance(mask, bytes) else mask
    return tuple(node for node in range(n_nodes) if bits >> node & 1)


def to_flags(masks: Masks, n_nodes: int) -> Bools:
    """With a new last axis, which says for each node whether the set holds it."""
    octets = _words(masks).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=n_nodes, bitorder="little").view(np.bool_)


def from_flags(flags: Bools) -> Masks:
    kind = mask_type(flags.shape[-1])
    octets = np.zeros((*flags.shape[:-1], kind.itemsize), np.uint8)
    octets[..., : (flags.shape[-1] + 7) // 8] = np.packbits(flags, axis=-1, bitorder="little")
    return octets.view(kind)[..., 0]


def single_nodes(n_nodes: int) -> Masks:
    """For each node, the set of it alone."""
    return from_flags(np.eye(n_nodes, dtype=np.bool_))


def holds(masks: Masks, node: int) -> Bools:
    return _words(masks)[..., node // WORD] >> node % WORD & 1 == 1


def set_sizes(masks: Masks) -> Ints:
    return np.bitwise_count(_words(masks).view(np.uint64)).sum(axis=-1, dtype=np.int64)


@kernel
def largest_size(sets: Masks, n_nodes: int) -> int:
    """It also refuses a node that does not exist, for which a kernel would read past an array."""
    if not len(sets):
        return 0
    largest, held = 0, none_like(sets[0])
    for each in sets:
        largest, held = max(largest, size_of(each)), held | each
    for node in nodes_in(held):
        if node >= n_nodes:
            raise CausalOEDError("A mask holds a node that does not exist. Make it with to_mask.")
    return largest


def union(one: Masks, other: Masks) -> Masks:
    return _masks(_words(one) | _words(other)) if one.dtype == WIDE else one | other


def common(one: Masks, other: Masks) -> Masks:
    return _masks(_words(one) & _words(other)) if one.dtype == WIDE else one & other


def without(one: Masks, other: Masks) -> Masks:
    return _masks(_words(one) & ~_words(other)) if one.dtype == WIDE else one & ~other


def _words(masks: Masks) -> Ints:
    """With a new last axis."""
    masks = np.asarray(masks)
    return np.ascontiguousarray(masks[..., None], WIDE if masks.dtype == WIDE else "<i8").view(
        "<i8"
    )


def _masks(words: Ints) -> Masks:
    return np.ascontiguousarray(words).view(WIDE)[..., 0]
