"""Which arrival makes which wiggle."""

import os
import tomllib
from functools import partial

import numpy as np

from bayesrc.config import parse_config
from bayesrc.earth.crust import Crust
from bayesrc.earth.ranges import is_teleseismic
from bayesrc.errors import InputError
from bayesrc.forward.body_waves import seismograms
from bayesrc.forward.ray_sum import ray_arrivals
from bayesrc.io.crusts import crust_option, read_crust, source_crust
from bayesrc.results.rays import RayTable
from bayesrc.results.result import Result
from bayesrc.results.schema import place_of
from bayesrc.results.store import load_result
from bayesrc.source.families import source_with

STEP_S = 0.1


def rays(result: Result | str | os.PathLike[str], station: str, phase: str = "P", crust: str | None = None) -> RayTable:
    """The rays of a run's solution at one of its stations, in the run's source crust or in another.

    They all leave the centroid, which stands still.

    Parameters
    ----------
    result : Result or path
        A run of waveforms.
    station : str
        "STA" or "NET.STA".
    phase : {"P", "SH"}
    crust : str, optional
        Another source crust, by name or file.

    Returns
    -------
    RayTable
        Its `rays` each have a name, a time in seconds after the direct wave, and a pulse's area in m s.
        `synthetic_m` is the whole displacement at `times_s`.

    Examples
    --------
    >>> table = bayesrc.rays("outputs/koyna-1967", "MAT")
    >>> table.strongest(3)[0].name
    'P'
    """
    result = result if isinstance(result, Result) else load_result(result)
    config, where = parse_config(tomllib.loads(result.config)), result.folder or "rays"
    if phase not in ("P", "SH"):
        raise InputError(where, f"there is no phase {phase!r}", "Choose P or SH.")
    result.group("waveforms")
    placed = [trace for trace in result.traces("waveforms") if is_teleseismic(trace["distance_deg"] or 0)]
    trace = next((t for t in placed if station in (t["id"].split(".")[1], ".".join(t["id"].split(".")[:2]))), None)
    if trace is None:
        known = ", ".join(sorted({trace["id"].split(".")[1] for trace in placed})[:40])
        raise InputError(where, f"the run has no teleseismic station {station!r}", f"Choose from {known}.")

    value = {name: entry["value"] for name, entry in result.summary["parameters"].items()}
    source, receiver = crust_option(crust, config) if crust else source_crust(config), read_crust(config.receiver_crust)
    if not crust and (fitted := result.summary["crust"].get("fitted_layers")):
        source = Crust.from_rows(fitted, source.name)
    place, depth = place_of(trace), max(value["depth"], source.water_km)
    still = {
        name: np.array([x]) for name, x in value.items() if name != "rupture_velocity" and not name.startswith("rate_")
    }
    model = source_with(still).sub_sources(still)
    tensor = model.tensors_nm[0].sum(0)
    times = np.arange(-5, 35 + 2 * value["duration"] + depth / 2, STEP_S)
    fits = result.group("waveforms")
    own = [trace_id.startswith(".".join(trace["id"].split(".")[:2]) + ".") for trace_id in fits["trace"].to_numpy()]
    kept = fits["instrument"].to_numpy()[own] if "instrument" in fits and any(own) else [config.data.instrument or ""]
    t_star, instrument = value.get(f"t_star_{phase.lower()}"), min(kept) or None
    traces = partial(seismograms, source=model, crust=source, receiver_crust=receiver, t_star_s=t_star)
    synthetic = traces(phase, *place, instrument=instrument, start_s=times[0], step_s=STEP_S, samples=len(times))
    arrivals = tuple(ray_arrivals(phase, *place, tensor, depth, source, receiver))
    title = f"Synthetic {phase} at {station} ({place[0]:.0f}°, azimuth {place[1]:.0f}°) in {source.name}"
    return RayTable(title, arrivals, times, synthetic[0])
