"""The arrays that the trained policy sees, from a belief and from a batch."""

from functools import partial

import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from helpers import started
from oracles import reachability
from scipy.stats import entropy

from causal_oed_env import Belief, Dataset, Design, McmcDP, ParallelEnvs, infer
from causal_oed_env.prospects import (
    PROSPECT_COLUMNS,
    Offers,
    Summary,
    prospect_arrays,
    prospects_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")


def believing(data, design=None, **options):
    rules = Design(**design or {}).rules(data.variables)
    return Belief(infer(data, **options), rules.start(), (data,))


@pytest.mark.parametrize("posterior", ["exact", McmcDP(n_steps=20_000)], ids=["exact", "sampled"])
def test_ancestors_are_those_of_sampled_graphs(posterior):
    exact, own = (started("Random", n_nodes=5, n_obs=60, posterior=p) for p in ("exact", posterior))
    expected = reachability(exact.belief.posterior.sample(40_000, 0)).mean(axis=0)
    tolerance = 0.01 if posterior == "exact" else 0.1
    assert Summary.of(own.belief).ancestors == pytest.approx(expected, abs=tolerance)


def test_an_edge_that_the_answer_names_tells_all_of_its_entropy(monkeypatch):
    monkeypatch.setattr("causal_oed_env.prospects.summary._N_GRAPHS", 40_000)
    belief = started("Random", n_nodes=5, n_obs=40, query="parents(X2)").belief
    chances, relevance = belief.posterior.edge_probabilities[:, 2], Summary.of(belief).relevance
    assert relevance[:, 2] == pytest.approx(entropy([chances, 1 - chances]), abs=0.015)
    assert Summary.of(started("Random").belief).relevance is None


def test_a_large_graph_keeps_the_pairs_most_in_doubt():
    belief = started("Random", n_nodes=13).belief
    edges, is_kept = belief.posterior.edge_probabilities, np.zeros((13, 13), bool)
    is_kept[tuple(prospects_of(belief)["ends"].argmax(-1))] = True
    doubt = np.minimum(edges, 1 - edges)
    assert is_kept.sum() == (is_kept | is_kept.T).sum() / 2 == 58
    assert doubt[~(is_kept | is_kept.T)].sum() < 0.02 * doubt.sum()


def test_standardised_rows_give_the_same_arrays_in_any_units():
    env = started("Gaussian", n_nodes=4, set_to=1.0)
    env.step(1)
    rows = env.belief.dataset
    plain, scaled = (
        prospects_of(
            believing(
                Dataset.continuous(rows.values * unit + shift, rows.intervened, standardize=True),
                {"set_to": 2 * unit + shift},
            )
        )
        for unit, shift in ((1, 0), (1e6, -3e9))
    )
    for key in plain:
        assert scaled[key] == pytest.approx(plain[key], abs=1e-3), key


def odd_tables():
    rng = np.random.default_rng(0)
    numbers, states = rng.normal(size=(40, 3)), rng.integers(2, size=(40, 3))
    standardised = partial(Dataset.continuous, standardize=True)
    yield "no rows", Dataset.continuous(numbers[:0])
    yield "no categories", Dataset(states[:0], arities=[2, 2, 2])
    yield "one row", Dataset.continuous(numbers[:1])
    yield "constant", standardised(numbers * [1, 0, 1] + 7)
    yield "copies", standardised(numbers[:, [0, 0, 1]])
    yield "huge", standardised(numbers * 1e200)
    yield "tiny", Dataset.continuous(numbers * 1e-200)
    yield "always set", Dataset.continuous(numbers, np.tile([True, False, False], (40, 1)))
    yield "state always set", Dataset(states, np.tile([True, False, False], (40, 1)))
    yield "unseen states", Dataset(states, arities=[255, 2, 9])
    yield "one node", Dataset(states[:, :1])
    yield "mixed", Dataset.mixed(np.c_[states[:, 0], numbers], states=[["a", "b"], *[None] * 3])


@pytest.mark.parametrize("options", [{}, {"robust": True}, {"model": "changed-mechanism"}], ids=str)
@pytest.mark.parametrize("name", dict(odd_tables()))
def test_odd_tables_give_finite_arrays_of_the_stated_widths(name, options):
    belief = believing(dict(odd_tables())[name], {"actions": ["node", "observe"]}, **options)
    arrays = prospects_of(belief)
    assert all(arrays[key].shape[-1] == len(names) for key, names in PROSPECT_COLUMNS.items())
    assert all(each.dtype == np.float32 and (np.abs(each) <= 8).all() for each in arrays.values())


@pytest.mark.parametrize("model", ["perfect", "changed-mechanism"])
@pytest.mark.parametrize("robust", [False, True])
def test_forecasts_rest_on_the_same_rows_under_every_model(robust, model):
    envs = started("Random", n_nodes=4), started("Random", n_nodes=4, robust=robust, model=model)
    for env in envs:
        env.step(1)
    plain, other = (Summary.of(env.belief).rows for env in envs)
    assert plain.counts.any()
    np.testing.assert_equal(tuple(other), tuple(plain))


@pytest.mark.parametrize(
    ("scenario", "settings"),
    [
        ("random", {"n_nodes": 5}),
        ("random", {"n_nodes": 3, "n_states": 3, "actions": ["node_value", "pairs", "observe"]}),
        ("random", {"n_nodes": 4, "costs": {"X0": 2.5}, "budget": 4, "repeats": True}),
        ("random", {"n_nodes": 4, "batch_size": 2}),
        ("random", {"n_nodes": 4, "n_obs": 0}),
        ("gaussian", {"n_nodes": 5, "set_to": 1.5, "prior": {"ess": 3}}),
    ],
)
def test_a_batch_gives_the_arrays_of_its_beliefs(scenario, settings):
    envs, rng = ParallelEnvs(scenario, 5, workers=1, **settings), np.random.default_rng(0)
    with pytest.raises(ResetNeeded):
        envs.prospects()
    envs.reset(seed=3)
    for actions in rng.integers(envs.single_action_space.n, size=(8, 5)):
        found = envs.prospects()
        for env, expected in enumerate(envs.apply(lambda env: prospects_of(env.belief))):
            for key in expected:
                assert found[key][env] == pytest.approx(expected[key], abs=1e-3), key
        envs.step(actions)
    assert envs.is_batched


def named(arrays, key, name):
    return arrays[key][..., PROSPECT_COLUMNS[key].index(name)]


def test_nodes_stay_marked_once_all_have_been_set():
    env = started("Gaussian", n_nodes=3, n_obs=10, n_intv=10, repeats=True)
    for action in (0, 1, 2, 2):
        env.step(action)
    arrays = prospects_of(env.belief)
    assert named(arrays, "nodes", "share_set") == pytest.approx([0.2, 0.2, 0.4])
    assert named(arrays, "nodes", "was_set").all()


def test_steps_for_which_no_candidate_is_left_do_not_count():
    short, long = (started("Random", n_nodes=3, n_exp=n).belief for n in (4, 40))
    assert (prospects_of(short)["whole"] == prospects_of(long)["whole"]).all()


def test_rows_that_count_for_less_bring_less_evidence_and_the_same_share_of_news():
    belief = started("Gaussian", n_nodes=3).belief
    summary, offers = Summary.of(belief), Offers.of(belief.experiments, 3)
    whole, tenth = (prospect_arrays(summary._replace(worth=w), offers) for w in (1.0, 0.1))
    for name, share in (("out_for", 0.1), ("out_news", 1)):
        before, after = (np.expm1(2.5 * named(each, "evidence", name)) for each in (whole, tenth))
        assert after == pytest.approx(share * before, rel=1e-4)
