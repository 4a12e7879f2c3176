"""The entropy-partition policies of Zemplenyi and Miller (2021)."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from numbers import Real

from agents.base import EstimatingAgent, required_query
from causal_oed_env import Belief, CausalOEDError, Posterior, Query
from causal_oed_env.criteria import (
    Estimates,
    Information,
    QueryLike,
    Scheme,
    as_labels,
    joint_labels,
    named_scheme,
)
from causal_oed_env.design import Choice
from causal_oed_env.graphs import Graphs, Targets
from causal_oed_env.posterior import MAX_SAMPLES, OrderPosterior
from causal_oed_env.support import Bools, Ints, accepts, warn, whole_number

Partition = Callable[[Bools, int], Hashable]


class PartitionAgent(EstimatingAgent):
    """Chooses the experiment whose outcome splits the posterior most evenly.

    This is the criterion of Zemplenyi and Miller (2021). A *scheme* says what setting a node would
    reveal of the graph, given unlimited rows, and the score is the entropy of that, in nats. In a
    batch, the score is what an experiment adds to the joint entropy of those before it. Neither the
    state that a node is set to nor the number of rows plays a part.

    Args:
        scheme: what setting a node reveals. `make_agent` knows each name as an agent.

            - "mec": the Markov equivalence class of the graph once the edges into the node are cut.
              Such a class is a set of graphs that fit the same distributions, so that rows cannot
              tell them apart;
            - "cs", "ds" or "ps": the node's set of children, descendants or parents;
            - "pwc": each of its outgoing edges by itself, with their entropies summed;
            - a function `(graph, node)`, from an adjacency matrix and a node to be set, to what
              setting it would reveal.

        n_samples: how many DAGs to draw for a score that has no closed form: by default 500 for
            "mec" and 4,000 for the others. From a sampler, "mec" takes more than 4,000 only if its
            chains are worth as many.
        query: score by the mutual information with this feature of the graph.
        per_cost: divide each score by the experiment's cost.
        seed: the source of the sampled graphs and the order among ties.
        value: with continuous actions, what the chosen nodes are set to: a number, or "random" for
            uniform draws from the `value_range`. By default the candidate's own value.

    Raises:
        CausalOEDError: if the scheme is unknown, or another argument is wrong.
    """

    value: float | str | None = None  # an object has it only if given, so older studies resume

    def __init__(
        self,
        scheme: str | Partition = "mec",
        n_samples: int | None = None,
        query: QueryLike | None = None,
        per_cost: bool = False,
        seed: int | None = None,
        value: float | str | None = None,
    ) -> None:
        super().__init__(per_cost, seed)
        if callable(scheme) and not accepts(scheme, 2):
            raise CausalOEDError("A scheme of your own must take two arguments: (graph, node).")
        self.scheme = Scheme(partial(_ask, scheme)) if callable(scheme) else named_scheme(scheme)
        self.n_samples = n_samples
        if n_samples is not None:
            whole_number("n_samples", n_samples, 1, MAX_SAMPLES)
        self.query = None if query is None else Query.of(query)
        if value is not None:
            is_number = isinstance(value, Real) and not isinstance(value, bool)
            if not is_number and str(value) != "random":
                raise CausalOEDError(f"value must be a number or 'random', not {value!r}.")
            self.value = value

    def act(self, belief: Belief) -> Choice:
        action, space = super().act(belief), belief.continuous
        if self.value is not None and space is None:
            warn(
                "The agent's value is ignored, as the design has no value_range. Give it one, or "
                "fix the candidates' value with set_to."
            )
        if self.value is None or space is None:
            return action
        targets = belief.schedule.rules.experiment(action).targets
        drawn = self.rng.uniform(space.low, space.high, len(targets)).tolist()
        values = drawn if self.value == "random" else [self.value] * len(targets)
        proposal = belief.propose(dict(zip(targets, values, strict=True)))
        return proposal if belief.schedule.is_open(proposal) else action

    def gains(self, belief: Belief, wanted: Bools) -> Estimates:
        posterior, query = self._posterior(belief), self._query(belief)
        information = Information(self.scheme, posterior, self.rng, self.n_samples, query)
        return information.gains(belief.experiments, belief.pending, wanted)

    def _posterior(self, belief: Belief) -> Posterior:
        return belief.posterior

    def _query(self, belief: Belief) -> Query | None:
        return self.query


class TargetedAgent(PartitionAgent):
    """The agent "targeted": a partition agent that aims at the environment's query.

    Args:
        scheme: as in `PartitionAgent`.
        n_samples: as in `PartitionAgent`.
        query: a query of its own, in place of the environment's.
        per_cost: divide each score by the experiment's cost.
        seed: the source of the sampled graphs and the order among ties.
        value: as in `PartitionAgent`.

    Raises:
        CausalOEDError: if an argument is wrong. With no query from either side, it raises when it
            acts.
    """

    def _query(self, belief: Belief) -> Query:
        return required_query(self.query, belief, "The targeted agent")


class OrderDPAgent(PartitionAgent):
    """A partition agent that uses the `OrderPosterior`, whatever the belief's engine.

    With the scheme "pwc" it is the agent "dp", the policy of Li and Leong (2009).

    Args:
        scheme: as in `PartitionAgent`.
        n_samples: as in `PartitionAgent`.
        query: as in `PartitionAgent`.
        per_cost: divide each score by the experiment's cost.
        seed: the source of the sampled graphs and the order among ties.
        value: as in `PartitionAgent`.

    Raises:
        CausalOEDError: if an argument is wrong. More than 20 nodes raise when it acts.
    """

    def _posterior(self, belief: Belief) -> Posterior:
        return OrderPosterior(belief.posterior.scores)


def _ask(partition: Partition, graphs: Graphs, target_sets: Sequence[Targets]) -> list[Ints]:
    answers = [
        graphs.ask(partial(_about, partition, node)) for targets in target_sets for node in targets
    ]
    return [joint_labels([as_labels(each, len(graphs)) for each in answers], len(graphs))]


def _about(partition: Partition, node: int, graph: Bools) -> Hashable:
    return partition(graph, node)
