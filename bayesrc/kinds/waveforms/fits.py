"""The fit of every trace, and the moment rate, as a result holds them."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import xarray as xr

from bayesrc.arrays import Array, Values
from bayesrc.earth.geodesy import azimuthal_gap
from bayesrc.earth.rays import DEPTH_PHASES, DIRECT, takeoff_deg, trace_ray
from bayesrc.earth.stack import Stack
from bayesrc.forward.band import Band
from bayesrc.io.seismograms.windows import Window
from bayesrc.kinds.observations import Observations
from bayesrc.kinds.waveforms.config import WaveformsConfig
from bayesrc.kinds.waveforms.summary import FitSummary
from bayesrc.kinds.waveforms.trace_fits import TraceFit, suspected_fault
from bayesrc.results.schema import Entry
from bayesrc.results.summary import interval
from bayesrc.source.scaling import moment_nm
from bayesrc.source.sub_sources import Source
from bayesrc.text.reasons import CROWDED, PREDICTED

BULK = (0.05, 0.95)
"""The shares of the moment between which the bulk of it is timed."""
_FAULTS = {"too_loud": "gain", "too_quiet": "gain", "faulty_response": "response"}


def moment_rates(source: Source, draws: Values) -> tuple[dict[str, Entry], xr.Dataset]:
    """The summary of a rough moment rate, and its draws. Times count from the median onset."""
    pulses, onset_s = source.pulses(draws), draws["origin_shift"] - np.median(draws["origin_shift"])
    times, rates = pulses.times_s[:, 0] + onset_s[:, None], pulses.heights[:, 0]
    released = np.pad(np.cumsum(np.diff(times) * (rates[:, 1:] + rates[:, :-1]) / 2, axis=1), ((0, 0), (1, 0)))
    bulk_s = np.array([np.ptp(np.interp(BULK, x, t)) for x, t in zip(released, times, strict=True)])
    measures = {"centroid_time": pulses.centroid_s + onset_s, "bulk_duration": bulk_s}
    variables = {
        "time": (("rate_draw", "knot"), times, {"units": "s"}),
        "rate": (("rate_draw", "knot"), rates * moment_nm(draws["mw"])[:, None], {"units": "N m/s"}),
    }
    return {name: interval(x, np.median(x), "s") for name, x in measures.items()}, xr.Dataset(variables)


def fit_summary(observations: Observations, fits: list[TraceFit]) -> dict[str, Any]:
    by_id = {fit.window.id: fit for fit in fits}
    traces = []
    for status in observations.statuses:
        entry = asdict(status)
        if status.window in by_id and (status.used or status.code == PREDICTED.code):
            fit = by_id[status.window]
            entry |= {name: round(getattr(fit, name), 3) for name in ("correlation", "shift_s", "gain", "weight")}
            entry |= {} if fit.window.calibrated else {"gain": None}
            if (fault := suspected_fault(fit)) and status.reason == CROWDED.text:
                entry["fault"] = fault[0]
            elif fault and status.used:
                entry |= {"fault": fault[0], "code": "outlier", "reason": f"fitted as an outlier: {fault[1]}"}
        elif status.code in _FAULTS:
            entry["fault"] = _FAULTS[status.code]
        traces.append(entry)
    checks, fits = [fit for fit in fits if fit.window.check], [fit for fit in fits if not fit.window.check]
    gains = [abs(fit.gain) for fit in fits if fit.window.calibrated]
    totals: FitSummary = {
        "windows": len(fits),
        "stations": len({fit.window.site for fit in fits}),
        "independent_windows": sum(fit.weight for fit in fits),
        "median_correlation": float(np.median([fit.correlation for fit in fits])),
        "median_gain": float(np.median(gains or 1)),
        "calibrated_windows": len(gains),
        "checked_windows": len(checks),
        "checked_correlation": float(np.median([fit.correlation for fit in checks])) if checks else None,
        "azimuthal_gap_deg": azimuthal_gap([fit.window.azimuth_deg for fit in fits]),
    }
    return {"fit": totals, "traces": traces}


def fits_dataset(fits: list[TraceFit], observations: Observations, depth_km: float) -> xr.Dataset:
    windows, stack = [fit.window for fit in fits], Stack.of(observations.crust)

    def series(rows: list[Array], unit: str) -> tuple[Any, ...]:
        return ("trace", "sample"), _padded(rows), {"units": unit}

    names = ["P", "pP", "sP", "S", "sS"]
    delays, takeoff = np.full((len(fits), len(names)), np.nan), np.zeros(len(fits))
    phases, distance = np.array([w.phase for w in windows]), np.array([w.distance_deg for w in windows])
    for phase, direct in DIRECT.items():
        rows = phases == phase
        takeoff[rows] = takeoff_deg(phase, distance[rows], depth_km, stack)
        times = {
            name: trace_ray(name, distance[rows], depth_km, stack).time_s for name in (direct, *DEPTH_PHASES[phase])
        }
        for name, time in times.items():
            delays[rows, names.index(name)] = time - times[direct]
    shifts = np.array([fit.shift_s for fit in fits])
    variables = {
        "time": series([window.fine_times_s for window in windows], "s"),
        "observed": series([window.fine_m for window in windows], "m"),
        "synthetic": series([fit.synthetic_m for fit in fits], "m"),
        "predictive_sd": series([fit.predictive_sd_m for fit in fits], "m"),
        "arrival_time": (("trace", "arrival"), delays + shifts[:, None], {"units": "s"}),
        "phase": ("trace", phases.astype(object)),
        "distance": ("trace", distance, {"units": "degrees"}),
        "azimuth": ("trace", [window.azimuth_deg for window in windows], {"units": "degrees"}),
        "takeoff": ("trace", takeoff, {"units": "degrees"}),
        "shift": ("trace", shifts, {"units": "s"}),
        **{name: ("trace", [getattr(fit, name) for fit in fits]) for name in ("correlation", "gain", "weight")},
        **{name: ("trace", np.array([getattr(w, name) for w in windows], np.int8)) for name in ("calibrated", "check")},
        "instrument": ("trace", np.array([window.instrument or "" for window in windows], object)),
        "band": (("trace", "corner"), [(w.band.low_hz, w.band.high_hz) for w in windows], {"units": "Hz"}),
        "start": ("trace", [window.start_s for window in windows], {"units": "s"}),
        "late": ("trace", [window.late_s for window in windows], {"units": "s"}),
        "onset": ("trace", [window.onset_s for window in windows], {"units": "s"}),
        "traced_from": ("trace", np.array([window.traced_from_s for window in windows], float), {"units": "s"}),
        "noise": (("trace", "noise_sample"), _padded([window.noise_m for window in windows]), {"units": "m"}),
    }
    ids = np.array([window.id for window in windows], object)
    return xr.Dataset(variables, {"trace": ids, "arrival": np.array(names, object)})


def _padded(rows: list[Array]) -> Array:
    longest = max(1, *map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row)), constant_values=np.nan) for row in rows], np.float32)


def saved_windows(saved: xr.Dataset, settings: WaveformsConfig, instrument: str | None) -> list[Window]:
    """A trace that was saved without a band and an instrument of its own has the config's."""
    windows = []
    for index, name in enumerate(saved["trace"].to_numpy().tolist()):
        row = {key: variable.to_numpy() for key, variable in saved.isel(trace=index).data_vars.items()}
        phase, place = str(row["phase"]), (float(row["distance"]), float(row["azimuth"]))
        band = Band(*map(float, row.get("band", settings.band_hz(phase))))
        start, traced = float(row.get("start", settings.window_s(phase)[0])), float(row.get("traced_from", np.nan))
        signal, noise = (row[key][np.isfinite(row[key])].astype(float) for key in ("observed", "noise"))
        window = Window(name, ".".join(name.split(".")[:2]), phase, place[0], place[1], band, start, signal, noise)
        window = replace(window, calibrated=bool(row["calibrated"]), check=bool(row["check"]))
        window = replace(window, late_s=float(row.get("late", 0)), onset_s=float(row.get("onset", np.nan)))
        own = str(row.get("instrument", instrument or "")) or None
        windows.append(replace(window, instrument=own, traced_from_s=None if np.isnan(traced) else traced))
    return windows
