"""64-bit labels, which differ for two different things except with a chance of about 2⁻⁶⁴."""

from typing import Any

import numpy as np

from causal_oed_env.graphs.bits import n_words, word_of
from causal_oed_env.support.arrays import Ints, Masks, kernel, leaf_kernel


@kernel
def scramble(bits: int) -> int:
    """A one-to-one hash of 64 bits: the finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    mixed = np.uint64(bits) + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.int64(mixed ^ mixed >> np.uint64(31))  # type: ignore[return-value]


@kernel
def mask_label(mask: Any) -> int:
    """A mask of one word is its own label."""
    label = word_of(mask, 0)
    for place in range(1, n_words(mask)):
        label = scramble(label) ^ word_of(mask, place)
    return label


@kernel
def mask_labels(masks: Masks) -> Ints:
    labels = np.empty(len(masks), np.int64)
    for place, mask in enumerate(masks):
        labels[place] = mask_label(mask)
    return labels


@leaf_kernel
def span_label(masks: Masks, start: int, length: int) -> int:
    label = 0
    for place in range(length):
        label += scramble(mask_label(masks[start + place]) + place * 0x632BE59BD9B4E019)
    return label


@kernel
def row_labels(rows: Masks) -> Ints:
    """A hash of each row of integers or masks."""
    labels, flat = np.zeros(len(rows), np.int64), rows.ravel()
    for index in range(len(rows)):
        labels[index] = span_label(flat, index * rows.shape[1], rows.shape[1])
    return labels


@kernel
def label_set(capacity: int) -> Ints:
    """An empty hash table with room for so many labels."""
    n_slots = 2
    while n_slots < 2 * capacity:
        n_slots *= 2
    return np.zeros(n_slots, np.int64)


@kernel
def add_label(slots: Ints, label: int) -> bool:
    """Put a hash into a `label_set`, and say whether it is new."""
    slot = np.uint32(label & (len(slots) - 1))
    while slots[slot] != 0 and slots[slot] != label:
        slot = np.uint32((slot + 1) & (len(slots) - 1))
    is_new, slots[slot] = slots[slot] == 0, label
    return is_new


@kernel
def first_alike(labels: Ints) -> Ints:
    """For each label, the first place at which it occurs, by way of a hash table. O(T)."""
    first_in, firsts = label_set(len(labels)) - 1, np.empty(len(labels), np.uint32)
    n_slots = len(first_in)
    for place, label in enumerate(labels):
        slot = np.uint32(scramble(label) & (n_slots - 1))
        while first_in[slot] >= 0 and labels[first_in[slot]] != label:
            slot = np.uint32((slot + 1) & (n_slots - 1))
        firsts[place] = first_in[slot] = place if first_in[slot] < 0 else first_in[slot]
    return firsts


@kernel
def distinct_labels(labels: Ints) -> tuple[Ints, Ints]:
    """Where each distinct label first occurs, and which of them each label is. O(T)."""
    firsts, which, n_distinct = first_alike(labels), np.empty(len(labels), np.int64), 0
    for place, first in enumerate(firsts):
        which[place] = n_distinct if first == place else which[first]
        n_distinct += first == place
    return np.flatnonzero(firsts == np.arange(len(labels))), which
