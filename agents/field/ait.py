"""Active intervention targeting (Scherrer et al., 2021)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agents.field.simulating import (
    MOST_SIMULATED_ROWS,
    Criterion,
    SimulatingAgent,
    simulated_rows,
)
from causal_oed_env import Belief, Experiment
from causal_oed_env.support import Floats, Ints, kernel, whole_number

_LEAST_VARIANCE = 1e-9  # categories may not vary at all within a graph


class AitAgent(SimulatingAgent):
    """The agent "ait" of Scherrer et al. (2021), which asks where the likely graphs disagree most.

    It draws graphs from the posterior, fits their parameters to the rows so far, and simulates the
    experiment in each. The score is the variance between the graphs' mean rows, over the variance
    of the rows within a graph. Both are summed over the nodes that were not set. A category counts
    as one indicator for each state. The score's error is unknown.

    Neither the experiment's own number of rows nor the rest of its batch plays a part. A continuous
    node that is set at random is scored as if set one standard deviation above its mean.

    Args:
        n_models: the graphs to draw.
        n_rows: the rows to simulate in each, for each experiment.
        per_cost: divide each score by the experiment's cost.
        seed: the source of the graphs, their rows and the order among ties.

    Raises:
        CausalOEDError: if an argument is wrong. A likelihood with no `draw_models` raises when the
            agent acts.
    """

    def __init__(
        self, n_models: int = 50, n_rows: int = 64, per_cost: bool = False, seed: int | None = None
    ) -> None:
        super().__init__(n_models, per_cost, seed)
        self.n_rows = whole_number("n_rows", n_rows, 2, MOST_SIMULATED_ROWS)

    def _criterion(self, belief: Belief) -> Criterion:
        scores = belief.posterior.scores
        graphs = belief.posterior.sample_masks(self.n_models, self.rng)
        models, arities = scores.likelihood.draw_models(graphs, None), scores.variables.arities
        units = np.where(arities, 1.0, scores.variables.units[1] if 0 in arities else 1.0)
        # With the same noise in all graphs, their means differ only where the graphs do.
        noise = models.draw_noise(self.n_rows, self.rng)[:1].repeat(self.n_models, axis=0)

        def discrepancies(experiments: Sequence[Experiment]) -> Floats:
            shifted, ratios = [_shifted(each, belief) for each in experiments], []
            for experiment, rows in simulated_rows(models, shifted, noise):
                variances = _variances(rows.swapaxes(1, 2), arities, units)
                between, within = np.delete(variances, list(experiment.targets), 0).sum(axis=0)
                ratios.append(between / max(within, _LEAST_VARIANCE))
            return np.array(ratios)

        return discrepancies


def _shifted(experiment: Experiment, belief: Belief) -> Experiment:
    """Random numbers about a node's own mean move no mean, so the score would be blind to them.

    In linear models, one standard deviation has the mean squared effect that they have.
    """
    data, do = belief.dataset, experiment.do
    for node in experiment.targets:
        if do[node] is None and not data.arities[node]:
            usual = data.values[~data.intervened[:, node], node]
            do[node] = float(usual.mean() + usual.std()) if len(usual) > 1 else 1.0
    return replace(experiment, values=tuple(do.values()))


@kernel
def _variances(values: np.ndarray, arities: Ints, units: Floats) -> Floats:
    """For each node of the values [model, node, row]: that between models, and that within."""
    n_models, n_nodes, n_rows = values.shape
    variances = np.zeros((n_nodes, 2))
    for node, arity in enumerate(arities):
        means = np.zeros((max(arity, 1), n_models))
        for model in range(n_models):
            column = values[model, node]
            if arity:
                for state in column:
                    means[int(state), model] += 1 / n_rows
                variances[node, 1] += 1 - np.square(means[:, model]).sum()
            else:
                means[0, model] = column.mean() / units[node]
                variances[node, 1] += column.var() / units[node] ** 2
        for mean in means:
            variances[node, 0] += mean.var()
    variances[:, 1] /= n_models
    return variances
