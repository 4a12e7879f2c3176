"""The worst-case design OptSingle (Hauser and Bühlmann, 2014)."""

import numpy as np

from agents.base import Agent
from agents.field.best_graph import most_probable_graph
from agents.field.outcomes import most_left_undirected, target_masks
from causal_oed_env import Belief
from causal_oed_env.graphs import Graphs, Targets, count_undirected
from causal_oed_env.support import Floats, Masks, flag

_N_OTHERS = 30


class OptSingleAgent(Agent):
    """The agent "opt-single" of Hauser and Bühlmann (2014), which plans for the worst case.

    It takes the most probable DAG, and its *essential graph*: the same edges, but undirected where
    unlimited rows of the experiments so far, pending ones too, would leave the direction open. The
    score is the number of those edges that an experiment is sure to direct, whichever DAG of that
    class is true. Neither the values that nodes are set to nor the number of rows plays a part.

    The original stops once no edge is left to direct. This agent then takes the mean score of 30
    graphs from the posterior. If those have none left either, it starts a new round, in which the
    experiments of earlier rounds do not count.

    Args:
        per_cost: divide each score by the experiment's cost.
        seed: the source of the order among ties, and of any sampled graphs.

    Raises:
        CausalOEDError: if an argument is wrong.
    """

    def __init__(self, per_cost: bool = False, seed: int | None = None) -> None:
        super().__init__(seed)
        self.per_cost = flag("per_cost", per_cost)

    def scores(self, belief: Belief) -> Floats:
        candidates, done = [each.targets for each in belief.experiments], _targets_so_far(belief)
        graph = most_probable_graph(belief.posterior, self.rng)
        gains = _sure_gains(graph, done, candidates)
        if not gains[belief.action_mask].any():
            others, shares, _ = Graphs(
                belief.posterior.sample_masks(_N_OTHERS, self.rng)
            ).distinct()
            gains = shares @ [_sure_gains(each, done, candidates) for each in others.parents]
        if not gains[belief.action_mask].any():
            gains = _sure_gains(graph, _last_round(graph, done, candidates), candidates)
        return gains / belief.costs if self.per_cost else gains


def _targets_so_far(belief: Belief) -> list[Targets]:
    """In order, with those that are pending."""
    run = [targets for rows in belief.gathered for targets in rows.rows_by_targets()]
    return run + [each.targets for each in belief.pending_experiments]


def _sure_gains(graph: Masks, done: list[Targets], candidates: list[Targets]) -> Floats:
    before = _n_undirected(graph, done)
    if not before:
        return np.zeros(len(candidates))
    left = {each: most_left_undirected(graph, done, each) for each in set(candidates)}
    return before - np.array([left[each] for each in candidates], float)


def _last_round(graph: Masks, done: list[Targets], candidates: list[Targets]) -> list[Targets]:
    """The end of `done`, where a round ends whenever no candidate could direct an edge."""
    on_offer, start = [*set(candidates)], 0
    for end in range(1, len(done) + 1):
        if _n_undirected(graph, done[start:end]) == _n_undirected(
            graph, done[start:end] + on_offer
        ):
            start = end
    return done[start:]


def _n_undirected(graph: Masks, target_sets: list[Targets]) -> int:
    return int(count_undirected(graph[None], target_masks(target_sets, graph))[0])
