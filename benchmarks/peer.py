"""Pyrocko's forward engine on a run's traces. It runs in an environment of its own, and prints JSON.

It reads the windows from its first line of input, and makes one timing for each further line.

The store is a full space from the `ahfullgreen` back end: its waveforms are not the Earth's, but the engine does the
same work to interpolate and sum them.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyrocko
from pyrocko import cake, gf
from pyrocko.fomosto import ahfullgreen

SPEED_M_S = {"P": 8000.0, "SH": 4500.0}
MODELS = 500


def build_store(folder: Path) -> None:
    model = cake.LayeredModel.from_scanlines(cake.read_nd_model_str("0 8.0 4.5 3.3 1e4 1e4\n100 8.0 4.5 3.3 1e4 1e4"))
    config = gf.ConfigTypeA(
        id="timing",
        modelling_code_id="ahfullgreen",
        sample_rate=1.0,
        ncomponents=10,
        earthmodel_1d=model,
        source_depth_min=0,
        source_depth_max=20e3,
        source_depth_delta=5e3,
        distance_min=3300e3,
        distance_max=10_700e3,
        distance_delta=100e3,
    )
    gf.Store.create_editables(str(folder), config=config, extra={"ahfullgreen": ahfullgreen.AhfullgreenConfig()})
    ahfullgreen.build(str(folder), nworkers=1)


def target(phase: str, distance_deg: float, azimuth_deg: float, start_s: float, end_s: float) -> gf.Target:
    distance, azimuth = distance_deg * 111.195e3, np.radians(azimuth_deg)
    arrival = distance / SPEED_M_S[phase]
    return gf.Target(
        quantity="displacement",
        store_id="timing",
        interpolation="multilinear",
        north_shift=distance * np.cos(azimuth),
        east_shift=distance * np.sin(azimuth),
        azimuth=azimuth_deg + 90,
        dip=-90 if phase == "P" else 0,
        tmin=arrival + start_s,
        tmax=arrival + end_s,
    )


def main() -> None:
    targets = [target(*window) for window in json.loads(sys.stdin.readline())]
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        build_store(Path(scratch, "timing"))
        engine = gf.LocalEngine(store_superdirs=[scratch])
        for _ in sys.stdin:
            start = time.perf_counter()
            for strike, depth in rng.uniform([0, 2e3], [360, 18e3], (MODELS, 2)):
                pulse = gf.TriangularSTF(duration=6.4, peak_ratio=0.39)
                source = gf.DCSource(strike=strike, dip=67, rake=-29, depth=depth, magnitude=6.27, stf=pulse)
                traces = engine.process(source, targets, nthreads=1).pyrocko_traces()
            rate = MODELS / (time.perf_counter() - start)
            if len(traces) != len(targets) or not all(trace.ydata.any() for trace in traces):
                sys.exit("Pyrocko did not compute every trace.")
            print(json.dumps({"models_per_s": rate, "version": pyrocko.__version__}), flush=True)


if __name__ == "__main__":
    main()
