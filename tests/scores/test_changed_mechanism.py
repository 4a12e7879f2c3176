import numpy as np
import pytest
from helpers import gaussian_data, small_data
from oracles import Enumeration, bdeu, bge

from causal_oed_env import (
    Dataset,
    infer,
)


@pytest.mark.parametrize(("data", "score"), [(small_data(0), bdeu), (gaussian_data(0), bge)])
def test_changed_mechanisms_equal_enumeration(data, score):
    def both_regimes(data, node, parents):
        parts = (data[data.intervened[:, node] == each] for each in (False, True))
        plain = (
            Dataset._trusted(p.variables, p.values, np.zeros_like(p.intervened)) for p in parts
        )
        return sum(score(part, node, parents) for part in plain)

    expected = Enumeration(data, score=both_regimes)
    exact, sampled = (
        infer(data, method, model="changed-mechanism") for method in ("exact", "mcmc")
    )
    assert exact.log_normalizer == pytest.approx(expected.log_normalizer, abs=1e-8)
    assert np.allclose(exact.edge_probabilities, expected.edge_probabilities, 0, 1e-8)
    assert np.allclose(sampled.edge_probabilities, expected.edge_probabilities, 0, 0.04)
