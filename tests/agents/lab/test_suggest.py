import json

import numpy as np
import pandas as pd
import pytest
from helpers import FIVE_NODES, ROOT, command, five_nodes, shared_file
from matplotlib.image import imread

from agents import suggest
from agents.registry import AGENTS
from agents.study import run_study
from causal_oed_env import CausalNetwork, CausalOEDError, Dataset, Experiment, Query, infer

TABLE, NETWORK = ROOT / "examples/pathway.csv", ROOT / "examples/pathway.bif"


def as_json(*arguments):
    return json.loads(command("suggest", *arguments, "--json").stdout)


def test_sachs_gives_the_reference_under_the_plain_model():
    found = as_json(shared_file("data/sachs.interventional.txt"), "--no-robust")
    reference = json.loads(shared_file("reference/sachs_all.json").read_text())
    assert found["nodes"] == reference["nodes"]
    assert found["entropy"] == pytest.approx(reference["entropy"], abs=1e-8)
    assert np.allclose(found["edge_probabilities"], reference["edge_probabilities"], 0, 1e-8)
    closed = {each["experiment"] for each in found["ranking"][6:] if not each["open"]}
    assert closed == {"Mek", "PIP2", "Akt", "PKA", "PKC"}


def test_mec_ranks_pip2_first_on_the_observational_sachs_rows():
    data = Dataset.read(shared_file("data/sachs.interventional.txt"))
    rows = data[~data.intervened.any(axis=1)]
    found = suggest(rows, candidates=["Mek", "PIP2", "Akt", "PKA", "PKC"])
    assert (found.ranking[0].experiment, found.batch) == ("PIP2", ("PIP2",))


@pytest.mark.parametrize("agent", FIVE_NODES["agent_scores"])
def test_scores_and_errors_fit_the_reference(agent):
    ranking = suggest(five_nodes(), agent, repeats=True).ranking
    for each in ranking:
        expected = FIVE_NODES["agent_scores"][agent][int(each.experiment[1:])]
        assert each.score == pytest.approx(expected, abs=4 * each.error + 1e-8)
        assert (each.error > 0) == (agent in ("mec", "cs"))
    assert [each.score for each in ranking] == sorted(
        (each.score for each in ranking), reverse=True
    )


def test_the_loop_finds_the_graph_and_stops(tmp_path):
    network, data = CausalNetwork.read(NETWORK), Dataset.read(TABLE)
    for number in range(5):
        found = suggest(data, tolerance=0.3)
        if found.tolerance_met:
            break
        rows = network.sample(1000, {found.batch[0]: None}, seed=number).to_frame()
        pd.concat([data.to_frame(), rows]).to_csv(tmp_path / "lab.csv", index=False)
        data = Dataset.read(tmp_path / "lab.csv")
    assert found.tolerance_met
    assert {edge[:2] for edge in found.likely_edges} == set(network.to_networkx().edges)
    assert not found.doubtful_edges


@pytest.mark.parametrize("agent", AGENTS)
def test_every_agent_fills_a_batch_within_the_budget(agent):
    options = {"costs": {"kinase": 9}, "budget": 3, "batch_size": 2, "query": "parents(factor)"}
    found = suggest(TABLE, agent, **options)
    assert len(set(found.batch) - {"kinase"}) == 2
    assert found.batch[0] == found.ranking[0].experiment
    assert (found.ranking[-1].experiment, found.ranking[-1].open) == ("kinase", False)
    json.dumps(found.to_dict(), allow_nan=False)


def test_a_query_and_costs_change_the_choice():
    assert suggest(TABLE).batch == ("kinase",)
    assert suggest(TABLE, costs={"kinase": 2}).batch == ("factor",)
    priced = [Experiment("dear", (1,), (None,), 9, cost=2), Experiment("cheap", (2,), (None,), 9)]
    assert suggest(TABLE, candidates=priced).batch == ("cheap",)
    assert suggest(TABLE, query=Query.edge("reporter", "factor")).batch[0] in ("factor", "reporter")


def test_flags_reach_the_posterior_and_the_ranking():
    flags = "--require nutrient:kinase --forbid growth->kinase --edge-probability factor:kinase=0.9"
    more = (
        "--max-parents 2 --ess 4 --candidates factor=on,growth --costs growth=2 --ignore reporter"
    )
    found = as_json(TABLE, *flags.split(), *more.split())
    prior = {"required": [(0, 1)], "forbidden": [(3, 1)], "edge_probabilities": {(2, 1): 0.9}}
    expected = infer(
        Dataset.read(TABLE, ignore=["reporter"]), prior={**prior, "max_parents": 2, "ess": 4}
    )
    assert np.allclose(found["edge_probabilities"], expected.edge_probabilities)
    assert {each["experiment"]: each["cost"] for each in found["ranking"]} == {
        "factor=on": 1,
        "growth": 2,
    }


def test_names_stay_text_in_the_tables_and_the_plot(tmp_path):
    names = ["=1+1", "$\\x{$", "[red]", "a:b", "\x1b[2Jx"]
    pd.read_csv(TABLE).iloc[:, :5].set_axis(names, axis=1).to_csv(tmp_path / "t.csv", index=False)
    done = command(
        "suggest", tmp_path / "t.csv", "--plot", tmp_path / "p.png", "--require", "a:b:=1+1"
    )
    assert all(name in done.stdout for name in [*names[:4], "\\x1b[2Jx", "a:b -> =1+1"])
    assert "\x1b" not in done.stdout + done.stderr
    assert "observational" in done.stderr
    assert imread(tmp_path / "p.png").std() > 0


def test_nothing_is_suggested_once_every_candidate_was_run():
    data = CausalNetwork.read(NETWORK).sample(20, {"kinase": "on"}, seed=0)
    assert suggest(data, candidates="kinase").batch == ()
    assert suggest(data, candidates="kinase", repeats=True).batch == ("kinase",)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--require", "kinase:factr"], "Did you mean 'factor'"),
        (["--require", "kinase"], "Write an edge as"),
        (["--costs", "kinase=cheap"], "cost of 'kinase'"),
        (["--plot", "picture.docx"], "Unknown picture format"),
    ],
)
def test_bad_flags_are_named(flags, message, tmp_path):
    assert message in command("suggest", TABLE, *flags, status=2, cwd=tmp_path).stderr


def test_compare_simulates_a_network_file(tmp_path):
    command("compare", NETWORK, "--episodes", 2, "--workers", 1, "--out", tmp_path)
    expected = run_study(CausalNetwork.read(NETWORK), "mec,dp,random", 2, workers=1)
    found = pd.read_csv(tmp_path / "episodes.csv")
    assert np.allclose(found["entropy"], expected["entropy"])
    assert set(found["scenario"]) == {"pathway.bif"}


def test_compare_replays_a_table_against_its_truth(tmp_path):
    network = CausalNetwork.read(NETWORK)
    settings = [{}, {"kinase": "on"}, {"factor": "on", "growth": "slow"}]
    data = Dataset.concatenate([network.sample(300, do, seed=len(do)) for do in settings])
    data.to_frame().assign(id=range(900)).to_csv(tmp_path / "lab.csv", index=False)
    pd.DataFrame(network.to_networkx().edges, columns=["from", "to"]).to_csv(
        tmp_path / "e.csv", index=False
    )
    flags = ["--truth", "e.csv", "--ignore", "id", "--episodes", 2, "--workers", 1, "--out", "o"]
    command("compare", "lab.csv", *flags, cwd=tmp_path)
    last = pd.read_csv(tmp_path / "o/episodes.csv").groupby(["agent", "seed"]).last()
    assert (last["experiment"] == 3).all()
    assert np.allclose(last["entropy"], infer(data).entropy)
    assert (last["hamming"] == (infer(data).median_graph != network.adjacency).sum()).all()


@pytest.mark.parametrize(("path", "message"), [(TABLE, "--truth PATH"), ("gone.bif", "no file")])
def test_a_study_of_a_file_says_what_it_lacks(path, message):
    with pytest.raises(CausalOEDError, match=message):
        run_study(path, "mec")
