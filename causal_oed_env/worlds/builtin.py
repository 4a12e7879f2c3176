"""The published networks that come with the package. `networks/README.md` credits them."""

import json
from functools import cache
from importlib.resources import files

from causal_oed_env.worlds.network import CausalNetwork


@cache
def builtin_network(name: str) -> CausalNetwork:
    """The network stored as `networks/<name>.json`."""
    stored = files("causal_oed_env.worlds") / "networks" / f"{name}.json"
    return CausalNetwork(**json.loads(stored.read_text(encoding="utf-8")))
