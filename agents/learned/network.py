"""A network that rates experiments, whatever the number of nodes and however they are numbered.

Messages pass between nodes and pairs of nodes: first for the belief alone, and then once for each
experiment. What an experiment gains is a sum over the pairs. A pair's share is scaled by the doubt
about it, so that the many settled pairs of a large graph add next to nothing.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from agents.learned.layers import Layers, Shapes, linear_shapes, mlp_shapes, norm_shapes
from causal_oed_env.prospects import PROSPECT_COLUMNS

Seen = Mapping[str, Any]  # the arrays of `prospect_arrays`, with a first axis for the belief

_INPUTS = {key: len(names) for key, names in PROSPECT_COLUMNS.items()}
_LEAST_DOUBT, _USUAL_GAIN = 0.01, 0.3


class Gains(NamedTuple):
    """By how much each experiment lowers the loss, indexed [belief, experiment, pair].

    Attributes:
        now: as soon as its rows come in.
        later: what it adds to the return beyond `now` for each unit of cost, but for a constant.
    """

    now: Any
    later: Any


class Graph(NamedTuple):
    """The embeddings, [belief, node or pair, experiment, ·]; and each pair's two nodes, one-hot."""

    nodes: Any
    pairs: Any
    tails: Any
    heads: Any
    closeness: Any


def network_shapes(width: int, depth: int) -> Shapes:
    """`depth` rounds are for the belief. If there are any, one more is for each experiment."""
    shapes = mlp_shapes("nodes", _INPUTS["nodes"] + _INPUTS["whole"], width, width)
    shapes |= mlp_shapes("pairs", _INPUTS["pairs"] + _INPUTS["whole"], 2 * width, width)
    shapes |= mlp_shapes("effects", _INPUTS["effects"] + _INPUTS["offers"], width, width)
    shapes |= linear_shapes("evidence", _INPUTS["evidence"], width)
    rounds = [*(f"rounds.{index}" for index in range(depth)), *["trial"] * (depth > 0)]
    for name in (*rounds, "last"):
        shapes |= linear_shapes(f"{name}.ends", width, 2 * width)
        shapes |= linear_shapes(f"{name}.pair", width, width)
    for name in rounds:
        shapes |= mlp_shapes(f"{name}.node", 4 * width, width, width)
        shapes |= norm_shapes(f"{name}.norm", width)
    return shapes | linear_shapes("gains", width, 4) | mlp_shapes("critic", width, 2 * width, 7)


def embedded(layers: Layers, seen: Seen) -> Graph:
    """What does not depend on the experiments."""
    whole = seen["whole"][:, None]
    graph = Graph(
        layers.mlp("nodes", layers.joined([seen["nodes"], whole]))[:, :, None],
        layers.mlp("pairs", layers.joined([seen["pairs"], whole]))[:, :, None],
        seen["ends"][:, 0],
        seen["ends"][:, 1],
        column(seen, "pairs", "closeness")[..., None],
    )
    for name in layers.rounds():
        graph = _round(layers, name, graph)
    return graph


def gains_of(layers: Layers, seen: Seen, graph: Graph) -> Gains:
    effects = layers.joined([seen["effects"].swapaxes(1, 2), seen["offers"][:, None]])
    trial = graph._replace(
        nodes=graph.nodes + layers.mlp("effects", effects),
        pairs=graph.pairs + layers.linear("evidence", seen["evidence"].swapaxes(1, 2)),
    )
    if "trial.pair.weight" in layers.weights:
        trial = _round(layers, "trial", trial)
    outputs = layers.linear("gains", _messages(layers, "last", trial)).swapaxes(1, 2)
    has_query = column(seen, "whole", "has_query")[:, None, None, None]
    gains = outputs[..., :2] * (1 - has_query) + outputs[..., 2:] * has_query
    gains = gains * _scales(seen)[:, None, :, None]
    return Gains(gains[..., 0], gains[..., 1])


def scores_of(gains: Gains, seen: Seen) -> Any:
    """[belief, experiment]."""
    return gains.now.sum(-1) / relative_costs(seen) + gains.later.sum(-1)


def further_drops(layers: Layers, seen: Seen, graph: Graph) -> Any:
    """The critic: how far each pair's loss will lie below its present one, on average from now on.

    Only training asks. It tells the critic the truth, which makes its guesses less noisy: `truth`
    is one-hot for the pair's first way, its second and no edge; and `errors` is the present loss.
    """
    outputs, scales = layers.mlp("critic", graph.pairs[:, :, 0]), _scales(seen)
    by_truth = outputs[..., :3] * seen["errors"][..., None] + outputs[..., 3:6] * scales[..., None]
    has_query = column(seen, "whole", "has_query")[:, None]
    of_graph, of_query = (by_truth * seen["truth"]).sum(-1), outputs[..., 6] * scales
    return of_graph * (1 - has_query) + of_query * has_query


def relative_costs(seen: Seen) -> Any:
    return math.e ** column(seen, "offers", "log_cost")


def column(seen: Seen, key: str, name: str) -> Any:
    return seen[key][..., PROSPECT_COLUMNS[key].index(name)]


def _scales(seen: Seen) -> Any:
    return _USUAL_GAIN * (column(seen, "pairs", "doubt") + _LEAST_DOUBT)


def _messages(layers: Layers, name: str, graph: Graph) -> Any:
    ends, width = layers.linear(f"{name}.ends", graph.nodes), graph.nodes.shape[-1]
    heard = _carried(graph.tails, ends[..., :width]) + _carried(graph.heads, ends[..., width:])
    return layers.silu(layers.linear(f"{name}.pair", graph.pairs) + heard)


def _round(layers: Layers, name: str, graph: Graph) -> Graph:
    """Each pair hears from its two nodes, and each node from its pairs and from all nodes."""
    nodes, messages = graph.nodes, _messages(layers, name, graph)
    sums = [_carried((ends * graph.closeness).mT, messages) for ends in (graph.tails, graph.heads)]
    heard = layers.joined([nodes, *sums, nodes.mean(1)[:, None]])
    nodes = layers.norm(f"{name}.norm", nodes + layers.mlp(f"{name}.node", heard))
    return graph._replace(nodes=nodes, pairs=graph.pairs + messages)


def _carried(links: Any, values: Any) -> Any:
    """From nodes to pairs or back, in one product for all experiments."""
    n_beliefs, n_from, n_experiments, width = values.shape
    carried = links @ values.reshape(n_beliefs, n_from, n_experiments * width)
    return carried.reshape(n_beliefs, links.shape[1], n_experiments, width)
