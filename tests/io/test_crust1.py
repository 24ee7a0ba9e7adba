import functools
import http.server
import shutil
import tarfile
import threading
import tomllib

import obspy
import pytest

import bayesrc
from bayesrc.config import parse_config
from bayesrc.io import crust1
from bayesrc.io.crust1 import FILES, local_crust
from bayesrc.io.events.event import hypocentre
from bayesrc.kinds.load import load_observations
from bayesrc.kinds.waveforms.cover import mapped_water
from tests.helpers import NOISY, tables

OCEAN = {
    "crust1.vp": "1.5 3.81 2 0 0 5 6.5 7.1 8.1",
    "crust1.vs": "0 1.94 0.55 0 0 2.7 3.7 4.05 4.5",
    "crust1.rho": "1.02 0.92 1.93 0 0 2.55 2.85 3.05 3.3",
    "crust1.bnds": "0 -4 -4 -4.5 -4.5 -4.5 -5.5 -7 -11",
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    """A made-up Earth that is all one ocean."""
    folder = tmp_path_factory.mktemp("model")
    for name, row in OCEAN.items():
        (folder / name).write_text(f"{row}\r\n" * 64800)
    return folder


@pytest.mark.parametrize(
    ("place", "water_km", "moho_km"),
    [
        ((33, 88), (0, 0), (62, 80)),
        ((0, -140), (4, 4.8), (9, 13)),
        ((-90, 180), (0, 0), (30, 45)),
        ((90, 200), (2, 4.5), (8, 25)),
    ],
    ids=["Tibet", "Pacific", "South Pole", "North Pole"],
)
def test_known_places(real_data, place, water_km, moho_km):
    crust = local_crust(*place, real_data / "crust1.0")
    assert water_km[0] <= crust.water_km <= water_km[1]
    assert moho_km[0] < sum(layer.thickness_km for layer in crust.layers) < moho_km[1]


def test_a_local_crust_is_uncertain_and_is_written_out(model):
    stream = obspy.read(NOISY / "waveforms" / "SY.A*")
    config = load_observations(
        parse_config(tables(crust={"name": "local", "folder": str(model)}, source={})), stream
    ).config
    assert [row[3] for row in config.crust.layers] == [4, 0.5, 1, 1.5, 4, 0] and config.crust.folder is None
    sea, mapped = config.priors.water_depth, mapped_water(hypocentre(config))
    assert config.source.is_rough and (sea.mean, sea.sd) == (4, mapped.sd) and mapped.mean < 0
    assert load_observations(config, stream).config == config


def test_init_writes_the_layers(model, tmp_path):
    shutil.copytree(NOISY / "waveforms", tmp_path / "waveforms")
    assert "--crust local" in " ".join(bayesrc.init(tmp_path, out=tmp_path / "plain.toml").found)
    draft = bayesrc.init(tmp_path, crust="local", crust_folder=model)
    table = tomllib.loads(draft.path.read_text())["crust"]
    assert table["layers"][0] == [1.5, 0, 1.02, 4] and table["uncertainty"] and "4 km of water" in " ".join(draft.found)
    with pytest.raises(bayesrc.InputError, match="Did you mean 'local'"):
        bayesrc.init(tmp_path, out=tmp_path / "other.toml", crust="locale")


def test_a_wrong_folder_is_explained(model, tmp_path):
    with pytest.raises(bayesrc.InputError, match=r"crust1\.vp: CRUST1\.0 cannot be read.*Unpack"):
        local_crust(0, 0, tmp_path)
    shutil.copytree(model, tmp_path / "cut")
    (tmp_path / "cut" / "crust1.rho").write_text(OCEAN["crust1.rho"])
    with pytest.raises(bayesrc.InputError, match=r"crust1\.rho should have 64800 rows"):
        local_crust(0, 0, tmp_path / "cut")
    with pytest.raises(bayesrc.InputError, match="no crust is called 'local'"):
        parse_config({"receiver_crust": {"name": "local"}})


def test_it_is_downloaded_once(model, tmp_path, monkeypatch):
    with tarfile.open(tmp_path / "good.tar.gz", "w:gz") as archive:
        for name in FILES:
            archive.add(model / name, name)
    (tmp_path / "page.tar.gz").write_text("<html>Please log in</html>")
    monkeypatch.setattr("pooch.os_cache", lambda _: tmp_path / "cache")
    monkeypatch.delenv(crust1.FOLDER_VARIABLE, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        (thread := threading.Thread(target=server.serve_forever)).start()
        try:
            for name, words in (("missing", "could not be downloaded"), ("page", "is not CRUST1.0")):
                monkeypatch.setattr(crust1, "URL", f"http://127.0.0.1:{server.server_port}/{name}.tar.gz")
                with pytest.raises(bayesrc.InputError, match=words):
                    local_crust(0, 0)
            monkeypatch.setattr(crust1, "URL", f"http://127.0.0.1:{server.server_port}/good.tar.gz")
            assert local_crust(0, 0).water_km == 4
        finally:
            server.shutdown()
            thread.join()
    assert local_crust(10, 10).water_km == 4
