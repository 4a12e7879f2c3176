"""The worst-case design OptSingle (Hauser and Bühlmann, 2014)."""

import numpy as np

from agents.base import Agent
from agents.field.best_graph import most_probable_graph
from agents.field.outcomes import most_left_undirected
from causal_oed_env import Belief
from causal_oed_env.graphs import count_undirected, to_mask
from causal_oed_env.support import Floats, Ints, flag


class OptSingleAgent(Agent):
    """The agent "opt-single" of Hauser and Bühlmann (2014), which plans for the worst case.

    It takes the most probable DAG, and its *essential graph*: the same edges, but undirected where
    unlimited rows of the experiments so far, pending ones too, would leave the direction open. The
    score is the number of those edges that an experiment is sure to direct, whichever DAG of that
    class is true. Neither the values that nodes are set to nor the number of rows plays a part.

    The original stops once every edge is directed. This agent then starts a new round, in which
    the experiments of earlier rounds do not count.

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
        graph = most_probable_graph(belief.posterior, self.rng)
        done, candidates = _this_round(graph, belief), [e.targets for e in belief.experiments]
        left = {each: most_left_undirected(graph, done, each) for each in set(candidates)}
        gains = _n_undirected(graph, done) - np.array([left[each] for each in candidates], float)
        return gains / belief.costs if self.per_cost else gains


def _this_round(graph: Ints, belief: Belief) -> list[int]:
    """The masks of its targets so far. A round ends once no candidate could direct an edge."""
    run = [targets for rows in belief.gathered for targets in rows.rows_by_targets()]
    on_offer = [*{int(to_mask(each.targets)) for each in belief.experiments}]
    done: list[int] = []
    for targets in filter(None, [*run, *(each.targets for each in belief.pending_experiments)]):
        done.append(int(to_mask(targets)))
        if _n_undirected(graph, done) == _n_undirected(graph, done + on_offer):
            done = []
    return done


def _n_undirected(graph: Ints, target_sets: list[int]) -> int:
    return int(count_undirected(graph[None], np.array(target_sets, np.int64))[0])
