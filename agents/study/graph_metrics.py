"""Measures of a posterior that a study reports beside those of `info`."""

import gadjid
import numpy as np

from causal_oed_env import Posterior
from causal_oed_env.graphs import is_acyclic, to_masks
from causal_oed_env.support import Bools, Floats


def ranking_areas(edges: Floats, truth: Bools) -> tuple[float | None, float | None]:
    """AUROC and average precision over ordered pairs. None if the truth has no edge, or all."""
    pairs = ~np.eye(len(truth), dtype=np.bool_)
    # Rounded, so that an edge and its reverse tie where they are equally likely.
    _, level = np.unique(-edges[pairs].round(10), return_inverse=True)
    true, false = np.bincount(level, truth[pairs]), np.bincount(level, ~truth[pairs])
    if not (true.any() and false.any()):
        return None, None
    found = true.cumsum()
    auroc = false @ (found - true / 2) / (true.sum() * false.sum())
    return float(auroc), float(true @ (found / (found + false.cumsum())) / true.sum())


def intervention_distance(posterior: Posterior, truth: Bools) -> int | None:
    """The SID (Peters and Bühlmann, 2015) of the median graph, made acyclic if it is not.

    None if the truth has a cycle, for which it is not defined.
    """
    if not is_acyclic(to_masks(truth)):
        return None
    if len(truth) < 2:
        return 0
    graphs = (each.astype(np.int8, order="C") for each in (truth, median_dag(posterior)))
    return int(gadjid.sid(*graphs, edge_direction="from row to column")[1])


def median_dag(posterior: Posterior) -> Bools:
    """The median graph's edges, likeliest first, less those that would close a cycle."""
    median = posterior.median_graph
    if is_acyclic(to_masks(median)):
        return median
    dag = np.zeros_like(median)
    likeliest_first = np.argsort(-posterior.edge_probabilities[median].round(10), kind="stable")
    for parent, child in np.argwhere(median)[likeliest_first]:
        dag[parent, child] = True
        dag[parent, child] = is_acyclic(to_masks(dag))
    return dag
