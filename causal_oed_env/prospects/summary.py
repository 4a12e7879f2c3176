"""A belief boiled down to plain arrays, which a batch of environments can give too."""

from typing import NamedTuple

import numpy as np

from causal_oed_env.belief import Belief
from causal_oed_env.criteria.entropy import entropy_terms
from causal_oed_env.criteria.queries import Query
from causal_oed_env.data.dataset import Dataset
from causal_oed_env.graphs.batch import Graphs
from causal_oed_env.graphs.masks import edge_frequencies, to_adjacency
from causal_oed_env.prospects.counts import Counts
from causal_oed_env.prospects.moments import Moments
from causal_oed_env.prospects.offers import Offers
from causal_oed_env.scores.basis.likelihood import BasisScore
from causal_oed_env.scores.bdeu.likelihood import BDeu
from causal_oed_env.scores.bdeu.patterns import Patterns
from causal_oed_env.scores.changed_mechanism import ChangedMechanism, without_changed_mechanism
from causal_oed_env.scores.models import plain_model
from causal_oed_env.scores.robust.coarsened import Coarsened
from causal_oed_env.support.arrays import Floats, Ints, kernel
from causal_oed_env.support.seeding import Stream, generator

_N_GRAPHS = 512


class Summary(NamedTuple):
    """All that `prospect_arrays` reads of a belief.

    Attributes:
        edges: the probability of each edge, [parent, child].
        ancestors: that of each directed path.
        entropy: that of the graph.
        rows: what the rows so far come to.
        n_rows: their number.
        pending: the experiments of this batch so far.
        steps_left: the experiments that can still be run.
        batch_left: those that remain of this batch.
        budget_left: what may still be spent, which may be infinite.
        mean_cost: that of the candidates.
        relevance: what each edge says of the query's answer, in nats. None without a query.
        query_entropy: the entropy of that answer.
        curved_rows: the rows themselves, if the score is not linear.
        keeps_parents: whether the score lets a target keep its parents.
        worth: what a row counts for, which is below 1 under a robust posterior.
    """

    edges: Floats
    ancestors: Floats
    entropy: float
    rows: Counts | Moments
    n_rows: int
    pending: Offers
    steps_left: int
    batch_left: int
    budget_left: float
    mean_cost: float
    relevance: Floats | None = None
    query_entropy: float = 0.0
    curved_rows: Dataset | None = None
    keeps_parents: bool = False
    worth: float = 1.0

    @classmethod
    def of(cls, belief: Belief) -> "Summary":
        """Boil a belief down. With a query or a sampled posterior, this draws graphs by its seed.

        Args:
            belief: what is known.

        Returns:
            Its summary.
        """
        posterior, schedule, rules = belief.posterior, belief.schedule, belief.schedule.rules
        score = posterior.scores.likelihood
        score, worth = (score.full, score.power) if isinstance(score, Coarsened) else (score, 1.0)
        keeps_parents = isinstance(score, ChangedMechanism)
        score = without_changed_mechanism(score)
        is_categorical = posterior.scores.variables.is_categorical
        return cls(
            edges=np.array(posterior.edge_probabilities, np.float64, order="C"),
            ancestors=_ancestors(belief),
            entropy=posterior.entropy,
            rows=_counts(belief, score) if is_categorical else _moments(belief),
            n_rows=sum(map(len, belief.gathered)),
            pending=Offers.of(belief.pending_experiments, len(belief.names)),
            steps_left=schedule.steps_to_come,
            batch_left=min(rules.batch_size - schedule.steps_in_batch, schedule.steps_to_come),
            budget_left=max(rules.budget - schedule.spent, 0.0),
            mean_cost=float(rules.costs.mean()),
            relevance=_relevance(belief, belief.query) if belief.query else None,
            query_entropy=belief.uncertainty.value if belief.query else 0.0,
            curved_rows=belief.dataset if isinstance(plain_model(score), BasisScore) else None,
            keeps_parents=keeps_parents,
            worth=worth,
        )


@kernel
def ancestors_from(nondescendants: Floats) -> Floats:
    """From the chance of each set of non-descendants, [mask, node], which this overwrites."""
    n_nodes = nondescendants.shape[1]
    chances = np.zeros((n_nodes, n_nodes), nondescendants.dtype)
    for other in range(n_nodes - 1, -1, -1):  # summing out each in turn halves the table
        for rest in range(1 << other):
            for node in range(n_nodes):
                if node != other:
                    chances[node, other] += nondescendants[rest, node]
                nondescendants[rest, node] += nondescendants[rest | 1 << other, node]
    return chances


def _graphs(belief: Belief) -> Graphs:
    rng = generator(belief.seed, Stream.OBSERVATION, len(belief.history))
    return Graphs(belief.posterior.sample_masks(_N_GRAPHS, rng))


def _ancestors(belief: Belief) -> Floats:
    known = belief.posterior.exactly("nondescendant_probabilities")
    if known is None:
        return edge_frequencies(_graphs(belief).ancestors)
    return ancestors_from(np.array(known))


def _relevance(belief: Belief, query: Query) -> Floats:
    """The mutual information of each edge and the answer, less its bias (Miller, 1955)."""
    graphs = _graphs(belief)
    answers = query.answers(graphs, belief.posterior.scores.variables)
    order = np.argsort(answers, kind="stable")
    _, starts, sizes = np.unique(answers[order], return_index=True, return_counts=True)
    held = np.add.reduceat(to_adjacency(graphs.parents[order]), starts, dtype=np.int64)

    def entropy(n_held: Ints, n_graphs: Ints) -> Floats:
        share = n_held / n_graphs
        is_split = (share > 0) & (share < 1)
        return (entropy_terms(share) + entropy_terms(1 - share)) * n_graphs + is_split / 2

    left = entropy(held, sizes[:, None, None]).sum(axis=0)
    return np.maximum(entropy(held.sum(axis=0), sizes.sum()) - left, 0.0) / len(graphs)


def _usual_rows(belief: Belief) -> np.ndarray:
    """Those of the first experiment in which nothing was set; or if there are none, all rows."""
    first = belief.gathered[0]
    values = first.values[~first.intervened.any(axis=1)] if first.intervened.any() else first.values
    return values if len(values) else belief.dataset.values


def _counts(belief: Belief, score: object) -> Counts:
    variables, values = belief.posterior.scores.variables, _usual_rows(belief)
    empty = Patterns.empty(len(variables))
    if isinstance(score, BDeu):
        every = score.patterns
    else:
        every = empty.with_rows(belief.dataset.values, belief.dataset.intervened)
    usual = empty.with_rows(values, np.zeros(values.shape, np.bool_))
    arities = np.array(variables.arities)
    return Counts(
        arities, every.states, every.counts, every.counter_of, usual.states, usual.counts[0]
    )


def _moments(belief: Belief) -> Moments:
    """Among mixed nodes, a category counts as the index of its state."""
    rows, usual = belief.dataset, _usual_rows(belief)
    center, unit = belief.posterior.scores.variables.units
    origin = usual.mean(axis=0) if len(usual) else center

    def padded(values: np.ndarray) -> Floats:
        return np.column_stack([np.ones(len(values)), (values - origin) / unit])

    every, usual = padded(rows.values), padded(usual)
    grams = np.repeat((every.T @ every)[None], len(unit), axis=0)
    for node in np.flatnonzero(rows.intervened.any(axis=0)):
        free = every[~rows.intervened[:, node]]
        grams[node] = free.T @ free
    return Moments(grams, usual.T @ usual, origin, unit, (origin - center) / unit)
