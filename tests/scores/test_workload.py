"""Minutes of work are announced before they start, and shorter work is not."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import noise, started
from oracles import bdeu, members

from agents import make_agent
from causal_oed_env import CausalOEDWarning, Prior, infer
from causal_oed_env.posterior import ExactPosterior
from causal_oed_env.scores import BDeu

pytestmark = pytest.mark.filterwarnings("error::causal_oed_env.CausalOEDWarning")


@pytest.mark.parametrize("method", ["auto", "exact", "order-dp", "mcmc-dp", "mcmc"])
@pytest.mark.parametrize("model", ["perfect", "changed-mechanism"])
def test_many_rows_of_many_states_warn_before_any_work(method, model):
    with pytest.warns(CausalOEDWarning, match=r"50,000 distinct rows .* 255 states .* roughly \d"):
        infer(noise(50_000, 18, 255), method, model=model)


@pytest.mark.parametrize("shape", [(1000, 18, 3), (200_000, 16, 2), (50_000, 8, 255)])
def test_seconds_of_work_do_not_warn(shape):
    assert infer(noise(*shape)).method == "exact"


def test_a_limit_on_parents_spares_the_other_families(monkeypatch):
    monkeypatch.delattr(BDeu, "table")
    monkeypatch.delattr(BDeu.__base__, "table")
    data = noise(20_000, 14, 30)
    table = infer(data, prior=Prior(max_parents=1, forbidden=[(2, 0)])).scores.table()
    allowed = [0, 2, *(1 << np.arange(3, 14)).tolist()]
    assert np.flatnonzero(table[:, 0] > -np.inf).tolist() == allowed
    assert table[allowed, 0] == pytest.approx([bdeu(data, 0, members(each)) for each in allowed])


@pytest.mark.parametrize(
    ("settings", "options"),
    [({"n_intv": 5_000_000}, {"n_worlds": 100}), ({}, {"n_worlds": 100_000, "n_samples": 100_000})],
)
def test_lookahead_weighs_rows_and_worlds(settings, options):
    belief = started(**settings).belief
    with pytest.raises(CausalOEDWarning, match=r"Simulating 8 experiments .* roughly \d"):
        make_agent("lookahead", 0, **options).act(belief)


def test_the_exact_engine_takes_any_object_with_a_table():
    scores = infer(noise(10, 3, 2)).scores
    bare = SimpleNamespace(variables=scores.variables, table=scores.table)
    assert ExactPosterior(bare).entropy == ExactPosterior(scores).entropy
