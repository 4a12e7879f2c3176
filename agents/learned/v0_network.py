"""The network of `learned-v0` and of the policy "equivariant-v0". It reads `features`."""

from collections.abc import Mapping
from typing import Any

from agents.learned.layers import Layers, Shapes, linear_shapes, mlp_shapes, norm_shapes
from causal_oed_env.wrappers import FEATURE_COLUMNS

_INPUTS = {key: len(columns) for key, columns in FEATURE_COLUMNS.items()}
V0_WIDTH, V0_DEPTH = 32, 2


def v0_shapes(width: int, depth: int) -> Shapes:
    """In the order that a checkpoint's optimiser has them."""
    shapes = linear_shapes("nodes", _INPUTS["nodes"], width)
    shapes |= mlp_shapes("edges", _INPUTS["edges"], width, width)
    for index in range(depth):
        shapes |= linear_shapes(f"rounds.{index}.ends", width, 2 * width)
        shapes |= linear_shapes(f"rounds.{index}.edge", width, width)
        shapes |= mlp_shapes(f"rounds.{index}.node", 3 * width, 2 * width, width)
        shapes |= norm_shapes(f"rounds.{index}.norm", width)
    shapes |= linear_shapes("candidates", _INPUTS["candidates"], width)
    shapes |= linear_shapes("effects", _INPUTS["effects"], width)
    shapes |= mlp_shapes("reach", width, width, width)
    return shapes | mlp_shapes("score", 4 * width, 2 * width, 1)


def v0_scores(layers: Layers, seen: Mapping[str, Any]) -> Any:
    """From a batch of `features` to one score a candidate.

    Messages pass between nodes and ordered pairs of nodes. A candidate is then scored from its
    targets' embeddings, and from what it would do to each other node.
    """
    closeness = seen["edges"][..., :1] ** 0.5
    nodes, edges = layers.linear("nodes", seen["nodes"]), layers.mlp("edges", seen["edges"])
    width = nodes.shape[-1]
    for name in layers.rounds():
        ends = layers.linear(f"{name}.ends", nodes)
        near, far = ends[:, :, None, :width], ends[:, None, :, width:]
        messages = layers.silu(layers.linear(f"{name}.edge", edges) + near + far)
        heard = layers.joined([nodes, (closeness * messages).sum(2), nodes.mean(1)[:, None]])
        nodes = layers.norm(f"{name}.norm", nodes + layers.mlp(f"{name}.node", heard))
        edges = edges + messages

    targets, candidates = seen["targets"], layers.linear("candidates", seen["candidates"])
    shares = targets / targets.sum(-1)[..., None].clip(1, None)
    outgoing = (shares @ edges.reshape(*edges.shape[:2], -1)).reshape(*targets.shape, width)
    effects = layers.linear("effects", seen["effects"])
    reach = layers.mlp("reach", outgoing + effects + candidates[:, :, None])
    is_near = (targets @ closeness[..., 0] * (1 - targets))[..., None]
    parts = [candidates, shares @ nodes, (is_near * reach).sum(2), nodes.mean(1)[:, None]]
    return layers.mlp("score", layers.joined(parts))[..., 0]
