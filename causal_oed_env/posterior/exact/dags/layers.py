"""Independent DAGs from the exact posterior (Talvitie, Vuoksenmaa and Koivisto, 2019).

A DAG splits in one way into layers: its roots, then the roots of what is left, and so on. Each
node has a parent in the layer just before its own. Layers are drawn first and parents afterwards.
"""

import numpy as np

from causal_oed_env.posterior.exact.dags.roots import NEGLIGIBLE, Terms, list_terms, room_for_terms
from causal_oed_env.posterior.exact.parent_draws import NOWHERE, weight_touching
from causal_oed_env.posterior.exact.parent_sums import ParentSums
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts


@kernel
def draw_layers(
    sums: ParentSums, scale: Ints, rest: Floats, reach: Floats, noise: Floats
) -> tuple[Ints, Ints]:
    """[node, sample]: all nodes in earlier layers, and those in the layer just before.

    Samples wait in a queue at the set that they have placed, so each set's terms are listed once.
    `noise` is (samples, V). A sample that rounding leads to a dead end is left with `NOWHERE`.
    """
    n_samples, n_nodes = noise.shape
    earlier = np.full((n_nodes, n_samples), NOWHERE, np.int64)
    previous = np.zeros((n_nodes, n_samples), np.int64)
    last_layer, n_layers = np.zeros((2, n_samples), np.int64)
    first, behind = np.full(len(rest), NOWHERE), np.arange(n_samples) - 1
    first[0] = n_samples - 1
    first_by_layer, layers = np.full(len(rest), NOWHERE), np.empty(n_samples, np.int64)
    terms = room_for_terms(sums)
    exactly, cumulative, work = np.zeros(len(rest)), np.empty(len(rest)), 0

    for placed in range(len(rest) - 1):
        if first[placed] == NOWHERE or reach[placed] <= 0:
            continue
        n_terms = list_terms(terms, sums, scale, placed, NEGLIGIBLE / reach[placed])
        _weigh_root_sets(exactly, terms, n_terms, rest, n_nodes)
        for layer in layers[: _regroup(first[placed], behind, last_layer, first_by_layer, layers)]:
            work = heed_interrupts(work + n_terms)
            total = _accumulate(cumulative, exactly, terms, sums, placed, layer)
            sample, first_by_layer[layer] = first_by_layer[layer], NOWHERE
            while sample != NOWHERE and total > 0:
                following, work = behind[sample], heed_interrupts(work + n_nodes)
                threshold = noise[sample, n_layers[sample]] * total
                grown = terms.placed[np.searchsorted(cumulative[: n_terms - 1], threshold, "right")]
                last_layer[sample] = grown ^ placed
                n_layers[sample] += 1
                for node in range(n_nodes):
                    if last_layer[sample] >> node & 1:
                        earlier[node, sample], previous[node, sample] = placed, layer
                behind[sample], first[grown] = first[grown], sample
                sample = following
    return earlier, previous


@kernel
def _regroup(
    sample: int, behind: Ints, last_layer: Ints, first_by_layer: Ints, layers: Ints
) -> int:
    """Split the queue that starts at `sample` by last layer. List those layers and count them."""
    n_distinct = 0
    while sample != NOWHERE:
        following, layer = behind[sample], last_layer[sample]
        if first_by_layer[layer] == NOWHERE:
            layers[n_distinct] = layer
            n_distinct += 1
        behind[sample], first_by_layer[layer] = first_by_layer[layer], sample
        sample = following
    return n_distinct


@kernel
def _weigh_root_sets(
    exactly: Floats, terms: Terms, n_terms: int, rest: Floats, n_nodes: int
) -> None:
    """From "all of T are roots" to "exactly T are", by Möbius inversion. O(V × terms)."""
    for term in range(1, n_terms):
        exactly[terms.placed[term]] = abs(terms.share[term]) * rest[terms.placed[term]]
    for node in range(n_nodes):
        if not terms.placed[0] >> node & 1:
            for term in range(terms.ends[node], n_terms):
                grown = terms.placed[term]
                if grown >> node & 1:
                    exactly[grown ^ 1 << node] -= exactly[grown]


@kernel
def _accumulate(
    cumulative: Floats, exactly: Floats, terms: Terms, sums: ParentSums, placed: int, layer: int
) -> float:
    """Running weights of the next layers, each of whose nodes needs a parent in `layer`."""
    cumulative[0] = total = 0.0
    products = terms.share  # their room, now that `exactly` holds what they said
    products[0] = 1.0
    for node in range(sums.total.shape[1]):
        if terms.ends[node] == terms.ends[node + 1]:
            continue
        chance = weight_touching(sums, node, placed, layer) / sums.total[placed, node]
        for term in range(terms.ends[node], terms.ends[node + 1]):
            products[term] = products[terms.grown_from[term]] * chance
            total += products[term] * max(exactly[terms.placed[term]], 0.0)
            cumulative[term] = total
    return total
