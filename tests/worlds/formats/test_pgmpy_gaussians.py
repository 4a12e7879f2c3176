import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from gaussian_helpers import FIELD, assert_is_read_or_refused, assert_same_network
from helpers import shared_file
from hypothesis import given, settings
from hypothesis import strategies as st
from network_helpers import GARDEN, mutated
from typer.testing import CliRunner

from agents.cli import app
from agents.study import run_study
from causal_oed_env import CausalNetwork, CausalOEDError, CausalOEDWarning, GaussianNetwork
from causal_oed_env.data.tables import read_edges
from causal_oed_env.scenarios import as_scenario
from causal_oed_env.worlds.files import world_of_file

TEXT = """{
  "nodes": ["yield", "IL-6", "größe"],
  "arcs": [["IL-6", "größe"], ["größe", "yield"], ["IL-6", "yield"]],
  "cpds": {
    "IL-6": {"coefficients": {"(Intercept)": [80]}, "variance": [16], "parents": []},
    "größe": {
      "coefficients": {"(Intercept)": [20], "IL-6": [2]}, "variance": [9], "parents": ["IL-6"]
    },
    "yield": {
      "coefficients": {"IL-6": [-1.5], "(Intercept)": [-3], "größe": [0.25]},
      "variance": [0.25],
      "parents": ["größe", "IL-6"]
    }
  }
}"""


@pytest.fixture
def pgmpy_class():
    return pytest.importorskip("pgmpy.models").LinearGaussianBayesianNetwork


def published(name):
    return Path(pytest.importorskip("pgmpy").__file__).parent / f"utils/example_models/{name}.json"


def saved(path, content=TEXT):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def edited(old, new):
    assert old in TEXT
    return TEXT.replace(old, new, 1)


@pytest.mark.parametrize("name", ["ecoli70", "magic-niab", "magic-irri", "arth150"])
def test_published_networks_have_pgmpys_edges_and_moments(pgmpy_class, name):
    import networkx as nx

    model, network = pgmpy_class.load(published(name)), GaussianNetwork.read(published(name))
    names = network.names
    assert {(names[a], names[b]) for a, b in np.argwhere(network.adjacency)} == {*model.edges}
    means, covariance = model.to_joint_gaussian()
    order = [names.index(each) for each in nx.topological_sort(model)]
    for each in (network, GaussianNetwork.from_pgmpy(model)):
        own = [each.names.index(names[node]) for node in order]
        assert np.allclose(each.means[own], means, rtol=0, atol=1e-7)
        assert np.allclose(each.covariance[np.ix_(own, own)], covariance, rtol=0, atol=1e-7)
    rows = network.sample(20_000, seed=0).values[:, order]
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), (rows - means).T)
    assert np.allclose(whitened.mean(axis=1), 0, atol=0.04)
    assert np.allclose(np.cov(whitened), np.eye(len(names)), atol=0.05)


def test_ecoli70_has_the_edges_of_a_separate_list():
    network = GaussianNetwork.read(published("ecoli70"))
    edges = read_edges(shared_file("data/large/ecoli70_edges.csv"), network.names)
    assert np.array_equal(network.adjacency, edges)
    assert edges.sum() == 70


def test_pgmpy_and_we_read_each_others_models_and_files(tmp_path, pgmpy_class):
    assert_same_network(GaussianNetwork.from_pgmpy(FIELD.to_pgmpy()), FIELD)
    FIELD.to_pgmpy().save(tmp_path / "theirs.json")
    assert_same_network(GaussianNetwork.read(tmp_path / "theirs.json"), FIELD)
    FIELD.write(tmp_path / "ours.json")
    cpd = pgmpy_class.load(tmp_path / "ours.json").get_cpds("yield")
    assert (cpd.evidence, cpd.beta.tolist(), cpd.std) == (["IL-6", "größe"], [-3, -1.5, 0.25], 0.5)


def test_nodes_that_pgmpy_numbers_become_text(tmp_path, pgmpy_class):
    from pgmpy.factors.continuous import LinearGaussianCPD

    model = pgmpy_class([(1, 2)])
    model.add_cpds(LinearGaussianCPD(1, [5], 3), LinearGaussianCPD(2, [0, 2], 1, [1]))
    model.save(tmp_path / "a.json")
    expected = GaussianNetwork([[0, 2], [0, 0]], [3, 1], ["1", "2"], intercepts=[5, 0])
    assert_same_network(GaussianNetwork.read(tmp_path / "a.json"), expected)
    assert_same_network(GaussianNetwork.from_pgmpy(model), expected)


def test_models_that_cannot_be_converted_are_named(pgmpy_class):
    short = FIELD.to_pgmpy()
    short.get_cpds("yield").beta = np.ones(2)
    for convert, model, message in [
        (CausalNetwork.from_pgmpy, FIELD.to_pgmpy(), "GaussianNetwork.from_pgmpy"),
        (GaussianNetwork.from_pgmpy, GARDEN.to_pgmpy(), "CausalNetwork.from_pgmpy"),
        (GaussianNetwork.from_pgmpy, pgmpy_class([("a", "b")]), "'a' needs a LinearGaussianCPD"),
        (GaussianNetwork.from_pgmpy, short, "Node 'yield': beta must"),
        (GaussianNetwork.from_pgmpy, "a.json", "not a str"),
    ]:
        with pytest.raises(CausalOEDError, match=message):
            convert(model)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.json", TEXT),
        ("a.json.gz", gzip.compress(TEXT.encode())),
        ("a.txt", TEXT.replace("\n", "\r\n").encode("utf-16")),
        ("a.bif", TEXT.encode("utf-8-sig")),
        ("sorted", json.dumps(json.loads(TEXT), sort_keys=True)),
        ("titled.json", edited("{", '{"title": "a field",')),
        ("bare.json", edited('[9], "parents": ["IL-6"]', '9, "parents": "IL-6"')),
    ],
    ids=lambda each: each if len(each) < 20 else "",
)
def test_the_forms_of_a_file_give_one_network(tmp_path, name, content):
    path = saved(tmp_path / name, content)
    assert_same_network(GaussianNetwork.read(path), FIELD)
    assert_same_network(world_of_file(path)(), FIELD)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (edited("[16]", "[0]"), "Node 'IL-6': The variance is 0"),
        (edited("[16]", "[16, 4]"), "Give one number"),
        (edited("[16]", "[true]"), "Give one number"),
        (edited("[80]", '["NA"]'), "Give one number"),
        (edited("[80]", "[NaN]"), "is nan"),
        (edited("[80]", f"[{'9' * 400}]"), "is inf"),
        (edited('"variance"', '"sd"'), 'has no "variance"'),
        (edited(', "IL-6": [2]', ""), "Node 'größe'.*Give one for each of"),
        (edited('"IL-6": [2]', '"IL-6": [2], "yield": [1]'), "Give one for each of"),
        (edited('"IL-6": [2]', '"IL-6": [2], "IL-6": [1]'), "'IL-6' is given twice"),
        (edited('["IL-6", "größe"], ', ""), 'is in the "parents" of .größe., but not in "arcs"'),
        (edited('"arcs": [', '"arcs": [["yield", "IL-6"], '), 'is in "arcs", but not'),
        (edited('"arcs": [', '"arcs": [["yield"], '), "An arc must be"),
        (edited('["yield", ', '["yield", "rain", '), "Node 'rain': It has no entry"),
        (edited('["yield", ', '["yield", "yield", '), "more than once"),
        (edited('["yield", ', "["), "Unknown node in \"cpds\": 'yield'"),
        (edited("größe", "gro\u0308ße"), "accents are encoded differently"),
        (edited('["yield", ', "[null, "), "must be text"),
        (edited("[16],", "[16]"), "Line 5, column .* not valid JSON"),
        ('{"nodes": [{"id": "a"}], "links": []}', 'has no "cpds"'),
        ('{"nodes": [], "arcs": [], "cpds": {}}', "no nodes"),
        (json.dumps({"nodes": [*range(5001)], "cpds": {}}), "limit is 5,000"),
        ("[" * 100_000, "too deep"),
        (gzip.compress(b" " * 2**20) * 65, "limit of 64 MiB"),
        ("", "empty"),
    ],
    ids=lambda each: each if len(each) < 30 else "",
)
def test_faults_are_named(tmp_path, content, message):
    with pytest.raises(CausalOEDError, match=message):
        GaussianNetwork.read(saved(tmp_path / "a.json", content))


def test_an_edge_without_effect_is_left_out_with_a_warning(tmp_path):
    with pytest.warns(CausalOEDWarning, match="leaves out 'IL-6' -> 'größe'"):
        network = GaussianNetwork.read(saved(tmp_path / "a.json", edited("[2]", "[0]")))
    assert network.adjacency.sum() == 2


def test_each_class_names_the_call_for_the_others_files(tmp_path):
    GARDEN.write(tmp_path / "a.bif")
    with pytest.raises(CausalOEDError, match=r"BIF.*CausalNetwork\.read"):
        GaussianNetwork.read(tmp_path / "a.bif")
    with pytest.raises(CausalOEDError, match=r"GaussianNetwork\.read"):
        CausalNetwork.read(saved(tmp_path / "a.json"))
    with pytest.raises(CausalOEDError, match=r"pgmpy's \.json, or as bnlearn's"):
        GaussianNetwork.read(saved(tmp_path / "a.csv", "a,b\n1,2\n"))


def test_a_table_named_json_is_still_replayed(tmp_path):
    table = saved(tmp_path / "rows.json", "nodes,cpds,target\nx,u,\ny,v,\nx,v,nodes\n")
    edges = saved(tmp_path / "edges.csv", "from,to\nnodes,cpds\n")
    assert len(world_of_file(table)(truth=edges).data) == 3


@pytest.mark.parametrize(
    ("network", "name", "message"),
    [
        (FIELD, "a.rds", r"End the name in \.json"),
        (GaussianNetwork([[0, 1], [0, 0]], names=["(Intercept)", "b"]), "a.json", "Rename"),
        (GaussianNetwork([[0]], 1e200), "a.json", "variance is inf"),
    ],
)
def test_what_would_not_read_back_is_not_written(tmp_path, network, name, message):
    with pytest.raises(CausalOEDError, match=message):
        network.write(saved(tmp_path / name, "before"))
    assert (tmp_path / name).read_text() == "before"


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.text(), min_size=1, max_size=6, unique=True), st.integers(0, 99))
def test_writing_and_reading_keeps_every_bit(tmp_path_factory, names, seed):
    rng, n_nodes = np.random.default_rng(seed), len(names)
    numbers = rng.normal(size=(n_nodes + 2, n_nodes)) * 10.0 ** rng.integers(-30, 30, n_nodes)
    order = rng.permutation(n_nodes)
    weights = np.triu(numbers[2:], 1)[np.ix_(order, order)]
    network = GaussianNetwork(weights, abs(numbers[0]), names, intercepts=numbers[1])
    path = tmp_path_factory.getbasetemp() / f"again.json{'.gz' * (seed % 2)}"
    network.write(path)
    assert_same_network(GaussianNetwork.read(path), network)


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@settings(max_examples=300, derandomize=True, deadline=None)
@given(mutated(TEXT.encode()))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, content):
    assert_is_read_or_refused(saved(tmp_path_factory.getbasetemp() / "damaged.json", content))


def test_a_file_is_a_scenario(tmp_path):
    path = saved(tmp_path / "field.json")
    by_file, by_object = (run_study(each, "random", 2, workers=1) for each in (path, FIELD))
    assert by_file["entropy"].tolist() == by_object["entropy"].tolist()
    env = as_scenario(path).make(standardize=True)
    env.reset(seed=0)
    assert np.allclose(env.world.covariance.diagonal(), 1)
    options = ["--agents", "mec,random", "--episodes", "2", "--workers", "1"]
    done = CliRunner().invoke(app, ["compare", str(path), *options, "--set", "standardize=True"])
    assert done.exit_code == 0, done.output
    assert "field.json" in done.output
