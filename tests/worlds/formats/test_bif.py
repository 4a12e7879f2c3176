import gzip
import warnings

import numpy as np
import pyagrum
import pytest
from helpers import published_bif
from hypothesis import given, settings
from hypothesis import strategies as st
from network_helpers import (
    GARDEN,
    assert_identical,
    assert_loads_or_is_refused,
    assert_matches,
    assert_matches_pgmpy,
    collider,
    mutated,
    read,
)
from pgmpy.readwrite import BIFReader, BIFWriter

from causal_oed_env import CausalNetwork, CausalOEDError, CausalOEDWarning
from causal_oed_env.worlds.builtin import BUILTIN_NETWORKS, builtin_network

PLAIN = """network garden {
}
variable rain {
  type discrete [ 2 ] { no, yes };
}
variable soil {
  type discrete [ 3 ] { sand, loam, clay };
}
variable wet {
  type discrete [ 2 ] { dry, damp };
}
probability ( rain ) {
  table 0.75, 0.25;
}
probability ( soil ) {
  table 0.2, 0.3, 0.5;
}
probability ( wet | rain, soil ) {
  (no, sand) 0.9, 0.1;
  (yes, sand) 0.4, 0.6;
  (no, loam) 0.8, 0.2;
  (yes, loam) 0.3, 0.7;
  (no, clay) 0.8, 0.2;
  (yes, clay) 0.0, 1.0;
}
"""
ROWS = PLAIN[PLAIN.index("  (no, sand)") : PLAIN.rindex("}")]
TABLE = PLAIN.replace(ROWS, "  table 0.9, 0.8, 0.8, 0.4, 0.3, 0.0, 0.1, 0.2, 0.2, 0.6, 0.7, 1.0;\n")
ENCLOSED = PLAIN.replace("{\n}", "{\n  property author = me;", 1) + "}\n"
JAVABAYES = """// Bayesian network
network "Garden; {small}" { //3 variables
    property "see = a;b // c" ;
    property source = http://example.org/garden ;
}
probability (  "wet"  "rain"  "soil" ) { /* before its variables,
    and "with a lone quote */
    ("yes" "clay") 0 1 ;
    default .8 2E-1 ;
    (no sand) 0.9 0.1; (yes sand) 0.4 0.6; (yes loam)
        0.3 0.7
};
variable  "rain" { type discrete[2] {  "no""yes" }; property "position = (1, 2)" ; }
variable  "soil" { property depth = {5": [1]}; type discrete[3] { sand loam clay }; }
variable  "wet"{type discrete[2]{"dry","damp"};}
probability("rain"){default 0.75 0.25;}
probability (  "soil" ) { property fitted ; table 0.2 0.3 0.5 ; }
"""


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("bif") / "network.bif"


@pytest.mark.parametrize(
    "text",
    [PLAIN, TABLE, JAVABAYES, PLAIN.replace("\n", " "), PLAIN.replace(" |", ",")],
    ids=["rows", "table", "javabayes", "one line", "no bar"],
)
def test_dialects_give_the_same_network(path, text):
    assert_identical(read(path, text), GARDEN)


@pytest.mark.parametrize(
    "text",
    [
        ENCLOSED,
        ENCLOSED.replace("\n", " "),
        PLAIN.replace("{\n}", "{ property note }", 1),
        PLAIN.replace("{\n}", "{ property note = {one} variable; }", 1),
        PLAIN.replace("  (yes, loam)", "  default 0.5, 0.5;\n  property note\n  (yes, loam)"),
    ],
    ids=["enclosed", "enclosed in one line", "open property", "braces", "open before a row"],
)
def test_the_network_block_and_properties_swallow_nothing(path, text):
    assert_identical(read(path, text), GARDEN)


def test_intervals_that_pgmpy_leaves_unquoted(path):
    network = collider(states=("(0, 1.5]", "(1.5, inf)", "[-1,0]"))
    model = network.to_pgmpy()
    assert_matches_pgmpy(read(path, str(BIFWriter(model))), model, tolerance=0)


def test_a_table_entry_has_the_order_of_pgmpy_and_pyagrum(path):
    network, model = read(path, TABLE), pyagrum.loadBN(str(path))
    assert_matches_pgmpy(network, BIFReader(string=TABLE).get_model())
    assert_matches(network, lambda name, cell: model.cpt(name)[cell])


@pytest.mark.parametrize("name", [*BUILTIN_NETWORKS, "survey", "win95pts"])
def test_published_networks_match_pgmpy(path, name):
    model = BIFReader(string=published_bif(name)).get_model()
    network = read(path, published_bif(name))
    assert_matches_pgmpy(network, model)
    if name in BUILTIN_NETWORKS:
        assert_matches_pgmpy(builtin_network(name), model)


def test_hundreds_of_nodes_load_and_sample(path):
    network = read(path, published_bif("andes"))
    data = network.sample(4000, seed=0)
    assert data.values.shape == (4000, 223)
    for node in np.flatnonzero(~network.adjacency.any(axis=0)):
        assert data.values[:, node].mean() == pytest.approx(network.tables[node][1], abs=0.04)


def test_files_pass_both_ways_with_pgmpy_and_pyagrum(path):
    spaced = collider(("blood pressure", "größe", "c"), ("very low", ">=7.5", "Asy/Patch"))
    model = spaced.to_pgmpy()
    assert_matches_pgmpy(read(path, str(BIFWriter(model))), model, tolerance=0)
    spaced = collider(("größe", "b", "c"), spaced.states[1])  # pgmpy splits the name of a root
    spaced.write(path)
    assert_matches_pgmpy(spaced, BIFReader(string=path.read_text("utf-8")).get_model(), 0)

    builtin_network("sachs").write(path)
    model = pyagrum.loadBN(str(path))
    assert_matches(builtin_network("sachs"), lambda name, cell: model.cpt(name)[cell])
    pyagrum.saveBN(model, str(path))
    assert_matches(CausalNetwork.read(path), lambda name, cell: model.cpt(name)[cell])


@pytest.mark.parametrize(
    "state",
    ["<5", ">=7.5", "Asy/Patch", "12+", "(0.5_1]", "[1_2)", "a|b", "table", "very fine", "砂"],
)
def test_states_need_no_quotes(path, state):
    network = read(path, PLAIN.replace("sand", state))
    assert network.states[1] == (state, "loam", "clay")
    assert (network.tables[2] == GARDEN.tables[2]).all()


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings_and_line_ends(path, encoding, line_end):
    text = JAVABAYES.replace("soil", "Böden").replace("\n", line_end)
    assert read(path, text.encode(encoding)).names == ("rain", "Böden", "wet")


def test_a_code_page_is_guessed_aloud(path):
    with pytest.warns(CausalOEDWarning, match="Windows-1252"):
        assert read(path, PLAIN.replace("soil", "Böden€").encode("cp1252")).names[1] == "Böden€"


def test_rounded_rows_are_renormalised(path):
    network = read(path, PLAIN.replace("0.2, 0.3, 0.5", "0.3333, 0.3333, 0.3333"))
    assert network.tables[1] == pytest.approx([1 / 3] * 3, abs=1e-15)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.3, 0.7", "0.5, 0.6", "22, node 'wet'.*'rain' = 'yes', 'soil' = 'loam'.*sum to 1"),
        ("0.3, 0.7", "1.5, -0.5", "22, node 'wet'.*at least 0"),
        ("0.3, 0.7", "inf, -inf", "22, node 'wet'.*at least 0"),
        ("0.3, 0.7", "0.3, NA", "22, node 'wet'.*'NA'"),
        ("0.3, 0.7", "0,3, 0,7", "22, node 'wet'.*decimal points"),
        ("0.3, 0.7;", "0.3, 0.7", "22, node 'wet'"),
        ("(yes, loam) 0.3, 0.7;", "", "18, node 'wet'.*'yes', 'soil' = 'loam' are missing"),
        ("(yes, loam)", "(yes, lome)", "22, node 'wet'.*Did you mean 'loam'"),
        ("(yes, loam)", "(yes, sand)", "22, node 'wet': Line 20 gives"),
        ("(yes, loam)", "(yes)", "22, node 'wet'.*each parent"),
        ("(yes, loam)", "", "22, node 'wet': Expected 'table'"),
        (ROWS, "table .9 .1 .8 .2 .8 .2 .4 .6 .3 .7 0 1;", "19, node 'wet'.*first state's"),
        ("( rain )", "( rain | wet )", "12, node 'rain'.*cycle: 'rain' -> 'wet' -> 'rain'"),
        ("( rain )", "( rain | rain )", "12, node 'rain'.*cycle"),
        ("rain, soil", "rain, Soil", "18, node 'wet'.*Did you mean 'soil'"),
        ("rain, soil", "rain, rain", "18, node 'wet'.*different names"),
        ("( soil )", "( rain )", "15, node 'rain': Line 12"),
        ("( soil )", "soil", "15, node 'soil': Write"),
        ("variable soil", "variable rain", "6, node 'rain': Line 3"),
        ("variable soil", "variable", "6: the variable has no name"),
        ("variable soil", "varable soil", "6: expected"),
        ("network garden {", "variable z { type discrete[1] {a};", "1, node 'z'.*no probab"),
        ("garden {\n}", "garden", "1: the network's block holds the states of a variable"),
        ("garden {\n}", "garden {", r"\d+, in 'garden': the braces of the block from line 1"),
        ("[ 3 ]", "[ 4 ]", "7, node 'soil'.*4 states and lists 3"),
        ("loam, clay", "loam, loam", "6, node 'soil'.*more than once"),
        ("discrete [ 3 ]", "continuous", "7, node 'soil': It is a continuous node"),
        ("discrete [ 3 ]", "discrete", "7, node 'soil'.*type discrete"),
        ("(yes, loam)", '("yes, loam)', "22, in .*wet.*quote"),
        ("0.25;\n}", "0.25;\n", "15, in .*rain.*line 12"),
        ("1.0;\n}\n", "1.", "24, in .*wet.*end of the file"),
    ],
)
def test_errors_name_the_line_and_the_node(path, old, new, message):
    with pytest.raises(CausalOEDError, match=f"network.bif'. Line {message}"):
        read(path, PLAIN.replace(old, new))


def star(n_parents, n_states):
    names = [f"v{node}" for node in range(n_parents + 1)]
    states = f"type discrete [{n_states}] {{ {' '.join(map(str, range(n_states)))} }};"
    default = f"{{ default 1 {'0 ' * (n_states - 1)}; }}\n"
    families = [" ".join(names), *names[1:]]
    return "".join(
        f"variable {name} {{ {states} }} probability ({family}) {default}"
        for name, family in zip(names, families, strict=True)
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b" \n", "empty"),
        (lambda: b"// nothing", "no nodes"),
        (lambda: b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (lambda: "// é\n".encode() + b"// \xe9", "Line 2 is not UTF-8"),
        (lambda: b"a,b\n1,2\n", "Is this a BIF file"),
        (lambda: gzip.compress(PLAIN.encode())[:-20], "damaged"),
        (lambda: gzip.compress(b" " * 2**20) * 1000, "limit of 64 MiB"),
        (lambda: star(30, 4), "limit is 16,777,216. Give 'v0'"),
        (lambda: star(70, 1), "limit is 32"),
        (lambda: star(0, 256), "1 to 255"),
        (lambda: "".join(star(0, 1).replace("v0", f"v{k}") for k in range(5001)), "limit is 5,000"),
    ],
)
def test_files_that_are_no_network_or_too_large(path, content, message):
    with pytest.raises(CausalOEDError, match=message):
        read(path, content())


@pytest.mark.parametrize("unit", ["/*", '"', "(", ")", "{", " ", ";", "property ", "type {", "a,"])
@pytest.mark.parametrize("before", ["network", "sand, loam", "| rain", "(no, sand)"])
def test_long_runs_do_not_hang(path, before, unit):
    path.write_text(PLAIN.replace(before, unit * 100_000 + before, 1))
    assert_loads_or_is_refused(path)


@settings(max_examples=400)
@given(st.sampled_from([PLAIN, TABLE, JAVABAYES, ENCLOSED]).map(str.encode).flatmap(mutated))
def test_mutated_files_load_or_are_refused(path, content):
    path.write_bytes(content)
    with warnings.catch_warnings(action="ignore", category=CausalOEDWarning):
        assert_loads_or_is_refused(path)
