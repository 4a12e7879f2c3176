"""A network that scores candidates and does not depend on how nodes are numbered, or how many."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

from causal_oed_env.wrappers import FEATURE_COLUMNS

WIDTHS = {key: len(columns) for key, columns in FEATURE_COLUMNS.items()}
WIDTH, DEPTH = 32, 2


class EquivariantNetwork(nn.Module):
    """From a batch of `features` to one score a candidate.

    Messages pass between nodes and ordered pairs of nodes. A candidate is then scored from its
    targets' embeddings, and from what it would do to each other node. Sums over nodes are weighted
    by the chance of an edge, so that they stay in range on graphs larger than those of training.
    """

    def __init__(self, width: int = WIDTH, depth: int = DEPTH) -> None:
        super().__init__()
        self.nodes = nn.Linear(WIDTHS["nodes"], width)
        self.edges = _mlp(WIDTHS["edges"], width, width)
        self.rounds = nn.ModuleList(_Round(width) for _ in range(depth))
        self.candidates = nn.Linear(WIDTHS["candidates"], width)
        self.effects = nn.Linear(WIDTHS["effects"], width)
        self.reach = _mlp(width, width, width)
        self.score = _mlp(4 * width, 2 * width, 1)

    def forward(self, seen: Mapping[str, Tensor]) -> Tensor:
        closeness = seen["edges"][..., :1].sqrt()
        nodes, edges = self.nodes(seen["nodes"]), self.edges(seen["edges"])
        for each in self.rounds:
            nodes, edges = each(nodes, edges, closeness)

        targets, candidates = seen["targets"], self.candidates(seen["candidates"])
        shares = targets / targets.sum(-1, keepdim=True).clamp(min=1)
        outgoing = torch.einsum("bat,btvw->bavw", shares, edges)
        reach = self.reach(outgoing + self.effects(seen["effects"]) + candidates[:, :, None])
        is_near = (targets @ closeness[..., 0] * (1 - targets))[..., None]
        whole = nodes.mean(1, keepdim=True).expand_as(candidates)
        parts = [candidates, shares @ nodes, (is_near * reach).sum(2), whole]
        return self.score(torch.cat(parts, -1))[..., 0]


class _Round(nn.Module):
    """Each pair hears from its two nodes, and each node from its pairs and from all nodes."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.ends = nn.Linear(width, 2 * width)
        self.edge = nn.Linear(width, width)
        self.node = _mlp(3 * width, 2 * width, width)
        self.norm = nn.LayerNorm(width)

    def forward(self, nodes: Tensor, edges: Tensor, closeness: Tensor) -> tuple[Tensor, Tensor]:
        near, far = self.ends(nodes).chunk(2, -1)
        messages = silu(self.edge(edges) + near[:, :, None] + far[:, None])
        whole = nodes.mean(1, keepdim=True).expand_as(nodes)
        heard = torch.cat([nodes, (closeness * messages).sum(2), whole], -1)
        return self.norm(nodes + self.node(heard)), edges + messages


def _mlp(n_in: int, n_hidden: int, n_out: int) -> nn.Module:
    return nn.Sequential(nn.Linear(n_in, n_hidden), nn.SiLU(), nn.Linear(n_hidden, n_out))


@contextmanager
def one_thread() -> Iterator[None]:
    """More threads only slow networks this small, and make sums depend on their number."""
    n_threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(n_threads)
