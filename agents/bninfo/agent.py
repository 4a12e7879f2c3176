"""The batch design of Ness et al. (2017), as Zemplenyi and Miller (2021) compare with it."""

from typing import NamedTuple

import numpy as np

from agents.base import Agent
from agents.bninfo.tabu import tabu_search
from causal_oed_env import Belief, Dataset
from causal_oed_env.graphs import count_undirected, to_mask
from causal_oed_env.posterior import require_table_size
from causal_oed_env.support import Floats, Ints, flag, real_number, whole_number


class _Batch(NamedTuple):
    rows: Dataset
    ranks: Floats  # the earlier an action comes, the higher
    in_batch: list[int]


class BninfoAgent(Agent):
    """The agent "bninfo" of Ness et al. (2017), which plans one batch and never plans again.

    It finds a DAG for each bootstrap resample of the first experiment's rows. Those rows leave the
    direction of some edges open: the undirected edges of a DAG's *essential graph*. The agent keeps
    appending the experiment that directs the most of them, on average. A study ends its episode
    with the batch. Asked to act beyond it, the agent goes on down the same list.

    Args:
        n_bootstrap: the number of resamples.
        stop_probability: the batch ends at the first experiment that directs nothing in more than
            this share of the DAGs. The original's threshold could not be read from its source, so
            the default is our own.
        per_cost: rank by directed edges per unit of cost.
        seed: the source of the resamples, the search and the order among ties.

    Raises:
        CausalOEDError: if an argument is out of range. More than 20 nodes raise when it acts.
    """

    def __init__(
        self,
        n_bootstrap: int = 200,
        stop_probability: float = 0.95,
        per_cost: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__(seed)
        self.n_bootstrap = whole_number("n_bootstrap", n_bootstrap, 1, 100_000)
        self.stop_probability = real_number("stop_probability", stop_probability, zero=True, most=1)
        self.per_cost = flag("per_cost", per_cost)

    def reset(self, seed: int | None = None) -> None:
        super().reset(seed)
        self._plan: _Batch | None = None

    def scores(self, belief: Belief) -> Floats:
        chosen = {*belief.history, *belief.pending}
        done = [action in chosen for action in range(len(belief.experiments))]
        return np.where(done, 0.0, self._planned(belief).ranks)

    def finished(self, belief: Belief) -> bool:
        waiting = set(self._planned(belief).in_batch).difference(belief.history)
        return not belief.action_mask[list(waiting)].any()

    def _planned(self, belief: Belief) -> _Batch:
        if self._plan is None or self._plan.rows is not belief.gathered[0]:
            self._plan = self._make_plan(belief, self._bootstrap(belief))
        return self._plan

    def _bootstrap(self, belief: Belief) -> Ints:
        require_table_size("bninfo", len(belief.names))
        rows, no_rows = belief.gathered[0], belief.posterior.scores.emptied()
        graphs = []
        for _ in range(self.n_bootstrap):
            resample = rows[self.rng.integers(max(len(rows), 1), size=len(rows))]
            table = no_rows.with_rows(resample).table()
            graphs.append(tabu_search(table, no_rows.prior.required, self.rng))
        return np.array(graphs)

    def _make_plan(self, belief: Belief, graphs: Ints) -> _Batch:
        rows, schedule = belief.gathered[0], belief.schedule.rules.start()
        target_sets = [to_mask(targets) for targets in [(), *rows.rows_by_targets()]]
        candidates = [to_mask(each.targets) for each in belief.experiments]
        ranks, in_batch, has_stopped = np.zeros(len(candidates)), [], False
        while not schedule.is_over and (ranks == 0)[schedule.action_mask].any():
            undirected = count_undirected(graphs, np.array(target_sets))
            left = {
                mask: count_undirected(graphs, np.array([*target_sets, mask]))
                for mask in set(candidates)
            }
            gains = undirected - np.array([left[mask] for mask in candidates])
            merit = gains.mean(axis=1) / (belief.costs if self.per_cost else 1)
            action = self._best(merit, schedule.action_mask & (ranks == 0))
            has_stopped |= np.mean(gains[action] == 0) > self.stop_probability
            if not has_stopped:
                in_batch.append(action)
            ranks[action] = np.sum(ranks == 0)
            target_sets.append(candidates[action])
            schedule = schedule.choose(action)
        return _Batch(rows, ranks, in_batch)
