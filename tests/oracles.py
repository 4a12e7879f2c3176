"""Slow, plain computations that share no code with the package."""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
from scipy.special import gammaln, logsumexp
from scipy.stats import chisquare, multivariate_t


@cache
def all_dags(n_nodes):
    """(DAGs, V, V) adjacency matrices: every orientation of every pair, less the cyclic ones."""
    pairs = list(itertools.combinations(range(n_nodes), 2))
    choices = np.array(list(itertools.product(range(3), repeat=len(pairs))), int)
    graphs = np.zeros((len(choices), n_nodes, n_nodes), bool)
    for column, (a, b) in enumerate(pairs):
        graphs[:, a, b], graphs[:, b, a] = choices[:, column] == 1, choices[:, column] == 2
    return graphs[is_acyclic(graphs)]


def reachability(graphs):
    reach = graphs.copy()
    for _ in range(graphs.shape[-1].bit_length()):
        reach |= reach @ reach
    return reach


def is_acyclic(graphs):
    return ~np.diagonal(reachability(graphs), axis1=-2, axis2=-1).any(axis=-1)


def bdeu(data, node, parents, ess=1.0):
    """One family's score, from the textbook formula."""
    rows = data.values[~data.intervened[:, node]]
    shape = data.arities[[*parents, node]]
    cells = np.ravel_multi_index(rows[:, [*parents, node]].T, shape)
    counts = np.bincount(cells, minlength=shape.prod()).reshape(-1, shape[-1])
    per_cell, per_row = ess / counts.size, ess / len(counts)
    return (gammaln(per_cell + counts) - gammaln(per_cell)).sum() - (
        gammaln(per_row + counts.sum(axis=1)) - gammaln(per_row)
    ).sum()


def bge(data, node, parents, ess=1.0):
    """One family's score as a Bayesian regression, whose rows are jointly Student's t."""
    rows = data.values[~data.intervened[:, node]]
    if not len(rows):
        return 0.0
    t, degrees = ess**2 / (ess + 1), ess + len(parents) + 2
    shape = np.eye(len(rows)) + 1 / ess + rows[:, parents] @ rows[:, parents].T / t
    return multivariate_t(np.zeros(len(rows)), shape * t / degrees, degrees).logpdf(rows[:, node])


def basis_columns(values):
    """The ones, and a line and four bends for each column."""
    columns = [np.ones(len(values))]
    for x in values.T:
        columns += [x, *(np.hypot(1, x - c) - np.hypot(1, c) for c in (-1.8, -0.6, 0.6, 1.8))]
    return np.column_stack(columns)


def basis(data, node, parents, ess=1.0):
    """The basis score of one family, as the density of its rows under the prior."""
    center, unit = data.variables.units
    rows = data.values[~data.intervened[:, node]]
    if not len(rows):
        return 0.0
    inputs = basis_columns(((rows - center) / unit)[:, parents])
    shape = (np.eye(len(rows)) + inputs @ inputs.T * 20 / ess) * unit[node] ** 2 / 4
    return multivariate_t(np.full(len(rows), center[node]), shape, ess).logpdf(rows[:, node])


def members(mask):
    return [node for node in range(mask.bit_length()) if mask >> node & 1]


def log_weights(graphs, family_score):
    n_nodes = graphs.shape[-1]
    masks = (graphs * (1 << np.arange(n_nodes))[:, None]).sum(axis=1)
    total = np.zeros(len(graphs))
    for node in range(n_nodes):
        scores = {mask: family_score(node, members(mask)) for mask in set(masks[:, node].tolist())}
        total += [scores[mask] for mask in masks[:, node].tolist()]
    return total


def log_order_prior(graphs):
    """The order-modular prior: the orders that fit a DAG, over C(V − 1, k) for each family."""
    n_nodes = graphs.shape[-1]
    orders = itertools.permutations(range(n_nodes))
    fitting = sum(~np.tril(graphs[:, order][:, :, order]).any(axis=(1, 2)) for order in orders)
    log_choices = np.log([math.comb(n_nodes - 1, size) for size in range(n_nodes)])
    return np.log(fitting) - log_choices[graphs.sum(axis=1)].sum(axis=1)


class Enumeration:
    """The posterior, as one probability for each DAG."""

    def __init__(self, data, log_prior=lambda graphs: 0.0, score=bdeu, **options):
        self.graphs = all_dags(len(data.names))
        weights = log_weights(self.graphs, lambda n, ps: score(data, n, ps, **options))
        weights = weights + log_prior(self.graphs)
        self.log_normalizer = logsumexp(weights)
        self.probabilities = np.exp(weights - self.log_normalizer)
        self.entropy = entropy(self.probabilities)
        self.edge_probabilities = np.tensordot(self.probabilities, self.graphs, 1)

    def entropy_of(self, answer):
        parts = Counter()
        for graph, probability in zip(self.graphs, self.probabilities, strict=True):
            parts[answer(graph)] += probability
        return entropy(np.array([*parts.values()]))

    def goodness_of_fit(self, samples):
        """The p-value of a chi-squared test, with the rare graphs pooled."""
        seen = Counter(graph.tobytes() for graph in samples)
        observed = np.array([seen[graph.tobytes()] for graph in self.graphs])
        assert observed[self.probabilities > 0].sum() == len(samples), "an impossible graph"
        expected = self.probabilities * len(samples)
        rare = expected < 10
        rare[np.argmin(np.where(rare, np.inf, expected))] = True
        return chisquare(
            [*observed[~rare], observed[rare].sum()], [*expected[~rare], expected[rare].sum()]
        ).pvalue


def entropy(probabilities):
    positive = probabilities[probabilities > 0]
    return float(-(positive * np.log(positive)).sum())


def equivalence_class(graph, cut=()):
    """The skeleton and v-structures, once the edges into the `cut` nodes are removed."""
    graph = graph.copy()
    graph[:, list(cut)] = False
    skeleton = graph | graph.T
    colliders = frozenset(
        (a, b, child)
        for child in range(len(graph))
        for a, b in itertools.combinations(np.flatnonzero(graph[:, child]).tolist(), 2)
        if not skeleton[a, b]
    )
    return skeleton.tobytes(), colliders
