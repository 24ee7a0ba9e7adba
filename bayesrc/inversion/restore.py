"""The observations of a finished run, from its saved result alone."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import xarray as xr

from bayesrc.config import parse_config
from bayesrc.errors import InputError
from bayesrc.io.crusts import read_crust
from bayesrc.io.events.event import hypocentre
from bayesrc.io.files import InputLog
from bayesrc.io.seismograms.windows import TraceStatus
from bayesrc.kinds.base import kinds_of
from bayesrc.kinds.observations import Observations, reference_of
from bayesrc.kinds.problem import with_config
from bayesrc.kinds.registry import DEFAULT_KIND
from bayesrc.results.result import Result
from bayesrc.text.reasons import USED

SAME_WITHIN = 0.03
"""Of a trace's peak. Windows of different lengths are tapered a little differently."""


_CODES = {
    "predicted as": "predicted",
    "no coord": "no_coordinates",
    "no resp": "no_response",
    "faulty resp": "faulty_response",
    "its orientation": "no_orientation",
    "amplitude far above": "too_loud",
    "amplitude far below": "too_quiet",
}
"""The migration of results whose reasons have no codes, by how their texts start."""


def restored(result: Result) -> Observations:
    config, summary = parse_config(tomllib.loads(result.config), origin=str(result.folder)), result.summary
    crusts = read_crust(config.crust), read_crust(config.receiver_crust)
    log, statuses = InputLog(dict(summary["inputs"]), list(summary["notes"])), list(map(_status, summary["traces"]))
    origin, known = hypocentre(config), (summary["catalogue"], summary["simulated"])
    found = Observations(config, origin, *crusts, *known, log, reference_of(config, origin), statuses)
    for kind in kinds_of(config):
        found = found.including(kind.name, kind.restored(result, config))
    return with_config(found, config)


def _status(trace: Mapping[str, Any]) -> TraceStatus:
    code = next((code for start, code in _CODES.items() if trace["reason"].startswith(start)), "other")
    trace = {"kind": DEFAULT_KIND, "code": USED.code if trace["used"] else code, **trace}
    return TraceStatus(**{field.name: trace[field.name] for field in fields(TraceStatus)})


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
