"""Design criteria: what an experiment would tell, given the posterior."""

from causal_oed_env.criteria.drawn_worlds import DrawnWorld
from causal_oed_env.criteria.entropy import (
    as_labels,
    entropy_terms,
    joint_labels,
    partition_entropies,
)
from causal_oed_env.criteria.information import Estimates, Information
from causal_oed_env.criteria.lookahead import Lookahead, Loss
from causal_oed_env.criteria.losses import BoundedLoss
from causal_oed_env.criteria.partitions import SCHEMES, Scheme, named_scheme
from causal_oed_env.criteria.queries import Query, QueryLike

__all__ = [
    "SCHEMES",
    "BoundedLoss",
    "DrawnWorld",
    "Estimates",
    "Information",
    "Lookahead",
    "Loss",
    "Query",
    "QueryLike",
    "Scheme",
    "as_labels",
    "entropy_terms",
    "joint_labels",
    "named_scheme",
    "partition_entropies",
]
