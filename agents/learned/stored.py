"""A trained policy on disk: `policy.json` describes a network, and `weights.npz` fills it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from agents.files import read_versioned, write_json
from agents.learned.archive import Arrays, read_arrays, write_arrays
from agents.learned.scorers import SCORERS, Scorer
from causal_oed_env import CausalOEDError

FORMAT_VERSION = 2  # adds kinds of network to 1, and changes none
SHIPPED, SHIPPED_V0 = (Path(__file__).parent / name for name in ("shipped", "shipped_v0"))
_FIX = "Copy the policy's folder again, or repeat the command that trained it."


def write_policy(
    folder: Path, scorer: Scorer, weights: Mapping[str, Any], trained: Mapping[str, Any]
) -> None:
    """`trained` tells people how it was made. Reading does not depend on it."""
    write_arrays(folder / "weights.npz", weights)
    content = {"format_version": FORMAT_VERSION, "network": scorer.header, "trained": trained}
    write_json(folder / "policy.json", content)


def read_policy(folder: Path) -> tuple[Scorer, Arrays]:
    content = read_versioned(folder / "policy.json", "trained policy", FORMAT_VERSION)
    try:
        header = dict(content["network"])
        scorer = SCORERS[header.pop("kind")](**header)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise CausalOEDError(
            f"{folder / 'policy.json'} is damaged: it describes no known network. {_FIX}"
        ) from error
    path = folder / "weights.npz"
    weights = read_arrays(path, _FIX)
    if {name: each.shape for name, each in weights.items()} != scorer.shapes:
        raise CausalOEDError(f"{path} is not that of the network in policy.json. {_FIX}")
    if not all(each.dtype == np.float32 and np.isfinite(each).all() for each in weights.values()):
        raise CausalOEDError(f"{path} is damaged: not all weights are finite float32. {_FIX}")
    return scorer, weights
