"""All that an experimenter may know."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from causal_oed_env.criteria.queries import Query
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.data.experiment import Do, Experiment
from causal_oed_env.design.choices import Choice, candidates_like
from causal_oed_env.design.continuous import ContinuousActions
from causal_oed_env.design.schedule import Schedule
from causal_oed_env.posterior.base import Estimate, Posterior
from causal_oed_env.posterior.inference import Method, engine_like
from causal_oed_env.support.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class Belief:
    """All that an agent may know: the rows so far, the posterior, and what can still be run.

    It holds nothing of the truth, and never changes. An environment's current one is
    `env.unwrapped.belief`.

    Attributes:
        posterior: how probable each causal graph is, given all rows so far.
        schedule: the account of what was chosen and spent, which the properties below read.
        gathered: the rows of each experiment so far, the observational ones first.
        query: the feature of the graph that matters, if not all of it does.
        seed: the source of whatever is estimated from the posterior.
        observe_scores: the schemes whose scores the environment's observation holds. That
            observation is `observe(belief, belief.observe_scores)`.
        method: what `after` works out posteriors with, as in `infer`. By default the built-in
            engine that made this one, with its default settings.
    """

    posterior: Posterior
    schedule: Schedule
    gathered: tuple[Dataset, ...]
    query: Query | None = None
    seed: int = 0
    observe_scores: tuple[str, ...] = ()
    method: Method = field(default="auto", repr=False, kw_only=True)

    @cached_property
    def dataset(self) -> Dataset:
        """All rows so far."""
        return Dataset.concatenate(self.gathered)

    @property
    def names(self) -> tuple[str, ...]:
        """The nodes' names."""
        return self.posterior.names

    @property
    def experiments(self) -> tuple[Experiment, ...]:
        """The candidate experiments. An action is an index into them."""
        return self.schedule.rules.experiments

    @property
    def costs(self) -> Floats:
        """The cost of each candidate."""
        return self.schedule.rules.costs

    @property
    def relative_costs(self) -> Floats:
        """Each candidate's cost over the mean. With no budget costs do not matter, so all are 1."""
        if self.schedule.rules.budget == math.inf:
            return np.ones(len(self.costs))
        return self.costs / self.costs.mean()

    @property
    def action_mask(self) -> Bools:
        """True for each candidate that is open, and so may be chosen now."""
        return self.schedule.action_mask

    @property
    def budget_left(self) -> float:
        """What may still be spent. With no budget, the number of experiments that remain."""
        return self.schedule.budget_left

    @property
    def history(self) -> tuple[Choice, ...]:
        """The actions run so far, in order. One that the agent made up is an `Experiment`."""
        return self.schedule.history

    @property
    def pending(self) -> tuple[Choice, ...]:
        """The actions chosen for this batch, whose rows are not yet seen."""
        return self.schedule.pending

    @property
    def pending_experiments(self) -> list[Experiment]:
        """The experiments that `pending` stands for."""
        return [*map(self.schedule.rules.experiment, self.pending)]

    @property
    def continuous(self) -> ContinuousActions | None:
        """What an agent may `propose`, if the design has a `value_range`."""
        return self.schedule.rules.continuous

    @property
    def nodes_set(self) -> list[int]:
        """The indices of the nodes set so far, each once, in the order in which they first were."""
        experiment = self.schedule.rules.experiment
        targets = (node for action in self.schedule.runs for node in experiment(action).targets)
        return list(dict.fromkeys(targets))

    @cached_property
    def uncertainty(self) -> Estimate:
        """The entropy of the query's answer, or with no query of the graph, as an `Estimate`."""
        if self.query is None:
            return Estimate(self.posterior.entropy, self.posterior.entropy_error)
        return self.query.entropy(self.posterior, self.seed)

    def drop_error(self, before: "Belief") -> float:
        """Find the error of the default reward, which is the drop in `uncertainty`.

        Args:
            before: the belief before a step.

        Returns:
            The standard error of its `uncertainty` minus this one's. It is NaN if unknown.
        """
        if before.posterior is self.posterior:
            return 0.0
        of_graph = self.posterior.entropy_drop(before.posterior).error
        if self.query is None or math.isnan(of_graph):
            return of_graph
        return math.hypot(before.uncertainty.error, self.uncertainty.error)

    def propose(self, do: Do) -> Experiment:
        """Make an experiment that an agent can return, with the design's rows and cost.

        Args:
            do: a mapping from nodes to values, such as `{"dose": 0.7}`.

        Returns:
            The experiment. Without a `value_range` it is the first candidate that does just that.

        Raises:
            CausalOEDError: if the design does not allow it.
        """
        if self.continuous:
            return self.continuous.experiment(do)
        wanted = Experiment.of(self.posterior.scores.variables, do, 0)
        return self.experiments[candidates_like(wanted, self.experiments)[0]]

    def after(self, schedule: Schedule, rows: Sequence[Dataset]) -> "Belief":
        """Work out what would be believed next. With simulated rows, this is how to plan ahead.

        Args:
            schedule: this belief's, once it has chosen some actions.
            rows: those of each experiment that it has `due`.

        Returns:
            A new belief, in which they have been run.

        Raises:
            CausalOEDError: if the likelihood cannot take the rows.
        """
        posterior, scores = self.posterior, self.posterior.scores
        for each in rows:
            scores = scores.with_rows(each)
        if rows:
            posterior = engine_like(posterior, self.method)(scores, self.seed, posterior)
        gathered, closed = (*self.gathered, *rows), schedule.dispatched()
        query, seed, schemes = self.query, self.seed, self.observe_scores
        return Belief(posterior, closed, gathered, query, seed, schemes, method=self.method)
