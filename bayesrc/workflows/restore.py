"""The observations of a finished run, from its saved result alone."""

import tomllib
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np
import xarray as xr

from bayesrc.config import Config, parse_config
from bayesrc.errors import InputError
from bayesrc.forward.band import Band
from bayesrc.observations.crusts import read_crust
from bayesrc.observations.event import hypocentre
from bayesrc.observations.files import Ledger
from bayesrc.observations.load import Observations
from bayesrc.observations.windows import TraceAccount, Window
from bayesrc.results.result import Result
from bayesrc.workflows.kinds.base import data_columns

SAME_WITHIN = 0.03
"""Of a trace's peak. Windows of different lengths are tapered a little differently."""


def restored(result: Result) -> Observations:
    config, summary = parse_config(tomllib.loads(result.config), origin=str(result.folder)), result.summary
    windows = _windows(result, config) if config.waveforms else []
    return Observations(
        config,
        hypocentre(config),
        read_crust(config.crust),
        read_crust(config.receiver_crust),
        [window for window in windows if not window.check],
        [window for window in windows if window.check],
        [
            TraceAccount(**{f.name: trace[f.name] for f in fields(TraceAccount) if f.name in trace})
            for trace in summary["traces"]
        ],
        summary["catalogue"],
        summary["simulated"],
        Ledger(dict(summary["inputs"]), list(summary["notes"])),
        {kind: data_columns(result.group(kind)) for kind in result.kinds if kind != "waveforms"},
    )


def _windows(result: Result, config: Config) -> list[Window]:
    assert config.waveforms is not None
    saved, windows = result.group("waveforms"), []
    for index, name in enumerate(saved["trace"].to_numpy().tolist()):
        row = {key: variable.to_numpy() for key, variable in saved.isel(trace=index).data_vars.items()}
        phase, place = str(row["phase"]), (float(row["distance"]), float(row["azimuth"]))
        band, start = Band(*config.waveforms.band_hz(phase)), config.waveforms.window_s(phase)[0]
        signal, noise = (row[key][np.isfinite(row[key])].astype(float) for key in ("observed", "noise"))
        window = Window(name, ".".join(name.split(".")[:2]), phase, place[0], place[1], band, start, signal, noise)
        calibrated, check = bool(row["calibrated"]), bool(row["check"])
        windows.append(replace(window, instrument=config.data.instrument, calibrated=calibrated, check=check))
    return windows


def _same(one: xr.Dataset, other: xr.Dataset) -> bool:
    """In the columns that both have, since a saved run may lack some."""
    names = [name for name in one.data_vars if name in other]
    return one[names].equals(other[names])


def on_the_same_data(runs: Sequence[Observations]) -> list[Observations]:
    """The runs, all with the first one's windows, cut to the shortest. Raises InputError if their data differ."""
    first = {window.id: window for window in runs[0].windows}
    for run in runs[1:]:
        other, cause = {window.id: window for window in run.windows}, None
        if odd := sorted(set(first) ^ set(other)):
            cause = f"only one of them inverted {', '.join(odd[:4])}"
        if run.tables.keys() != runs[0].tables.keys():
            cause = "they have other kinds of observation"
        elif unlike := [kind for kind, table in run.tables.items() if not _same(table, runs[0].tables[kind])]:
            cause = f"their {unlike[0]} differ"
        for name in () if cause else first:
            one, two = first[name], other[name]
            count = min(len(one.fine_m), len(two.fine_m))
            if (one.band, one.start_s) != (two.band, two.start_s):
                cause = f"{name} has another band or window"
            elif np.abs(one.fine_m[:count] - two.fine_m[:count]).max() > SAME_WITHIN * one.peak_m:
                cause = f"the samples of {name} differ"
            first[name] = replace(one, fine_m=one.fine_m[:count])
        if cause:
            where = f"{runs[0].config.origin} and {run.config.origin}"
            remedy = (
                "Evidence compares models of the same data: repeat one run with the other's [data] and [waveforms]."
            )
            raise InputError(where, f"these runs used different data: {cause}", remedy)
    return [
        replace(run, windows=[replace(w, fine_m=first[w.id].fine_m, noise_m=first[w.id].noise_m) for w in run.windows])
        for run in runs
    ]
