import numpy as np
import pytest
from helpers import small_data

from agents.study import run_study
from causal_oed_env import (
    CausalOEDEnv,
    CausalOEDError,
    CausalOEDWarning,
    Dataset,
    GaussianNetwork,
    Recording,
    Variables,
)

VARIABLES = Variables.of(["a", "b"], [["low", "mid", "high"]] * 2)


class Copy:
    """b is a, which never takes its last state."""

    variables = VARIABLES

    def __init__(self, rows=Dataset, adjacency=((0, 1), (0, 0))):
        self.rows, self.adjacency = rows, adjacency

    def draw(self, rng):
        return self

    def run(self, experiment, rng, taken=0):
        values = np.repeat(rng.integers(2, size=(experiment.n_rows, 1)), 2, axis=1)
        intervened = np.zeros(values.shape, bool)
        for node in experiment.targets:
            values[:, node:], intervened[:, node] = 0, True
        return self.rows(values, intervened)


class Forwarding:
    """Has all that another world has, and none of its classes."""

    def __init__(self, inner):
        self.inner = inner

    def __getattr__(self, name):
        return getattr(self.inner, name)

    def draw(self, rng):
        return Forwarding(self.inner.draw(rng))


def episode(world, **settings):
    env = CausalOEDEnv(world, **settings)
    env.reset(seed=0)
    env.step(0)
    return env


def test_rows_take_the_worlds_names_and_states():
    assert episode(Copy()).belief.dataset.variables == VARIABLES


def test_a_graph_of_zeros_and_ones_is_measured_as_one_of_flags():
    graphs = np.eye(2, k=1, dtype=int), np.eye(2, k=1, dtype=bool)
    results = [run_study(Copy(adjacency=each), "fixed", 1, workers=1) for each in graphs]
    assert results[0]["auroc"].tolist() == results[1]["auroc"].tolist() == [0.5, 1, 1]


def test_an_edge_from_a_node_to_itself_is_not_measured():
    graph = np.array([[True, True], [False, False]])
    with pytest.warns(CausalOEDWarning, match="to itself is left out for node 0"):
        _, info = CausalOEDEnv(Copy(adjacency=graph)).reset(seed=0)
    np.testing.assert_equal(info, CausalOEDEnv(Copy()).reset(seed=0)[1])
    assert graph[0, 0]


def test_a_world_is_recorded_or_simulated_by_what_it_has():
    recording, network = Recording(small_data(0), []), GaussianNetwork([[0, 1], [0, 0]])
    for world, settings in ((recording, {}), (network, {"imperfection": {"failure": 0.5}})):
        plain, wrapped = (episode(each, **settings) for each in (world, Forwarding(world)))
        assert np.array_equal(plain.belief.dataset.values, wrapped.belief.dataset.values)
        assert np.array_equal(plain.action_masks(), wrapped.action_masks())


@pytest.mark.parametrize(
    ("world", "message"),
    [
        (object(), r"needs variables and draw\(rng\)"),
        (Copy, r"Give Copy\(\)"),
        (type("Named", (Copy,), {"variables": ["a", "b"]})(), "must be Variables"),
        (type("Idle", (Copy,), {"run": None})(), r"needs run\(experiment"),
        (Copy(adjacency=np.zeros((3, 3), bool)), "2 by 2"),
        (Copy(adjacency=[[0, 2.5], [0, 0]]), "weights != 0"),
        (Copy(lambda values, flags: values), "must return a Dataset"),
        (Copy(lambda values, flags: Dataset(values[:, :1])), "1 columns for 2 nodes"),
        (Copy(lambda values, flags: Dataset(values + 2, flags)), "more than the 3 states"),
        (Copy(lambda *rows: Dataset(*rows, names="ba")), "columns in the order"),
        (Copy(lambda *rows: Dataset(*rows, states=[["mid", "low"]] * 2)), "states of 'b' in the"),
        (Copy(Dataset.continuous), "real numbers"),
    ],
)
def test_a_wrong_world_is_told_what_it_lacks(world, message):
    with pytest.raises(CausalOEDError, match=message):
        episode(world)


def test_imperfection_names_what_a_world_lacks():
    with pytest.raises(CausalOEDError, match="order, noise, setting, mechanism"):
        episode(Copy(), imperfection={"failure": 0.1})


def test_rows_that_do_not_say_what_was_set_warn():
    with pytest.warns(CausalOEDWarning, match="did not mark 'a'"):
        episode(Copy(lambda values, flags: Dataset(values)))


def test_a_source_may_be_a_class_and_have_members_of_its_own():
    class Source:
        variables, targets = VARIABLES, "kinases"
        draw, count = classmethod(lambda cls, rng: Copy()), staticmethod(lambda: 0)

    assert len(episode(Source).belief.dataset) == 1000
