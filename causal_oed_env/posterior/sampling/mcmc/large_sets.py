"""A search for large parent sets that no small one hints at.

With few rows, BDeu favours sets so large that nearly each row has a setting of its own, while it
shuns those of middling size. Adding one parent at a time never gets across.
"""

import numpy as np

from causal_oed_env.scores.family_scores import FamilyScores
from causal_oed_env.support.arrays import Floats, Ints

_N_RANDOM, _N_CLIMBS = 200, 8
_PROMISING = 25.0  # nats below the node's best small set


def large_sets(
    scores: FamilyScores, node: int, best_small: float, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Random sets of all sizes, and what climbing from the best of them meets, with weights."""
    prior, bits = scores.prior, 1 << np.arange(len(scores.variables))
    required = prior.required[node]
    optional = bits[bits & prior.allowed[node] & ~required != 0]
    most = min(len(optional), prior.max_parents - int(np.count_nonzero(bits & required)))
    ranks = rng.random((_N_RANDOM, len(optional))).argsort(axis=1)
    sets = np.unique(
        (ranks < rng.integers(most // 4, most + 1, (_N_RANDOM, 1))) @ optional | required
    )
    met = dict(zip(sets.tolist(), scores.of(node, sets).tolist(), strict=True))
    for here in sorted(met, key=met.__getitem__, reverse=True)[:_N_CLIMBS]:
        while met[here] > best_small - _PROMISING:
            near = (here ^ optional).tolist()
            new = np.array(sorted(set(near).difference(met)), np.int64)
            met.update(zip(new.tolist(), scores.of(node, new).tolist(), strict=True))
            last, here = here, max([here, *near], key=met.__getitem__)
            if here == last:
                break
    return np.array([*met], np.int64), np.array([*met.values()])
