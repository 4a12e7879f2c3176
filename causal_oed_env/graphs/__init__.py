"""DAGs as bit masks: reachability, equivalence classes and generators."""

from causal_oed_env.graphs.batch import Families, Graphs
from causal_oed_env.graphs.equivalence import Targets
from causal_oed_env.graphs.essential import count_undirected, revealed_parents
from causal_oed_env.graphs.masks import edge_frequencies, is_acyclic, to_adjacency, to_masks
from causal_oed_env.graphs.node_sets import members, to_mask
from causal_oed_env.graphs.verification import verification_number

__all__ = [
    "Families",
    "Graphs",
    "Targets",
    "count_undirected",
    "edge_frequencies",
    "is_acyclic",
    "members",
    "revealed_parents",
    "to_adjacency",
    "to_mask",
    "to_masks",
    "verification_number",
]
