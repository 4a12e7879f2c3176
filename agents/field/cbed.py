"""Causal Bayesian experimental design (Tigas et al., 2022)."""

from collections.abc import Sequence

import numpy as np

from agents.base import is_overridden, open_actions
from agents.field.reweighting import ModelInformation
from agents.field.simulating import MOST_SIMULATED_ROWS, Criterion, SimulatingAgent
from agents.proposals import best_proposal
from causal_oed_env import Belief, CausalOEDError, Experiment
from causal_oed_env.design import Choice
from causal_oed_env.support import Floats, real_number, unknown, whole_number

_BATCHES = ("greedy", "soft")
_TEMPERATURE = 0.1


class CbedAgent(SimulatingAgent):
    """The agent "cbed" of Tigas et al. (2022), which asks what tells most about the whole model.

    A model is a graph with parameters. The agent draws some from the posterior, and simulates each
    experiment in each of them. The score is the mutual information between those rows and the model
    that made them, in nats. Its error is unknown. With continuous actions, `act` searches over the
    targets and their values.

    Args:
        batch: how a batch is filled. With "greedy", the score is what an experiment adds to those
            already chosen. With "soft", each is scored alone, and `act` draws one that is not yet
            in the batch, with a probability that rises with its score.
        n_models: the models to draw. No score can pass the log of this number, and a decision's
            cost grows with its square.
        max_rows: the most rows of an experiment that are scored. With many more, any experiment
            would tell all models apart. Smaller experiments are scaled down in proportion.
        temperature: for "soft", the probability is proportional to exp(score / (temperature × best
            score)). By default 0.1.
        per_cost: divide each score by the experiment's cost.
        seed: the source of the models, their rows, a soft batch and the order among ties.

    Raises:
        CausalOEDError: if an argument is wrong. A likelihood with no `draw_models` raises when the
            agent acts.
    """

    def __init__(
        self,
        batch: str = "greedy",
        n_models: int = 64,
        max_rows: int = 16,
        temperature: float | None = None,
        per_cost: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__(n_models, per_cost, seed)
        if not isinstance(batch, str) or batch not in _BATCHES:
            raise unknown("batch", batch, _BATCHES)
        if temperature is not None and batch != "soft":
            raise CausalOEDError("Only a soft batch has a temperature. Add batch='soft'.")
        self.batch = batch
        self.max_rows = whole_number("max_rows", max_rows, 1, MOST_SIMULATED_ROWS)
        given = _TEMPERATURE if temperature is None else temperature
        self.temperature = real_number("temperature", given)

    def act(self, belief: Belief) -> Choice:
        is_open = open_actions(belief)
        if not is_open.any() or is_overridden(self, CbedAgent, "scores", "gains"):
            return super().act(belief)
        if belief.continuous:
            return self._proposal(belief)
        if self.batch == "greedy":
            return super().act(belief)
        scores = self.estimate(belief, is_open).values
        return self._drawn({int(k): scores[k] for k in np.flatnonzero(is_open)}, belief.pending)

    def _criterion(self, belief: Belief) -> Criterion:
        graphs = belief.posterior.sample_masks(self.n_models, self.rng)
        models = belief.posterior.scores.likelihood.draw_models(graphs, self.rng)
        pending = belief.pending_experiments if self.batch == "greedy" else []
        identities = np.arange(self.n_models)
        return ModelInformation(
            models, identities, belief.experiments, pending, self.max_rows, self.rng
        )

    def _proposal(self, belief: Belief) -> Choice:
        """A soft batch draws among all that the search has tried."""
        information = self._criterion(belief)
        tried: dict[Choice, float] = {}

        def merit(experiments: Sequence[Experiment], _: int) -> Floats:
            new = [each for each in experiments if each not in tried]
            for each, gain in zip(new, information(new), strict=True):
                tried[each] = gain / each.cost if self.per_cost else gain
            return np.array([tried[each] for each in experiments])

        best = best_proposal(belief, merit, self.rng)
        if self.batch == "greedy":
            return best
        return belief.schedule.rules.read(self._drawn(tried, belief.pending_experiments))

    def _drawn(self, scores: dict[Choice, float], pending: Sequence[Choice]) -> Choice:
        """Without replacement, for as long as any choice is left."""
        choices = [each for each in scores if each not in pending] or [*scores]
        scale = self.temperature * max(*scores.values(), 0.0)
        # The largest of score / scale + Gumbel noise is a draw from the softmax.
        noise = self.rng.gumbel(size=len(choices))
        keys = np.array([scores[each] for each in choices]) + scale * noise
        return choices[self._best(keys, np.ones(len(keys), np.bool_))]
