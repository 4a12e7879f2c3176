"""What the paper says of its studies, each statement as a test of measured results.

A claim is judged on the means, as the paper's figures are. Paired intervals show how firm it is.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from agents.study.curves import areas, by_experiment
from agents.study.intervals import paired_difference
from causal_oed_env.support import Bools
from causal_oed_env.worlds import SACHS_NAMES

Verdict = tuple[bool, str]  # whether it holds, and what was measured

_PARTITION_AGENTS = ("mec", "cs", "ds", "ps", "pwc")
FALSE_EDGES = {
    *("Raf>Akt", "Mek>Akt", "Mek>Jnk", "PKC>Plcg", "PKC>PIP3"),
    *("PKC>Erk", "P38>Plcg", "Jnk>Plcg", "Jnk>P38"),
}


@dataclass(frozen=True)
class Evidence:
    """One study's results; for the real data, also the truth and each agent's last graph."""

    results: pd.DataFrame
    graphs: Mapping[str, Bools] = field(default_factory=dict)

    def curves(self, agent: str, metric: str = "hamming") -> pd.DataFrame:
        own = self.results[self.results["agent"].str.split(":").str[0] == agent]
        return by_experiment(own, metric, own["horizon"].max()).droplevel(["scenario", "agent"])

    def at(self, agent: str, experiment: int, metric: str = "hamming") -> float:
        return float(self.curves(agent, metric)[experiment].mean())

    def area(self, agent: str, metric: str = "hamming") -> pd.Series:
        return areas(self.results, metric).droplevel("scenario")[agent]

    def ahead(self, ours: Iterable[str], theirs: Iterable[str], metric: str = "hamming") -> Verdict:
        """Each of ours has a better area than each of theirs. Shows the closest pair."""
        sign = -1 if metric == "tpr" else 1
        gaps = {
            f"{a} − {b}": paired_difference(self.area(a, metric), self.area(b, metric))
            for a in ours
            for b in theirs
        }
        pair = max(gaps, key=lambda name: sign * gaps[name].value)
        return sign * gaps[pair].value < 0, f"{pair} in area: {gaps[pair]:+.2f}"

    def alike(self, values: Mapping[str, pd.Series]) -> Verdict:
        """No two differ beyond their paired interval. Shows the means."""
        gaps = [paired_difference(values[a], values[b]) for a, b in combinations(values, 2)]
        means = ", ".join(f"{name} {each.mean():.2f}" for name, each in values.items())
        return all(gap.value == 0 or gap.low <= 0 <= gap.high for gap in gaps), means

    def points(self, agents: Iterable[str], *experiments: int, metric: str = "hamming") -> str:
        return "; ".join(
            f"{agent} " + ", ".join(f"{self.at(agent, k, metric):.2f}" for k in experiments)
            for agent in agents
        )

    @property
    def agents(self) -> list[str]:
        return [agent for agent in self.results["agent"].unique() if ":" not in agent]

    def others(self, agent: str) -> list[str]:
        return [other for other in self.agents if other != agent]

    def is_highest(self, agent: str, *experiments: int) -> Verdict:
        holds = all(
            self.at(agent, k) > self.at(o, k) for o in self.others(agent) for k in experiments
        )
        return holds, self.points(self.agents, *experiments)


class Claim(NamedTuple):
    study: str
    statement: str
    check: Callable[[Evidence], Verdict]


def _meet_but_dp(e: Evidence) -> Verdict:
    holds = e.at("mec", 9) == e.at("random", 9) != e.at("dp", 9)
    return holds, e.points(["mec", "random", "dp"], 9)


def _longest_batch(e: Evidence) -> Verdict:
    longest = e.results.loc[e.results["agent"] == "bninfo", "experiment"].max() - 1
    return longest == 7, f"{longest} nodes"


def _dp_overtakes_pwc(e: Evidence) -> Verdict:
    holds = e.at("dp", 1) > e.at("pwc", 1) and e.at("dp", 4) < e.at("pwc", 4)
    return holds, e.points(["dp", "pwc"], 1, 4)


def _within_one(e: Evidence, agents: list[str], experiment: int) -> Verdict:
    return all(e.at(agent, experiment) <= 1 for agent in agents), e.points(agents, experiment)


def _bninfo_levels_off(e: Evidence) -> Verdict:
    distance, tpr = e.at("bninfo", 7), e.at("bninfo", 7, "tpr")
    return distance > e.at("mec", 7) and tpr < 1, f"{e.points(['bninfo', 'mec'], 7)}; TPR {tpr:.3f}"


def _first_rises(e: Evidence, agents: list[str]) -> Verdict:
    return all(e.at(agent, 2) > e.at(agent, 1) for agent in agents), e.points(agents, 1, 2)


def _ends_closer(e: Evidence) -> Verdict:
    return all(e.at(agent, 6) < e.at(agent, 1) for agent in e.agents), e.points(e.agents, 1, 6)


def _nine_false_edges(e: Evidence) -> Verdict:
    wrong = {
        agent: {
            f"{SACHS_NAMES[a]}>{SACHS_NAMES[b]}" for a, b in np.argwhere(graph != e.graphs["truth"])
        }
        for agent, graph in e.graphs.items()
        if agent != "truth"
    }
    measured = (f"{a} {len(w)} wrong, {len(w & FALSE_EDGES)} of the nine" for a, w in wrong.items())
    return all(edges == FALSE_EDGES for edges in wrong.values()), "; ".join(measured)


CLAIMS = (
    Claim(
        "ten",
        "Every scheme beats random in distance",
        lambda e: e.ahead(_PARTITION_AGENTS, ["random"]),
    ),
    Claim(
        "ten",
        "Every scheme beats random in TPR",
        lambda e: e.ahead(_PARTITION_AGENTS, ["random"], "tpr"),
    ),
    Claim(
        "ten", "The schemes do alike", lambda e: e.alike({s: e.area(s) for s in _PARTITION_AGENTS})
    ),
    Claim(
        "asia",
        "All do alike at experiment 2",
        lambda e: e.alike({agent: e.curves(agent)[2] for agent in e.agents}),
    ),
    Claim("asia", "MEC and DP lead random", lambda e: e.ahead(["mec", "dp"], ["random"])),
    Claim("asia", "MEC and DP lead bninfo", lambda e: e.ahead(["mec", "dp"], ["bninfo"])),
    Claim("asia", "MEC and random meet at experiment 9, and DP does not", _meet_but_dp),
    Claim("asia", "The longest batch of bninfo has seven nodes", _longest_batch),
    Claim(
        "chain", "DP trails all others at experiments 2 and 3", lambda e: e.is_highest("dp", 2, 3)
    ),
    Claim("chain", "DP trails PWC", lambda e: e.ahead(["pwc"], ["dp"])),
    Claim("tree", "MEC is best in distance", lambda e: e.ahead(["mec"], e.others("mec"))),
    Claim("tree", "MEC is best in TPR", lambda e: e.ahead(["mec"], e.others("mec"), "tpr")),
    Claim("tree", "All are within 1 by experiment 3", lambda e: _within_one(e, e.agents, 3)),
    Claim("tree", "DP starts behind PWC, and leads it at experiment 4", _dp_overtakes_pwc),
    Claim("sachs", "MEC is within 1 by experiment 4", lambda e: _within_one(e, ["mec"], 4)),
    Claim("sachs", "bninfo levels off short of the truth by experiment 7", _bninfo_levels_off),
    Claim("sachs", "DP is furthest at experiments 1 and 2", lambda e: e.is_highest("dp", 1, 2)),
    Claim("sachs-real", "Every method ends closer than it began", _ends_closer),
    Claim("sachs-real", "MEC first moves away", lambda e: _first_rises(e, ["mec"])),
    Claim("sachs-real", "So does every other method", lambda e: _first_rises(e, e.others("mec"))),
    Claim("sachs-real", "So does the best fixed sequence", lambda e: _first_rises(e, ["best"])),
    Claim("sachs-real", "MEC, DP and bninfo end with the same nine false edges", _nine_false_edges),
)


def check_claims(evidence: Mapping[str, Evidence]) -> pd.DataFrame:
    """One row a claim. Those of a study that is missing are "not run"."""
    rows = []
    for study, statement, check in CLAIMS:
        verdict, measured = "not run", ""
        if study in evidence:
            holds, measured = check(evidence[study])
            verdict = "holds" if holds else "does not hold"
        rows.append({"study": study, "claim": statement, "verdict": verdict, "measured": measured})
    return pd.DataFrame(rows)
