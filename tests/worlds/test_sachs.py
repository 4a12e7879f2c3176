import gzip
import hashlib

import numpy as np
import pytest
from download_helpers import serving
from helpers import command, own_cache, play, shared_file, started

from agents import make_agent
from agents.cli.download import download
from agents.study import run_study
from causal_oed_env import CausalOEDError
from causal_oed_env.worlds import sachs

# A made-up table of the same form, as the real one is not ours to distribute.
TABLE = np.column_stack(
    [np.random.default_rng(0).integers(1, 4, (60, 11)), np.repeat([0, 2, 4, 7, 8, 9], 10)]
).astype(np.uint8)
TEXT = "".join("\t".join(map(str, row)) + "\n" for row in [[*sachs.SACHS_NAMES, "INT"], *TABLE])
CHANGED = TEXT[:-2] + "8\n"
PACKED = gzip.compress(TEXT.encode())


cache = pytest.fixture(own_cache, autouse=True, name="cache")


@pytest.fixture
def made_up(monkeypatch):
    monkeypatch.setattr(sachs, "CHECKSUM", hashlib.sha256(TABLE.tobytes()).hexdigest())


@pytest.fixture
def server(monkeypatch):
    files = {"/good": PACKED, "/wrong": CHANGED.encode(), "/cut": PACKED[:-40]}
    with serving(files | {"/dropped": PACKED[:50], "/empty": b""}, monkeypatch) as httpd:
        yield httpd


def real():
    return shared_file("data/sachs.interventional.txt")


def test_mec_begins_with_pip2_and_ends_with_the_nine_false_edges():
    env = started("SachsReal", data=real())
    steps = play(env, make_agent("mec", seed=0))
    assert env.experiments[env.belief.history[0]].name == "PIP2"
    assert (len(env.belief.dataset), steps[-1][4]["hamming"]) == (5400, 9)
    false = np.argwhere(env.belief.posterior.median_graph & ~env.world.adjacency)
    assert {(env.belief.names[a], env.belief.names[b]) for a, b in false} == {
        *[("Raf", "Akt"), ("Mek", "Akt"), ("Mek", "Jnk"), ("PKC", "Plcg"), ("PKC", "PIP3")],
        *[("PKC", "Erk"), ("P38", "Plcg"), ("Jnk", "Plcg"), ("Jnk", "P38")],
    }


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (None, "causal-oed download sachs.*data=PATH"),
        ("nowhere.txt", "causal-oed download sachs.*data=PATH"),
        (5, "data must be the path"),
    ],
)
def test_without_the_file_the_error_says_how_to_get_it(data, message, cache):
    with pytest.raises(CausalOEDError, match=message):
        started("SachsReal", data=data)
    assert not cache.exists()


COPIES = {
    "gzip": PACKED,
    "spaces": TEXT.replace("\t", " ").encode(),
    "semicolons": TEXT.replace("\t", ";").replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "no header": TEXT.partition("\n")[2].encode(),
    "decimals": TEXT.replace("\t", ".0,").encode(),
    "numbered": "\n".join(f'"{n}" {row}' for n, row in enumerate(TEXT.splitlines())).encode(),
}
OTHERS = {
    "changed": CHANGED.encode(),
    "negative": (TEXT[:-2] + "-9").encode(),
    "fraction": (TEXT[:-1] + ".5").encode(),
    "plus 256": (TEXT[:-2] + "265").encode(),
    "short": TEXT[:-24].encode(),
    "empty": b"",
    "binary": bytes(range(256)),
    "bad gzip": PACKED[:20] + bytes(50),
}


@pytest.mark.parametrize("form", COPIES)
def test_any_layout_of_the_values_passes(form, made_up, tmp_path):
    (tmp_path / "copy").write_bytes(COPIES[form])
    rows = sachs.sachs_recording(tmp_path / "copy").data
    assert (rows.values + 1 == TABLE[:, :11]).all()
    assert (rows.intervened @ np.arange(1, 12) == TABLE[:, 11]).all()


@pytest.mark.parametrize("form", OTHERS)
def test_other_values_fail_the_checksum(form, made_up, tmp_path):
    (tmp_path / "copy").write_bytes(OTHERS[form])
    with pytest.raises(CausalOEDError, match="checksum"):
        sachs.sachs_recording(tmp_path / "copy")


def test_a_study_knows_its_data_file_by_content(made_up, tmp_path, monkeypatch):
    def study(name, text):
        (tmp_path / name).write_text(text)
        run_study("SachsReal", "fixed", 1, out=tmp_path / "out", n_exp=2, data=str(tmp_path / name))

    study("here", TEXT)
    study("moved", TEXT)
    other = np.loadtxt(CHANGED.splitlines(), np.uint8, skiprows=1)
    monkeypatch.setattr(sachs, "CHECKSUM", hashlib.sha256(other.tobytes()).hexdigest())
    with pytest.raises(CausalOEDError, match="data was"):
        study("here", CHANGED)


def test_a_download_mends_the_cache_and_is_not_repeated(made_up, server, cache):
    cache.mkdir()
    (cache / "sachs.interventional.txt").write_text(CHANGED)
    download("sachs", f"{server.url}/good")
    download("sachs", f"{server.url}/absent")
    assert [path.read_text() for path in cache.iterdir()] == [TEXT]
    assert len(started("SachsReal").belief.dataset) == 10


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("/wrong", "checksum"),
        ("/cut", "checksum"),
        ("/empty", "checksum"),
        ("/absent", "404.*data=PATH"),
        ("/dropped", "Could not fetch"),
    ],
)
def test_a_failed_download_leaves_nothing(path, message, made_up, server, cache):
    with pytest.raises(CausalOEDError, match=message):
        download("sachs", server.url + path)
    assert not [*cache.iterdir()]


def test_the_command_refuses_a_wrong_file(server):
    done = command("download", "sachs", "--url", f"{server.url}/wrong", status=2)
    assert "checksum" in done.stderr


def test_the_command_fetches_the_real_file(server, cache):
    server.files["/real.gz"] = gzip.compress(real().read_bytes().replace(b"\t", b" "))
    assert str(cache) in command("download", "sachs", "--url", f"{server.url}/real.gz").stdout
    assert len(sachs.sachs_recording().data) == 5400
