"""Signals must be handled while a kernel runs, and not only once it has returned."""

import signal

import numpy as np
import pytest
from helpers import noise

from causal_oed_env import Dataset, Prior, infer
from causal_oed_env.graphs import Graphs
from causal_oed_env.posterior.exact.order_dp.orders import count_orders
from causal_oed_env.scores.models import initial_scores

pytestmark = [
    pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer"),
    pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning"),
]


def scores(data):
    return initial_scores(data.variables, Prior(), "perfect", None).with_rows(data)


# The function that calls the kernel, and seconds of work for it.
WORK = {
    "set_terms": lambda: scores(noise(20_000, 14, 255)).table(),
    "bdeu_scores": lambda: scores(noise(100_000, 14)).of(0, 2 * np.arange(2**13)),
    "quick_scores": lambda: scores(Dataset.continuous(np.eye(60))).of(
        0, 2 * np.random.default_rng(0).integers(2**59, size=300_000)
    ),
    "_solution": lambda: infer(noise(0, 17)).entropy,
    "advance": lambda: infer(noise(0, 24), "mcmc", n_chains=2, precision=0.001).entropy,
    "_run": lambda: infer(noise(0, 8), "mcmc-dp", n_steps=10**6).entropy,
    "ancestors": lambda: Graphs(np.zeros((10**6, 64), np.int64)).ancestors,
    "<lambda>": lambda: count_orders(np.zeros((100, 20), np.int64)),
}


@pytest.mark.parametrize("caller", WORK)
def test_a_handler_runs_again_and_again_within_one_call(caller):
    places = []

    def handle(number, frame):
        places.append((frame.f_code.co_name, frame.f_lasti))
        if places[-3:] == [(caller, frame.f_lasti)] * 3:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            raise TimeoutError

    before = signal.signal(signal.SIGVTALRM, handle)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.005, 0.005)
    try:
        with pytest.raises(TimeoutError):
            WORK[caller]()
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
