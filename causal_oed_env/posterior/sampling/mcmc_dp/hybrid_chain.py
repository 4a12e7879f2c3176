"""The Metropolis-Hastings chain of MCMC-DP (Eaton and Murphy, 2007)."""

import math
from typing import NamedTuple

import numpy as np

from causal_oed_env.graphs.masks import is_acyclic
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.interrupts import heed_interrupts

MOVES = ("local", "global")
_CLIP = 1e-4
_TRIES = 8


class Moves(NamedTuple):
    """The target, and how graphs are proposed."""

    scores: Floats  # [parent mask, node]
    chances: Floats  # [parent, child] that a global proposal holds the edge
    log_odds: Floats  # of the edge, against no edge between the two
    global_share: float


def make_moves(scores: Floats, edge_probabilities: Floats, global_share: float) -> Moves:
    """Clip the probabilities so that each pair may be joined either way, or not at all."""
    clipped = np.clip(edge_probabilities, _CLIP, 1 - _CLIP)
    joined = clipped + clipped.T
    chances = clipped * np.minimum(1, (1 - _CLIP) / joined)
    return Moves(scores, chances, np.log(chances / (1 - chances - chances.T)), global_share)


@kernel
def advance(
    moves: Moves,
    graph: Ints,
    trace: Ints,
    step: int,
    n_steps: int,
    tallies: Ints,
    pause: bool,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Move `graph` from `step` on, and fill `trace` with the last states of all `n_steps`.

    `tallies` counts [kind of move, proposed or accepted]. With `pause`, return at the first
    accepted move, with its step and kind, so that the caller can put a further test to it.
    """
    proposal, work = graph.copy(), 0
    while step < n_steps:
        work = heed_interrupts(work + len(graph) ** 2)
        kind = int(rng.random() < moves.global_share)
        is_dag = (
            _propose_global(moves, proposal, rng) if kind else _propose_local(graph, proposal, rng)
        )
        tallies[kind, 0] += 1
        accepted = is_dag and math.log(rng.random()) < _log_ratio(moves, graph, proposal, kind)
        row = step - n_steps + len(trace)
        for node in range(len(graph)):
            graph[node] = proposal[node] if accepted else graph[node]
            trace[max(row, 0), node] = graph[node]
        tallies[kind, 1] += accepted
        if accepted and pause:
            return step, kind
        step += 1
    return step, 0


@kernel
def _propose_local(graph: Ints, proposal: Ints, rng: np.random.Generator) -> bool:
    """Add, delete or reverse the edge of a random ordered pair. The proposal is symmetric."""
    parent, child = int(rng.random() * len(graph)), int(rng.random() * (len(graph) - 1))
    child = (parent + 1 + child) % len(graph)
    for node in range(len(graph)):
        proposal[node] = graph[node]
    proposal[parent] &= ~(1 << child)
    proposal[child] ^= 1 << parent
    return is_acyclic(proposal)


@kernel
def _propose_global(moves: Moves, proposal: Ints, rng: np.random.Generator) -> bool:
    """Draw a graph pair by pair. Trying again after a cycle scales every DAG's chance alike."""
    for _ in range(_TRIES):
        for later in range(len(proposal)):
            proposal[later] = 0
            for earlier in range(later):
                draw = rng.random()
                proposal[later] |= (draw < moves.chances[earlier, later]) << earlier
                proposal[earlier] |= (1 - draw < moves.chances[later, earlier]) << later
        if is_acyclic(proposal):
            return True
    return False


@kernel
def _log_ratio(moves: Moves, graph: Ints, proposal: Ints, is_global: int) -> float:
    """log of w(G') q(G) / (w(G) q(G')), where q is the chance of a global proposal."""
    total = 0.0
    for node in range(len(graph)):
        old, new = graph[node], proposal[node]
        if old != new:
            total += moves.scores[new, node] - moves.scores[old, node]
            for parent in range(len(graph) if is_global else 0):
                total += ((old >> parent & 1) - (new >> parent & 1)) * moves.log_odds[parent, node]
    return total
