"""The basis score, against the multivariate t and enumeration."""

import json

import numpy as np
import oracles
import pytest
from helpers import command, five_nodes, play, started
from mixed_helpers import mixed_rows
from nonlinear_helpers import curved_rows, in_odd_units, net_rows

from agents import make_agent, suggest
from causal_oed_env import (
    CausalOEDError,
    CausalOEDWarning,
    Dataset,
    Prior,
    Variables,
    check_fit,
    infer,
)
from causal_oed_env.scores import initial_scores

pytestmark = pytest.mark.filterwarnings("error")

CURVED_GRAPH = np.triu(np.ones((3, 3), bool), 1)


def scores_of(*parts, **options):
    scores = initial_scores(parts[0].variables, likelihood="basis", **options)
    for rows in parts:
        scores = scores.with_rows(rows)
    return scores


def edges(data, **options):
    return infer(data, likelihood="basis", **options).edge_probabilities


@pytest.mark.parametrize("ess", [0.01, 1, 30])
@pytest.mark.parametrize("data", [net_rows(0), in_odd_units(net_rows(1)), net_rows(2, n_rows=1)])
def test_a_score_is_the_density_of_the_rows_under_the_prior(data, ess):
    table = scores_of(data, prior=Prior(ess=ess)).table()
    for mask, node in np.ndindex(table.shape):
        parents = oracles.members(mask)
        expected = -np.inf if node in parents else oracles.basis(data, node, parents, ess)
        assert table[mask, node] == pytest.approx(expected, abs=1e-6)


def test_families_may_come_in_any_order_and_from_many_nodes():
    data, rng = net_rows(0, n_nodes=64), np.random.default_rng(0)
    sets = [rng.choice([0, 1, 7, 40, 62, 63], rng.integers(5), replace=False) for _ in range(80)]
    masks = np.array([(1 << each).sum() for each in sets])
    expected = [oracles.basis(data, 5, each) for each in sets]
    assert scores_of(data).of(5, masks) == pytest.approx(expected)


def test_the_posterior_is_that_of_enumeration():
    data = net_rows(3)
    expected = oracles.Enumeration(data, score=oracles.basis)
    posterior = infer(data, likelihood="basis")
    assert posterior.edge_probabilities == pytest.approx(expected.edge_probabilities, abs=1e-8)
    assert posterior.log_normalizer == pytest.approx(expected.log_normalizer)
    assert edges(data, method="mcmc") == pytest.approx(expected.edge_probabilities, abs=0.03)


@pytest.mark.parametrize("options", [{}, {"model": "changed-mechanism"}, {"robust": True}])
@pytest.mark.parametrize("data", [net_rows(4), in_odd_units(net_rows(4))])
def test_neither_the_order_of_the_rows_nor_their_batches_matter(data, options):
    batches = np.split(np.random.default_rng(0).permutation(len(data)), [0, 1, 20])
    in_batches = scores_of(*(data[rows] for rows in batches), **options)
    assert in_batches.table() == pytest.approx(scores_of(data, **options).table())
    assert in_batches.emptied().with_rows(data).table() == pytest.approx(in_batches.table())


def test_many_rows_are_summed_in_blocks():
    data = net_rows(0, n_rows=3000)
    in_batches = scores_of(*(data[start : start + 1000] for start in range(0, 9000, 1000)))
    assert scores_of(data).table() == pytest.approx(in_batches.table(), abs=1e-6)


@pytest.mark.parametrize("options", [{}, {"model": "changed-mechanism"}, {"robust": True}])
def test_standardised_rows_may_come_in_any_units(options):
    data = curved_rows(0, 40)
    assert edges(in_odd_units(data), **options) == pytest.approx(edges(data, **options), abs=1e-6)


def test_a_changed_mechanism_is_a_second_regression():
    data = net_rows(5)
    flipped = Dataset.continuous(data.values, ~data.intervened)
    expected = sum(oracles.basis(rows, 1, [0, 3]) for rows in (data, flipped))
    assert scores_of(data, model="changed-mechanism").table()[0b1001, 1] == pytest.approx(expected)


def test_watching_alone_directs_curved_edges():
    assert (edges(curved_rows(0)[:300])[CURVED_GRAPH] > 0.99).all()


def test_it_ends_far_nearer_to_net_worlds_than_bge_does():
    distances = np.zeros(2)
    for seed in range(30):
        env = started("Nonlinear", seed)
        distances[0] += play(env, make_agent("random", seed=seed))[-1][4]["hamming"]
        distances[1] += (infer(env.belief.dataset).median_graph != env.world.adjacency).sum()
    assert distances[0] <= 0.6 * distances[1]


@pytest.mark.parametrize("change", [lambda x: x * 10, lambda x: x / 10, lambda x: x + 5])
@pytest.mark.parametrize("model", ["perfect", "changed-mechanism"])
@pytest.mark.parametrize("rows", [slice(None), slice(40, None)])  # with observed rows, and without
def test_a_wrong_scale_is_a_warning(change, model, rows):
    data = net_rows(0, n_rows=40)[rows]
    values = change(data.values)
    with pytest.warns(CausalOEDWarning, match="standardize=True"):
        edges(Dataset.continuous(values, data.intervened), model=model)
    edges(Dataset.continuous(values, data.intervened, standardize=True), model=model)


def test_typical_rows_put_the_basis_in_place():
    data = in_odd_units(curved_rows(0, 40))
    variables = Variables.continuous(3, like=data.values)
    fixed = initial_scores(variables, likelihood="basis").with_rows(data)
    assert fixed.table() == pytest.approx(scores_of(data).table())


def test_a_column_that_crowds_into_a_corner_is_a_warning():
    values = np.random.default_rng(0).normal(size=(500, 2))
    values[:, 1] = np.exp(3 * values[:, 1])
    with pytest.warns(CausalOEDWarning, match=r"of 'X1' lie .*log=True"):
        edges(Dataset.continuous(values, standardize=True))


def test_experiments_may_move_nodes_far():
    env = started("Nonlinear", value_range=(-50, 50))
    assert np.isfinite(env.step(env.belief.propose({int(env.world.order[0]): 50}))[1])


def test_constant_and_repeated_columns_are_scored():
    x = np.random.default_rng(0).normal(size=50)
    data = Dataset.continuous(np.column_stack([x, x, 0 * x, x > 0]), standardize=True)
    assert scores_of(data).table()[0b1110, 0] == pytest.approx(oracles.basis(data, 0, [1, 2, 3]))


@pytest.mark.parametrize(("factor", "ess"), [(1e7, 1), (1e200, 1), (1, 1e-30)])
def test_rounding_never_decides(factor, ess):
    with pytest.raises(CausalOEDError, match="Rounding would decide"):
        edges(Dataset.continuous(net_rows(0).values * factor), prior=Prior(ess=ess))


def test_millions_of_rows_are_refused_only_if_a_column_repeats_another():
    values = np.random.default_rng(0).normal(size=(2_000_000, 2))
    assert edges(Dataset.continuous(values)).max() < 0.01
    with pytest.raises(CausalOEDError, match="repeat others"):
        edges(Dataset.continuous(values[:, [0, 0]]))


def test_bad_input_is_refused():
    with pytest.raises(CausalOEDError, match="Did you mean 'basis'"):
        infer(net_rows(0), likelihood="bases")
    for data in (five_nodes(), mixed_rows(0)):
        with pytest.raises(CausalOEDError, match=r"only real numbers, and '\w+' is categorical"):
            edges(data)


def test_a_long_wait_is_announced():
    data = net_rows(0, n_nodes=18, n_rows=200, settings=[{}])
    with pytest.raises(CausalOEDWarning, match="Fitting curves to the families of 18 nodes"):
        infer(data.with_conditions(np.arange(200) // 10), likelihood="basis", robust=True)


def test_curves_fail_the_check_of_bge_but_not_that_of_the_basis_score():
    for data in map(curved_rows, range(10)):
        assert check_fit(data, infer(data)).failed
        assert check_fit(data, infer(data, likelihood="basis")).verdict == "passed"


def test_a_shift_beside_curves_is_found_and_allowed_for():
    data = curved_rows(0, shift=1.0)
    found = suggest(data, likelihood="basis")
    assert found.robust
    assert found.fit.shifts == {"set a": ["c"]}
    sizes = [each.change for each in found.fit.findings if each.kind == "shift"]
    assert sizes == pytest.approx([1], abs=0.2)
    assert (found.posterior.median_graph == CURVED_GRAPH).all()
    assert "--likelihood" not in found.fit_summary


def test_parents_that_interact_fail_the_check():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 500))
    data = Dataset.continuous(np.column_stack([a, b, a + b + (a * b + noise) / 2]))
    prior = Prior(required=[(0, 2), (1, 2)])
    findings = check_fit(data, infer(data, likelihood="basis", prior=prior)).findings
    assert {(each.kind, each.node) for each in findings} == {("shape", "X2")}


def test_suggest_points_to_the_score_and_the_command_takes_it(tmp_path):
    data, path = curved_rows(0), tmp_path / "curves.csv"
    assert "--likelihood basis" in suggest(data).fit_summary
    data.write(path)
    found = json.loads(command("suggest", path, "--likelihood", "basis", "--json").stdout)
    assert found["fit"]["verdict"] == "passed"
    assert found["edge_probabilities"] == pytest.approx(edges(data), abs=1e-6)
