import tomllib

import pytest

from bayesrc import InputError, load_config
from bayesrc.config import config_text, parse_config
from bayesrc.earth.crust import BUILT_IN
from bayesrc.io.events.event import Hypocentre
from bayesrc.kinds.waveforms.defaults import with_defaults

AK135 = BUILT_IN["ak135"]


def filled(config, depth_km, magnitude, crust):
    return with_defaults(config, Hypocentre(None, 0, 0, depth_km, magnitude), crust)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[event]\nlatitude = 117", "latitude: 117 is not allowed.*less than or equal to 90"),
        ("[event]\nlatitde = 17", "Did you mean 'latitude'"),
        ("[waveform]", "Did you mean 'waveforms'"),
        ("[event]\ntime = 2010-03-04", "no time of day"),
        ("[event]\n\nmagnitude = six", "broken TOML.*line 3"),
        ('[crust]\nname = "koyna1"', "Did you mean 'koyna-"),
        ("[crust]\nlayers = [[3.5, 6.0, 2.7, 0]]", "layer 1 has vs = 6"),
        ("[priors]\ndepth = [30, 10]", "depth: the prior is empty"),
        ("[priors]\ndepth = {mean = 10}", "no prior"),
        ("[priors]\ndip = [0, 120]", "from 0 to 90"),
        ("[priors]\nmw = nan", "finite"),
        ("[waveforms]\np_band_hz = [0.2, 0.02]", "smaller number first"),
        ('[data]\nunits = "volts"', "'counts', 'm'"),
        ('name = "../up"', "cannot name a folder"),
    ],
)
def test_mistakes_name_the_file_the_cause_and_the_remedy(tmp_path, text, words):
    path = tmp_path / "run.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=words) as caught:
        load_config(path)
    assert caught.value.where == str(path)
    assert caught.value.remedy


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_config_saved_on_windows(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('[event]\r\nname = "Maulé"\r\n'.encode(encoding))
    assert load_config(tmp_path / "a.toml").event.name == "Maulé"


def test_time_zones_are_converted():
    assert parse_config({"event": {"time": "2010-03-04T19:39:26-03:00"}}).event.time.hour == 22


def test_written_config_reads_back_the_same():
    priors = {"strike": [350, 380], "depth": {"mean": 5, "sd": 4}, "mw": 6.1, "rise_time": {"median": 2, "log_sd": 1}}
    config = filled(parse_config({"priors": priors, "event": {"name": 'a "b"\n[c]'}}), 10, 6.2, AK135)
    assert parse_config(tomllib.loads(config_text(config))) == config
    assert config.priors.depth.support == (0, 25)


@pytest.mark.parametrize("magnitude", [4.5, 5.7, 7, 9.2])
@pytest.mark.parametrize("depth", [0, 110, 700])
def test_default_window_holds_the_deepest_depth_phases(magnitude, depth):
    config = filled(parse_config({}), depth, magnitude, AK135)
    low, high = config.priors.depth.support
    assert low <= max(depth - 30, 0) and min(depth + 30, 700) <= high <= 700
    assert config.waveforms.sh_window_s[1] > 2 * high / 5.5
    assert config.waveforms.sh_band_hz[1] <= config.waveforms.p_band_hz[1] <= 0.4


def test_depth_prior_starts_at_the_sea_floor():
    assert filled(parse_config({}), 10, 6, AK135.under_water(4)).priors.depth.support[0] == 4
    with pytest.raises(InputError, match="in the water"):
        filled(parse_config({"priors": {"depth": 2}}), 10, 6, AK135.under_water(4))
