"""Parent sets of one node that have been scored, in a hash table."""

from typing import Any

import numpy as np

from causal_oed_env.graphs.hashing import distinct_labels, mask_label, mask_labels, scramble
from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Floats, Ints, Masks, kernel, leaf_kernel


class KnownSets:
    """Each set keeps its place as others are added."""

    def __init__(self, scores: FamilyScores, node: int, sets: Masks, weights: Floats) -> None:
        self.scores, self.node, self._size = scores, node, 0
        self._sets, self._weights, self._slots = sets[:0], np.zeros(0), np.full(1, -1, np.int32)
        self.add(sets, weights)

    def __len__(self) -> int:
        return self._size

    @property
    def sets(self) -> Masks:
        return self._sets[: self._size]

    @property
    def weights(self) -> Floats:
        return self._weights[: self._size]

    def places(self, sets: Masks) -> Ints:
        """With −1 for those that are unknown."""
        return _places(self._slots, self._sets, np.ascontiguousarray(sets))

    def weigh(self, sets: Masks) -> Floats:
        """The log weights of any sets."""
        places = self.places(sets)
        weights, unknown = self._weights[places], np.flatnonzero(places < 0)
        weights[unknown] = weigh_distinct(self.scores, self.node, sets[unknown])
        return weights

    def learn(self, sets: Masks) -> None:
        new = sets[self.places(sets) < 0]
        self.add(new, weigh_distinct(self.scores, self.node, new))

    def add(self, sets: Masks, weights: Floats) -> None:
        """Those that are known already or impossible are left out."""
        if self._size + len(sets) > len(self._sets):
            old, room = (self.sets, self.weights), 1 << (self._size + len(sets)).bit_length()
            self._sets, self._weights = np.zeros(room, sets.dtype), np.zeros(room)
            self._slots = np.full(2 * room, -1, np.int32)
            _insert(self._slots, self._sets, self._weights, 0, *old)
        self._size = _insert(self._slots, self._sets, self._weights, self._size, sets, weights)


def weigh_distinct(scores: FamilyScores, node: int, sets: Masks) -> Floats:
    """Score each set once, and in sorted order, so that neighbours share work."""
    if not len(sets):
        return np.zeros(0)
    firsts, which = distinct_labels(mask_labels(sets))
    weights, order = np.empty(len(firsts)), np.argsort(sets[firsts])
    weights[order] = scores.of(node, sets[firsts[order]])
    return weights[which]


@leaf_kernel
def _slot(slots: Ints, known: Masks, wanted: Any) -> int:
    slot = scramble(mask_label(wanted)) & len(slots) - 1
    while slots[slot] >= 0 and known[slots[slot]] != wanted:
        slot = slot + 1 & len(slots) - 1
    return slot


@kernel
def _places(slots: Ints, known: Masks, sets: Masks) -> Ints:
    places = np.empty(len(sets), np.int64)
    for index, wanted in enumerate(sets):
        places[index] = slots[_slot(slots, known, wanted)]
    return places


@leaf_kernel
def _insert(
    slots: Ints, known: Masks, of_known: Floats, size: int, sets: Masks, weights: Floats
) -> int:
    for index, new in enumerate(sets):
        slot = _slot(slots, known, new)
        if slots[slot] < 0 and weights[index] > -np.inf:
            slots[slot], known[size], of_known[size] = size, new, weights[index]
            size += 1
    return size
