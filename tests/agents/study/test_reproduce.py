import numpy as np
import pandas as pd
import pytest
from helpers import shared_file
from matplotlib.image import imread

from agents.cli.reproduce import reproduce
from agents.study import load_study
from agents.study.claims import Evidence, check_claims
from agents.study.paper import best_and_worst
from causal_oed_env import CausalOEDError, CausalOEDWarning
from causal_oed_env.worlds.sachs import SACHS_NAMES

SIMULATED = ["ten", "asia", "chain", "tree", "sachs"]


def results(**curves):
    """Three equal episodes for each agent, whose TPR falls with the distance."""
    horizon = max(map(len, curves.values()))
    return pd.DataFrame(
        {"scenario": "s", "agent": agent, "seed": seed, "experiment": number, "horizon": horizon}
        | {"hamming": value, "tpr": 1 - value / 100}
        for agent, curve in curves.items()
        for seed in range(3)
        for number, value in enumerate(curve, start=1)
    )


def verdicts(study, curves, graphs=None):
    claims = check_claims({study: Evidence(results(**curves), graphs or {})})
    assert set(claims.loc[claims["study"] != study, "verdict"]) == {"not run"}
    return set(claims.loc[claims["study"] == study, "verdict"])


SCHEMES = ["mec", "cs", "ds", "ps", "pwc"]
AS_THE_PAPER_SAYS = {
    "ten": {**{name: [5, 1, 0] for name in SCHEMES}, "random": [5, 3, 0]},
    "asia": {"mec": [5, 4, *[1] * 7], "dp": [5, 4, *[0] * 7], "bninfo": [5, *[4] * 7]}
    | {"random": [5, *[4] * 7, 1]},
    "chain": {"dp": [5, 5, 5], "pwc": [5, 1, 1], "mec": [5, 4, 4]},
    "tree": {"mec": [5, 0, 0, 0], "dp": [6, 1, 1, 0], "pwc": [5, 1, 1, 1]},
    "sachs": {"mec": [8, 4, 2, 1, 0, 0, 0], "dp": [9, 5, 2, 1, 0, 0, 0], "bninfo": [8, 4, 2]},
}
OTHERWISE = {
    "ten": {**{name: [5, n, 0] for n, name in enumerate(SCHEMES)}, "random": [5, 4, 0]},
    "asia": {"mec": [5] * 9, "dp": [1] * 9, "bninfo": [5, 4], "random": [3] * 9},
    "chain": {"dp": [5, 5, 1], "pwc": [5, 4, 4], "mec": [5, 1, 1]},
    "tree": {"mec": [5, 2, 2, 0], "dp": [6, 1, 1, 1], "pwc": [5, 1, 1, 1]},
    "sachs": {"mec": [8, 4, 2, 2, 0, 0, 0], "dp": [9, 4, 2, 1, 0, 0, 0], "bninfo": [8, 4, 0]},
}


@pytest.mark.parametrize("study", SIMULATED)
def test_each_claim_can_hold_and_can_fail(study):
    assert verdicts(study, AS_THE_PAPER_SAYS[study]) == {"holds"}
    assert verdicts(study, OTHERWISE[study]) == {"does not hold"}


def test_each_claim_on_the_real_data_can_hold_and_can_fail():
    truth, nine = np.zeros((2, 11, 11), bool)
    parents = ["Raf", "Mek", "Mek", "PKC", "PKC", "PKC", "P38", "Jnk", "Jnk"]
    children = ["Akt", "Akt", "Jnk", "Plcg", "PIP3", "Erk", "Plcg", "Plcg", "P38"]
    nine[[*map(SACHS_NAMES.index, parents)], [*map(SACHS_NAMES.index, children)]] = True
    for curve, graph, verdict in [
        ([16, 20, 14, 9, 9, 9], nine, "holds"),
        ([16] * 6, nine.T, "does not hold"),
    ]:
        curves = dict.fromkeys(["mec", "dp", "best: PKA"], curve)
        assert verdicts("sachs-real", curves, {"truth": truth, "mec": graph}) == {verdict}


@pytest.fixture(scope="module")
def without_sachs(tmp_path_factory):
    out = tmp_path_factory.mktemp("paper")
    with pytest.MonkeyPatch.context() as patch, pytest.warns(CausalOEDWarning) as warned:
        patch.setenv("CAUSAL_OED_CACHE", str(out / "no cache"))
        reproduce(out, episodes=1, workers=1)
    return out, pd.read_csv(out / "claims.csv"), [str(each.message) for each in warned]


def test_without_the_sachs_file_it_runs_the_rest_and_says_so(without_sachs):
    out, claims, warnings = without_sachs
    assert any("Left out the real Sachs" in text and "download sachs" in text for text in warnings)
    assert ((claims["verdict"] == "not run") == (claims["study"] == "sachs-real")).all()
    for study in SIMULATED:
        assert imread(out / f"{study}.png").std() > 0
        assert {"mec", "random"} < set(load_study(out / study)["agent"])


def test_with_the_sachs_file_it_adds_the_real_study(without_sachs, capsys):
    out = without_sachs[0]
    reproduce(out, episodes=1, data=shared_file("data/sachs.interventional.txt"), workers=1)
    printed = capsys.readouterr().out
    assert "not run" not in printed
    assert "mec 9 wrong, 9 of the nine" in printed
    assert imread(out / "sachs-adjacency.png").std() > 0
    sequences = load_study(out / "sachs-sequences")
    assert sequences["agent"].nunique() == 120
    assert best_and_worst(sequences).groupby("agent")["hamming"].agg(list).to_dict() == {
        "best: PKA PKC Mek PIP2 Akt": [16, 20, 14, 9, 9, 9],
        "worst: Mek Akt PIP2 PKC PKA": [16, 26, 26, 29, 21, 9],
    }


@pytest.mark.parametrize(
    ("options", "message"), [({"data": "nowhere.txt"}, "is not at"), ({"episodes": 0}, "episodes")]
)
def test_mistakes_show_before_any_work(options, message, tmp_path):
    with pytest.raises(CausalOEDError, match=message):
        reproduce(tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
