"""Simulated observations with realistic errors."""

import csv
import json
import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from bayesrc.arrays import Datum
from bayesrc.config import Config, config_text
from bayesrc.config.data import DataConfig, Recording
from bayesrc.config.files import ConfigLike, as_config
from bayesrc.config.paths import saved_in
from bayesrc.config.source import ROUGH
from bayesrc.config.synth import SynthConfig
from bayesrc.earth.crust import Crust
from bayesrc.earth.structure import COVER, ROCK, Structure
from bayesrc.errors import InputError
from bayesrc.forward.instruments import INSTRUMENTS, SHORT_PERIOD
from bayesrc.io.crusts import crust_prior, read_crust, source_crust, written_out
from bayesrc.io.events.event import hypocentre, read_event_file, with_event
from bayesrc.io.files import InputLog
from bayesrc.io.stations.station_table import read_station_table
from bayesrc.kinds.base import kinds_of
from bayesrc.kinds.common.teleseismic_records import SHORT_CHANNEL
from bayesrc.kinds.scenario import Scenario
from bayesrc.prepare.simulated_tracings import write_tracings
from bayesrc.results.folder import staged
from bayesrc.results.parameters import PARAMETERS
from bayesrc.source.parameters import MOST_SOURCES

_SHORT_PERIOD = Recording(instrument="wwssn-sp", magnification=INSTRUMENTS[SHORT_PERIOD].usual_magnification)
STATIONS = "simulated-stations.csv"
"""A copy of the station table, so that the folder stands alone."""
_OF_A_ROUGH_RUPTURE = {"t_star_p", "t_star_sh"}


def synth(config: ConfigLike, *, out: str | os.PathLike[str] | None = None, seed: int | None = None) -> obspy.Stream:
    """Simulate the source in the config's [synth] table, for each kind of observation that the config turns on.

    Parameters
    ----------
    config : path, mapping or Config
        A TOML file, its tables, or what `load_config` returns. docs/config.md lists the keys.
    out : path, optional
        Where the records are saved as SAC files, beside the other kinds' tables, truth.json and a run.toml for them
        all.
    seed : int, optional
        Replaces [sampler] seed.

    Returns
    -------
    obspy.Stream
        Displacement in metres or, with [data] instrument, that seismograph's traces in millimetres. It is empty if
        the kinds have only tables.

    Raises
    ------
    InputError
        If the input cannot be used.

    Examples
    --------
    >>> stream = bayesrc.synth("configs/koyna-1967.toml", seed=1)
    >>> stream[0].stats.network
    'SY'
    """
    scenario = _scenario(as_config(config, seed))
    config, rng = scenario.config, np.random.default_rng(scenario.config.sampler.seed)
    stream, tables = obspy.Stream(), {}
    for kind in kinds_of(config):
        made = kind.synthetic(scenario, rng)
        if isinstance(made, obspy.Stream):
            stream += made
        else:
            tables[kind.name] = made
    if config.data.instrument:
        _magnify(stream, scenario)
    elif scenario.source.tracings:
        raise InputError(config.origin, "[synth] tracings needs an instrument", 'Set [data] instrument = "wwssn-lp".')
    if out is not None:
        _save(stream, tables, scenario, Path(out), rng)
    return stream


def _magnify(stream: obspy.Stream, scenario: Scenario) -> None:
    """To millimetres on the paper."""
    data, listed = scenario.config.data, {station.code: station.magnification for station in scenario.stations}
    for stats in (trace.stats for trace in stream):
        if stats.channel == SHORT_CHANNEL:
            stats.instrument, stats.magnification = SHORT_PERIOD, _SHORT_PERIOD.magnification
        else:
            stats.instrument, stats.magnification = data.instrument, listed[stats.station] or _magnification(data)
    for trace in stream:
        trace.data *= 1e3 * trace.stats.magnification


def _magnification(data: DataConfig) -> float:
    return data.magnification or INSTRUMENTS[str(data.instrument)].usual_magnification


def _scenario(config: Config) -> Scenario:
    """With every parameter of the source filled in."""
    if (source := config.synth) is None:
        raise InputError(config.origin, "there is no [synth] table", "Add one, with the source and its stations.")
    if unknown := sorted(set(source.parameters) - _simulated_parameters()):
        cause = f"[synth] parameters: there is no parameter {unknown[0]!r}"
        raise InputError(config.origin, cause, "Use a name from [priors], or one that sources.md lists.")
    config, path = with_event(config, read_event_file(config.event, InputLog())), Path(source.stations)
    crusts, stations = (_true_crust(config, source), read_crust(config.receiver_crust)), read_station_table(path)
    if source.rupture == "rough" and (odd := sorted(set(source.parameters) - _OF_A_ROUGH_RUPTURE)):
        cause = f"[synth] parameters: a rough rupture has no {odd[0]!r}"
        raise InputError(config.origin, cause, 'Take it out, or set rupture = "point".')
    if source.short_period and config.data.instrument != "wwssn-lp":
        cause = "[synth] short_period adds to long-period records"
        raise InputError(config.origin, cause, 'Set [data] instrument = "wwssn-lp", or take it out.')
    if source.depth < 0 and not config.may_be_above_sea_level:
        remedy = "Count it from the ground for these waves."
        raise InputError(config.origin, "[synth] depth lies above sea level", remedy)
    if crusts[0].water_km and source.depth < crusts[0].water_km:
        raise InputError(config.origin, "[synth] depth lies in the water", "Depths count from the sea surface.")
    for station in stations:
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,8}", station.code):
            raise InputError(path, f"{station.code!r} cannot name a SAC file", "Use up to 8 letters and digits.")
    scenario = Scenario(config, source, hypocentre(config), stations, *crusts)
    for kind in kinds_of(config):
        scenario = kind.completed(scenario)
    return scenario


def _simulated_parameters() -> set[str]:
    names = {name for name in PARAMETERS if not re.fullmatch(r"depth_\d|.*_1|rupture_(azimuth|plunge)", name)}
    names |= {"rupture_angle", *(f"depth_offset_{k}" for k in range(2, MOST_SOURCES + 1))}
    return names - {*ROUGH, *COVER, *ROCK, "moho_depth"}


def _true_crust(config: Config, source: SynthConfig) -> Crust:
    crust, cover = source_crust(config), zip(COVER, (source.water_km, source.sediment_km), strict=True)
    given = {name: np.array([km]) for name, km in cover if km is not None}
    crust = Structure.of(crust, None, 0.0).crust_of(given) if given else crust
    if not source.vary_crust:
        return crust
    if (prior := crust_prior(written_out(crust, config.crust_uncertainties), crust)) is None:
        cause = "[synth] vary_crust needs an uncertain crust"
        raise InputError(config.origin, cause, "Set [crust] uncertainty = true, or take it out.")
    return prior.draw(np.random.default_rng([config.sampler.seed, 7]))


def _save(
    stream: obspy.Stream, tables: dict[str, list[Datum]], scenario: Scenario, folder: Path, rng: np.random.Generator
) -> None:
    config, source = scenario.config, scenario.source
    table, source = Path(source.stations).read_bytes(), source.model_copy(update={"stations": STATIONS})
    data: dict[str, Any] = {"units": "m", "station_table": STATIONS}
    if stream:
        data |= {"tracings": "tracings.csv"} if source.tracings else {"waveforms": "waveforms/*.sac"}
    if instrument := config.data.instrument:
        data |= {"units": "mm", "instrument": instrument, "magnification": _magnification(config.data)}
        data |= {"records": {f"*.{SHORT_CHANNEL}": _SHORT_PERIOD}} if source.short_period else {}
    config = config.with_tables(data=DataConfig(**data), synth=source)
    for name in (table.name for table in config.tables if hasattr(table, "file")):
        config = config.changed(name, file=f"{name}.csv" if name in tables else None)
    truth = source.truth | {"simulated": True, "seed": config.sampler.seed}
    earlier = ("waveforms", "tracings", "tracings.csv", "truth.json", "run.toml", *(f"{name}.csv" for name in tables))
    with staged(folder, set_aside=(*earlier, STATIONS)) as scratch:
        (scratch / STATIONS).write_bytes(table)
        if source.tracings:
            write_tracings(stream, source.tracings, source.tracing_errors, scratch, rng)
        else:
            (scratch / "waveforms").mkdir()
            for trace in stream:
                trace.write(str(scratch / "waveforms" / f"{trace.id}.sac"), format="SAC")
        for name, rows in tables.items():
            with (scratch / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
                file.write("# These readings are simulated.\r\n")
                csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])
        (scratch / "truth.json").write_text(json.dumps(truth, indent=1) + "\n", encoding="utf-8")
        (scratch / "run.toml").write_text(
            "# These records are simulated.\n" + saved_in(config_text(config, defaults=False), folder), encoding="utf-8"
        )
