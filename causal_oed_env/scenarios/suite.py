"""The scenarios of the benchmark. Results are compared across releases, so none ever changes."""

from typing import Any

from causal_oed_env.scenarios.scenario import Scenario
from causal_oed_env.worlds.caasl import CaaslNetworks
from causal_oed_env.worlds.light_tunnel import light_tunnel_recording
from causal_oed_env.worlds.random_networks import (
    RandomGaussianNetworks,
    RandomNetworks,
    RandomNonlinearNetworks,
)


def _sizes(n_obs: int, n_intv: int, n_exp: int | None) -> dict[str, Any]:
    return {"n_obs": n_obs, "n_intv": n_intv, "n_exp": n_exp}


SUITE = (
    Scenario(
        "Bench-Classic",
        "8 binary nodes; 1,000 + 5 × 1,000 rows",
        RandomNetworks,
        {"n_nodes": 8, **_sizes(1000, 1000, 6)},
    ),
    Scenario(
        "Bench-FewRows",
        "10 Gaussian nodes with 30 edges; 50 + 10 × 5 rows",
        RandomGaussianNetworks,
        {"n_nodes": 10, "edges_per_node": 3, "standardize": True, "repeats": True}
        | _sizes(50, 5, 11),
    ),
    Scenario(
        "Bench-States",
        "7 nodes, each to be set to any of 3 states; 200 + 5 × 50 rows",
        RandomNetworks,
        {"n_nodes": 7, "n_states": 3, "concentration": 0.4, **_sizes(200, 50, 6)}
        | {"actions": "node_value", "repeats": True},
    ),
    Scenario(
        "Bench-Costs",
        "9 binary nodes that cost 1, 2 or 4, and a budget of 8; 500 rows each",
        RandomNetworks,
        {"n_nodes": 9, "random_costs": (1, 2, 4), "budget": 8, **_sizes(500, 500, None)},
    ),
    Scenario(
        "Bench-Batches",
        "10 binary nodes; 500 rows, then two batches of 3 × 500",
        RandomNetworks,
        {"n_nodes": 10, "batch_size": 3, **_sizes(500, 500, 7)},
    ),
    Scenario(
        "Bench-Query",
        "the parents of one of 8 binary nodes; 300 + 4 × 200 rows",
        RandomNetworks,
        {"n_nodes": 8, "edges_per_node": 1.5, "query": "parents(X0)", **_sizes(300, 200, 5)},
    ),
    Scenario(
        "Bench-Imperfect",
        "as Classic, but an intervention only pushes, and fails in 20% of rows",
        RandomNetworks,
        {"n_nodes": 8, **_sizes(1000, 1000, 6)}
        | {"imperfection": {"push": 2.0, "failure": 0.2}, "model": "changed-mechanism"},
    ),
    Scenario(
        "Bench-Continuous",
        "CAASL's 10 Gaussian nodes, any of them set from −1 to 1; 50 + 10 × 1 rows",
        CaaslNetworks,
        {"value_range": (-1, 1), "max_targets": 10, **_sizes(50, 1, 11)},
    ),
    Scenario(
        "Bench-Nonlinear",
        "8 nodes that are small nets of their parents, set from −3 to 3; 50 + 6 × 5 rows",
        RandomNonlinearNetworks,
        {"n_nodes": 8, "edges_per_node": 1.5, "likelihood": "basis", "value_range": (-3, 3)}
        | _sizes(50, 5, 7),
    ),
    Scenario(
        "Bench-Large",
        "14 Gaussian nodes in a scale-free graph; 200 + 5 × 100 rows",
        RandomGaussianNetworks,
        {"n_nodes": 14, "graph": "scale-free", "standardize": True, **_sizes(200, 100, 6)},
    ),
    Scenario(
        "Bench-Tunnel",
        "11 parts of the light tunnel as recorded; a random 1,000 + 5 × 500 rows",
        light_tunnel_recording,
        {"robust": True, **_sizes(1000, 500, 6)},
    ),
    Scenario(
        "Bench-Fifty",
        "50 Gaussian nodes; 200 + 6 × 100 rows, and a sampled posterior",
        RandomGaussianNetworks,
        {"n_nodes": 50, **_sizes(200, 100, 7)}
        | {"posterior": {"method": "mcmc", "precision": 0.03, "n_chains": 4}},
    ),
)
