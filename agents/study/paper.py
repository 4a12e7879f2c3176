"""The studies of Zemplenyi and Miller (2021)."""

from itertools import permutations
from typing import Any, NamedTuple

import pandas as pd

from agents.study.arms import Arm
from agents.study.curves import areas


class PaperStudy(NamedTuple):
    scenario: str
    title: str
    agents: tuple[str, ...]

    @property
    def arms(self) -> dict[str, Arm]:
        return {name: Arm(name, **settings_of(name)) for name in self.agents}


_BASELINES = ("dp", "bninfo", "random")
STUDIES = {
    "ten": PaperStudy("Ten", "Ten nodes", ("mec", "cs", "ds", "ps", "pwc", "random")),
    "asia": PaperStudy("Asia", "Asia", ("mec", *_BASELINES)),
    "chain": PaperStudy("Chain", "Chain", ("mec", *_BASELINES, "pwc")),
    "tree": PaperStudy("Tree", "Tree", ("mec", *_BASELINES, "pwc")),
    "sachs": PaperStudy("Sachs", "Sachs, simulated", ("mec", *_BASELINES)),
    "sachs-real": PaperStudy("SachsReal", "Sachs, real data", ("mec", *_BASELINES)),
}

SACHS_SEQUENCES = {
    " ".join(order): f"fixed(sequence={list(order)})"
    for order in permutations(["Mek", "PIP2", "Akt", "PKA", "PKC"])
}


def settings_of(agent: str) -> dict[str, Any]:
    """The paper scores DP by the median graph of its own posterior."""
    return {"posterior": "order-dp"} if agent == "dp" else {}


def best_and_worst(sequences: pd.DataFrame) -> pd.DataFrame:
    """The two fixed sequences of lowest and highest area, with the first listed on a tie."""
    area = areas(sequences).droplevel(["scenario", "seed"])
    return pd.concat(
        sequences[sequences["agent"] == order].assign(agent=f"{rank}: {order}")
        for rank, order in (("best", area.idxmin()), ("worst", area.idxmax()))
    )
