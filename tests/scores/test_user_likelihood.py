import ast
import copy
import math
import pickle
import warnings
from collections import Counter
from functools import cached_property

import numpy as np
import oracles
import pytest
from helpers import ROOT, five_nodes, gaussian_data, play, random_knowledge, small_data, started
from oracles import Enumeration, log_order_prior
from scipy.special import gammaln

from agents import make_agent, suggest
from agents.registry import AGENTS
from agents.study import run_study
from causal_oed_env import CausalOEDError, CausalOEDWarning, Dataset, Likelihood, Prior, infer
from causal_oed_env.scores import BDeu, BGe

pytestmark = pytest.mark.filterwarnings("error::causal_oed_env.CausalOEDWarning")

EXAMPLE = (ROOT / "examples/own_score.py").read_text(encoding="utf-8")
K2_NODE = next(each for each in ast.parse(EXAMPLE).body if isinstance(each, ast.FunctionDef))
K2_SOURCE, NAMES = ast.get_source_segment(EXAMPLE, K2_NODE), {"np": np, "gammaln": gammaln}
exec(K2_SOURCE, NAMES)
k2 = NAMES["k2"]


def k2_row_by_row(data, node, parents):
    """Laplace's rule of succession, which shares no formula with the example."""
    seen, total = Counter(), 0.0
    for row in data.values[~data.intervened[:, node]].tolist():
        given = tuple(row[parent] for parent in parents)
        total += math.log((seen[given, row[node]] + 1) / (seen[given] + data.arities[node]))
        seen.update([given, (given, row[node])])
    return total


def bdeu(data, node, parents):
    return oracles.bdeu(data, node, [*parents])


def assert_equal(posterior, expected, tolerance=1e-9):
    assert posterior.edge_probabilities == pytest.approx(expected.edge_probabilities, abs=tolerance)
    assert posterior.log_normalizer == pytest.approx(expected.log_normalizer, abs=10 * tolerance)


class OnlyScore(Likelihood):
    def score(self, data, node, parents):
        return k2(data, node, parents)


class Cached(Likelihood):
    @cached_property
    def rows(self):
        return self.data[:]

    def of(self, node, parents):
        return np.array([k2(self.rows, node, oracles.members(m)) for m in parents.tolist()])


class Counts(Likelihood):
    """Keeps the joint counts of four binary nodes, and no row."""

    def __init__(self):
        self.counts = np.zeros((4, 2, 2, 2, 2))

    def with_rows(self, rows):
        twin = self.copied()
        for node, counts in enumerate(twin.counts):
            np.add.at(counts, tuple(rows.values[~rows.intervened[:, node]].T), 1)
        return twin

    def copied(self):
        return copy.deepcopy(self)

    def of(self, node, parents):
        families = [[*oracles.members(mask), node] for mask in parents.tolist()]
        margins = [np.einsum(self.counts[node], range(4), family) for family in families]
        return np.array([gammaln(1 + c).sum() - gammaln(2 + c.sum(-1)).sum() for c in margins])


class Plain:
    def score(self, data, node, parents):
        return k2(data, node, parents)


def test_a_score_of_ten_lines_gives_the_posterior_of_enumeration():
    assert len(K2_SOURCE.splitlines()) <= 10
    posterior, expected = (
        infer(five_nodes(), likelihood=k2),
        Enumeration(five_nodes(), score=k2_row_by_row),
    )
    assert_equal(posterior, expected)
    assert posterior.entropy == pytest.approx(expected.entropy, abs=1e-9)
    assert (
        np.abs(posterior.edge_probabilities - infer(five_nodes()).edge_probabilities).max() > 0.05
    )


@pytest.mark.parametrize("given", [k2, OnlyScore(), Cached(), Counts(), Plain()], ids=type)
def test_every_form_of_a_score_follows_the_rows_of_each_episode(given):
    env = started("Random", n_nodes=4, n_obs=30, n_intv=20, likelihood=given)
    for seed in (1, 2):
        env.reset(seed=seed)
        for action in (2, 0):
            env.step(action)
            assert_equal(env.belief.posterior, Enumeration(env.belief.dataset, score=k2_row_by_row))
    assert env.belief.posterior.scores.emptied().table().max() == 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["exact", "order-dp", "mcmc", "mcmc-dp"])
def test_every_engine_takes_a_score_and_a_prior(method, seed):
    data, (prior, log_prior) = small_data(seed), random_knowledge(seed)
    prior = Prior(prior.required, prior.forbidden, prior.edge_probabilities, prior.max_parents)
    ordered = log_order_prior if method == "order-dp" else lambda graphs: 0
    expected = Enumeration(data, lambda graphs: log_prior(graphs) + ordered(graphs), k2_row_by_row)
    options = {"n_steps": 30_000} if method == "mcmc-dp" else {}
    posterior = infer(data, method, likelihood=k2, prior=prior, **options)
    assert_equal(posterior, expected, 0.035 if "mcmc" in method else 1e-9)


def test_a_continuous_score():
    data = gaussian_data(0)
    assert_equal(infer(data, likelihood=oracles.bge), infer(data), 1e-8)


def test_a_score_serves_the_changed_mechanism():
    data, model = small_data(3), "changed-mechanism"
    assert_equal(infer(data, likelihood=bdeu, model=model), infer(data, model=model))


@pytest.mark.parametrize(
    "name", sorted(set(AGENTS) - {"lookahead", "rollout", "cbed", "abcd", "ait"})
)
def test_an_agent_chooses_as_under_the_built_in_score(name):
    options = {"n_bootstrap": 5} if name == "bninfo" else {}
    own, built_in = (
        started("Random", n_nodes=4, n_obs=50, n_intv=20, query="edge(X0, X1)", likelihood=given)
        for given in (bdeu, None)
    )
    ours, theirs = (play(env, make_agent(name, 0, **options)) for env in (own, built_in))
    assert len(ours) == len(theirs) == 4
    if name != "bninfo":  # its search breaks ties between equivalent graphs by rounding
        assert own.belief.history == built_in.belief.history


def test_looking_ahead_says_what_is_missing_and_uses_it_where_it_is_there():
    belief = started("Random", n_nodes=4, likelihood=k2).belief
    with pytest.raises(CausalOEDError, match="predictive_scores"):
        make_agent("lookahead").act(belief)
    given = BDeu.without_rows(belief.dataset.variables)
    own, built_in = (started("Random", n_nodes=4, likelihood=each).belief for each in (given, None))
    scores = [make_agent("lookahead", 0).scores(each) for each in (own, built_in)]
    assert scores[0] == pytest.approx(scores[1])


def test_a_class_with_the_released_methods_needs_no_base_class():
    class Released:
        def __init__(self, inner):
            self.inner, self.variables, self.of = inner, inner.variables, inner.of

        def with_rows(self, rows):
            return Released(self.inner.with_rows(rows))

        def emptied(self):
            return Released(self.inner.emptied())

        def table(self):
            return self.inner.table()

        def foresee(self, trial):
            return self.inner.foresee(trial)

    data = small_data(0)
    given = Released(BDeu.without_rows(data.variables).with_rows(small_data(1)))
    ours, theirs = (suggest(data, "lookahead", likelihood=each) for each in (given, None))
    assert_equal(ours.posterior, theirs.posterior)
    assert ours.batch == theirs.batch


def test_a_study_with_a_score_runs_in_workers_and_knows_it_again(tmp_path):
    def run(likelihood):
        return run_study(
            "random", "pwc", 2, out=tmp_path, workers=2, n_nodes=3, likelihood=likelihood
        )

    first, env = run(lambda *family: k2(*family)), started("Random", n_nodes=3, likelihood=k2)
    assert first["entropy"][0] == pytest.approx(env.belief.posterior.entropy)
    assert run(lambda *family: k2(*family)).equals(first)
    with pytest.raises(CausalOEDError, match="likelihood"):
        run(lambda *family: 2 * k2(*family))


def test_an_environment_with_a_score_can_be_pickled():
    env = started("Random", n_nodes=3, likelihood=OnlyScore())
    assert pickle.loads(pickle.dumps(env)).step(0)[1] == env.step(0)[1]


@pytest.mark.parametrize("method", ["exact", "mcmc"])
def test_only_allowed_families_are_scored_and_hardly_any_twice(method):
    calls = Counter()

    def counted(data, node, parents):
        calls[node, parents] += 1
        return k2(data, node, parents)

    prior = Prior(forbidden=[(0, 1)], max_parents=1)
    infer(small_data(0), method, likelihood=counted, prior=prior).sample(1)
    singles = {(node, (parent,)) for node in range(4) for parent in range(4) if parent != node}
    assert set(calls) == {(node, ()) for node in range(4)} | singles - {(1, (0,))}
    assert {count for (node, _), count in calls.items() if node != 0} == {1}  # 0 is spot-checked


@pytest.mark.parametrize("impossible", [-np.inf, -1e30, -1e300])
@pytest.mark.parametrize("method", ["exact", "mcmc"])
def test_a_score_can_rule_families_out(method, impossible):
    def limited(data, node, parents):
        return impossible if len(parents) > 1 else k2(data, node, parents)

    data = small_data(0)
    expected = infer(data, likelihood=k2, prior=Prior(max_parents=1))
    assert_equal(
        infer(data, method, likelihood=limited), expected, 0.035 if method == "mcmc" else 1e-9
    )


@pytest.mark.parametrize("method", ["exact", "mcmc"])
@pytest.mark.parametrize("value", [np.nan, np.inf, 1e200, None, "-3", [1.0, 2.0], 1j])
def test_a_wrong_value_names_its_family(value, method):
    def score(data, node, parents):
        return value if (node, parents) == (2, (0, 3)) else k2(data, node, parents)

    with pytest.raises(CausalOEDError, match=r"gave .* for 'X2' with the parents \['X0', 'X3'\]"):
        infer(small_data(0), method, likelihood=score).sample(1)


def test_a_node_must_be_able_to_have_no_parent():
    with pytest.raises(CausalOEDError, match=r"no parents.*required"):
        infer(small_data(0), likelihood=lambda data, node, parents: -1 if parents else -np.inf)


def test_an_exception_keeps_its_type_and_names_the_family():
    with pytest.raises(IndexError) as caught:
        infer(small_data(0), likelihood=lambda data, node, parents: parents[0])
    assert "'X0' with no parents" in caught.value.__notes__[0]


class SharedCounts(Counts):
    def copied(self):
        return copy.copy(self)


class InPlace(Counts):
    def copied(self):
        return self


class WrongOf(OnlyScore):
    def of(self, node, parents):
        unmarked = Dataset(self.data.values)
        return np.array([k2(unmarked, node, oracles.members(m)) for m in parents.tolist()])


class WrongTable(OnlyScore):
    def table(self):
        return super().table()[:, ::-1].clip(-1e6)


class Transposed(OnlyScore):
    def table(self):
        return super().table().T


class Forgets(OnlyScore):
    def with_rows(self, rows):
        twin = Forgets()
        twin.data = rows
        return twin


class LosesClass(Counts):
    def copied(self):
        return Counts()


class Unrelated(Plain):
    def table(self):
        return np.zeros((16, 4))


class Memo(Likelihood):
    def __init__(self):
        self.cache = {}

    def score(self, data, *family):
        return self.cache.setdefault(family, k2(data, *family))


class LosesRows(OnlyScore):
    def with_rows(self, rows):
        return LosesRows()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("bic", "must be a function"),
        (lambda data, node: 0, "must be a function"),
        (Likelihood(), "must be a function"),
        (OnlyScore, r"OnlyScore\(\)"),
        (SharedCounts(), "copy the arrays"),
        (InPlace(), "must return a new"),
        (WrongOf(), "disagree on 'X1'"),
        (WrongTable(), "disagree"),
        (Transposed(), r"shape \(16, 4\)"),
        (Forgets(), "only the new rows"),
        (LosesClass(), "same class"),
        (Unrelated(), "must subclass Likelihood"),
        (LosesRows(), "keep the rows"),
        (BDeu.without_rows(five_nodes().variables), "other nodes"),
    ],
)
def test_a_slip_is_refused(given, message):
    with pytest.raises(CausalOEDError, match=message):
        started("Random", n_nodes=4, likelihood=given).step(1)


def test_scoring_only_the_set_rows_warns():
    with pytest.warns(CausalOEDWarning, match="only where it was set"):
        infer(small_data(0), likelihood=lambda d, *f: k2(Dataset(d.values, ~d.intervened), *f))


@pytest.mark.parametrize(("base", "data"), [(BDeu, small_data(0)), (BGe, gaussian_data(0))])
def test_a_subclass_of_a_built_in_score_keeps_its_own_method(base, data):
    class Penalised(base):
        def of(self, node, parents):
            return super().of(node, parents) - np.log(4) * np.bitwise_count(parents)

    penalised = infer(data, likelihood=Penalised.without_rows(data.variables))
    assert_equal(penalised, infer(data, prior=Prior(edge_probabilities=0.2)))


def test_a_scripts_class_with_a_cached_property_can_go_to_a_worker():
    class Local(Cached):
        @cached_property
        def rows(self):
            return self.data[:]

    results = run_study("random", "pwc", 2, workers=2, n_nodes=3, likelihood=Local())
    expected = started("Random", n_nodes=3, likelihood=k2).belief.posterior.entropy
    assert results["entropy"][0] == pytest.approx(expected)


def test_a_score_relative_to_no_parents_warns_only_if_it_ignores_what_was_set():
    def relative(data, node, parents):
        return k2(data, node, parents) - k2(data, node, ())

    ours, theirs = (infer(small_data(0), likelihood=each) for each in (relative, k2))
    assert ours.entropy == pytest.approx(theirs.entropy)
    with pytest.warns(CausalOEDWarning, match="whether or not it was set"):
        infer(small_data(0), likelihood=lambda data, *rest: relative(Dataset(data.values), *rest))


def test_ess_is_not_ignored():
    with pytest.raises(CausalOEDError, match="ess"):
        infer(small_data(0), likelihood=k2, prior=Prior(ess=10))


@pytest.mark.parametrize(
    ("score", "message"),
    [
        (lambda data, *family: k2(Dataset(data.values), *family), "whether or not it was set"),
        (lambda *family: -2 * k2(*family), "negate a cost"),
        (lambda *family: math.exp(k2(*family)), "about 0 for every family"),
        (lambda data, *family: k2(Dataset(data.values, ~data.intervened), *family), "about 0"),
        (Memo(), "twice the rows"),
        (lambda *family, rng=np.random.default_rng(0): k2(*family) - rng.random(), "that noise"),  # noqa: B008
    ],
)
def test_a_likely_slip_warns_once(score, message):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        play(started("Random", n_nodes=4, likelihood=score), make_agent("random", 0))
    assert [message in str(each.message) for each in caught] == [True]


def test_a_score_that_models_the_set_rows_itself_does_not_warn():
    def changed(data, node, parents):
        flipped = Dataset(data.values, ~data.intervened, data.arities)
        return bdeu(data, node, parents) + bdeu(flipped, node, parents)

    env = started("Random", n_nodes=4, likelihood=changed)
    env.step(1)
    assert_equal(env.belief.posterior, infer(env.belief.dataset, model="changed-mechanism"))


def test_a_slow_posterior_warns_before_the_work():
    data = small_data(0, n_nodes=16)
    with pytest.warns(CausalOEDWarning, match="max_parents"):
        infer(data, likelihood=k2)
    assert infer(data, likelihood=k2, prior=Prior(max_parents=1)).entropy > 0
