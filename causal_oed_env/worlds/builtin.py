"""The published networks that come with the package. `networks/README.md` credits them."""

from functools import cache
from pathlib import Path

from causal_oed_env.support.errors import unknown
from causal_oed_env.worlds.network import CausalNetwork

BUILTIN_NETWORKS = ("asia", "sachs", "child", "insurance", "alarm")


@cache
def builtin_network(name: str) -> CausalNetwork:
    """Load one of the published networks that come with the package.

    Args:
        name: "asia", "sachs", "child", "insurance" or "alarm".

    Returns:
        The network stored as `networks/<name>.bif`. Every call gives the same object.

    Raises:
        CausalOEDError: if there is none of that name.
    """
    if name not in BUILTIN_NETWORKS:
        raise unknown("network", name, BUILTIN_NETWORKS)
    return CausalNetwork.read(Path(__file__).parent / "networks" / f"{name}.bif")
