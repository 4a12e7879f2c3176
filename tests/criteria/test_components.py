"""A class as a product of components, against the same class listed as a whole."""

import numpy as np
import pytest
from helpers import small_data

from causal_oed_env import infer
from causal_oed_env.criteria import equivalence_classes
from causal_oed_env.criteria.equivalence_classes import EquivalenceClasses
from causal_oed_env.graphs import Graphs, edge_frequencies
from causal_oed_env.graphs.equivalence import joint_class_labels


@pytest.mark.parametrize("target_sets", [[()], [(2,)], [(0,), (3, 4)]])
def test_members_drawn_by_components_come_as_often(target_sets, monkeypatch):
    posterior, rng = infer(small_data(3, 9, 60, n_set=0)), np.random.default_rng(0)
    graphs = Graphs(posterior.sample_masks(6, rng))
    classes = EquivalenceClasses(graphs, target_sets, posterior.weights)
    as_one = classes.draw_members(3000, rng).parents
    monkeypatch.setattr(equivalence_classes, "MAX_TABLE_NODES", 0)
    in_parts = classes.draw_members(3000, rng).parents
    labels = joint_class_labels(graphs.parents, target_sets)
    assert (joint_class_labels(in_parts, target_sets) == labels.repeat(3000)).all()
    for one, other in zip(np.split(as_one, 6), np.split(in_parts, 6), strict=True):
        assert edge_frequencies(one) == pytest.approx(edge_frequencies(other), abs=0.05)
