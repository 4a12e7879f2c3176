"""Active budgeted causal design (Agrawal et al., 2019)."""

from agents.field.reweighting import ModelInformation
from agents.field.simulating import MOST_SIMULATED_ROWS, Criterion, SimulatingAgent
from causal_oed_env import Belief, Query
from causal_oed_env.criteria import QueryLike
from causal_oed_env.graphs import Graphs
from causal_oed_env.support import whole_number


class AbcdAgent(SimulatingAgent):
    """The agent "abcd" of Agrawal et al. (2019), which asks what tells most about one feature.

    It draws graphs from the posterior, and fits their parameters to the rows so far. It takes each
    as true in turn, simulates the experiment, and reweights all of them by those rows. The score is
    how far the entropy of the feature drops on average, in nats. Its error is unknown. In a batch,
    the score is what an experiment adds to those already chosen.

    Args:
        query: the feature of the graph. By default it is the whole graph.
        n_models: the graphs to draw. No score can pass the log of this number, and a decision's
            cost grows with its square.
        max_rows: the most rows of an experiment that are scored. Smaller experiments are scaled
            down in proportion.
        per_cost: divide each score by the experiment's cost.
        seed: the source of the graphs, their rows and the order among ties.

    Raises:
        CausalOEDError: if an argument is wrong. A likelihood with no `draw_models` raises when the
            agent acts.
    """

    def __init__(
        self,
        query: QueryLike | None = None,
        n_models: int = 100,
        max_rows: int = 16,
        per_cost: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__(n_models, per_cost, seed)
        self.query = None if query is None else Query.of(query)
        self.max_rows = whole_number("max_rows", max_rows, 1, MOST_SIMULATED_ROWS)

    def _criterion(self, belief: Belief) -> Criterion:
        scores, query = belief.posterior.scores, self.query
        graphs = Graphs(belief.posterior.sample_masks(self.n_models, self.rng))
        answers = query.answers(graphs, scores.variables) if query else graphs.distinct()[2]
        models, pending = (
            scores.likelihood.draw_models(graphs.parents, None),
            belief.pending_experiments,
        )
        return ModelInformation(
            models, answers, belief.experiments, pending, self.max_rows, self.rng
        )
