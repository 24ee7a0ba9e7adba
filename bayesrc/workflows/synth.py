"""Simulated records with realistic errors."""

import json
import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from bayesrc.config import Config, config_text
from bayesrc.config.schema import DataConfig, SynthConfig
from bayesrc.earth.attenuation import T_STAR_S
from bayesrc.earth.crust import Crust
from bayesrc.earth.geodesy import destination
from bayesrc.earth.rays import DIRECT, trace_ray
from bayesrc.earth.uncertainty import CrustPrior
from bayesrc.errors import InputError
from bayesrc.forward.body_waves import seismograms
from bayesrc.forward.imperfections import ground_noise, with_coda
from bayesrc.observations.crusts import read_crust
from bayesrc.observations.event import Hypocentre, hypocentre, read_event_file, with_event
from bayesrc.observations.files import Ledger
from bayesrc.observations.station_table import ListedStation, read_station_table
from bayesrc.observations.teleseismic import LETTER
from bayesrc.results.folder import staged
from bayesrc.results.parameters import SOURCE
from bayesrc.source.mechanism import frame_of, tensor_of
from bayesrc.source.scaling import moment_nm
from bayesrc.workflows.paper import write_tracings
from bayesrc.workflows.run import ConfigLike, as_config

STEP_S = 0.25
USUAL_MAGNIFICATION = 1500.0


def synth(config: ConfigLike, *, out: str | os.PathLike[str] | None = None, seed: int | None = None) -> obspy.Stream:
    """Simulate the source in the config's [synth] table, as vertical and transverse displacement in metres.

    With [data] instrument, they are that seismograph's traces, in millimetres.
    With `out`, the records are saved there as SAC files, beside truth.json and a run.toml that inverts them.
    """
    config = as_config(config, seed)
    if config.synth is None:
        raise InputError(config.origin, "there is no [synth] table", "Add one, with the source and its stations.")
    source, path = config.synth, Path(config.synth.stations)
    config = with_event(config, read_event_file(config, Ledger()), lambda: None)
    crust, receiver_crust = read_crust(config.crust), read_crust(config.receiver_crust)
    if source.depth < crust.water_km:
        raise InputError(config.origin, "[synth] depth lies in the water", "Depths count from the sea surface.")
    stations = read_station_table(path)
    for station in stations:
        if not 25 <= station.distance_deg <= 97:
            cause = f"{station.code} is {station.distance_deg:g} degrees away"
            raise InputError(path, cause, "Body waves are simulated from 25 to 97 degrees.")
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,8}", station.code):
            raise InputError(path, f"{station.code!r} cannot name a SAC file", "Use up to 8 letters and digits.")
    rng = np.random.default_rng(config.sampler.seed)
    stream = simulate(source, hypocentre(config), stations, crust, receiver_crust, rng, config.data.instrument)
    if config.data.instrument:
        magnifications = {s.code: s.magnification or config.data.magnification or USUAL_MAGNIFICATION for s in stations}
        for trace in stream:
            trace.data *= 1e3 * magnifications[trace.stats.station]
    elif source.tracings:
        raise InputError(config.origin, "[synth] tracings needs an instrument", 'Set [data] instrument = "wwssn-lp".')
    if out is not None:
        _save(stream, config, source, Path(out), rng)
    return stream


def simulate(
    source: SynthConfig,
    origin: Hypocentre,
    stations: list[ListedStation],
    crust: Crust,
    receiver_crust: Crust,
    rng: np.random.Generator,
    instrument: str | None = None,
) -> obspy.Stream:
    duration = source.rise_time + source.fall_time
    lead_s = 300 + 4 * duration
    samples = int((lead_s + 200 + 5 * duration + source.depth / 2) / STEP_S)
    clean = partial(
        seismograms,
        tensor_nm=moment_nm(source.mw) * tensor_of(frame_of(source.strike, source.dip, source.rake)),
        depth_km=source.depth,
        rise_time_s=source.rise_time,
        fall_time_s=source.fall_time,
        crust=crust,
        instrument=instrument,
        start_s=-lead_s,
        step_s=STEP_S,
        samples=samples,
    )
    stream = obspy.Stream()
    for phase, letter in LETTER.items():
        if not (chosen := [station for station in stations if phase in station.phases]):
            continue
        distance, azimuth = np.array([(station.distance_deg, station.azimuth_deg) for station in chosen]).T
        t_star = T_STAR_S[phase] * rng.lognormal(0, source.t_star_scatter, len(chosen))
        if source.vary_receivers:
            sites = [(slice(k, k + 1), CrustPrior(receiver_crust).draw(rng)) for k in range(len(chosen))]
        else:
            sites = [(slice(None), receiver_crust)]
        traces = np.concatenate(
            [clean(phase, distance[k], azimuth[k], t_star_s=t_star[k], receiver_crust=site) for k, site in sites]
        )
        noise = source.noise * np.median(np.abs(traces).max(1)) * rng.lognormal(0, 0.4, (len(chosen), 1))
        traces = with_coda(traces, STEP_S, source.coda, rng) + noise * ground_noise(traces.shape, STEP_S, rng)
        traces *= rng.lognormal(0, source.gain_scatter, (len(chosen), 1))
        scatter = source.shift_s * (1 if phase == "P" else 2.5)
        late = rng.normal(0, scatter) + rng.normal(0, scatter, len(chosen))
        arrivals = trace_ray(DIRECT[phase], distance, source.depth).time_s + late
        for station, data, arrival in zip(chosen, traces, arrivals.tolist(), strict=True):
            stream.append(_trace(data, station, letter, origin, origin.time + arrival - lead_s))
            stream[-1].stats.arrival = origin.time + arrival
    return stream


def _trace(
    data: np.ndarray, station: ListedStation, letter: str, origin: Hypocentre, start: obspy.UTCDateTime
) -> obspy.Trace:
    latitude, longitude = destination(origin.latitude, origin.longitude, station.distance_deg, station.azimuth_deg)
    sac = {"stla": latitude, "stlo": longitude, "evla": origin.latitude, "evlo": origin.longitude, "kevnm": "SIMULATED"}
    header = {"network": "SY", "station": station.code, "channel": f"MX{letter}", "starttime": start, "delta": STEP_S}
    return obspy.Trace(data.astype(np.float32), header | {"sac": sac})


def _save(stream: obspy.Stream, config: Config, source: SynthConfig, folder: Path, rng: np.random.Generator) -> None:
    data: dict[str, Any] = {"tracings": "tracings.csv"} if source.tracings else {"waveforms": "waveforms/*.sac"}
    data |= {"units": "m", "station_table": source.stations}
    if instrument := config.data.instrument:
        data |= {
            "units": "mm",
            "instrument": instrument,
            "magnification": config.data.magnification or USUAL_MAGNIFICATION,
        }
    config = config.model_copy(update={"data": DataConfig(**data)})
    truth = source.model_dump(include=set(SOURCE)) | {"simulated": True, "seed": config.sampler.seed}
    with staged(folder, set_aside=("waveforms", "tracings", "tracings.csv", "truth.json", "run.toml")) as scratch:
        if source.tracings:
            write_tracings(stream, source.tracings, scratch, rng)
        else:
            (scratch / "waveforms").mkdir()
            for trace in stream:
                trace.write(str(scratch / "waveforms" / f"{trace.id}.sac"), format="SAC")
        (scratch / "truth.json").write_text(json.dumps(truth, indent=1) + "\n", encoding="utf-8")
        (scratch / "run.toml").write_text("# These records are simulated.\n" + config_text(config), encoding="utf-8")
