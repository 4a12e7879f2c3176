import pyagrum
import pytest
from network_helpers import GARDEN, assert_identical, read

from causal_oed_env import CausalNetwork, CausalOEDError
from causal_oed_env.worlds.files import world_of_file

SUFFIXES = [".bif", ".xml", ".net", ".xdsl"]


@pytest.mark.parametrize("written", SUFFIXES)
@pytest.mark.parametrize("renamed", [*SUFFIXES, ".txt", ""])
def test_the_start_of_a_file_outranks_its_suffix(tmp_path, written, renamed):
    GARDEN.write(tmp_path / f"first{written}")
    path = (tmp_path / f"first{written}").rename(tmp_path / f"second{renamed}")
    assert_identical(CausalNetwork.read(path), GARDEN)
    assert_identical(world_of_file(path)(), GARDEN)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "a.dsc",
            'belief network "garden"\n',
            "Microsoft's DSC format, which is not read.*bnlearn",
        ),
        ("a.bif", '// note\nbelief network "garden"\n', "DSC format"),
        ("a.DSC", "node rain {", "DSC format"),
        ("a.dne", "// ~->[DNET-1]->~\nbnet garden {", "Netica's DNE format"),
        ("a.net", "bnet garden {\nnode rain(finite-states) {", "Elvira's format"),
        ("a.o3prm", "class garden {\n  boolean rain {[0.75, 0.25]};\n}", "pyAgrum's own formats"),
        ("a.neta", b"\x00\x01\xff", "Netica's binary format"),
        ("a.xml", '<?xml version="1.0"?>\n<ANALYSISNOTEBOOK NAME="a">', "XBN format"),
        ("a.xml", "<XMLBIF><header></header><staticProperty>", "UnBBayes's own XML"),
        ("a.xml", "<graphml>", "graph with no probabilities.*CausalNetwork.fit"),
        ("a.xml", "<project>", "XML that starts with <project>"),
        ("a.net", "*Vertices 3\n", "Pajek graph"),
        ("a.bif", "\n<!DOCTYPE html>\n<html>", "web page"),
        ("a.bif", "version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        ("a.xdsl", b"PK\x03\x04\x00\xff", "zip archive"),
    ],
)
def test_what_is_not_read_is_named(tmp_path, name, content, message):
    with pytest.raises(CausalOEDError, match=message):
        read(tmp_path / name, content)
    with pytest.raises(CausalOEDError, match=message):
        world_of_file(tmp_path / name)()


@pytest.mark.parametrize(("suffix", "message"), [(".dsl", "DSL format"), (".uai", "UAI format")])
def test_pyagrums_other_formats_are_named_under_any_suffix(tmp_path, suffix, message):
    pyagrum.saveBN(pyagrum.fastBN("a->b"), str(tmp_path / f"a{suffix}"))
    with pytest.raises(CausalOEDError, match=message):
        CausalNetwork.read((tmp_path / f"a{suffix}").rename(tmp_path / "a.net"))


@pytest.mark.parametrize("header", ["network,node", "variable\tnet", "node net", "probability;b"])
def test_a_table_is_not_taken_for_a_network(tmp_path, header):
    (tmp_path / "rows.txt").write_text(f"{header}\n{{a}} {{b}}\n")
    with pytest.raises(CausalOEDError, match="To replay the table"):
        world_of_file(tmp_path / "rows.txt")()
