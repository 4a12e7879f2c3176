import networkx as nx
import numpy as np
import pandas as pd
import pytest

from causal_oed_env import CausalOEDEnv, CausalOEDError, Dataset, Recording

TRUTH = np.eye(4, k=1)
SETTINGS = [()] * 12 + [(0,)] * 10 + [(1,)] * 4 + [(0, 1)] * 6


def recording():
    """The last two nodes, which are never set, spell out each row's number."""
    numbers = np.arange(len(SETTINGS))
    values = np.column_stack([numbers % 2, numbers // 2 % 2, *divmod(numbers, 6)])
    intervened = [[node in targets for node in range(4)] for targets in SETTINGS]
    return Recording(Dataset(values, intervened, names="ABCD"), TRUTH)


def rows_of_an_episode(env, seed):
    """The rows' numbers, one list an experiment."""
    rng, (_, info), ended = np.random.default_rng(seed), env.reset(seed=seed), False
    while not ended:
        _, _, ended, _, info = env.step(rng.choice(np.flatnonzero(info["action_mask"])))
    return [(rows.values[:, 2:] @ [6, 1]).tolist() for rows in env.belief.gathered]


def test_only_recorded_experiments_are_open():
    env = CausalOEDEnv(recording())
    _, info = env.reset(seed=0)
    open_ones = [env.experiments[action] for action in np.flatnonzero(info["action_mask"])]
    assert {each.name: each.n_rows for each in open_ones} == {"A": 10, "B": 4, "A & B": 6}
    assert env.step(2)[4]["wasted"]
    assert len(env.belief.dataset) == 12


@pytest.mark.parametrize(
    ("settings", "n_rows"),
    [
        ({}, 32),
        ({"repeats": True, "n_exp": 50}, 32),
        ({"n_obs": 5, "n_intv": 3}, 14),
        ({"n_intv": 3, "repeats": True, "n_exp": 50}, 12 + 9 + 3 + 6),
        ({"n_intv": 2, "repeats": True, "n_exp": 50, "batch_size": 3}, 32),
        ({"n_obs": 5, "n_intv": 2, "actions": ["observe", "A"]}, 9),
        ({"n_obs": 5, "n_intv": 2, "actions": ["observe", "A"], "repeats": True, "n_exp": 50}, 21),
        ({"actions": ["observe", "A"]}, 22),
        ({"actions": ["A", "A=1"], "n_intv": 5}, 17),
        ({"actions": "node_value", "n_intv": 2, "repeats": True, "n_exp": 50}, 12 + 8 + 4),
    ],
)
def test_no_row_is_used_twice(settings, n_rows):
    env = CausalOEDEnv(recording(), **settings)
    for seed in range(3):
        first, *later = rows_of_an_episode(env, seed)
        numbers = np.concatenate([first, *later])
        assert len(numbers) == len(set(numbers)) == n_rows
        assert {SETTINGS[number] for number in first} == {()}
        for action, rows in zip(env.belief.history, later, strict=True):
            assert {SETTINGS[number] for number in rows} == {env.experiments[action].targets}


def test_the_seed_deals_the_rows():
    env = CausalOEDEnv(recording(), n_obs=5, n_intv=2)
    assert rows_of_an_episode(env, 0) == rows_of_an_episode(env, 0)
    assert rows_of_an_episode(env, 0)[0] != rows_of_an_episode(env, 1)[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_obs": 13}, "only 12 rows of 'observe'"),
        ({"n_intv": 5}, "only 4 rows of 'B'"),
        ({"actions": ["C"]}, "too few recorded rows"),
        ({"actions": ["A", "A=1"], "repeats": True}, "same recorded rows"),
    ],
)
def test_what_was_not_recorded_is_refused(settings, message):
    with pytest.raises(CausalOEDError, match=message):
        CausalOEDEnv(recording(), **settings)


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        (np.eye(3, k=1), "shape"),
        (TRUTH / 2, "0 and 1"),
        (None, "matrix"),
    ],
)
def test_the_truth_must_be_a_graph_on_the_nodes(truth, message):
    with pytest.raises(CausalOEDError, match=message):
        Recording(recording().data, truth)


def test_conditions_on_one_target_are_one_experiment_and_keep_their_labels():
    labels = np.array([f"plate {number % 3}" for number in range(len(SETTINGS))])
    env = CausalOEDEnv(Recording(recording().data.with_conditions(labels), TRUTH), n_intv=4)
    dealt = set()
    for seed in range(20):
        numbers = np.concatenate(rows_of_an_episode(env, seed))
        for name, rows in env.belief.dataset.rows_by_condition().items():
            assert {*labels[numbers[rows]]} == {name.partition(":")[0]}
        dealt |= {*numbers}
    assert dealt == {*range(len(SETTINGS))}


def test_mixed_rows_are_replayed_as_they_are_in_units_of_their_own():
    def spread(data, node, parents):
        return -np.abs(data.values[~data.intervened[:, node], node]).sum() - len(parents)

    values = np.column_stack([np.arange(12) % 2, np.arange(12) ** 2 / 7])
    intervened = np.column_stack([np.arange(12) >= 6, np.zeros(12)])
    data = Dataset.mixed(values, intervened, states=[["off", "on"], None], names=["drug", "level"])
    recorded = Recording(data, [("drug", "level")])
    env = CausalOEDEnv(recorded, likelihood=spread, actions=["drug=on"], render_mode="ansi")
    env.reset(seed=0), env.step(0)
    rows, expected = env.belief.dataset, values[[0, 1, 2, 3, 4, 5, 7, 9, 11]]
    assert (rows.values == expected).all()
    assert rows.variables.units[1][1] == pytest.approx(expected[:, 1].std())
    assert not recorded.variables.units[0].any()
    assert "drug* -> level" in env.render()


EDGES = [("A", "B"), ("B", "C"), ("C", "D")]
LABELLED = pd.DataFrame(TRUTH, index=[*"ABCD"], columns=[*"ABCD"])


@pytest.mark.parametrize(
    "truth",
    [
        EDGES,
        nx.DiGraph(EDGES),
        LABELLED.loc[[*"DBAC"], [*"CADB"]],
        LABELLED.loc[[*"DBAC"], [*"DBAC"]].reset_index(drop=True),
        pd.DataFrame(TRUTH),
        pd.DataFrame(EDGES, columns=["from", "to"])[["to", "from"]],
    ],
)
def test_the_truth_goes_by_its_labels(truth):
    assert (Recording(recording().data, truth).adjacency == TRUTH).all()


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        (LABELLED.rename(index={"A": "Z"}), "Unknown node 'Z'"),
        (LABELLED.rename(index={"A": "B"}), "once each"),
        ([("A", "Z")], "Unknown node 'Z'"),
    ],
)
def test_the_truths_labels_must_be_the_nodes(truth, message):
    with pytest.raises(CausalOEDError, match=message):
        Recording(recording().data, truth)
