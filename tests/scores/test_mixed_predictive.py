"""Simulated mixed rows, against the rows that the true network gives."""

import numpy as np
import pytest
from mixed_helpers import mixed_rows

from causal_oed_env import CausalOEDError, Dataset, Experiment, infer
from causal_oed_env.graphs.batch import Families
from causal_oed_env.scores import Simulation

pytestmark = pytest.mark.filterwarnings("error")

# Every family of four nodes, and the graph X0 → X2 ← X1, X2 → X3 ← X0, X1 → X3.
NODES, MASKS = np.array([(n, m) for n in range(4) for m in range(16) if not m >> n & 1]).T.copy()
WORLD = [np.flatnonzero((n == NODES) & (m == MASKS))[0] for n, m in enumerate([0, 0, 3, 7])]


def true_rows(n_rows, do, rng):
    """The category X2 follows the discriminant model of the measurement X0."""
    columns = {}

    def fill(node, natural, at_random):
        aim = do.get(node, natural)
        columns[node] = np.broadcast_to(at_random if aim is None else aim, n_rows)
        return columns[node]

    means = np.array([-1.0, 0.2, 1.2])
    usual = means[rng.integers(3, size=(2, n_rows))] + rng.normal(size=(2, n_rows))
    x0 = fill(0, 50 + 10 * usual[0], rng.normal(50 + 10 * means.mean(), 13.45, n_rows))
    x1 = fill(1, rng.random(n_rows) < 0.3, rng.integers(2, size=n_rows))
    log_odds = -(((x0[:, None] - 50) / 10 - means) ** 2) / 2 + rng.gumbel(size=(n_rows, 3))
    x2 = fill(2, log_odds.argmax(axis=1), rng.integers(3, size=n_rows))
    fill(3, np.array([0, 2, 1])[x2] + 0.05 * x0 - x1 + rng.normal(size=n_rows), None)
    is_set = np.tile(np.isin(range(4), list(do)), (n_rows, 1))
    values = np.column_stack([columns[node] for node in range(4)])
    return Dataset.mixed(values, is_set, states=[None, "ab", "abc", None])


def simulate(likelihood, candidates, pending=(), n_worlds=30, n_rows=1000, seed=0):
    experiments = [
        [Experiment.of(likelihood.variables, do, n_rows) for do in each]
        for each in (pending, candidates)
    ]
    worlds, rng = np.tile(WORLD, (n_worlds, 1)), np.random.default_rng(seed)
    return likelihood.predictive_scores(
        Simulation(Families(NODES, MASKS), worlds, *experiments, rng)
    )


def against_no_parents(changes):
    return changes - changes[..., np.flatnonzero(MASKS == 0)[NODES]]


@pytest.mark.parametrize("pending", [[], [{2: 0}]])
@pytest.mark.parametrize("do", [{}, {0: 70.0}, {0: None}, {1: None}, {2: 1}, {0: 40.0, 1: 1}])
def test_simulated_rows_move_the_scores_as_true_rows_do(do, pending):
    rng = np.random.default_rng(0)
    known = infer(true_rows(20_000, {}, rng)).scores.likelihood
    before, changes = known.table()[MASKS, NODES], []
    for _ in range(15):
        rows = Dataset.concatenate([true_rows(1000, each, rng) for each in (*pending, do)])
        changes.append(known.with_rows(rows).table()[MASKS, NODES] - before)
    expected = against_no_parents(np.mean(changes, axis=0))
    found = against_no_parents(simulate(known, [{1: 0}, do], pending)[:, 1].mean(axis=0))
    assert np.abs(expected).max() > 200
    assert found == pytest.approx(expected, rel=0.08, abs=25)


def test_the_likelihood_ratio_of_a_simulated_row_averages_one():
    """That holds only if the parameters are drawn from just the posterior that the score has."""
    known = infer(true_rows(8, {}, np.random.default_rng(1))).scores.likelihood
    changes = simulate(known, [{0: 55.0, 2: 1}], n_worlds=1500, n_rows=1)[:, 0]
    ratios = np.exp(changes[:, NODES == 3] - changes[:, [WORLD[3]]])
    assert (np.abs(ratios.mean(axis=0) - 1) <= 3 * ratios.std(axis=0) / len(ratios) ** 0.5).all()


def test_candidates_share_their_noise_and_a_seed_repeats_it():
    known = infer(mixed_rows(0, (0, 2, 3, 0))).scores.likelihood
    changes = simulate(known, [{1: 0}, {2: None}, {1: 0}], n_worlds=3)
    assert np.array_equal(changes[:, 0], changes[:, 2])
    assert not changes[:, 1, NODES == 2].any()
    assert np.array_equal(changes, simulate(known, [{1: 0}, {2: None}, {1: 0}], n_worlds=3))


@pytest.mark.parametrize("n_known", [0, 1])
def test_it_needs_no_rows(n_known):
    known = infer(mixed_rows(0, (0, 2, 3, 0), n_known)).scores.likelihood
    assert np.isfinite(simulate(known, [{}, {0: None}, {2: 1}], [{1: 0}])).all()
    assert not simulate(known, [{}], n_rows=0).any()


def test_what_cannot_be_simulated_is_refused():
    known = infer(mixed_rows(0, (0, 2, 3, 0))).scores.likelihood
    with pytest.raises(CausalOEDError, match=r"'X0=1e\+30' lies too far"):
        simulate(known, [{0: 1e30}])
    with pytest.raises(CausalOEDError, match="20,000,000 mixed rows"):
        simulate(known, [{}, {}], n_rows=10_000_000)
