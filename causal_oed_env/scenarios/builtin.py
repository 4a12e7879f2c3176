"""The scenarios that come with the package."""

from collections.abc import Callable
from functools import partial

from causal_oed_env.scenarios.scenario import Scenario
from causal_oed_env.scenarios.suite import SUITE
from causal_oed_env.worlds.builtin import builtin_network
from causal_oed_env.worlds.light_tunnel import light_tunnel_recording
from causal_oed_env.worlds.random_networks import (
    RandomGaussianNetworks,
    RandomNetworks,
    RandomNonlinearNetworks,
    RandomTables,
)
from causal_oed_env.worlds.sachs import sachs_recording
from causal_oed_env.worlds.world import WorldSource


def _lettered(edges: str) -> Callable[..., WorldSource]:
    """A graph with random tables. "AB" is the edge A → B."""
    return partial(RandomTables, edges.split())


SCENARIOS = (
    Scenario(
        "Asia",
        "8 binary nodes on lung disease",
        partial(builtin_network, "asia"),
        {"n_obs": 300, "n_intv": 300, "n_exp": 9, "set_to": "no"},
    ),
    Scenario(
        "Chain",
        "8 binary nodes in a line, with new tables each episode",
        _lettered("AB BC CD DE EF FG GH"),
        {"n_obs": 1000, "n_intv": 1000, "n_exp": 7},
    ),
    Scenario(
        "Tree",
        "one binary root with 7 children, with new tables each episode",
        _lettered("AB AC AD AE AF AG AH"),
        {"n_obs": 200, "n_intv": 200, "n_exp": 8},
    ),
    Scenario(
        "Ten",
        "the paper's 10 binary nodes, with new tables each episode",
        _lettered("AH BG CB CJ DA DC DF FE GE HI HJ IB IC JF"),
        {"n_obs": 1000, "n_intv": 1000, "n_exp": 7},
    ),
    Scenario(
        "Sachs",
        "11 signalling proteins with 3 levels each, simulated",
        partial(builtin_network, "sachs"),
        {"n_obs": 1800, "n_intv": 600, "n_exp": 7, "set_to": "LOW"},
    ),
    Scenario(
        "SachsReal",
        "the same proteins as recorded, with five experiments to choose from",
        sachs_recording,
        {"n_exp": 6},
    ),
    Scenario(
        "LightTunnel",
        "11 or 20 lamps, polarisers and sensors of a real device, as recorded",
        light_tunnel_recording,
        {"robust": True},
    ),
    *(
        Scenario(
            name,
            summary,
            partial(builtin_network, name.lower()),
            {"n_obs": 1000, "n_intv": 500, "n_exp": 7, "posterior": "mcmc"},
        )
        for name, summary in (
            ("Child", "20 nodes on congenital heart disease; a sampled posterior"),
            ("Insurance", "27 nodes on the risks of car insurance; a sampled posterior"),
            ("Alarm", "37 nodes on intensive care; a sampled posterior"),
        )
    ),
    Scenario(
        "Random",
        "a new graph and new tables each episode, of any size",
        RandomNetworks,
        {"n_obs": 500, "n_intv": 500, "n_exp": 7},
    ),
    Scenario(
        "Gaussian",
        "a new linear-Gaussian network each episode, of any size",
        RandomGaussianNetworks,
        {"n_obs": 200, "n_intv": 100, "n_exp": 7},
    ),
    Scenario(
        "Nonlinear",
        "a new network of small nets or Gaussian processes each episode, of any size",
        RandomNonlinearNetworks,
        {"n_obs": 200, "n_intv": 25, "n_exp": 7, "likelihood": "basis"},
    ),
    *SUITE,
)
