from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from sklearn.metrics import average_precision_score, roc_auc_score
from study_helpers import small_study

from agents.study import run_study, summarize
from agents.study.graph_metrics import intervention_distance, median_dag, ranking_areas
from agents.study.paper import STUDIES
from causal_oed_env import CausalOEDError


def table(horizon=4, **agents):
    """Results from each agent's distances, one list a seed."""
    return pd.DataFrame(
        {"scenario": "s", "agent": agent, "seed": seed, "experiment": number, "hamming": value}
        | {"horizon": horizon, "seconds": np.nan if number == 1 else number}
        | dict.fromkeys(["tpr", "entropy", "auroc", "auprc", "sid"], value)
        for agent, curves in agents.items()
        for seed, curve in enumerate(curves)
        for number, value in enumerate(curve, start=1)
    )


def believing(edges):
    edges = np.array(edges, float)
    return SimpleNamespace(edge_probabilities=edges, median_graph=edges > 0.5)


def graph(*edges):
    matrix = np.zeros((3, 3), bool)
    for parent, child in edges:
        matrix[parent, child] = True
    return matrix


@pytest.mark.parametrize("seed", range(10))
def test_ranking_areas_match_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = np.triu(rng.random((6, 6)) < 0.5, 1)
    edges = (0.3 * truth + 0.7 * rng.random((6, 6))).round(1 if seed % 2 else 8)  # with ties or not
    pairs = ~np.eye(6, dtype=bool)
    expected = [f(truth[pairs], edges[pairs]) for f in (roc_auc_score, average_precision_score)]
    assert ranking_areas(edges, truth) == pytest.approx(expected)


def test_ranking_areas_are_undefined_without_edges():
    assert ranking_areas(np.zeros((3, 3)), graph()) == (None, None)


@pytest.mark.parametrize(
    ("guess", "wrong_pairs"),
    [
        (graph((0, 1), (1, 2)), 0),
        (graph((0, 1), (1, 2), (0, 2)), 0),  # an extra edge does no harm
        (graph(), 3),  # every effect on an ancestor is confounded
        (graph((1, 0), (2, 1)), 6),
    ],
)
def test_intervention_distance_from_a_chain(guess, wrong_pairs):
    assert intervention_distance(believing(guess), graph((0, 1), (1, 2))) == wrong_pairs


def test_a_cycle_loses_its_least_likely_edge():
    cycle = believing([[0, 0.9, 0], [0, 0, 0.6], [0.7, 0, 0]])
    assert (median_dag(cycle) == graph((0, 1), (2, 0))).all()


def test_the_summary_of_a_hand_made_table():
    results = table(early=[[9, 3], [5]], random=[[9, 4, 1, 4], [5, 2, 2, 2], [0, 0, 0, 0]])
    summary = summarize(results).set_index("agent")
    expected = {
        "episodes": [2, 3],
        "area": [4, 5 / 3],
        "area_error": [1, 7**0.5 / 3],
        "difference": [1.5, 0],  # on the two seeds that both have
        "low": [1.5 - 1.5 * 12.7062047, 0],  # Student's t for one degree of freedom
        "high": [1.5 + 1.5 * 12.7062047, 0],
        "reached": [0, 2 / 3],
        "experiments_needed": [np.nan, 2],
        "seconds": [2, 23 / 8],
        "hamming": [4, 2],
        "carried": [2, 0],
        "one_path": [False, False],
    }
    for column, values in expected.items():
        assert summary[column].tolist() == pytest.approx(values, nan_ok=True), column
    other = summarize(results, baseline="early", distance=3)
    assert other["difference"].tolist() == [0, -1.5]
    assert other["experiments_needed"].tolist() == [2, 2]
    shuffled = summarize(results.sample(frac=1, random_state=0)).set_index("agent")
    pd.testing.assert_frame_equal(shuffled, summary, check_like=True)


def test_the_curve_of_bninfo_ends_with_its_batch():
    results = small_study("bninfo(n_bootstrap=10,stop_probability=0.5)", 4, n_exp=5, n_obs=500)
    curves = [own.tolist() for _, own in results.groupby("seed")["hamming"]]
    filled = np.array([curve + curve[-1:] * (5 - len(curve)) for curve in curves])
    (summary,) = summarize(results).itertuples()
    assert summary.carried == sum(len(curve) < 5 for curve in curves) > 0
    assert summary.area == pytest.approx(filled[:, 1:].mean())


def test_episodes_that_do_not_differ_state_no_error():
    results = table(
        a=[[4, 2, 1, 0.1]] * 3, b=[[4, 3, 2, 1]] * 3, c=[[k, 1, 1, 1] for k in range(3)]
    )
    summary = summarize(results, "b").set_index("agent")
    assert summary["one_path"].tolist() == [True, True, False]
    assert summary["area_error"].isna().all()
    assert summary.loc[["a", "c"], ["low", "high"]].isna().all(axis=None)


def test_noise_in_an_estimated_entropy_is_still_one_path():
    results = table(a=[[4, 2, 1, 0]] * 2).assign(entropy=np.arange(8.0), expected_hamming=1.0)
    assert summarize(results)["one_path"].item()
    assert not summarize(results.assign(expected_hamming=np.arange(8.0)))["one_path"].item()


def test_the_leaderboard_gives_bninfo_the_whole_budget_and_the_paper_does_not(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.leaderboard import ROWS

    arms = {label: arm for label, arm in ROWS.items() if "bninfo" in label}
    results = run_study("tree", arms | {"paper": STUDIES["tree"].arms["bninfo"]}, 2, workers=1)
    assert summarize(results)["carried"].tolist() == [0, 2]


def test_what_cannot_be_summarized_is_refused():
    results = table(a=[[1, 1, 1, 1]])
    for given, options, message in [
        (results, {"baseline": "b"}, "Unknown baseline"),
        (results, {"metric": "agent"}, "Unknown metric"),
        (results, {"distance": -1}, "distance must be"),
        (results[:0], {}, "no finished episode"),
        (pd.concat([results, results]), {}, "episode twice"),
    ]:
        with pytest.raises(CausalOEDError, match=message):
            summarize(given, **options)
