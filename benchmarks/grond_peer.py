"""A whole Grond run on the 19 Koyna traces. It runs in an environment of its own, and prints JSON.

The store is that of `peer.py`. So that Grond has something to fit, the records are made from that store, for the same
source, stations, bands and windows. Building both is not timed.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import grond
import numpy as np
from peer import SPEED_M_S, build_store
from pyrocko import gf, io, model, orthodrome
from pyrocko.io import stationxml

SOURCE = {"strike": 16, "dip": 67, "rake": -29, "depth": 4400, "magnitude": 6.27}
BANDS_HZ = {"P": (0.015, 0.25), "SH": (0.015, 0.125)}
CHANNELS = {"P": "Z", "SH": "T"}
GROUP = """
- !grond.WaveformTargetGroup
  normalisation_family: td
  path: td.{channel}
  channels: [{channel}]
  include: {stations}
  misfit_config: !grond.WaveformMisfitConfig
    fmin: {band[0]}
    fmax: {band[1]}
    tmin: '{{vel:{speed}}}{start:+}'
    tmax: '{{vel:{speed}}}{end:+}'
    tautoshift_max: 4.0
    autoshift_penalty_max: 0.05
  interpolation: multilinear
  store_id: timing"""
CONFIG = """--- !grond.Config
path_prefix: .
rundir_template: run.grun
dataset_config: !grond.DatasetConfig
  stations_path: stations.txt
  events_path: event.txt
  waveform_paths: [records.mseed]
  responses_stationxml_paths: [responses.xml]
target_groups:{groups}
problem_config: !grond.CMTProblemConfig
  name_template: koyna
  mt_type: dc
  ranges:
    time: '-5 .. 5 | add'
    north_shift: '-1e3 .. 1e3'
    east_shift: '-1e3 .. 1e3'
    depth: '1e3 .. 19e3'
    magnitude: '5.5 .. 7.5'
    duration: '1 .. 15'
{tensor}
analyser_configs:
- !grond.TargetBalancingAnalyserConfig
  niterations: 1000
optimiser_config: !grond.HighScoreOptimiserConfig
  nbootstrap: 100
  sampler_phases:
  - !grond.UniformSamplerPhase
    niterations: {uniform}
  - !grond.DirectedSamplerPhase
    niterations: {directed}
engine_config: !grond.EngineConfig
  gf_stores_from_pyrocko_config: false
  gf_store_superdirs: [.]
"""
ITERATIONS = {"uniform": 1000, "directed": 20_000}


def write_records(folder: Path, windows: list) -> None:
    engine, rng, stations, traces = gf.LocalEngine(store_superdirs=[str(folder)]), np.random.default_rng(0), [], []
    source = gf.DCSource(**SOURCE, stf=gf.TriangularSTF(duration=6.4, peak_ratio=0.39))
    for number, (phase, distance_deg, azimuth_deg, *_) in enumerate(windows):
        north, east = distance_deg * 111.195e3 * np.array([f(np.radians(azimuth_deg)) for f in (np.cos, np.sin)])
        latitude, longitude = map(float, orthodrome.ne_to_latlon(0.0, 0.0, north, east))
        stations.append(station := model.Station("SY", f"S{number}", "", latitude, longitude))
        station.set_channels_by_name("BHZ", "BHN", "BHE")
        arrival = distance_deg * 111.195e3 / SPEED_M_S[phase]
        for channel in station.get_channels():
            codes, span = (*station.nsl(), channel.name), {"tmin": arrival - 600, "tmax": arrival + 600}
            target = gf.Target(
                codes=codes, lat=latitude, lon=longitude, interpolation="multilinear", store_id="timing", **span
            )
            (record,) = engine.process(source, [target]).pyrocko_traces()
            record.set_ydata(record.ydata + 0.01 * record.ydata.std() * rng.normal(size=len(record.ydata)))
            traces.append(record)
    io.save(traces, str(folder / "records.mseed"))
    model.dump_stations(stations, str(folder / "stations.txt"))
    metadata = stationxml.FDSNStationXML.from_pyrocko_stations(stations, add_flat_responses_from="M")
    metadata.dump_xml(filename=str(folder / "responses.xml"))
    model.dump_events([model.Event(name="koyna", depth=10e3, magnitude=6.5, time=0.0)], str(folder / "event.txt"))


def write_config(folder: Path, windows: list) -> None:
    groups = ""
    for phase, channel in CHANNELS.items():
        own = {f"S{number}": window for number, window in enumerate(windows) if window[0] == phase}
        start, end = np.median([window[3:] for window in own.values()], axis=0)
        timing = {"band": BANDS_HZ[phase], "speed": SPEED_M_S[phase] / 1000, "start": start, "end": end}
        groups += GROUP.format(channel=channel, stations=list(own), **timing)
    tensor = "\n".join(f"    rm{part}: '-1 .. 1'" for part in ("nn", "ee", "dd", "ne", "nd", "ed"))
    (folder / "koyna.gronf").write_text(CONFIG.format(groups=groups, tensor=tensor, **ITERATIONS))


def main() -> None:
    windows = json.loads(sys.stdin.readline())
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        build_store(folder / "timing")
        write_records(folder, windows)
        write_config(folder, windows)
        start = time.perf_counter()
        command = [Path(sys.executable).with_name("grond"), "go", "koyna.gronf", "koyna", "--status=quiet"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        if done.returncode:
            sys.exit(done.stderr)
        _, models, misfits, *_ = grond.load_problem_info_and_data(str(folder / "run.grun"))
    fitted = int(np.isfinite(misfits[-1, :, 0]).sum())
    if fitted != len(windows) or len(models) != sum(ITERATIONS.values()):
        sys.exit(f"Grond tried {len(models)} models on {fitted} traces.\n{done.stderr}")
    print(json.dumps({"seconds": seconds, "iterations": len(models), "version": grond.__version__}))


if __name__ == "__main__":
    main()
