"""The published networks that come with the package. `networks/README.md` credits them."""

from functools import cache
from pathlib import Path

from causal_oed_env.support.errors import unknown
from causal_oed_env.worlds.network import CausalNetwork

BUILTIN_NETWORKS = ("asia", "sachs", "child", "insurance", "alarm")


@cache
def builtin_network(name: str) -> CausalNetwork:
    """The network stored as `networks/<name>.bif`."""
    if name not in BUILTIN_NETWORKS:
        raise unknown("network", name, BUILTIN_NETWORKS)
    return CausalNetwork.read(Path(__file__).parent / "networks" / f"{name}.bif")
