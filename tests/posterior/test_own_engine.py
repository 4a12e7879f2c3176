import numpy as np
import pytest
from helpers import play, small_data, started
from oracles import all_dags, entropy
from scipy.special import logsumexp

from agents import make_agent
from agents.describe import describe
from agents.registry import AGENTS
from causal_oed_env import CausalOEDError, Mcmc, Posterior, Query, infer
from causal_oed_env.graphs import to_masks
from causal_oed_env.posterior import ENGINES


class Enumerated(Posterior):
    entropy_error = 0.0

    def __init__(self, scores):
        super().__init__(scores)
        self.graphs = all_dags(len(self.names))
        self.masks = to_masks(self.graphs)
        self.log_weights = scores.table()[self.masks, range(len(self.names))].sum(axis=1)
        self.chances = np.exp(self.log_weights - self.log_normalizer)

    @property
    def log_normalizer(self):
        return logsumexp(self.log_weights)

    @property
    def edge_probabilities(self):
        return np.tensordot(self.chances, self.graphs, 1)

    @property
    def entropy(self):
        return entropy(self.chances)

    def _draw(self, n_samples, rng):
        return rng.choice(self.masks, n_samples, p=self.chances)


class Declared(Enumerated):
    exact = frozenset({"edge_probabilities", "family_probabilities"})

    @property
    def family_probabilities(self):
        size = 1 << len(self.names)
        return np.column_stack([np.bincount(each, self.chances, size) for each in self.masks.T])


class Enumerate:
    def __init__(self, kind=Enumerated):
        self.kind = kind

    def check(self, n_nodes):
        if n_nodes > 5:
            raise CausalOEDError("too many nodes")

    def __call__(self, scores, seed, previous=None):
        return self.kind(scores)


def beliefs(kind):
    settings = {"n_nodes": 4, "n_obs": 20}
    return [
        started("Random", posterior=each, **settings).belief for each in (Enumerate(kind), "exact")
    ]


@pytest.mark.parametrize("name", AGENTS)
def test_every_agent_plays_on_an_engine_of_ones_own(name):
    env = started("Random", n_nodes=4, posterior=Enumerate(), query="edge(X0, X1)")
    *_, (_, _, _, _, info) = play(env, make_agent(name, 0))
    assert info["entropy"] == pytest.approx(infer(env.belief.dataset).entropy, abs=1e-8)


@pytest.mark.parametrize("scheme", ["ps", "pwc"])
def test_a_score_is_exact_only_where_the_engine_says_so(scheme):
    own, built_in = (make_agent(scheme, 0).estimate(each) for each in beliefs(Declared))
    assert own.values == pytest.approx(built_in.values, abs=1e-9)
    assert not own.errors.any()
    silent = make_agent(scheme, 0).estimate(beliefs(Enumerated)[0])
    assert silent.errors.all()
    assert silent.values == pytest.approx(built_in.values, abs=0.06)


@pytest.mark.parametrize(
    ("query", "is_exact"),
    [("edge(X0, X1)", True), ("parents(X2)", True), ("ancestor(X0, X1)", False)],
)
def test_a_query_is_exact_only_where_the_engine_says_so(query, is_exact):
    own, built_in = (Query.of(query).entropy(each.posterior) for each in beliefs(Declared))
    assert (own.error == 0) == is_exact
    assert own.value == pytest.approx(built_in.value, abs=4 * own.error + 1e-9)
    assert Query.of(query).entropy(beliefs(Enumerated)[0].posterior).error > 0


@pytest.mark.parametrize("method", ["exact", "order-dp", "mcmc", "mcmc-dp"])
def test_what_a_built_in_engine_calls_exact_does_not_depend_on_the_seed(method):
    options = {"n_steps": 20_000} if method == "mcmc-dp" else {}
    one, other = (infer(small_data(0), method, seed=seed, **options) for seed in (0, 1))
    for quantity in {"edge_probabilities", "entropy", "log_normalizer", *one.exact}:
        is_same = np.array_equal(getattr(one, quantity), getattr(other, quantity))
        assert is_same == (one.exactly(quantity) is not None), quantity


def test_lookahead_counts_the_chains_error_in_its_own():
    belief = beliefs(Enumerated)[0]
    sure = make_agent("lookahead", 0).estimate(belief)
    belief.posterior.__class__ = type("Rough", (Enumerated,), {"effective_samples": 10})
    rough = make_agent("lookahead", 0).estimate(belief)
    assert rough.values == pytest.approx(sure.values)
    assert (rough.errors > 1.5 * sure.errors).all()


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (lambda scores, seed, previous=None: None, {}, r"needs check\(n_nodes\)"),
        (type("E", (Enumerate,), {"__call__": lambda s, a, b, c: 0})(), {}, "previous=None"),
        (Mcmc, {}, r"Give Mcmc\(\)"),
        (Mcmc(), {"n_chains": 4}, "Give n_chains to its class"),
    ],
)
def test_a_wrong_engine_is_told_what_it_lacks(method, options, message):
    with pytest.raises(CausalOEDError, match=message):
        infer(small_data(0), method, **options)


def test_an_engine_that_draws_matrices_is_told_to_draw_masks():
    kind = type("Matrices", (Enumerated,), {"_draw": lambda self, n, rng: self.graphs[:n]})
    with pytest.raises(CausalOEDError, match="to_masks"):
        infer(small_data(0), Enumerate(kind)).sample(3)


def test_the_exact_engines_keep_the_names_that_studies_stored():
    described = [describe(ENGINES[name]()) for name in ("exact", "order-dp")]
    assert described == [{"class": "_Exact"}, {"class": "_OrderDP"}]
