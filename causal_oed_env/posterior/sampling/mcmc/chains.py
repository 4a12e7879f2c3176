"""Running a chain of block moves, with hotter companions if it needs them."""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.posterior.sampling.mcmc.block_moves import (
    Walker,
    redraw,
    room_for_walker,
    stand_at,
)
from causal_oed_env.posterior.sampling.mcmc.blocks import Blocks
from causal_oed_env.posterior.sampling.mcmc.pools import Hand, Pool, deal, room_for_hand
from causal_oed_env.posterior.sampling.mcmc.small_dags import SmallDag, room_for_dag
from causal_oed_env.support.arrays import Floats, Ints, kernel, leaf_kernel
from causal_oed_env.support.interrupts import heed_interrupts

BLOCK_MOVES = ("block", "exchange")


class Stretch(NamedTuple):
    """States (T, V) of one chain, as places in the pool in which it then moved."""

    pool: Pool
    places: Ints


@kernel
def run_chain(
    pool: Pool,
    fixed: Floats,
    tilt: Floats,
    factors: Floats,
    blocks: Blocks,
    graphs: Ints,
    tallies: Ints,
    n_looks: int,
    rng: np.random.Generator,
) -> Ints:
    """Move the graphs, which are places in the pool. Return the first [sweep, look, node].

    A set's log weight is `fixed` + `factors[sweep, graph]` × `tilt`. Neighbours whose factors
    differ offer to exchange their graphs (Geyer, 1991). `tallies` counts [move, tried or made].
    """
    hand, walker, dag = room_for_hand(pool), room_for_walker(pool), room_for_dag()
    trace, last, work = np.empty((len(factors), n_looks, graphs.shape[1]), np.int32), np.nan, 0
    for step, own in enumerate(factors):
        for rung, graph in enumerate(graphs):
            deal(hand, pool, fixed, tilt, own[rung], graph, own[rung] == last, len(graphs) > 1, rng)
            stand_at(walker, pool.sets, graph)
            for look in range(n_looks):
                n_moves = (blocks.n_moves + look) // n_looks
                n_made = _move(walker, graph, blocks, n_moves, hand, pool.first_strata, dag, rng)
                if rung == 0:
                    tallies[0, 0], tallies[0, 1] = tallies[0, 0] + n_moves, tallies[0, 1] + n_made
                    for node, place in enumerate(graph):
                        trace[step, look, node] = place
            last, work = own[rung], heed_interrupts(work + 500 * blocks.n_moves)
        for rung in range(step % 2, len(graphs) - 1, 2):
            if own[rung] != own[rung + 1]:
                gain = tilt[graphs[rung + 1]].sum() - tilt[graphs[rung]].sum()
                tallies[1, 0] += 1
                if math.log(rng.random()) < (own[rung] - own[rung + 1]) * gain:
                    graphs[rung : rung + 2] = graphs[rung : rung + 2][::-1].copy()
                    tallies[1, 1] += 1
    return trace


@leaf_kernel
def _move(
    walker: Walker,
    graph: Ints,
    blocks: Blocks,
    n_moves: int,
    hand: Hand,
    starts: Ints,
    dag: SmallDag,
    rng: np.random.Generator,
) -> int:
    n_made = 0
    for _ in range(n_moves):
        chosen = int(rng.random() * len(blocks.sizes))
        block = blocks.nodes[chosen, : blocks.sizes[chosen]]
        n_made += redraw(walker, graph, block, hand, starts, dag, rng)
    return n_made
