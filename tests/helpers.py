"""Simulated events and measures of accuracy that many tests share."""

import json
import time
import tomllib
from dataclasses import replace
from pathlib import Path

import jsonschema
import numpy as np
import pytest
from bs4 import BeautifulSoup

import bayesrc
from bayesrc.config import parse_config
from bayesrc.config.synth import SynthConfig
from bayesrc.earth.crust import BUILT_IN
from bayesrc.forward.body_waves import BodyWaves
from bayesrc.io.events.event import hypocentre
from bayesrc.io.stations.station_table import read_station_table
from bayesrc.kinds.base import kinds_of
from bayesrc.kinds.common.teleseismic_records import teleseismic_records
from bayesrc.kinds.scenario import Scenario
from bayesrc.kinds.space import at_prior_centres
from bayesrc.kinds.waveforms.warnings import waveform_warnings
from bayesrc.report.guide import warning_guide
from bayesrc.results.warnings import warnings_of
from bayesrc.source.families import source_with
from bayesrc.source.mechanism import frame_of, kagan_angle

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
NOISY = DATA / "koyna-fullwave-noisy"
STATION_TABLE = ROOT / "configs" / "koyna-1967-stations.csv"

KOYNA = {"strike": 16, "dip": 67, "rake": -29, "depth": 4.4, "rise_time": 2.5, "fall_time": 3.9, "mw": 6.27}
EVENT = {"time": "1967-12-10T22:51:19Z", "latitude": 17.38, "longitude": 73.75, "depth_km": 10.0, "magnitude": 6.5}
QUICK = {"min_ess": 200, "max_r_hat": 1.05}
INVERTED_P = {"AAE", "AQU", "CTA", "HKC", "IST", "JER", "KON", "MAT", "NAI", "PMG", "PRE", "SDB", "TAB"}


def known_miss(reason):
    """A limit that the product misses, as the manual says. The test fails once it is met, or for any other error."""
    return pytest.mark.xfail(reason=reason, raises=AssertionError, strict=True)


def truth_of(folder):
    return json.loads((folder / "truth.json").read_text())


def tables(event=None, **others):
    """For a point source and short chains, which are quick. `source={}` and `sampler={}` give the defaults."""
    usual = {"data": {"units": "m"}, "crust": {"name": "koyna-1"}, "source": {"time_function": "triangle"}}
    return {"event": EVENT | (event or {})} | usual | {"sampler": QUICK} | others


def stations_26():
    """The paper's 13 inverted P traces and all its 13 SH traces."""
    return [
        replace(station, phases=tuple(p for p in station.phases if p == "SH" or station.code in INVERTED_P))
        for station in read_station_table(STATION_TABLE)
    ]


def simulated(source, stations=None, crust=BUILT_IN["koyna-1"], seed=0, instrument=None):
    config = parse_config({"event": EVENT, "data": {"instrument": instrument}})
    source, stations = SynthConfig(stations="", **source), stations or stations_26()
    scenario = Scenario(config, source, hypocentre(config), stations, crust, BUILT_IN["ak135"])
    return teleseismic_records(scenario, np.random.default_rng(seed))


def angle_from(result, strike, dip, rake):
    return float(kagan_angle(frame_of(*result.summary["nodal_planes"][0]), frame_of(strike, dip, rake)))


def misses(result, truth):
    value = {name: entry["value"] for name, entry in result.summary["parameters"].items()}
    return {
        "angle": angle_from(result, truth["strike"], truth["dip"], truth["rake"]),
        "depth": abs(value["depth"] - truth["depth"]),
        "duration": abs(value["duration"] - truth["rise_time"] - truth["fall_time"]),
        "mw": abs(value["mw"] - truth["mw"]),
    }


def assert_accurate(result, truth):
    found = misses(result, truth)
    print(result, f"misses: {found}")
    assert result.converged
    assert found["angle"] < 6 and found["depth"] < 1.5 and found["duration"] < 0.8 and found["mw"] < 0.08, found


def warning_kinds(result):
    kinds = {warning["kind"] for warning in result.summary["warnings"]}
    assert kinds <= set(warning_guide()), "a kind of warning has no advice"
    return kinds


def page_text(result, part="body"):
    """The words of those parts of the report that a CSS selector names, with no browser."""
    page = BeautifulSoup((result.folder / "report.html").read_text(encoding="utf-8"), "lxml")
    return " ".join(" ".join(found.get_text(" ") for found in page.select(part)).split())


def opened(browser, result, width, height):
    """The report in a browser, which must not have complained or asked the network for anything."""
    page, complaints, address = (
        browser.new_page(viewport={"width": width, "height": height}),
        [],
        (result.folder / "report.html").as_uri(),
    )
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(error))
    page.on("dialog", lambda dialog: complaints.append(dialog.message))
    page.on("request", lambda request: request.url.startswith((address, "data:")) or complaints.append(request.url))
    page.goto(address)
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert complaints == []
    return page


def shipped(name, folder, **changes):
    """The run.toml that `synth` writes for a shipped config, with some keys of its tables replaced."""
    given = tomllib.loads((ROOT / "configs" / f"{name}.toml").read_text())
    seed = changes.pop("seed", None)
    for table, keys in changes.items():
        given[table] = None if keys is None else given.get(table, {}) | keys
    bayesrc.synth(parse_config(given, ROOT / "configs"), out=folder, seed=seed)
    return folder / "run.toml"


def holds(result, **truth):
    """Whether every 95% interval holds its truth."""
    entries = result.summary["parameters"]
    return all(entries[name]["low"] <= value <= entries[name]["high"] for name, value in truth.items())


def value_of(result, name):
    return result.summary["parameters"][name]["value"]


def batch(**source):
    """As a batch of one model."""
    return {name: np.array([float(value)]) for name, value in source.items()}


def usual_model(observations, **source):
    """A batch of one model, with every other parameter at its prior's centre."""
    names = [name for kind in kinds_of(observations.config) for name in kind.parameters(observations)]
    return at_prior_centres(observations.config.priors, names) | batch(**source)


def point(**source):
    """The sub-sources of one model."""
    return source_with(source).sub_sources(batch(**source))


def body_waves(phase, distance, azimuth, omega, depths_km, crust, receiver_crust):
    places = np.atleast_1d(distance).astype(float), np.atleast_1d(azimuth).astype(float)
    return BodyWaves(phase, *places, omega, depths_km, np.mean(depths_km), crust, receiver_crust)


def wait_for(condition):
    """The deadline only ends a test that hangs."""
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def all_warnings(summary, prior):
    """Of a run of waveforms."""
    return warnings_of(summary, prior, waveform_warnings(summary))


def assert_fits_the_schema(summary):
    """Strictly: a key that the schema does not describe is an error here."""
    schema = json.loads((ROOT / "docs" / "summary.schema.json").read_text())
    for part in (schema, *schema["$defs"].values()):
        part["additionalProperties"] = False
    jsonschema.validate(json.loads(json.dumps(summary)), schema)
