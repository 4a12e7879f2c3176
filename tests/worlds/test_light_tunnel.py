import hashlib
import io
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from download_helpers import serving
from helpers import command, own_cache, shared_file, started

from agents.cli.download import _DATA_SETS, download
from causal_oed_env import CausalOEDError, Dataset
from causal_oed_env.worlds import (
    LIGHT_TUNNEL_URL,
    LightTunnelDataMissing,
    light_tunnel,
    light_tunnel_recording,
)

SMALL = "red green blue current ir_1 ir_2 ir_3 pol_1 pol_2 angle_1 angle_2".split()  # noqa: SIM905
LAMPS = ["l_11", "l_12", "l_21", "l_22", "l_31", "l_32"]
LARGE = [*SMALL, "vis_1", "vis_2", "vis_3", *LAMPS]
TARGETS = {
    "uniform_reference": None,
    **{f"uniform_{node}_strong": node for node in ("red", "green", "blue", "pol_1", "pol_2")},
    **{f"uniform_{node}_mid": node for node in LAMPS},
}
LAST = "uniform_pol_2_strong"

cache = pytest.fixture(own_cache, autouse=True, name="cache")


def made_up_table(seed):
    """Of the published form, as the real tables are not kept here."""
    table = pd.DataFrame(np.random.default_rng(seed).integers(-99, 3000, (8, 20)), columns=LARGE)
    table["pol_1"] = (table["pol_1"] % 500 * 0.1125).astype(np.float32)
    return table.astype(float).assign(config="standard", intervention=1.0)


TABLES = {name: made_up_table(seed) for seed, name in enumerate(TARGETS)}
FILES = {f"{name}.csv": table.to_csv(index=False).encode() for name, table in TABLES.items()}


@pytest.fixture
def made_up(monkeypatch):
    def own(file):
        steps = (TABLES[file.name[:-4]][LARGE].to_numpy() * 80).round().astype("<i4")
        return file._replace(checksum=hashlib.sha256(steps.tobytes()).hexdigest()[:32])

    monkeypatch.setattr(light_tunnel, "_FILES", tuple(map(own, light_tunnel._FILES)))


def zipped(files, prefix="tunnel/", method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, text in files.items():
            archive.writestr(prefix + name, text)
    return content.getvalue()


def saved(folder, files=FILES):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


def assert_is_made_up(recording):
    expected = pd.concat([*TABLES.values()][:6])[SMALL].to_numpy()
    assert recording.data.values == pytest.approx(expected, abs=1e-5)


@pytest.fixture
def server(monkeypatch):
    good = zipped(FILES)
    files = {"/good": good, "/cut": good[:-40], "/dropped": good[:50], "/page": b"<html>"}
    files["/wrong"] = zipped(FILES | {"uniform_l_32_mid.csv": FILES["uniform_l_31_mid.csv"]})
    with serving(files, monkeypatch) as httpd:
        yield httpd


@pytest.mark.parametrize(("nodes", "n_files", "n_edges"), [(SMALL, 6, 16), (LARGE, 12, 39)])
def test_the_rows_and_the_graph_are_the_published_ones(nodes, n_files, n_edges):
    folder = shared_file("data/light_tunnel")
    recording = light_tunnel_recording(folder, len(nodes))
    truth = pd.read_csv(shared_file("data/light_tunnel_truth.csv"), index_col=0)
    assert recording.data.names == tuple(nodes)
    assert (recording.adjacency == truth.loc[nodes, nodes].to_numpy()).all()
    assert recording.adjacency.sum() == n_edges
    conditions = recording.data.rows_by_condition()
    assert [*conditions] == [*TARGETS][:n_files]
    for name, rows in conditions.items():
        published = pd.read_csv(folder / f"{name}.csv")[nodes]
        np.testing.assert_allclose(recording.data.values[rows], published, 0, 1e-5)
        assert (recording.data.intervened[rows] == (published.columns == TARGETS[name])).all()


def test_an_episode_opens_what_can_be_set_and_standardises_the_rows_that_it_dealt(
    made_up, tmp_path
):
    env = started("LightTunnel", data=saved(tmp_path), n_obs=5, n_intv=3)
    open_ones = [env.experiments[action].name for action in np.flatnonzero(env.action_masks())]
    assert open_ones == ["red", "green", "blue", "pol_1", "pol_2"]
    assert env.rules.n_steps == 5
    env.step(7)
    rows = env.belief.dataset
    sizes = {name: len(own) for name, own in rows.rows_by_condition().items()}
    assert sizes == {"uniform_reference": 5, "uniform_pol_1_strong": 3}
    as_read = Dataset.read(
        pd.DataFrame(rows.values, columns=SMALL), continuous=True, target_column=False
    )
    np.testing.assert_allclose(rows.variables.units, as_read.variables.units)


@pytest.mark.parametrize("inside", ["", "tunnel", "tunnel/tunnel"])
def test_the_folder_may_lie_below_the_path_beside_a_sister_set(inside, made_up, tmp_path):
    saved(tmp_path / inside), saved(tmp_path / "other", {"uniform_reference.csv": b"1"})
    assert_is_made_up(light_tunnel_recording(tmp_path))


@pytest.mark.parametrize("prefix", ["", "tunnel/", "tunnel\\", "../../", "a/../../b/"])
def test_a_zip_is_read_where_it_is_whatever_its_paths(prefix, made_up, tmp_path, monkeypatch):
    folder = saved(tmp_path / "a/b", {"copy.zip": zipped(FILES, prefix)})
    monkeypatch.chdir(folder)
    assert_is_made_up(light_tunnel_recording("copy.zip"))
    assert [path.name for path in tmp_path.rglob("*.*")] == ["copy.zip"]


COPIES = {
    "semicolons": lambda t: t.to_csv(sep=";", decimal=",", index=False).encode("utf-8-sig"),
    "utf-16": lambda t: t.to_csv(sep="\t", lineterminator="\r\n").encode("utf-16"),
    "quoted": lambda t: t.to_csv(quoting=1).encode(),
    "fewer digits": lambda t: t.to_csv(float_format="%.3f").encode(),
    "other order": lambda t: t.iloc[:, ::-1].to_csv().encode(),
    "aligned": lambda t: t.to_string(index=False).encode(),
    "title and empty rows": lambda t: f"Run 2\n\n{t.to_csv()},,,\n\n".encode(),
}
OTHERS = {
    "changed": lambda t: t.assign(red=t["red"] + (t.index == 3)).to_csv(),
    "a fraction": lambda t: t.assign(red=t["red"] + 0.004).to_csv(),
    "not a number": lambda t: t.assign(red=np.inf).to_csv(),
    "a gap": lambda t: t.assign(red=t["red"].mask(t.index == 3)).to_csv(),
    "short": lambda t: t[:-1].to_csv(),
    "swapped names": lambda t: t.rename(columns={"red": "blue", "blue": "red"}).to_csv(),
    "another file": lambda t: TABLES["uniform_pol_1_strong"].to_csv(),
    "only names": lambda t: t[:0].to_csv(),
    "empty": lambda t: "",
}


@pytest.mark.parametrize("form", COPIES)
def test_a_copy_that_was_saved_again_gives_the_very_same_values(form, made_up, tmp_path):
    original = light_tunnel_recording(saved(tmp_path)).data.values
    saved(tmp_path, {f"{LAST}.csv": COPIES[form](TABLES[LAST])})
    assert (light_tunnel_recording(tmp_path).data.values == original).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", OTHERS)
def test_other_values_are_refused(form, made_up, tmp_path):
    saved(tmp_path, FILES | {f"{LAST}.csv": OTHERS[form](TABLES[LAST]).encode()})
    cause = "plain numbers" if form in ("a gap", "only names", "empty") else "checksum"
    with pytest.raises(CausalOEDError, match=f"{LAST}.csv in .* {cause}"):
        light_tunnel_recording(tmp_path)


def test_each_size_needs_only_its_own_files(made_up, tmp_path):
    assert_is_made_up(light_tunnel_recording(saved(tmp_path, dict([*FILES.items()][:6]))))
    with pytest.raises(CausalOEDError, match=r"holds no uniform_l_11_mid\.csv"):
        light_tunnel_recording(tmp_path, 20)


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_huge_member_is_refused_without_being_unpacked(method, tmp_path):
    saved(tmp_path, {"huge.zip": zipped({"uniform_reference.csv": bytes(2**27)}, method=method)})
    tracemalloc.start()
    try:
        with pytest.raises(CausalOEDError, match=r"plain numbers|usual way"):
            light_tunnel_recording(tmp_path / "huge.zip")
        assert tracemalloc.get_traced_memory()[1] < 2**26
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"data": "nowhere"}, "download light-tunnel.*data=PATH"),
        ({"data": "empty"}, "holds no uniform_reference.csv"),
        ({"data": "one.csv"}, "neither a folder of tables nor a zip"),
        ({"data": 5}, "data must be the path"),
        ({"n_nodes": 12}, "11 or 20"),
        ({"n_nodes": 11.0}, "11 or 20"),
    ],
)
def test_mistakes_are_named(settings, message, tmp_path, monkeypatch):
    monkeypatch.chdir(saved(tmp_path, {"one.csv": FILES[f"{LAST}.csv"]}))
    (tmp_path / "empty").mkdir()
    with pytest.raises(CausalOEDError, match=message):
        started("LightTunnel", **settings)


def test_without_the_data_the_error_says_how_to_get_it(cache):
    with pytest.raises(LightTunnelDataMissing, match=r"download light-tunnel.*data=PATH"):
        started("LightTunnel")
    assert not cache.exists()


def test_a_download_mends_the_cache_and_is_not_repeated(made_up, server, cache):
    saved(cache, {"lt_interventions_standard_v1.zip": server.files["/wrong"]})
    download("light-tunnel", f"{server.url}/good")
    download("LightTunnel", f"{server.url}/absent")
    assert [path.read_bytes() for path in cache.iterdir()] == [server.files["/good"]]
    assert_is_made_up(light_tunnel_recording())


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("/wrong", "uniform_l_32_mid.csv in http.* checksum"),
        ("/cut", "nor a zip"),
        ("/page", "nor a zip"),
        ("/absent", "404.*data=PATH"),
        ("/dropped", "Could not fetch"),
    ],
)
def test_a_failed_download_leaves_nothing(path, message, made_up, server, cache):
    with pytest.raises(CausalOEDError, match=message):
        download("light-tunnel", server.url + path)
    assert not [*cache.iterdir()]


def test_without_an_address_the_command_takes_the_publishers(monkeypatch):
    asked = []  # in place of fetching
    for name, (title, _, url) in _DATA_SETS.items():
        monkeypatch.setitem(_DATA_SETS, name, (title, asked.append, url))
    download("light-tunnel")
    assert asked == [LIGHT_TUNNEL_URL]


def test_the_commands_fetch_and_replay_the_real_files(server, cache):
    real = {name: (shared_file("data/light_tunnel") / name).read_bytes() for name in FILES}
    server.files["/real.zip"] = zipped(real)
    assert (
        str(cache) in command("download", "light-tunnel", "--url", f"{server.url}/real.zip").stdout
    )
    small = ("--episodes", 1, "--workers", 1, "--set", "n_obs=50", "--set", "n_exp=2")
    assert "random" in command("compare", "light-tunnel", "--agents", "random", *small).stdout
