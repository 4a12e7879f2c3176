"""Past 64 nodes. Six nodes among many that have no edges must behave as they do alone."""

import numpy as np
import pytest
from helpers import gaussian_data, small_data, started

from agents import make_agent, suggest
from causal_oed_env import CausalOEDError, Dataset, Mcmc, Query, infer
from causal_oed_env.graphs import Graphs, members, node_sets, to_adjacency, to_mask, to_masks
from causal_oed_env.scores import Likelihood, initial_scores

PLACES = np.array([3, 63, 64, 65, 127, 129])
WIDE = 130

pytestmark = pytest.mark.filterwarnings("ignore:With .* nodes the posterior is sampled")


def scattered(data):
    """The same rows among others, and the prior that allows edges only between the six."""
    rng, shape = np.random.default_rng(0), (len(data), WIDE)
    values, is_set = rng.integers(2, size=shape).astype(data.values.dtype), np.zeros(shape, bool)
    arities, chances = np.full(WIDE, 2 if data.arities.any() else 0), np.zeros((WIDE, WIDE))
    values[:, PLACES], is_set[:, PLACES], arities[PLACES] = (
        data.values,
        data.intervened,
        data.arities,
    )
    chances[np.ix_(PLACES, PLACES)] = 0.5
    return of_kinds(values, is_set, arities), {"edge_probabilities": chances}


def of_kinds(values, is_set, arities):
    if all(arities):
        return Dataset(values, is_set, arities)
    if any(arities):
        return Dataset.mixed(values, is_set, states=["01" if each else None for each in arities])
    return Dataset.continuous(values, is_set)


def mixed_data(seed, n_nodes):
    data = gaussian_data(seed, n_nodes)
    values = data.values.copy()
    values[:, ::2] = values[:, ::2] > 0
    return of_kinds(values, data.intervened, [2, 0] * (n_nodes // 2))


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (small_data, {}),
        (small_data, {"model": "changed-mechanism"}),
        (gaussian_data, {}),
        (gaussian_data, {"likelihood": "basis"}),
        (mixed_data, {}),
    ],
)
@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
def test_scores_and_models_are_the_same_in_wide_masks(make, options):
    data = make(0, 6)
    exact, (rows, _) = infer(data, **options), scattered(data)
    wide, graphs = initial_scores(rows.variables, **options).with_rows(rows), exact.sample(3, 0)
    adjacency = np.zeros((3, WIDE, WIDE), bool)
    adjacency[:, PLACES[:, None], PLACES] = graphs
    for node, place in enumerate(PLACES):
        expected = exact.scores.of(node, to_masks(graphs)[:, node].copy())
        assert wide.of(place, to_masks(adjacency)[:, place].copy()) == pytest.approx(expected)
    ours, theirs = (
        scores.likelihood.draw_models(to_masks(each), None).log_likelihoods(seen.values[None], ())[
            0
        ]
        for scores, each, seen in ((wide, adjacency, rows), (exact.scores, graphs, data))
    )
    assert ours - ours[0] == pytest.approx(theirs - theirs[0], abs=1e-6)


@pytest.mark.parametrize("make", [small_data, gaussian_data])
def test_the_posterior_and_its_criteria_are_those_of_the_six(make):
    data = make(2, 6)
    rows, prior = scattered(data)
    small, large = suggest(data, robust=False), suggest(rows, prior=prior, robust=False)
    exact, sampled = small.posterior, large.posterior
    inner = sampled.edge_probabilities[np.ix_(PLACES, PLACES)]
    assert inner == pytest.approx(exact.edge_probabilities, abs=0.04)
    assert inner.sum() == pytest.approx(sampled.edge_probabilities.sum())
    assert sampled.entropy == pytest.approx(exact.entropy, abs=4 * sampled.entropy_error)
    for name in ("mec", "cs", "ds", "ps", "pwc"):
        ours, theirs = (
            make_agent(name, 0, n_samples=3000).scores(s.belief) for s in (large, small)
        )
        shift = sampled.entropy - exact.entropy if name == "mec" else 0
        assert ours[PLACES] - shift == pytest.approx(theirs, abs=0.15)
    for kind, nodes in (("parents", [4]), ("edge", [1, 2]), ("mediator", [5, 2, 3])):
        found = Query(kind, PLACES[nodes].tolist()).entropy(sampled)
        assert found.value == pytest.approx(Query(kind, nodes).entropy(exact).value, abs=0.1)


@pytest.fixture(scope="module", params=["Random", "Gaussian"])
def large(request):
    """An environment after one step."""
    settings = {"prior": {"edge_probabilities": 0.02, "max_parents": 3}, "n_obs": 300, "n_intv": 50}
    engine = Mcmc(precision=0.1, max_sweeps=100, n_chains=4)
    with pytest.warns(UserWarning, match="chains"):
        env = started(request.param, n_nodes=70, posterior=engine, **settings)
        env.step(69)
    return env


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("mec", "pwc", "learned", "opt-single")),
        *((name, {"n_models": 4}) for name in ("cbed", "abcd", "ait")),
        ("lookahead", {"n_worlds": 4, "n_samples": 100}),
        ("mec", {"query": "ancestor(X65, X2)", "n_samples": 10}),
    ],
)
def test_agents_score_seventy_nodes(large, name, options):
    scores = make_agent(name, 0, **options).scores(large.belief)
    assert scores.shape == (70,)
    assert np.isfinite(scores).all()
    assert np.ptp(scores) > 0 or "query" in options


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
def test_most_edges_of_seventy_nodes_are_found(large):
    graphs = to_adjacency(Graphs(large.belief.posterior.sample_masks(50, 0)).parents).mean(axis=0)
    linked, truth = graphs + graphs.T > 0.5, large.world.adjacency
    assert (linked & truth).sum() > 0.7 * linked.sum() / 2 > 0.3 * truth.sum()


def test_a_score_of_your_own_is_told_how_to_read_wide_masks():
    class ByBits(Likelihood):
        def of(self, node, parents):
            return -len(self.data) * (1.0 + (parents >> 1 & 1))

    class ByMembers(Likelihood):
        def of(self, node, parents):
            return np.array([-len(self.data) * (1.0 + (65 in members(m, 70))) for m in parents])

    data, masks = Dataset(np.zeros((4, 70), int)), np.array([to_mask([k], 70) for k in (1, 65)])
    assert infer(data, likelihood=ByMembers()).scores.of(0, masks).tolist() == [-4, -8]
    with pytest.raises(TypeError) as caught:
        infer(data, likelihood=ByBits())
    assert "members(mask, n_nodes)" in caught.value.__notes__[0]


def test_lookahead_tells_experiments_apart_where_the_posterior_is_wide():
    """Only node 0 or 1 can direct the one strong edge. Many weak ones must not drown that."""
    values = np.random.default_rng(0).standard_normal((100, 30))
    values[:, 1] = 0.8 * values[:, 0] + 0.6 * values[:, 1]
    belief = suggest(Dataset.continuous(values), "pwc", method=Mcmc(precision=0.03)).belief
    scores, errors = make_agent("lookahead", 0).estimate(belief)
    assert scores.argmax() in (0, 1)
    assert errors.min() > scores.max()  # the gain of the rows in full is not known


def test_masks_of_one_word_name_the_first_nodes_of_a_wide_network():
    rows, _ = scattered(small_data(0, 6))
    scores, sets = initial_scores(rows.variables).with_rows(rows), [(), (3,), (5, 63)]
    narrow, wide = (np.array([to_mask(each, n) for each in sets]) for n in (64, WIDE))
    assert scores.of(64, narrow).tolist() == scores.of(64, wide).tolist()


def test_wide_masks_are_refused_where_nothing_is_compiled(monkeypatch):
    monkeypatch.setattr(node_sets, "IS_COMPILED", False)
    with pytest.raises(CausalOEDError, match="Unset NUMBA_DISABLE_JIT"):
        infer(Dataset(np.zeros((3, 65), int)), "mcmc")
