import gzip
import sys
import warnings
from pathlib import Path

import numpy as np
import pyagrum
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from network_helpers import (
    assert_identical,
    assert_loads_or_is_refused,
    assert_matches,
    assert_matches_pgmpy,
    collider,
    mutated,
)
from pgmpy.readwrite import NETWriter, XDSLReader, XDSLWriter, XMLBIFReader, XMLBIFWriter

from causal_oed_env import CausalNetwork, CausalOEDError, CausalOEDWarning
from causal_oed_env.worlds.builtin import builtin_network

OTHERS = [".bifxml", ".net", ".xdsl"]
ALL = [".bif", *OTHERS]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("networks")


def edited(path, old, new, encoding="utf-8"):
    collider().write(path)
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new), encoding)
    return CausalNetwork.read(path)


@pytest.mark.parametrize("suffix", [*ALL, ".xmlbif", ".xml", ".bif.gz", ".NET.GZ"])
def test_reading_back_changes_nothing(tmp_path, suffix):
    marked = collider(states=("<5 & é", "=1+1", "</a>", "50% 'x'", "(0, 1]", "a;{b} // c"))
    for network in (marked, builtin_network("child")):
        network.write(tmp_path / f"größe{suffix}")
        assert_identical(CausalNetwork.read(tmp_path / f"größe{suffix}"), network)
    assert len([*tmp_path.iterdir()]) == 1


def random_network(seed):
    """Up to six nodes of one to four states, with nodes and parents in any order."""
    rng = np.random.default_rng(seed)
    order = [f"v{node}" for node in rng.permutation(rng.integers(1, 7))]
    cards = {name: rng.integers(1 if seed % 2 else 2, 5) for name in sorted(order)}
    parents = {name: [order[p] for p in rng.permutation(k)[:3]] for k, name in enumerate(order)}
    return CausalNetwork(
        {name: [f"s{state}" for state in rng.permutation(n)] for name, n in cards.items()},
        parents,
        {
            name: rng.dirichlet([1] * n, [cards[parent] for parent in parents[name]])
            for name, n in cards.items()
        },
    )


@pytest.mark.parametrize("suffix", ALL)
def test_random_networks_come_back_the_same(tmp_path, suffix):
    for network in map(random_network, range(40)):
        network.write(tmp_path / f"network{suffix}")
        assert_identical(CausalNetwork.read(tmp_path / f"network{suffix}"), network)


NAMES = st.text("ab1 ,;|(){}[]/*\\%#=<>&'\"é\n", max_size=4) | st.text(max_size=2)
NAMES |= st.sampled_from(["table", "property", "variable", "node", "net", "data", "states", "a_1"])


@pytest.mark.parametrize("suffix", ALL)
@settings(max_examples=60)
@given(name=NAMES, state=NAMES, as_node=st.booleans())
def test_any_name_comes_back_or_is_refused(folder, suffix, name, state, as_node):
    network = collider((name if as_node else "x", "left", "right"), (state, "other"))
    path = folder / f"names{suffix}"
    path.write_text("old")
    try:
        network.write(path)
    except CausalOEDError as error:
        assert "cannot hold" in str(error)
        assert path.read_text() == "old"
    else:
        assert_identical(CausalNetwork.read(path), network)


@pytest.mark.parametrize(
    ("suffix", "name"),
    [(".bif", 'a"'), (".bif", "\x1b"), (".xml", "a  b"), (".net", "é"), (".xdsl", "a b")],
)
def test_a_refused_name_is_named(tmp_path, suffix, name):
    with pytest.raises(CausalOEDError, match="cannot hold the name") as caught:
        collider((name, "left", "right")).write(tmp_path / f"network{suffix}")
    assert repr(name) in str(caught.value)
    assert not [*tmp_path.iterdir()]


@pytest.mark.parametrize("suffix", [".bifxml", ".net"])
@pytest.mark.parametrize("seed", range(0, 20, 2))  # pyAgrum takes no node of one state
def test_files_pass_both_ways_with_pyagrum(tmp_path, suffix, seed):
    path, network = tmp_path / f"network{suffix}", random_network(seed)
    network.write(path)
    model = pyagrum.loadBN(str(path))
    assert_matches(network, lambda name, cell: model.cpt(name)[cell])
    pyagrum.saveBN(model, str(path))
    assert_matches(CausalNetwork.read(path), lambda name, cell: model.cpt(name)[cell], 1e-5)


@pytest.mark.parametrize(
    ("suffix", "writer", "reader"),
    [
        (".xml", XMLBIFWriter, XMLBIFReader),
        (".xdsl", XDSLWriter, XDSLReader),
        (".net", NETWriter, None),
    ],
)
@pytest.mark.parametrize("seed", range(0, 10, 2))
def test_files_pass_with_pgmpy(tmp_path, suffix, writer, reader, seed):
    path, network = tmp_path / f"network{suffix}", random_network(seed)
    model = network.to_pgmpy()
    writer(model).write(str(path))
    assert_matches_pgmpy(CausalNetwork.read(path), model, 1e-4)
    if reader:
        network.write(path)
        assert_matches_pgmpy(network, reader(str(path)).get_model())


@pytest.mark.parametrize(
    ("suffix", "old", "new"),
    [
        (".xml", "<BIF ", "<!DOCTYPE BIF [\n<!ELEMENT BIF ( NETWORK )*>\n]>\n<BIF "),
        (".xml", "<NAME>a</NAME>", "<NAME> a </NAME><PROPERTY>fast = a[9]</PROPERTY>"),
        (".net", "node a {", 'discrete node a { % 5" wide\n label = "data = \\"é\\"";'),
        (".xdsl", "<name>a</name>", "<name>A caption</name>"),
    ],
)
def test_what_other_programs_add_changes_nothing(tmp_path, suffix, old, new):
    assert_identical(edited(tmp_path / f"network{suffix}", old, new), collider())


def test_xdsl_from_pyagrum_is_read_in_its_order_with_a_warning(tmp_path):
    model = pyagrum.fastBN("a{x|y}->c{p|q}<-b{u|v|w};d{k|l}->c")
    pyagrum.saveBN(model, str(tmp_path / "network.xdsl"))
    with pytest.warns(CausalOEDWarning, match="order of parents"):
        network = CausalNetwork.read(tmp_path / "network.xdsl")
    assert_matches(network, lambda name, cell: model.cpt(name)[cell], 1e-5)


def test_xdsl_from_pgmpy_may_have_spaces_in_names(tmp_path):
    model = collider(("age", "age group", "blood pressure")).to_pgmpy()
    XDSLWriter(model).write(str(tmp_path / "network.xdsl"))
    assert_matches_pgmpy(CausalNetwork.read(tmp_path / "network.xdsl"), model, 1e-4)


def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path):
    path = tmp_path / "network.xdsl"
    collider(states=("да", "нет")).write(path)
    path.write_text(path.read_text("utf-8").replace("UTF-8", "windows-1251"), "cp1251")
    assert CausalNetwork.read(path).states[1] == ("да", "нет")


def test_a_declared_encoding_that_looks_untrue_is_followed_aloud(tmp_path):
    path = tmp_path / "network.xml"
    collider(states=("é", "e")).write(path)
    path.write_bytes(path.read_bytes().replace(b"UTF-8", b"ISO-8859-1"))
    with pytest.warns(CausalOEDWarning, match="looks like UTF-8"):
        assert CausalNetwork.read(path).states[1] == ("Ã©", "e")


def test_deterministic_nodes_of_xdsl_get_tables(tmp_path):
    node = '<deterministic id="d"><state id="t"/><state id="f"/><parents>b</parents>'
    node += "<resultingstates>f t f</resultingstates></deterministic></nodes>"
    network = edited(tmp_path / "network.xdsl", "</nodes>", node)
    assert network.tables[3].tolist() == [[0, 1], [1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("added", "message"),
    [
        ('<noisymax id="z"/>', "node 'z': It is a noisy-OR.*general chance node"),
        ('<noisyadder id="z"/>', "node 'z': It is a noisy-OR, noisy-MAX or noisy-adder"),
        ('<decision id="z"/>', "node 'z': It is a decision node"),
        ('<utility id="z"/>', "node 'z': It is a utility node"),
        ('<mau id="z"/>', "node 'z': It is a utility node"),
        ('<equation id="z"/>', "node 'z': It is an equation node"),
        ('<cloud id="z"/>', "node 'z': Its type, 'cloud', is not known"),
        ('<cpt id="z"/>', "node 'z': It has no states"),
        ('<cpt id="z"><state id="t"/></cpt>', "node 'z': Its probabilities are missing"),
        ('<deterministic id="z"><state id="t"/></deterministic>', "node 'z': Expected 1 result"),
        ('</nodes><dynamic><cpt id="a" order="1"/></dynamic><nodes>', "node 'a'.*dynamic network"),
    ],
)
def test_a_refusal_of_xdsl_names_the_node_and_the_cause(tmp_path, added, message):
    with pytest.raises(CausalOEDError, match=rf"Line \d+, {message}"):
        edited(tmp_path / "network.xdsl", "</nodes>", f"{added}</nodes>")


def test_a_huge_table_is_refused_before_it_is_made(tmp_path):
    names = [f"v{node}" for node in range(26)]
    text = "".join(f'node {name} {{ states = ("a" "b"); }}' for name in names)
    families = (f"v0 | {' '.join(names[1:])}", *names[1:])
    text += "".join(f"potential ({each}) {{}}" for each in families)
    (tmp_path / "huge.net").write_text(text)
    with pytest.raises(CausalOEDError, match="limit"):
        CausalNetwork.read(tmp_path / "huge.net")


@pytest.mark.parametrize("suffix", OTHERS)
@settings(max_examples=60)
@given(data=st.data())
def test_mutated_files_load_or_are_refused(folder, suffix, data):
    path = folder / f"mutated{suffix}"
    collider().write(path)
    path.write_bytes(data.draw(mutated(path.read_bytes())))
    with warnings.catch_warnings(action="ignore", category=CausalOEDWarning):
        assert_loads_or_is_refused(path)


@pytest.mark.parametrize("suffix", ALL)
def test_no_format_needs_an_extra(tmp_path, monkeypatch, suffix):
    for extra in ("pyagrum", "pgmpy"):
        monkeypatch.setitem(sys.modules, extra, None)
    collider().write(tmp_path / f"network{suffix}")
    assert_identical(CausalNetwork.read(tmp_path / f"network{suffix}"), collider())


def test_paths_that_cannot_be_used(tmp_path):
    (tmp_path / "folder.bif").mkdir()
    (tmp_path / "notes.txt").touch()
    for use, name, message in [
        (CausalNetwork.read, "folder.bif", "not a file"),
        (CausalNetwork.read, "absent.bif", "no such file"),
        (CausalNetwork.read, "a" * 999 + ".bif", "no such file"),
        (CausalNetwork.read, "notes.txt", "Unknown suffix '.txt'"),
        (collider().write, "notes.txt", "Unknown suffix"),
        (collider().write, "folder.bif", "can be written"),
        (collider().write, "absent/network.bif", "can be written"),
    ]:
        with pytest.raises(CausalOEDError, match=message):
            use(tmp_path / name)
    assert {path.name for path in tmp_path.iterdir()} == {"folder.bif", "notes.txt"}


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    path = tmp_path / "network.bif.gz"
    collider().write(path)
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    with pytest.raises(CausalOEDError, match="No space"):
        builtin_network("asia").write(path)
    assert [*tmp_path.iterdir()] == [path]
    assert b"variable c {" in gzip.decompress(path.read_bytes())
