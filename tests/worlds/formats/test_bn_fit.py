"""R wrote the files in `r_files`, by the script there."""

import bz2
import gzip
import lzma
from pathlib import Path

import pytest
from gaussian_helpers import FIELD, assert_is_read_or_refused, assert_same_network
from hypothesis import given, settings
from hypothesis import strategies as st
from network_helpers import mutated

from causal_oed_env import CausalNetwork, CausalOEDError, GaussianNetwork
from causal_oed_env.worlds.files import world_of_file

FILES = Path(__file__).parent / "r_files"
UNPACKED = gzip.decompress((FILES / "field.rds").read_bytes())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["field.rds", "field_text.rds", "field_bzip2.rda", "workspace_xz.RData"]
)
def test_each_way_of_saving_gives_the_network(name):
    assert_same_network(GaussianNetwork.read(FILES / name), FIELD)
    assert_same_network(world_of_file(FILES / name)(), FIELD)


@pytest.mark.parametrize("name", ["field", "field.rda", "field.rds.gz", "field.bif"])
def test_the_start_outranks_the_suffix(tmp_path, name):
    (tmp_path / name).write_bytes(gzip.compress(UNPACKED))
    assert_same_network(world_of_file(tmp_path / name)(), FIELD)


def test_names_that_r_stores_as_a_range_are_text():
    expected = GaussianNetwork([[0, 2], [0, 0]], names=["1", "2"], intercepts=[1, 0])
    assert_same_network(GaussianNetwork.read(FILES / "numbered.rds"), expected)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("categorical.rds", "categorical.*write.bif.*CausalNetwork.read"),
        ("conditional.rds", "conditional Gaussian network: 'coin'"),
        ("graph.rds", "no parameters.*bn.fit"),
        ("table.rds", "table.*write.csv"),
        ("range.rds", "over 1,000,000 numbers"),
        ("two.rda", r"several networks: \['field', 'numbered'\]"),
        ("unidentified.rds", "Node '2': The coefficient of '1' is nan"),
    ],
)
def test_other_objects_are_named(name, message):
    with pytest.raises(CausalOEDError, match=message):
        world_of_file(FILES / name)()


def test_the_other_class_names_the_right_call():
    with pytest.raises(CausalOEDError, match=r"R's own formats.*GaussianNetwork\.read.*write\.bif"):
        CausalNetwork.read(FILES / "field_bzip2.rda")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a file of R's"),
        (b"<!DOCTYPE html>", "web page"),
        (UNPACKED[:200], "damaged"),
        (bz2.compress(UNPACKED)[:99], "damaged"),
        (lzma.compress(UNPACKED)[:99], "damaged"),
        (bz2.compress(bz2.compress(UNPACKED)), "not a file of R's"),
    ],
    ids=["empty", "page", "cut", "cut bzip2", "cut xz", "packed twice"],
)
def test_a_bad_download_is_named(tmp_path, content, message):
    (tmp_path / "a.rds").write_bytes(content)
    with pytest.raises(CausalOEDError, match=message):
        GaussianNetwork.read(tmp_path / "a.rds")


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_the_limit_is_on_the_unpacked_size(tmp_path, packer):
    (tmp_path / "a.rds").write_bytes(packer.compress(UNPACKED) + packer.compress(bytes(2**20)) * 64)
    with pytest.raises(CausalOEDError, match="limit of 64 MiB"):
        GaussianNetwork.read(tmp_path / "a.rds")


@pytest.mark.filterwarnings("ignore::causal_oed_env.CausalOEDWarning")
@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from([UNPACKED, (FILES / "field_text.rds").read_bytes()]).flatmap(mutated))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "damaged.rds"
    path.write_bytes(content)
    assert_is_read_or_refused(path)


@pytest.mark.parametrize("content", ["A\n2\n3\n", "X\n1\n2\n", "BZh,b\n1,2\n"])
def test_a_table_is_not_taken_for_a_file_of_rs(tmp_path, content):
    (tmp_path / "rows.csv").write_text(content)
    with pytest.raises(CausalOEDError, match="To replay the table"):
        world_of_file(tmp_path / "rows.csv")()
