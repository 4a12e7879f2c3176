"""Two stated errors must reach the truth, bias included."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import FIVE_NODES, five_nodes, small_data, started
from oracles import Enumeration, entropy, equivalence_class, log_order_prior, reachability

from agents import make_agent
from causal_oed_env import CausalNetwork, Query, infer

pytestmark = pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")

ENGINES = {
    "exact": {},
    "mcmc": {"max_sweeps": 60},
    "mcmc-dp": {"n_steps": 3000, "n_chains": 8},
}
ANSWERS = {
    "edge(X0, X3)": lambda graph: graph[0, 3],
    "mediator(X0, X3, X1)": lambda graph: reachability(graph)[[0, 3], [3, 1]].all(),
    "parents(X2)": lambda graph: graph[:, 2].tobytes(),
    np.sum: np.sum,
    np.ndarray.tobytes: np.ndarray.tobytes,
}
DATA = {"narrow": five_nodes(), "wide": small_data(3, n_nodes=5, n_rows=6, n_set=0)}


def covered(estimates, truth):
    """The share of estimates within two errors, for each action."""
    values, errors = np.moveaxis(np.array(estimates), 1, 0)
    return np.mean(np.abs(values - truth) <= 2 * errors + 1e-9, axis=0)


@cache
def enumeration(data):
    return Enumeration(DATA[data])


@cache
def labels(question):
    """The answer of each DAG on five nodes, to a query or to (scheme, nodes set)."""
    graphs, known = enumeration("narrow").graphs, {}
    if not isinstance(question, tuple):
        answers = map(ANSWERS[question], graphs)
    elif question[0] == "mec":
        cut = graphs & ~np.isin(range(5), question[1])
        distinct, which = np.unique(cut, axis=0, return_inverse=True)
        classes = [equivalence_class(graph) for graph in distinct]
        answers = (classes[index] for index in which.ravel())
    else:
        answers = (graph[list(question[1])].tobytes() for graph in graphs)
    return np.array([known.setdefault(each, len(known)) for each in answers])


def true_entropy(data, *questions):
    joint = np.unique([*map(labels, questions)], axis=1, return_inverse=True)[1].ravel()
    return entropy(np.bincount(joint, enumeration(data).probabilities))


def true_scores(data, scheme, query, cuts):
    scores = np.array([true_entropy(data, (scheme, cut)) for cut in cuts])
    if query is None:
        return scores
    both = [true_entropy(data, (scheme, cut), query) for cut in cuts]
    return scores + true_entropy(data, query) - both


@cache
def posteriors(data, engine):
    return [infer(DATA[data], engine, seed=seed, **ENGINES[engine]) for seed in range(20)]


def estimates(data, engine, scheme, cuts, **options):
    belief = started("Random", n_nodes=5, actions=cuts).belief
    return [
        make_agent(scheme, seed, **options).estimate(replace(belief, posterior=posterior))
        for seed, posterior in enumerate(posteriors(data, engine))
    ]


NODES = [(node,) for node in range(5)]


def test_the_oracle_gives_the_reference_scores():
    for scheme in ("mec", "cs"):
        expected = FIVE_NODES["agent_scores"][scheme]
        assert true_scores("narrow", scheme, None, NODES) == pytest.approx(expected)


def test_setting_a_node_tells_of_its_parents_what_enumeration_says():
    expected = true_scores("narrow", "mec", "parents(X2)", [(2,)])
    values, _ = estimates("narrow", "exact", "mec", [(2,)], query="parents(X2)")[0]
    assert values == pytest.approx(expected)


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("scheme", "n_samples"), [("mec", 200), ("cs", 100), ("cs", 4000)])
def test_scores(data, engine, scheme, n_samples):
    found = estimates(data, engine, scheme, NODES, n_samples=n_samples)
    shares = covered(found, true_scores(data, scheme, None, NODES))
    assert shares.mean() >= 0.9 and shares.min() >= 0.8


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("engine", ["exact", "mcmc"])
@pytest.mark.parametrize("scheme", ["mec", "cs"])
@pytest.mark.parametrize("query", [*ANSWERS][:4])
def test_scores_for_a_query(data, engine, scheme, query):
    cuts = [*NODES, (0, 2)][1 if scheme == "mec" else 0 :][:5]
    found = estimates(data, engine, scheme, cuts, query=query, n_samples=200)
    shares = covered(found, true_scores(data, scheme, query, cuts))
    assert shares.mean() >= 0.9 and shares.min() >= 0.8


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("query", ANSWERS)
def test_the_entropy_of_a_query(data, engine, query):
    found = [
        Query.of(query).entropy(each, seed) for seed, each in enumerate(posteriors(data, engine))
    ]
    assert covered(found, true_entropy(data, query)) >= 0.85


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("engine", ["mcmc", "mcmc-dp"])
def test_the_entropy_of_a_sampler(data, engine):
    found = [(each.entropy, each.entropy_error) for each in posteriors(data, engine)]
    assert covered(found, enumeration(data).entropy) >= 0.85


@pytest.mark.parametrize("data", DATA)
@pytest.mark.parametrize("engine", ["mcmc", "mcmc-dp"])
def test_the_edges_of_a_sampler(data, engine):
    found = [
        (each.edge_probabilities, np.full((5, 5), each.diagnostics.edge_error))
        for each in posteriors(data, engine)
    ]
    assert covered(found, enumeration(data).edge_probabilities).min() >= 0.85


@pytest.mark.parametrize("data", DATA)
def test_the_entropy_of_order_dp(data):
    found = [infer(DATA[data], "order-dp", seed=seed) for seed in range(100)]
    truth = Enumeration(DATA[data], log_order_prior).entropy
    assert covered([(each.entropy, each.entropy_error) for each in found], truth) >= 0.9


LOSSES = {
    "hamming": lambda post: np.minimum(post.edge_probabilities, 1 - post.edge_probabilities).sum(),
    "entropy": lambda post: post.entropy,
    "query": lambda post: Query.parents("dysp").entropy(post).value,
}


def drawn_network(data, graph, rng):
    """Tables from their Dirichlet posterior, for rows that were all observed."""
    names, tables = np.array(data.names), {}
    for node, column in enumerate(graph.T):
        family = [*np.flatnonzero(column), node]
        counts = np.full(data.arities[family], 1 / data.arities[family].prod())
        np.add.at(counts, tuple(data.values[:, family].T), 1)
        rows = [rng.dirichlet(row) for row in counts.reshape(-1, counts.shape[-1])]
        tables[names[node]] = np.reshape(rows, counts.shape)
    parents = {name: names[column] for name, column in zip(names, graph.T, strict=True)}
    return CausalNetwork(dict(zip(names, data.variables.states, strict=True)), parents, tables)


@cache
def simulated_gains(n_worlds=400):
    """On Asia, whose posterior is far wider than a sample. Each posterior after is exact."""
    belief, rng = started().belief, np.random.default_rng(0)
    before, gains = belief.posterior, {name: [] for name in LOSSES}
    for graph in before.sample(n_worlds, rng):
        network = drawn_network(belief.dataset, graph, rng)
        rows = [network.run(each, rng, 0) for each in belief.experiments]
        after = [type(before)(before.scores.with_rows(each)) for each in rows]
        for name, loss in LOSSES.items():
            gains[name].append(loss(before) - np.array([loss(each) for each in after]))
    return {name: np.mean(each, axis=0) for name, each in gains.items()}


@pytest.mark.parametrize("objective", LOSSES)
@pytest.mark.parametrize("n_samples", [100, 1000])
def test_lookahead(objective, n_samples):
    belief, truth = started(query="parents(dysp)").belief, simulated_gains()[objective]
    options = {"objective": objective, "n_samples": n_samples, "n_worlds": 40}
    found = [make_agent("lookahead", seed, **options).estimate(belief) for seed in range(8)]
    assert covered(found, truth).mean() >= 0.9
